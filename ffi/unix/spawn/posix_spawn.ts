/** Calls `posix_spawn` so that the child inherits nothing by accident. */
import { OPAQUE_SIZE } from "../../libc/common_abi.ts";
import { check, systemError } from "../../libc/errno.ts";
import { toCString, toCStringArray, toEntries } from "../../libc/strings.ts";
import { system } from "../../libc/system.ts";
import { os } from "../../os.ts";
import type { Variables } from "../../runtime/types.ts";
import { fcntl } from "../descriptor.ts";
import type { ExecHelper, Execution } from "./types.ts";

export interface Descriptors {
  /**
   * Opened as descriptor 1, and also used for 0 and 2 unless those are given.
   */
  readonly slavePath: string;
  readonly stdin: number | undefined;
  readonly stderr: number | undefined;
  /** The exec helper's report socket, which becomes its descriptor 3. */
  readonly report?: number;
  readonly helper?: ExecHelper;
}

/** The first of an exec helper's `files`. */
export const FIRST_EXTRA_FD = 5;

const opaque = (): Uint8Array => new Uint8Array(new ArrayBuffer(OPAQUE_SIZE));
const actions = opaque();
/**
 * The spawn attributes are the same for every child, so are never destroyed.
 */
let attr: Uint8Array | undefined;
let lastEnvironment: { variables: Variables; block: Uint8Array } | undefined;
const pid = new Int32Array(new ArrayBuffer(4));

/** Spawns a child. Returns its pid, or the negated errno on failure. */
export function posixSpawn(
  execution: Execution,
  descriptors: Descriptors,
): number {
  const { libc } = system();
  const path = toCString(execution.path);
  const argv = toCStringArray(execution.argv);
  const envp = environmentBlock(execution.variables);
  checkErrno(libc.posix_spawn_file_actions_init(actions));
  const copies: number[] = [];
  try {
    addFileActions(descriptors, execution.cwd, copies);
    attr ??= makeAttributes();
    const errno = libc.posix_spawn(pid, path, actions, attr, argv, envp);
    return errno === 0 ? pid[0] : -errno;
  } finally {
    libc.posix_spawn_file_actions_destroy(actions);
    for (const fd of copies) libc.close(fd);
  }
}

/** Returns `envp`. It is cached, as most children get the same variables. */
function environmentBlock(variables: Variables): Uint8Array {
  if (variables !== lastEnvironment?.variables) {
    const block = toCStringArray(toEntries(variables));
    lastEnvironment = { variables, block };
  }
  return lastEnvironment.block;
}

/** Returns attributes for a new session with no blocked or ignored signals. */
function makeAttributes(): Uint8Array {
  const { abi: { constants, signals }, libc } = system();
  const attr = opaque();
  const signalSet = opaque();
  checkErrno(libc.posix_spawnattr_init(attr));
  checkErrno(libc.posix_spawnattr_setflags(
    attr,
    constants.POSIX_SPAWN_SETSIGDEF | constants.POSIX_SPAWN_SETSIGMASK |
      (constants.POSIX_SPAWN_SETSID ?? 0) |
      (constants.POSIX_SPAWN_CLOEXEC_DEFAULT ?? 0),
  ));
  checkErrno(libc.posix_spawnattr_setsigmask(attr, signalSet));
  // Fill the set by hand, because glibc's `sigfillset` leaves out signals 32
  // and 33. FreeBSD fails if the set includes SIGKILL or SIGSTOP.
  signalSet.fill(0xff);
  for (const signal of [signals.SIGKILL, signals.SIGSTOP]) {
    signalSet[(signal - 1) >> 3] &= ~(1 << ((signal - 1) & 7));
  }
  checkErrno(libc.posix_spawnattr_setsigdefault(attr, signalSet));
  return attr;
}

/** The caller must close the descriptors that this adds to `copies`. */
function addFileActions(
  { slavePath, stdin, stderr, report, helper }: Descriptors,
  cwd: string | undefined,
  copies: number[],
): void {
  const { abi: { constants, errno: { EBADF } }, libc } = system();
  const duplicate = (fd: number, to: number): void =>
    checkErrno(libc.posix_spawn_file_actions_adddup2(actions, fd, to));
  const open = (path: string, flags: number, to: number): void =>
    checkErrno(
      libc.posix_spawn_file_actions_addopen(
        actions,
        to,
        toCString(path),
        flags,
        0,
      ),
    );

  if (stdin !== undefined) duplicate(stdin, 0);
  if (stderr !== undefined) duplicate(stderr, 2);
  if (report !== undefined) duplicate(report, 3);
  // On Linux, this open by a new session leader sets the controlling terminal.
  const flags = constants.O_RDWR |
    (helper?.takesTerminal ? constants.O_NOCTTY : 0);
  open(slavePath, flags, 1);
  if (stdin === undefined) duplicate(1, 0);
  if (stderr === undefined) duplicate(1, 2);
  // Send the helper's stderr to its report, and save the program's as 4.
  if (helper?.plan) {
    duplicate(2, 4);
    duplicate(3, 2);
  }

  const files = helper?.files ?? [];
  const closeFrom = !helper
    ? 3
    : !helper.plan
    ? 4
    : FIRST_EXTRA_FD + files.length;
  files.forEach((file, index) => {
    const to = FIRST_EXTRA_FD + index;
    if (typeof file === "string") return open(file, constants.O_RDONLY, to);
    // An earlier action could overwrite a descriptor with a low number.
    const copy = fcntl(file, constants.F_DUPFD_CLOEXEC, closeFrom);
    copies.push(check(copy, "fcntl", "prepare a child"));
    duplicate(copy, to);
  });

  if (libc.posix_spawn_file_actions_addclosefrom_np) {
    checkErrno(
      libc.posix_spawn_file_actions_addclosefrom_np(actions, closeFrom),
    );
  } else if (constants.POSIX_SPAWN_CLOEXEC_DEFAULT === undefined) {
    for (const fd of inheritableDescriptors(closeFrom)) {
      const errno = libc.posix_spawn_file_actions_addclose(actions, fd);
      checkErrno(
        errno,
        errno === EBADF
          ? `descriptor ${fd} is at or above ulimit -n, where this libc cannot close it`
          : undefined,
      );
    }
  }

  if (cwd === undefined) return;
  if (!libc.posix_spawn_file_actions_addchdir_np) {
    throw systemError("ENOSYS", "posix_spawn", "set a working directory", {
      reason: "the cwd option needs glibc 2.29 or musl 1.1.24",
    });
  }
  checkErrno(
    libc.posix_spawn_file_actions_addchdir_np(actions, toCString(cwd)),
  );
}

/**
 * Returns the descriptors that a child would inherit, starting at `first`. This
 * is for a libc that cannot close a range.
 */
function inheritableDescriptors(first: number): number[] {
  const { abi: { constants: { F_GETFD, FD_CLOEXEC } }, libc } = system();
  const candidates = os().listDescriptors?.() ??
    [...new Array(libc.getdtablesize()).keys()];
  // `fcntl` returns -1 for a closed descriptor, which also has that bit set.
  return candidates.filter((fd) =>
    fd >= first && !(fcntl(fd, F_GETFD) & FD_CLOEXEC)
  );
}

/** Throws if a `posix_spawn_*` call failed. These calls return their errno. */
function checkErrno(errno: number, reason?: string): void {
  if (errno !== 0) {
    throw systemError(errno, "posix_spawn", "prepare a child", { reason });
  }
}
