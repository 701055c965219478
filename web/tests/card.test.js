// The page on the card of scripts/virtual_card.sh. Build the program first, with `cargo build --features soundcard`.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";

import { launchBrowser, PROJECT, Run } from "./support.js";

/** The gains of the LEDs of `desk` at (0.15, 0.8), from the closed form. */
const GAINS = [0, 1, 2, 3].map((led) => 0.7 / Math.PI / (1 + ((led % 2) - 0.15) ** 2 + ((led >> 1) - 0.8) ** 2) ** 2);

test("on a sound card the page locates, takes a rate, and words its findings for a card", async (context) => {
  const [browser, run] = [await launchBrowser(), new Run()];
  const settings = { VCARD_DIR: join(run.folder, "card"), VCARD_GAINS: GAINS.join(), VCARD_NOISE: "5e-4" };
  const options = { env: { ...process.env, ...settings }, encoding: "utf8", stdio: "pipe" };
  const card = (action) => execFileSync(join(PROJECT, "scripts/virtual_card.sh"), [action], options);
  context.after(async () => {
    card("stop");
    await run.close();
    await browser.close();
  });
  const exported = [...card("start").matchAll(/^export (\w+)=(.*)$/gm)].map(([, name, value]) => [name, value]);
  run.environment = { ...process.env, ...Object.fromEntries(exported) };

  const devices = "--output-device alsa:leds --input-device alsa:photodiode --buffer 8192";
  const page = await run.start(browser, `run soundcard ${devices}`.split(" "));
  await run.sees("#position", /^0\.1[45]\d, 0\.(79|80)\d m/);
  await run.sees("#data-rate-note", /From LED 3/);
  assert.ok((await page.isHidden("#scene-controls")) && (await page.isHidden(".handle")));
  await page.selectOption("#rate", "16000");
  await run.sees("#data-rate", /^16 kbit/);

  execFileSync("pactl", ["set-source-volume", "photodiode", "0.5"], { env: run.environment });
  await run.sees("#warnings", /6 dB weaker.*Set the volume back/);
  await run.sees("#warnings code", /^vlpc setup$/);
  await run.stop();
  await run.sees("#result", /Input.*photodiode/);
  assert.deepEqual(run.complaints, []);
});
