/**
 * The command that runs the test suite, or just `files` of it.
 * @param {"deno" | "bun"} name
 * @param {string} executable
 * @param {string[]} files
 */
export function suiteCommand(name, executable, files = []) {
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
