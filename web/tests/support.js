// Runs the program with its page in a headless browser. VLPC names the program, and CHROMIUM and FIREFOX the browsers.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));
export const PROGRAM = resolve(process.env.VLPC ?? join(PROJECT, "target/debug/vlpc"));
export const WALK = join(PROJECT, "samples/walk.wav");
/** Far longer than anything takes on a busy machine, so that a fault fails a test and does not hang it. */
export const TIMEOUT_MS = 90_000;

export function onPath(program) {
  const paths = process.env.PATH.split(delimiter).map((folder) => join(folder, program));
  return paths.find(existsSync);
}

export function launchBrowser() {
  const executablePath = process.env.CHROMIUM ?? onPath("chromium");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** Runs of the program in a folder of their own, and the pages that are open on them. */
export class Run {
  folder = mkdtempSync(join(tmpdir(), "vlpc-page-"));
  /** What a page has logged as an error, and each address that it asked for outside the program. */
  complaints = [];
  environment = process.env;

  /** Runs the program to its end, with no page. */
  command(commandLine) {
    return execFileSync(PROGRAM, commandLine.split(" "), { cwd: this.folder, encoding: "utf8", stdio: "pipe" });
  }

  /** Starts the program, on the port of the last run if there was one, and gives its page's address. */
  async serve(commandLine) {
    const port = this.address ? new URL(this.address).port : "0";
    const flags = ["--web", port, "--set", "web.wait=true", "--log", "run.jsonl"];
    const options = { cwd: this.folder, env: this.environment, stdio: ["pipe", "ignore", "pipe"] };
    this.program = spawn(PROGRAM, [...commandLine, ...flags], options);
    this.exited = once(this.program, "close");
    const lines = createInterface(this.program.stderr);
    /** Each line of its standard error. */
    this.said = [];
    lines.on("line", (line) => this.said.push(line));
    const [line] = await once(lines, "line");
    this.address = line.match(/http:\S+/)?.[0];
    if (!this.address) throw new Error(line);
    return this.address;
  }

  async start(browser, commandLine, contextOptions = {}) {
    this.context = await browser.newContext({ viewport: { width: 1366, height: 768 }, ...contextOptions });
    this.context.setDefaultTimeout(TIMEOUT_MS);
    // The browser is ready first, since a sound card does not wait for it.
    this.page = await this.#newTab();
    await this.page.goto(await this.serve(commandLine));
    return this.page;
  }

  async openTab() {
    const tab = await this.#newTab();
    await tab.goto(this.address);
    return tab;
  }

  async #newTab() {
    const tab = await this.context.newPage();
    // Between runs a page keeps asking for the next, and the browser logs each refusal.
    const isFault = (message) => message.type() === "error" && !message.location().url.endsWith("/view");
    tab.on("console", (message) => isFault(message) && this.complaints.push(message.text()));
    tab.on("pageerror", (error) => this.complaints.push(error.stack));
    tab.on("request", (request) => request.url().startsWith(this.address) || this.complaints.push(request.url()));
    return tab;
  }

  /** Waits until an element's text matches. */
  async sees(selector, pattern, page = this.page) {
    try {
      await page.locator(selector, { hasText: pattern }).first().waitFor();
    } catch (cause) {
      throw new Error(`${selector} has "${await page.locator(selector).allTextContents()}", not ${pattern}`, { cause });
    }
  }

  /** The middle of the first element that matches, on the screen. */
  async middleOf(selector) {
    // The plan is drawn anew for each view, so the element is found and measured in one go.
    const measure = (selector) => {
      const box = document.querySelector(selector)?.getBoundingClientRect();
      return box?.width ? [box.x + box.width / 2, box.y + box.height / 2] : null;
    };
    return (await this.page.waitForFunction(measure, selector)).jsonValue();
  }

  /** Waits until the whole track on the plan is this many pixels wide. */
  seesTrackOver(widthPx) {
    const isWide = (widthPx) => document.querySelector(".track.whole")?.getBBox().width > widthPx;
    return this.page.waitForFunction(isWide, widthPx);
  }

  /** Writes the samples that `change` makes of those of walk.wav, and gives the arguments that name them. */
  remakeWalk(change, channels = 1) {
    const file = readFileSync(WALK);
    const start = file.indexOf("data") + 8;
    const walk = Array.from({ length: (file.length - start) / 2 }, (_, index) => file.readInt16LE(start + 2 * index));
    const samples = Int16Array.from(change(walk), (sample) => Math.min(Math.max(sample, -32768), 32767));
    writeFileSync(join(this.folder, "made.raw"), samples);
    return ["made.raw", "--raw", "s16", "--raw-channels", String(channels), "--sample-rate", "48000"];
  }

  /** Ends the run as Ctrl-C does, and gives its log. */
  async stop() {
    this.program.kill("SIGINT");
    const [status] = await this.exited;
    if (status !== 0) throw new Error(`the program ended with status ${status}: ${this.said.join("\n")}`);
    return readFileSync(join(this.folder, "run.jsonl"), "utf8").trim().split("\n").map(JSON.parse);
  }

  async close() {
    await this.context?.close();
    this.program?.kill("SIGKILL");
    await this.exited;
    rmSync(this.folder, { recursive: true, force: true });
  }
}
