// The page, used as a person uses it. Build the program first, with `cargo build`.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before, beforeEach, test } from "node:test";

import { launchBrowser, PROGRAM, PROJECT, Run } from "./support.js";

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
  await run.sees("#state", /ended/);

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
  await run.sees("#warnings", /^A lamp flickers at 1.001 kHz/);
  await page.getByLabel("PWM lamp").click();
  await run.sees("#warnings", /No warnings/);
  await page.locator("#noise").fill("0");
  await run.sees("#state", /No signal/);
  await page.locator("#noise").fill("-50");
  await run.sees("#data-rate", /32 kbit/);
});

test("a receiver that has never heard a frame says so, and a click brings it under the LEDs", async () => {
  const page = await run.start(browser, ["run", "--at", "2.5,2.5", "--set", "room.blocked=[{led=4}]"]);
  await run.sees("#warnings", /No signal is heard/);
  await run.sees("#state", /No signal/);
  await page.getByLabel("Shade LED 4").click();
  await page.mouse.click(...(await run.middleOf("#floor")));
  await run.sees("#data-rate", /96 kbit/);
});

test("two receivers show together on a phone, and each has its own settings", async () => {
  const page = await run.start(browser, ["run", "two-receivers"], { viewport: { width: 360, height: 740 } });
  await run.sees("#data-rate", /^16 kbit/);
  await run.sees("#data-rate-note", /32 kbit.s in 1 frame of 2/);
  await run.sees(".receiver.other text", /^2: ±/);
  await page.getByRole("button", { name: "Receiver 2", exact: true }).click();
  await run.sees("#outage-note", /Target 5 %/);
  await page.selectOption("#scheme", "cvar");
  await page.selectOption("#outage-target", "0.1");
  await run.sees("#outage-note", /Target 10 %/);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);

  const changed = (await run.stop()).filter((row) => row.changes);
  assert.equal(changed.map((row) => row.changes).join(" "), "scheme=cvar outage=0.1");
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
  await run.sees("#warnings", /bad.txt.*line 50001: `<b>`/);
});

test("a replay has no controls, keeps its last picture, and shows a file's name as text", async () => {
  const room = "<img src=x onerror=alert(1)>.toml";
  writeFileSync(join(run.folder, room), readFileSync(join(PROJECT, "flowgraphs/rooms/desk.toml")));
  const page = await run.start(browser, ["replay", join(PROJECT, "samples/hello.wav"), "--room", room]);
  await run.sees("#state", /ended/);
  await run.sees("#position", /^0\.(299|300|301), 0\.(399|400|401) m/);
  assert.equal(await page.textContent("#room-name"), room);
  assert.ok(await page.isHidden("#controls"));
});

test("a floor shows the LEDs around the receiver, and a bar for each tone", async () => {
  const layout = "layout --grid 40x25 --spacing 3 --ceiling 3 --out floor.toml";
  execFileSync(PROGRAM, layout.split(" "), { cwd: run.folder });
  const page = await run.start(browser, ["run", "--room", "floor.toml", "--at", "61,40"]);
  await page.waitForSelector("[data-led='541']");
  await page.waitForSelector(".fix");
  assert.ok((await page.locator("[data-led]").count()) < 150);
  assert.equal(await page.locator("#power li").count(), 36);
  await page.getByLabel("Shade LED 541").click();
  await page.waitForSelector("[data-led='541'].shaded");
});
