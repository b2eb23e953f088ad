// Draws the README's picture: bun scripts/picture.ts. It needs vim.
import { writeFileSync } from "node:fs";
import { spawn } from "../mod.ts";
import { Screen } from "../lib/screen/mod.ts";
import { ROOT } from "./paths.js";

const settings = "syntax on | set background=dark number laststatus=2 ruler";
await using vim = await spawn(
  "vim",
  ["-u", "NONE", "-i", "NONE", "-Nn", "-c", settings, "drive.ts"],
  { cols: 88, rows: 10, cwd: "/" },
);
await using screen = new Screen(vim.pty);
await screen.waitForInput();
await screen.press("i");
await screen.paste(`import { spawn } from "@openpt/pty";
import { Screen } from "@openpt/pty/screen";

await using vim = await spawn("vim", ["drive.ts"], { cols: 88, rows: 10 });
await using screen = new Screen(vim.pty);
await screen.waitForInput(); // The kernel says when. No sleep, no guess.
await screen.press("i");
console.log(screen.toSvg()); // This picture.`);
await screen.waitFor("This picture.");
await screen.waitForInput();
writeFileSync(`${ROOT}/docs/screen.svg`, screen.toSvg());
