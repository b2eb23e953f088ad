// Drives the web terminal in Chromium. Usage: browser.js [SCREENSHOT.png]
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import process from "node:process";
import { installOnDemand } from "../../scripts/on_demand.js";
import { ROOT } from "../../scripts/paths.js";
import { runtime } from "../../scripts/runtimes.js";
import { isOnPath, must } from "../../scripts/shell.js";

function findChromium() {
  if (process.env.CHROMIUM) return process.env.CHROMIUM;
  if (!isOnPath("chromium")) {
    assert.ok(
      process.getuid() === 0 && isOnPath("apt-get"),
      "Install chromium, or set CHROMIUM",
    );
    must(["apt-get", "update"]);
    must(["apt-get", "install", "-y", "chromium"]);
  }
  return execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" })
    .trim();
}

async function drive(page, url) {
  const shows = (text) =>
    page.locator(".xterm-rows").getByText(text).first().waitFor();
  const type = (line) => page.keyboard.type(`${line}\n`);
  await page.goto(url);
  await shows("web$");
  await type("before=$(tput cols); echo $((6 * 7)) ─ é");
  await shows("42 ─ é");

  await page.setViewportSize({ width: 760, height: 300 });
  await type(
    "until [ $(tput cols) -lt $before ]; do sleep .02; done; echo re''sized",
  );
  await shows("resized");

  // Far more than the flow control window.
  await type("seq 200000; echo flood''ed");
  await shows("flooded");
  await type("echo sleep''ing; sleep 300");
  await shows("sleeping");
  do await page.keyboard.press("Control+C"); while (
    !await page.locator(".xterm-rows").getByText("^C").count()
  );

  await type("clear; tty; stty size; ls --color=auto -F; echo $((6 * 7)) ─ é");
  await shows("42 ─ é");
  if (process.argv[2]) await page.screenshot({ path: process.argv[2] });
  await type("exit");
  await shows("[closed]");

  await page.goto("about:blank");
  await page.goto(url.replace(/#.*/, "#wrong"));
  await shows("[closed]");
  assert.equal(await page.getByText("web$").count(), 0);
}

const { chromium } = createRequire(`${installOnDemand("playwright")}/`)(
  "playwright-core",
);
const browser = await chromium.launch({
  executablePath: findChromium(),
  args: [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
  ],
});
try {
  for (const [name, flags] of [["deno", ["run", "-A"]], ["bun", []]]) {
    const server = spawn(runtime(name), [
      ...flags,
      "examples/web_terminal/server.ts",
    ], {
      cwd: ROOT,
      stdio: ["ignore", "pipe", "inherit"],
    });
    try {
      const [url] = await once(server.stdout, "data", {
        signal: AbortSignal.timeout(60_000),
      });
      await drive(
        await browser.newPage({ viewport: { width: 1000, height: 400 } }),
        String(url).trim(),
      );
      console.log(`ok: the web terminal on ${name}`);
    } finally {
      server.kill();
    }
  }
} finally {
  await browser.close();
}
