// CommonJS with plain assignments, which serves `require` and `import` alike.
"use strict";
const pty = require("@openpt/pty/node-pty");

/** These mean that no process can be had, and node-pty throws them too. */
const SHORTAGES = ["EAGAIN", "EMFILE", "ENFILE", "ENOMEM"];
// Fixed text: the message arrives as an argument.
const COMPLAIN = `printf '%s\\n' "$1"; exit 1`;

/** In node-pty a child reports its own failure to start, so here one does too. */
function spawn(file, args, options) {
  try {
    return pty.spawn(file, args, options);
  } catch (error) {
    if (error.syscall !== "posix_spawn" || SHORTAGES.includes(error.code)) {
      throw error;
    }
    // As `execvp` does, give a script without a #! line to the shell.
    if (error.code === "ENOEXEC") {
      return pty.spawn("/bin/sh", [error.path, ...args ?? []], options);
    }
    return pty.spawn("/bin/sh", ["-c", COMPLAIN, "sh", error.message], {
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
