// The page, used as a person uses it. Build the program first, with `cargo build`.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { after, afterEach, before, beforeEach, test } from "node:test";

import { launchBrowser, PROJECT, Run, WALK } from "./support.js";

let browser;
let run;

before(async () => (browser = await launchBrowser()));
after(() => browser.close());
beforeEach(() => (run = new Run()));
afterEach(async () => {
  await run.close();
  assert.deepEqual(run.complaints, []);
});

test("a receiver walks, is dragged under another LED, hands over and takes another rate", async () => {
  const page = await run.start(browser, ["run"]);
  await run.sees("#data-rate-note", /From LED 1/);
  const start = await run.middleOf(".fix");
  await page.waitForFunction(([, y]) => document.querySelector(".fix").getBoundingClientRect().y < y - 30, start);

  const [x, y] = await run.middleOf("[data-led='4'] .body");
  await page.hover(".handle", { force: true });
  await page.mouse.down();
  await page.mouse.move(x, y, { steps: 8 });
  await page.mouse.up();
  await run.sees("#data-rate-note", /From LED 4/);
  await run.sees("#position", /^(0\.99|1\.00)\d, (0\.99|1\.00)\d m/);

  await page.selectOption("#rate", "48000");
  await run.sees("#data-rate", /^48 kbit/);
  const rows = await run.stop();
  await run.sees("#state", /ended/i);

  const changed = rows.findIndex((row) => row.changes?.includes("rate_bps=48000"));
  assert.deepEqual(
    rows.slice(changed, changed + 3).map((row) => row.rate_bps),
    [96000, 96000, 48000],
  );
  assert.ok(rows.some((row) => row.changes?.startsWith("at_m=")));
  const last = rows.at(-1);
  assert.ok(last.serving_led === 4 && Math.hypot(last.true_x_m - 1, last.true_y_m - 1) < 0.01);
});

test("a shadow, a lamp and noise are each shown in words, and go away", async () => {
  const page = await run.start(browser, ["run", "--at", "0.3,0.4", "--rate", "32000"], { colorScheme: "dark" });
  await run.sees("#state", /Running/);
  await page.getByLabel("Shade LED 4").click();
  await run.sees("#warnings", /LED 4 seems to be shaded/);
  await page.getByLabel("Shade LED 4").click();
  await page.getByLabel("PWM lamp").click();
  await run.sees("#warnings li", /^A lamp flickers at 1.001 kHz, and is cancelled. +since [\d.]+ s$/);
  await page.locator("#lamp-level").fill("2.5");
  await run.sees("#warnings li", /^The input is clipped. Dim any lamp/);
  await page.getByLabel("PWM lamp").click();
  await run.sees("#warnings", /No warnings/);
  await page.locator("#noise").fill("0");
  await run.sees("#warnings", /The signal is lost/);
  await run.sees("#delivered-note", /^\d{3,} frames lost|^[6-9]\d frames lost/);
  await page.locator("#noise").fill("-50");
  await run.sees("#data-rate", /32 kbit/);
});

test("a receiver that has never heard a frame says so, and a click brings it under the LEDs", async () => {
  const page = await run.start(browser, ["run", "--at", "2.5,2.5", "--set", "room.blocked=[{led=4}]"]);
  await run.sees("#warnings", /^No signal found: .* bring the receiver under the LEDs/);
  await run.sees("#state", /1 warning/);
  await page.getByLabel("Shade LED 4").click();
  await page.mouse.click(...(await run.middleOf("#floor")));
  await run.sees("#data-rate", /96 kbit/);
});

test("two receivers show together on a phone, and each has its own settings", async () => {
  const page = await run.start(browser, ["run", "two-receivers"], { viewport: { width: 360, height: 740 } });
  await run.sees("#data-rate", /^16 kbit/);
  await run.sees("#data-rate-note", /32 kbit.s in 1 frame of 2/);
  await run.sees(".receiver.other text", /^2: ±/);
  await page.getByLabel("Move receiver 2").click({ position: { x: 30, y: 30 }, force: true });
  await run.sees("#outage-note", /Target 5 %/);
  await page.getByRole("button", { name: "Receiver 1", exact: true }).click();
  await run.sees("#outage-note", /Target 1 %/);
  await page.getByRole("button", { name: "Receiver 2", exact: true }).click();
  await page.getByRole("button", { name: "Controls" }).click();
  await page.selectOption("#scheme", "cvar");
  await page.selectOption("#outage-target", "0.1");
  await run.sees("#outage-note", /Target 10 %/);
  await page.selectOption("#rate", "32000");
  await run.sees("#data-rate-note", /32 kbit.s in 1 frame of 2/);
  const [figures, controls] = [
    await page.locator("#figures").boundingBox(),
    await page.locator("#controls").boundingBox(),
  ];
  assert.ok(figures.y >= 0 && figures.y + figures.height <= controls.y && controls.y + controls.height <= 741);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);

  const changed = (await run.stop()).filter((row) => row.changes);
  assert.equal(changed.map((row) => row.changes).join(" "), "scheme=cvar outage=0.1 rate_bps=32000");
  assert.ok(changed.every((row) => row.receiver === 2));
});

test("the switch shares the data among the LEDs, and takes it back", async () => {
  const page = await run.start(browser, ["run", "--at", "0.5,0.48", "--noise", "0.01", "--rate", "max"]);
  await run.sees("#data-rate-note", /From LED \d/);
  await page.check("#joint");
  await run.sees("#data-rate-note", /From 4 LEDs/);
  assert.equal(await page.locator(".beam").count(), 4);
  await page.selectOption("#spare-leds", "1");
  await page.uncheck("#joint");
  await run.sees("#data-rate-note", /From LED \d/);
});

test("a run that fails says why", async () => {
  const lines = Array.from({ length: 60000 }, (_, index) => (index === 50000 ? "<b>" : Math.sin(index).toFixed(3)));
  writeFileSync(join(run.folder, "bad.txt"), lines.join("\n"));
  await run.start(browser, ["replay", "bad.txt", "--room", "desk", "--sample-rate", "48000"]);
  await run.sees("#state", /failed/);
  await run.sees("#warnings", /bad.txt.*line 50001: <b>/);
  await run.sees("#warnings code", /^<b>$/);
});

test("a replay has no controls, keeps its last picture, and shows a file's name as text", async () => {
  const room = "<img src=x onerror=alert(1)>.toml";
  writeFileSync(join(run.folder, room), readFileSync(join(PROJECT, "flowgraphs/rooms/desk.toml")));
  const page = await run.start(browser, ["replay", join(PROJECT, "samples/hello.wav"), "--room", room]);
  await run.sees("#state", /ended/);
  await run.sees("#position", /^0\.(299|300|301), 0\.(399|400|401) m/);
  assert.ok((await page.textContent("#room-name")).endsWith(`hello.wav in ${room}`));
  assert.ok(await page.isHidden("#controls"));
});

test("a floor shows the LEDs around the receiver, a bar for each tone, and no panel of data", async () => {
  run.command("layout --grid 40x25 --spacing 3 --ceiling 3 --out floor.toml");
  const page = await run.start(browser, ["run", "--room", "floor.toml", "--at", "61,40"]);
  await page.waitForSelector("[data-led='541']");
  await page.waitForSelector(".fix");
  assert.ok((await page.locator("[data-led]").count()) < 150);
  assert.equal(await page.locator("#power li").count(), 36);
  for (const panel of ["#data-rate", "#outage", "#delivered", "#constellation", "#power-legend", "#height"]) {
    assert.ok(await page.isHidden(panel), panel);
  }
  await page.getByLabel("Shade LED 541").click();
  await page.waitForSelector("[data-led='541'].shaded");
});

test("the page tells a pause, an end and the next run on its port apart", async () => {
  const page = await run.start(browser, ["run", "--at", "0.3,0.4"]);
  await run.sees("#position", /^0\.(299|30\d), /);
  run.program.kill("SIGSTOP");
  await run.sees("#state", /Paused/);
  run.program.kill("SIGCONT");
  await run.sees("#state", /Running/);
  await run.stop();
  await run.sees("#state", /ended/i);
  await run.sees("#result", /Frames\d+ read/);

  await run.serve(["run", "--room", "hall", "--at", "2,3.1", "--rate", "32000"]);
  await run.sees("#position", /^(1\.99|2\.00)\d, /);
  await run.sees("#state", /Running/);
  assert.ok((await page.isHidden("#result")) && (await page.locator("[data-led]").count()) === 5);
  await page.selectOption("#rate", "16000");
  await run.sees("#data-rate", /^16 kbit/);
});

test("two shades on the walk are named, leave it located, and outlast a reload with its track", async () => {
  const page = await run.start(browser, ["run", "--rate", "32000"]);
  await run.seesTrackOver(60);
  await page.locator("#shade-depth").fill("0.6");
  await page.getByLabel("Shade LED 2").click();
  await run.sees("#warnings", /LED 2 seems to be shaded/);
  await page.getByLabel("Shade LED 3").click();
  await run.sees("#warnings li", /^LED 2 seems to be shaded by [56]\d %, LED 3 by [56]\d %/);

  await page.reload();
  await run.sees("#shade-depth-value", /60 %/);
  assert.equal(await page.locator(".led.shaded").count(), 2);
  await page.waitForSelector(".track.whole[d*=L]", { state: "attached" });
  const rows = await run.stop();
  const tracked = rows.filter((row) => row.smooth_x_m !== null);
  assert.ok(tracked.every((row) => Math.hypot(row.smooth_x_m - row.true_x_m, row.smooth_y_m - row.true_y_m) < 0.1));
  await run.sees("#warnings", /LED 2 was shaded/);
  await run.seesTrackOver(60);
});

test("a replay in another room, or on another channel, is told so and nothing else", async () => {
  const page = await run.start(browser, ["replay", WALK, "--room", "hall"]);
  await page.evaluate(() => {
    const list = document.getElementById("warnings");
    window.shown = new Set();
    new MutationObserver(() => window.shown.add(list.textContent)).observe(list, { childList: true });
  });
  await run.sees("#state", /Ended with 1 warning/);
  await run.sees("#warnings code", /^--room$/);
  await run.exited;
  assert.equal(run.said.filter((line) => line.startsWith("warning: these tones are not this room's")).length, 1);
  const shown = await page.evaluate(() => [...window.shown].filter((text) => text !== "No warnings."));
  assert.ok(
    shown.length > 0 && shown.every((text) => /^These tones are not this room's[^`]*$/.test(text)),
    shown.join(),
  );

  const stereo = run.remakeWalk(
    (walk) =>
      Array(20)
        .fill(walk.flatMap((sample) => [0, sample]))
        .flat(),
    2,
  );
  await run.serve(["replay", ...stereo, "--room", "desk"]);
  await run.sees("#warnings", /^The signal is on another channel.* Try --channel 2\. since/);
  assert.equal(await page.locator("#warnings li").count(), 1);
});

test("an ended replay shows the whole run: a clipped start, and no fault in a quiet tail", async () => {
  const clipped = run.remakeWalk((walk) => walk.map((sample, index) => (index < 48000 ? 8 * sample : sample)));
  const page = await run.start(browser, ["replay", ...clipped, "--room", "desk"]);
  await run.sees("#state", /Ended with 1 warning/);
  await run.sees("#warnings", /clipped.* from 0\.\d+ to 1\.0 s$/);
  await run.exited;

  await run.serve(["replay", ...run.remakeWalk((walk) => walk.concat(Array(96000).fill(0))), "--room", "desk"]);
  await run.sees("#state", /^The run has ended/);
  assert.equal(await page.textContent("#warnings"), "No warnings.");
  await run.sees("#position", /^0\.[89]\d+, /);
  await run.sees("#result", /Frames60 read, 0 lost/);
  await run.seesTrackOver(200);
});

test("seven tabs share one stream, which outlives its tab, and a change in any is made", async () => {
  const first = await run.start(browser, ["run", "--at", "0.3,0.4"], { viewport: { width: 1100, height: 600 } });
  await run.sees("#state", /Running/);
  const tabs = [];
  while (tabs.length < 6) tabs.push(await run.openTab());
  await tabs[5].selectOption("#rate", "48000");
  await run.sees("#data-rate", /^48 kbit/);
  await first.close();
  await tabs[0].selectOption("#rate", "16000");
  await run.sees("#data-rate", /^16 kbit/, tabs[5]);
});

test("fast arrow keys lose no step", async () => {
  const page = await run.start(browser, ["run", "--at", "0.3,0.4"]);
  const [x] = await run.middleOf(".handle");
  await page.focus(".handle");
  for (let step = 0; step < 12; step++) await page.keyboard.press("ArrowRight");
  const hasArrived = (x) => {
    const { left, width } = document.querySelector(".fix").getBoundingClientRect();
    return Math.abs(left + width / 2 - x) < 4;
  };
  await page.waitForFunction(hasArrived, x + 12 * 16);
});

test("every LED's number has a contrast of 4.5 in both themes, and a solved height is shown", async () => {
  const leds = [0, 1, 2, 3, 4, 5, 6, 7].map(
    (led) => `[[led]]\nposition_m = [${(led % 3) / 2}, ${Math.floor(led / 3) / 2}, 1]\ngain = 3000\n`,
  );
  writeFileSync(
    join(run.folder, "room.toml"),
    `[receiver]\nheight_m = 0\narea_m2 = 1e-4\nsolve_height = true\n${leds.join("")}`,
  );
  const page = await run.start(
    browser,
    "run --room room.toml --at 0.3,0.4 --rate 0 --set room.height_m=0.2".split(" "),
  );
  await run.sees("#height", /^0\.(19|20)\d m/);
  await run.sees("#position-note", /in 2-D.* in 3-D/);
  const contrasts = () => {
    const context = document.createElement("canvas").getContext("2d");
    const luminance = (element) => {
      context.fillStyle = getComputedStyle(element).fill;
      context.fillRect(0, 0, 1, 1);
      const [red, green, blue] = [...context.getImageData(0, 0, 1, 1).data].map(
        (code) => ((code / 255 + 0.055) / 1.055) ** 2.4,
      );
      return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
    };
    const pairs = [...document.querySelectorAll("[data-led]")].map((led) => [led, led.lastChild].map(luminance));
    return pairs.map((pair) => Math.max(...pair) / Math.min(...pair));
  };
  for (const colorScheme of ["light", "dark"]) {
    await page.emulateMedia({ colorScheme });
    const found = await page.evaluate(contrasts);
    assert.ok(found.length === 8 && found.every((contrast) => contrast >= 4.5), found.join());
  }
});

test("the lamp of the paper's link starts on the spectrum's axis, and is told of", async () => {
  const page = await run.start(browser, ["run", "paper"]);
  await page.waitForFunction(() => document.getElementById("lamp-frequency").valueAsNumber === 20014);
  await page.getByLabel("PWM lamp").click();
  await run.sees("#warnings", /A lamp flickers at 20\d{3}\.\d Hz and is not cancelled/);
});

test("a report fits a phone, with text that can be read", async () => {
  const capture = `${"a_long_name_".repeat(8)}.wav`;
  writeFileSync(join(run.folder, capture), readFileSync(WALK));
  run.command(`replay ${capture} --room desk --report report.html`);
  run.context = await browser.newContext({ viewport: { width: 390, height: 800 } });
  const page = await run.context.newPage();
  await page.goto(pathToFileURL(join(run.folder, "report.html")).href);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 390);
  const sizesPx = await page.evaluate(() =>
    [...document.querySelectorAll("svg text")].map((text) => {
      const { a, b } = text.getScreenCTM();
      return Math.hypot(a, b) * parseFloat(getComputedStyle(text).fontSize);
    }),
  );
  assert.ok(sizesPx.length > 100 && Math.min(...sizesPx) > 9.5, String(Math.min(...sizesPx)));
});
