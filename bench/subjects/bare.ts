/**
 * The floor for an allocation and a spawn from JavaScript: the system calls that
 * they need and the library's waiting thread, with no checks around them. It
 * runs one child at a time.
 */
import process from "node:process";
import { toCString, toCStringArray } from "../../ffi/libc/strings.ts";
import { system } from "../../ffi/libc/system.ts";
import type { LinuxAbi } from "../../ffi/linux/abi.ts";
import type { Driver } from "../driver.ts";

const { abi, libc, runtime } = system<LinuxAbi>();
const C = abi.constants;
const fixed = (size: number): Uint8Array =>
  new Uint8Array(new ArrayBuffer(size));
const [actions, attributes, modes, output] = [512, 512, 64, 65536].map(fixed);
const [number, pollFds] = [4, 16].map((size) =>
  new Int32Array(fixed(size).buffer)
);
const size = new Uint8Array(Uint16Array.of(24, 80, 0, 0).buffer);
const variables = toCStringArray(
  Object.entries(process.env).map(([name, value]) => `${name}=${value}`),
);
const FLAGS = C.O_RDWR | C.O_NOCTTY | C.O_NONBLOCK | C.O_CLOEXEC;

libc.posix_spawnattr_init(attributes);
libc.posix_spawnattr_setflags(
  attributes,
  C.POSIX_SPAWN_SETSID! | C.POSIX_SPAWN_SETSIGDEF | C.POSIX_SPAWN_SETSIGMASK,
);
libc.posix_spawnattr_setsigdefault(attributes, fixed(128).fill(0xff));

let onReturn: () => void;
const thread = runtime.startPollThread({
  library: abi.libc,
  onReturn: () => onReturn(),
  wake() {},
  waitsForStart: true,
});
thread.keepAlive(true);
const pollAddress = runtime.addressOf(new Uint8Array(pollFds.buffer));

function startChild(slaveNumber: number, argv: string[]): number {
  libc.posix_spawn_file_actions_init(actions);
  const path = toCString(`/dev/pts/${slaveNumber}`);
  libc.posix_spawn_file_actions_addopen(actions, 0, path, C.O_RDWR, 0);
  for (const fd of [1, 2]) {
    libc.posix_spawn_file_actions_adddup2(actions, 0, fd);
  }
  libc.posix_spawn_file_actions_addclosefrom_np!(actions, 3);
  const [file, args] = [toCString(argv[0]), toCStringArray(argv)];
  if (libc.posix_spawn(number, file, actions, attributes, args, variables)) {
    throw new Error("posix_spawn has failed");
  }
  libc.posix_spawn_file_actions_destroy(actions);
  return number[0];
}

function openTerminal(): {
  master: number;
  slave: number;
  slaveNumber: number;
} {
  const master = libc.posix_openpt(FLAGS);
  libc.unlockpt(master);
  libc.ioctlPointer(master, C.TIOCGPTN! | 0, number);
  const slave = libc.ioctlValue(master, C.TIOCGPTPEER!, runtime.long(FLAGS));
  if (slave < 0) throw new Error("no terminal");
  libc.ioctlPointer(master, C.TIOCSWINSZ, size);
  if (modes[0] === 0 && modes[1] === 0) {
    libc.ioctlPointer(master, abi.termios.get, modes);
  }
  libc.ioctlPointer(master, abi.termios.set, modes);
  return { master, slave, slaveNumber: number[0] };
}

async function runToEnd(argv: string[]): Promise<number> {
  const { master, slave, slaveNumber } = openTerminal();
  const pid = startChild(slaveNumber, argv);
  const exit = libc.syscall!(abi.calls.pidfd_open, pid, 0, 0);
  pollFds.set([master, C.POLLIN, exit, C.POLLIN]);
  await new Promise<void>((resolve) => {
    onReturn = resolve;
    thread.poll(pollAddress, 2, 60_000);
  });
  libc.waitpid(pid, number, 0);
  libc.close(slave);
  while (libc.read(master, output, output.length) > 0);
  for (const fd of [master, exit]) libc.close(fd);
  return number[0];
}

export default {
  allocate() {
    const { master, slave } = openTerminal();
    libc.close(slave);
    libc.close(master);
  },
  start: (command, args) => ({
    write() {},
    done: runToEnd([command, ...args]),
  }),
} satisfies Driver;
