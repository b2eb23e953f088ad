import { readdirSync } from "node:fs";
import { ROOT } from "./paths.js";
import { IS_WINDOWS } from "./shell.js";

/** The tests that run on Windows. The others need Unix's programs. */
export function windowsTests() {
  return ["tests/portable", "tests/ffi/windows"].flatMap((folder) =>
    readdirSync(`${ROOT}/${folder}`).filter((file) => file.endsWith("_test.ts"))
      .map((file) => `./${folder}/${file}`)
  );
}

/**
 * The command that runs the test suite, or just `files` of it.
 * @param {"deno" | "bun" | "node"} name
 * @param {string} executable
 * @param {string[]} files
 */
export function suiteCommand(name, executable, files = []) {
  if (IS_WINDOWS && files.length === 0) files = windowsTests();
  if (name === "node") {
    // One process, as on the others, so that tests count only their own descriptors.
    const flags = [
      "--no-warnings",
      "--test",
      "--test-isolation=none",
      "--test-reporter=spec",
    ];
    return [
      executable,
      ...flags,
      ...files.length > 0 ? files : ["tests/**/*_test.ts"],
    ];
  }
  return name === "deno"
    ? [
      executable,
      "test",
      "-A",
      "--no-check",
      ...(files.length > 0 ? files : ["tests"]),
    ]
    // The suite has a watchdog of its own.
    : [executable, "test", "--timeout", "900000", ...files];
}
