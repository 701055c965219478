// Runs the program with its page in headless Chromium. VLPC names the program, and CHROMIUM the browser.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));
export const PROGRAM = resolve(process.env.VLPC ?? join(PROJECT, "target/debug/vlpc"));

export function launchBrowser() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** A run of the program in a folder of its own, with its page open. */
export class Run {
  folder = mkdtempSync(join(tmpdir(), "vlpc-page-"));
  /** What the page has logged as an error, and each address that it asked for outside the program. */
  complaints = [];

  async start(browser, commandLine, pageOptions = {}) {
    const flags = ["--web", "0", "--set", "web.wait=true", "--log", "run.jsonl"];
    this.program = spawn(PROGRAM, [...commandLine, ...flags], { cwd: this.folder, stdio: ["pipe", "ignore", "pipe"] });
    this.exited = once(this.program, "exit");
    const [line] = await once(createInterface(this.program.stderr), "line");
    const address = line.match(/http:\S+/)?.[0];
    if (!address) throw new Error(line);

    this.page = await browser.newPage({ viewport: { width: 1366, height: 768 }, ...pageOptions });
    this.page.on("console", (message) => message.type() === "error" && this.complaints.push(message.text()));
    this.page.on("pageerror", (error) => this.complaints.push(error.stack));
    this.page.on("request", (request) => request.url().startsWith(address) || this.complaints.push(request.url()));
    await this.page.goto(address);
    return this.page;
  }

  /** Waits until an element's text matches. */
  sees(selector, pattern) {
    return this.page.locator(selector, { hasText: pattern }).first().waitFor();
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

  /** Ends the run as Ctrl-C does, and gives its log. */
  async stop() {
    this.program.kill("SIGINT");
    const [status] = await this.exited;
    if (status !== 0) throw new Error(`the program ended with status ${status}`);
    return readFileSync(join(this.folder, "run.jsonl"), "utf8").trim().split("\n").map(JSON.parse);
  }

  async close() {
    await this.page?.close();
    this.program?.kill("SIGKILL");
    rmSync(this.folder, { recursive: true, force: true });
  }
}
