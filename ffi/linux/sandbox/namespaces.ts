/**
 * A child's mount and network namespaces. A runtime has threads, so it cannot
 * enter a user namespace. The exec helper therefore starts through `unshare`.
 */
import { blockUntil } from "../../libc/clock.ts";
import { errnoName, systemError } from "../../libc/errno.ts";
import type { PtyError } from "../../libc/error.ts";
import { system } from "../../libc/system.ts";
import type { Descriptor } from "../../unix/descriptor.ts";
import type { Argument } from "../../unix/exec_helper/main.ts";
import type { Explain, Plan } from "../../unix/exec_helper/plan.ts";
import type { Wrapper } from "../../unix/exec_helper/runtime_helper.ts";
import { hostIds } from "../../unix/host.ts";
import { PROXY_PORT } from "../../unix/sandbox_interface.ts";
import { sendSignal } from "../../unix/signals.ts";
import { Child } from "../../unix/spawn/child.ts";
import { spawnError } from "../../unix/spawn/failure.ts";
import { FIRST_EXTRA_FD } from "../../unix/spawn/posix_spawn.ts";
import type { Program, Restrictions, Sandbox } from "../../unix/spawn/types.ts";
import { readLink } from "../procfs.ts";
import type { Calls } from "../syscalls.ts";
import { addSyscall } from "./calls.ts";
import { LIBC } from "./constants.ts";
import { DescriptorSocket } from "./descriptor_socket.ts";
import { socketAddress } from "./socket.ts";
import { findTool, startTool } from "./tools.ts";

/** Keeps the user's ids, and the capabilities that the helper needs to mount. */
const NEW_USER = ["--user", "--map-current-user", "--keep-caps"];
const BACKLOG = 4096;
const MAX_PROBE_MS = 2000;
const REMEDY =
  "they need util-linux 2.35; on Ubuntu, an AppArmor profile with userns or kernel.apparmor_restrict_unprivileged_userns=0; in Docker, a seccomp profile that allows unshare and mount";

/** The helper's descriptors, in the order of `Wrapper.files`. */
const [SELF, SOCKET, PARENT_USER, PARENT_NET] = [0, 1, 2, 3]
  .map((index) => FIRST_EXTRA_FD + index);
/** The order in which the helper sends them. */
const HELD = ["mnt", "user", "net", "listener"] as const;

/** Returns the first option that cannot work without namespaces, if any. */
export function optionThatNeedsNamespaces(
  { protect, hide, net }: Sandbox,
): string | undefined {
  if (protect.length > 0) return "protect";
  if (hide.length > 0) return "hide";
  if (typeof net !== "boolean") return "net";
}

/** A user namespace maps only the host's ids, and root can do without one. */
export function needsUserNamespace({ uid, gid }: Restrictions): boolean {
  return hostIds().uid !== 0 || (uid ?? gid) === undefined;
}

/** Tries `unshare`. This blocks for about 3 ms, and throws if it cannot start. */
export function probeNamespaces(hasUser: boolean): boolean {
  const unshare = findTool("unshare");
  if (!unshare) return false;
  const flags = [...hasUser ? NEW_USER : [], "--mount", "--net"];
  const pid = startTool([unshare, ...flags, unshare, "--help"]);
  if (pid < 0) throw systemError(-pid, "posix_spawn", "try user namespaces");
  const child = new Child(pid);
  const hasEnded = (): boolean => child.status() !== undefined;
  try {
    blockUntil(hasEnded, MAX_PROBE_MS);
    if (!hasEnded()) sendSignal(pid, "SIGKILL");
    blockUntil(hasEnded, MAX_PROBE_MS);
    return child.status()?.success ?? false;
  } finally {
    child.reap();
  }
}

export class Namespaces {
  readonly #program: Program;
  readonly #net: Sandbox["net"];
  /** The namespaces whose network this child joins. */
  readonly #parent: Namespaces | undefined;
  readonly #socket = new DescriptorSocket(HELD.length);

  constructor(program: Program, parent: Namespaces | undefined) {
    this.#program = program;
    this.#net = program.restrictions!.sandbox!.net;
    this.#parent = typeof this.#net === "boolean" ? undefined : parent;
  }

  /**
   * What `/proc/PID/ns/mnt` reads as for the child's processes, once the helper
   * has run. The descriptor keeps the kernel from giving that name to another.
   */
  get id(): string | undefined {
    const mount = this.#held("mnt");
    return mount && readLink(`/proc/self/fd/${mount.fd}`) || undefined;
  }

  /** The proxy's socket, which listens inside the child's network. */
  get listener(): Descriptor | undefined {
    return this.#held("listener");
  }

  /** The commands that start the helper in these namespaces. */
  wrapper(): Wrapper {
    const hasUser = needsUserNamespace(this.#program.restrictions!);
    const parent = this.#parent;
    const join = !parent ? [] : [
      this.#find("nsenter"),
      ...hasUser ? [`--user=/proc/self/fd/${PARENT_USER}`] : [],
      `--net=/proc/self/fd/${PARENT_NET}`,
      "--preserve-credentials",
    ];
    const unshare = [
      this.#find("unshare"),
      ...hasUser ? NEW_USER : [],
      ...this.#makesNetwork ? ["--mount", "--net"] : ["--mount"],
    ];
    return {
      // The runtime's path may lead to another file by now, and its descriptor
      // does not.
      argv: [...join, ...unshare, "--", `/proc/self/fd/${SELF}`],
      files: [
        "/proc/self/exe",
        this.#socket.childEnd,
        ...parent ? [parent.#held("user")!.fd, parent.#held("net")!.fd] : [],
      ],
      failureIn: ([line]) =>
        /^(?:unshare|nsenter): /.test(line) ? this.#refused(line) : undefined,
    };
  }

  /** Adds the calls that set up the network, and send the host its descriptors. */
  addSetUp(plan: Plan): void {
    const { O_CLOEXEC, SOCK_STREAM } = system().abi.constants;
    const call = (name: keyof Calls, args: Argument[], as?: string): void =>
      addSyscall(plan, name, args, this.explain(name), as);
    const kinds = HELD.slice(0, -1);
    for (const kind of kinds) {
      const path = plan.text(`/proc/self/ns/${kind}`);
      plan.add("open", [path, O_CLOEXEC], this.explain("open"), kind);
    }
    if (this.#makesNetwork) {
      const type = SOCK_STREAM | LIBC.SOCK_NONBLOCK;
      call("socket", [LIBC.AF_INET, type], "listener");
      // A `struct ifreq`, with the name "lo".
      const words = [0x6f6c, 0, 0, 0, LIBC.IFF_UP, 0, 0, 0, 0, 0];
      call("ioctl", ["listener", LIBC.SIOCSIFFLAGS, { words }]);
    }
    if (this.#makesNetwork && this.#net !== "loopback") {
      const address = socketAddress(Uint8Array.of(127, 0, 0, 1), PROXY_PORT);
      const words = [...new Uint32Array(address.buffer)];
      call("bind", ["listener", { words }, address.length]);
      call("listen", ["listener", BACKLOG]);
      kinds.push("listener");
    }
    call("sendmsg", [
      SOCKET,
      DescriptorSocket.message(kinds),
      LIBC.MSG_NOSIGNAL,
    ]);
  }

  /** Returns a function that makes the error for a call that was refused. */
  readonly explain = (call: string): Explain => (errno) =>
    /^(?:E[MN]FILE|ENOMEM|ENOSPC)$/.test(errnoName(errno))
      ? spawnError(this.#program, errno)
      : this.#refused(`${call} failed with ${errnoName(errno)}`);

  close(): void {
    this.#socket.close();
  }

  get #makesNetwork(): boolean {
    return typeof this.#net !== "boolean" && !this.#parent;
  }

  #held(name: typeof HELD[number]): Descriptor | undefined {
    return this.#socket.received[HELD.indexOf(name)];
  }

  #find(name: string): string {
    const path = findTool(name);
    if (!path) throw this.#refused(`/usr/bin/${name} does not exist`);
    return path;
  }

  #refused(cause: string): PtyError {
    const restrictions = this.#program.restrictions!;
    const option = optionThatNeedsNamespaces(restrictions.sandbox!) ??
      "scratch";
    const reason = needsUserNamespace(restrictions)
      ? `sandbox.${option} needs user namespaces, but ${cause}; ${REMEDY}`
      : `sandbox.${option} with uid or gid needs CAP_SYS_ADMIN, but ${cause}; run the host as that user`;
    return spawnError(this.#program, "ENOSYS", reason);
  }
}
