// PTY_TEST_VARIANT or PTY_TEST_MODEL makes the library meet another system on this one.
import "../ffi/bsd/install.ts";
import process from "node:process";
import { system } from "../../ffi/libc/system.ts";

export const VARIANT = process.env.PTY_TEST_VARIANT;

/** Makes calls fail as those do that the kernel lacks or a sandbox forbids. */
export function refuse(...names) {
  const { abi, libc, errno } = system();
  for (const name of names) {
    libc[name] = () => (errno[0] = abi.errno.ENOSYS, -1);
  }
}

if (VARIANT === "old-linux") {
  const { abi, libc } = system();
  const { ioctlValue } = libc;
  libc.posix_spawn_file_actions_addclosefrom_np = undefined;
  // pidfd_open and Landlock, and the copy of the host's variables.
  refuse("syscall", "process_vm_readv");
  libc.ioctlValue = (fd, request, value) =>
    request === abi.constants.TIOCGPTPEER ? -1 : ioctlValue(fd, request, value);
}
