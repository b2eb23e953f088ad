// PTY_TEST_VARIANT makes the library take another system's routes on Linux.
import process from "node:process";
import { system } from "../../ffi/system.ts";

export const VARIANT = process.env.PTY_TEST_VARIANT;

const bsd = (abi) => {
  delete abi.epoll;
  delete abi.constants.TIOCGPTPEER;
  Object.assign(abi, { opensNonBlocking: false, exitDrainsAndRevokes: true });
};

const VARIANTS = {
  "old-linux"({ abi, libc }) {
    delete libc.posix_spawn_file_actions_addclosefrom_np;
    delete abi.constants.TIOCGPTPEER;
    delete abi.pidfd;
  },
  macos({ abi, libc }) {
    bsd(abi);
    delete libc.pipe2;
    Object.assign(abi, { spawnStep: "shell", variadicOnStack: true });
  },
  freebsd({ abi }) {
    bsd(abi);
    delete abi.constants.POSIX_SPAWN_SETSID;
    abi.spawnStep = "bun";
  },
};

if (VARIANT) VARIANTS[VARIANT](system());
