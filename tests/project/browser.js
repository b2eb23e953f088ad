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

const rowsOf = async (page) =>
  (await page.locator(".xterm-rows > div").allTextContents())
    .map((row) => row.replaceAll("\xa0", " ").trimEnd()).join("\n").trimEnd();

/** Waits until the page shows what the server's Screen does, and gives that. */
async function matchesScreen(page, url) {
  const [shown, wanted] = [() => rowsOf(page), () => screenText(url)];
  const deadline = Date.now() + 30_000;
  while (await shown() !== await wanted() && Date.now() < deadline);
  assert.equal(await shown(), await wanted());
  return await shown();
}

/** The example serves its Screen's text, behind the same token. */
async function screenText(url) {
  return await (await fetch(url.replace("#", "text/"))).text();
}

async function reloadInVim(page, url) {
  const type = (text) => page.keyboard.type(text);
  const shows = (text, on = page) =>
    on.locator(".xterm-rows").getByText(text).first().waitFor();
  await type("clear; echo be''fore; vim --clean -n -c 'set mouse=a number'\n");
  await shows("~");
  await type("ione ─ é\ntwo\nthree");
  await shows("three");
  await page.reload();
  await shows("three");
  assert.match(
    await matchesScreen(page, url),
    /1 one ─ é\n.*2 two\n.*3 three\n~[^]*INSERT/,
  );

  // The mouse and the cursor keys still work, and a second viewer sees that.
  const second = await page.context().browser().newPage({
    viewport: page.viewportSize(),
  });
  await second.goto(url);
  await shows("three", second);
  const row = await page.locator(".xterm-rows > div").nth(0).boundingBox();
  await page.mouse.click(row.x + row.width / 2, row.y + row.height / 2);
  await page.keyboard.press("ArrowDown");
  await type("!");
  await shows("two!", second);
  await matchesScreen(second, url);
  await second.close();

  await page.keyboard.press("Control+O");
  await type(":q!\n");
  await shows("before");
  await shows("web$");
  await matchesScreen(page, url);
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

  await reloadInVim(page, url);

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
