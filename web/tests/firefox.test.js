// The page in Firefox, through WebDriver BiDi. Build the program first, with `cargo build`.

import assert from "node:assert/strict";
import { test } from "node:test";

import puppeteer from "puppeteer-core";

import { onPath, Run, TIMEOUT_MS, WALK } from "./support.js";

test("in Firefox the page is drawn, steers a run, and joins the next", async (context) => {
  const executablePath = process.env.FIREFOX ?? onPath("firefox-esr") ?? onPath("firefox");
  const browser = await puppeteer.launch({ browser: "firefox", executablePath, timeout: TIMEOUT_MS });
  const run = new Run();
  context.after(async () => {
    await browser.close();
    await run.close();
  });
  const page = await browser.newPage();
  page.setDefaultTimeout(TIMEOUT_MS);
  page.on("pageerror", (error) => run.complaints.push(error.message));
  await page.setViewport({ width: 1366, height: 768 });
  // The page's content policy forbids the `eval` that Puppeteer's own waits need.
  const sees = async (selector, pattern) => {
    const giveUp = AbortSignal.timeout(TIMEOUT_MS);
    for (let text = ""; !pattern.test(text); await new Promise((resolve) => setTimeout(resolve, 100))) {
      assert.ok(!giveUp.aborted, `${selector} has "${text}", not ${pattern}`);
      text = await page.evaluate((selector) => document.querySelector(selector)?.textContent ?? "", selector);
    }
  };

  await page.goto(await run.serve(["run", "--at", "0.3,0.4"]));
  await sees("#position", /^0\.(299|30\d), 0\.(399|40\d) m/);
  await page.select("#rate", "48000");
  await sees("#data-rate", /^48 kbit/);
  await page.click("[aria-label='Shade LED 4']");
  await sees("#warnings", /LED 4 seems to be shaded/);
  const isPainted = (id) => {
    const canvas = document.getElementById(id);
    return canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean);
  };
  assert.ok((await page.evaluate(isPainted, "spectrum")) && (await page.evaluate(isPainted, "constellation")));

  await run.stop();
  await sees("#result", /Frames\d+ read/);
  await run.serve(["replay", WALK, "--room", "hall"]);
  await sees("#warnings", /^These tones are not this room's/);
  assert.deepEqual(run.complaints, []);
});
