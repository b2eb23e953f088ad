// The entry point of the package that replaces node-pty. It is CommonJS with
// plain assignments to `exports`, so that both `require` and `import` work.
"use strict";
const pty = require("@openpt/pty/node-pty");

/** Out-of-resource errors. No child can start, and node-pty throws them too. */
const EXHAUSTED = ["EAGAIN", "EMFILE", "ENFILE", "ENOMEM"];
// The message is passed as an argument, so the shell never parses it.
const PRINT_ERROR = `printf '%s\\n' "$1"; exit 1`;

/**
 * In node-pty, a child that cannot run its program prints the reason and exits
 * with 1. This wrapper starts a shell that does the same, instead of throwing.
 */
function spawn(file, args, options) {
  try {
    return pty.spawn(file, args, options);
  } catch (error) {
    if (error.syscall !== "posix_spawn" || EXHAUSTED.includes(error.code)) {
      throw error;
    }
    // As `execvp` does, give a script without a #! line to the shell.
    if (error.code === "ENOEXEC") {
      return pty.spawn("/bin/sh", [error.path, ...args ?? []], options);
    }
    return pty.spawn("/bin/sh", ["-c", PRINT_ERROR, "sh", error.message], {
      ...options,
      cwd: "/",
      env: {},
    });
  }
}

exports.spawn = spawn;
exports.fork = spawn;
exports.createTerminal = spawn;
exports.open = pty.open;
