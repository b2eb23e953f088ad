// Compiles a model on first use. It needs cc, and glibc 2.34 or later.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { fileURLToPath } from "node:url";
import { CACHE } from "../../../scripts/paths.js";
import type { Model } from "./models.ts";

const SOURCES = fileURLToPath(new URL("libc", import.meta.url));
// deno-fmt-ignore
const FLAGS = [
  "-shared", "-fPIC", "-O1", "-g", "-Wall", "-Wl,-z,nodelete", "-pipe",
];

/** Returns the path of the library that, once loaded, puts `model` in place. */
export function build(model: Model): string {
  const files = fs.readdirSync(SOURCES).sort();
  const hash = createHash("sha256").update(JSON.stringify([model, FLAGS]));
  for (const file of files) hash.update(fs.readFileSync(`${SOURCES}/${file}`));
  const folder = `${CACHE}/bsd/${model.name}-${
    hash.digest("hex").slice(0, 12)
  }`;
  if (fs.existsSync(folder)) return `${folder}/model.so`;

  fs.mkdirSync(`${CACHE}/bsd`, { recursive: true });
  const draft = fs.mkdtempSync(`${folder}-`);
  try {
    compile(model, files, `${draft}/model.so`);
    fs.chmodSync(draft, 0o755);
    fs.renameSync(draft, folder);
  } catch (error) {
    fs.rmSync(draft, { recursive: true });
    // Another process may have finished the same build first.
    if (!fs.existsSync(folder)) throw error;
  }
  return `${folder}/model.so`;
}

function compile(model: Model, files: string[], output: string): void {
  const system = [
    `-DMACOS=${model.macos}`,
    `-DARM64=${Number(model.arch === "arm64")}`,
  ];
  const cc = (...args: string[]) =>
    execFileSync("cc", [...FLAGS, ...system, ...args], {
      cwd: SOURCES,
      stdio: ["ignore", "inherit", "inherit"],
    });
  const core = files.filter((file) => /(?<!^facade)\.c$/.test(file));
  cc("-fvisibility=hidden", ...core, "-o", output);
  model.libcNames.forEach((name, index) =>
    // deno-fmt-ignore
    cc(
      "-nostdlib", "-fno-builtin", "-fno-stack-protector",
      `-Wl,-soname,${name}`, "facade.c", "-o", `${output}.${index}`,
    )
  );
}
