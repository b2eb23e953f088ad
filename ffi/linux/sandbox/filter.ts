/** Compiles the seccomp filter, which denies what Landlock cannot restrict. */
import type { ErrnoName } from "../../libc/abi.ts";
import type { LinuxAbi } from "../abi.ts";
import type { Calls } from "../syscalls.ts";
import { KERNEL, LIBC, seccompData } from "./constants.ts";

/**
 * A test of one system call argument. By default it tests the low 32 bits,
 * which are all that the kernel uses of an `int`.
 */
interface Condition {
  readonly arg: number;
  readonly isHighHalf?: boolean;
  readonly mask?: number;
  readonly is?: readonly number[];
  readonly isNot?: readonly number[];
}

/** Makes the call fail with the given errno if all the conditions hold. */
type Rule = readonly [call: keyof Calls, ErrnoName, ...Condition[]];

/** A number of instructions to skip, or "past" to skip the rest of the rule. */
type Jump = number | "past";
type Instruction = readonly [code: number, k: number, yes?: Jump, no?: Jump];

const LOAD = KERNEL.BPF_LD | KERNEL.BPF_ABS;
const IF_EQUAL = KERNEL.BPF_JMP | KERNEL.BPF_JEQ;
/** x32 programs report x64's `arch`, but set this bit in their call numbers. */
const X32_BIT = 0x40000000;
/** The higher bits of a socket type are flags such as `SOCK_CLOEXEC`. */
const SOCKET_TYPE_MASK = 0xf;

/**
 * Calls whose arguments a filter cannot inspect. Programs fall back to other
 * calls when these fail.
 */
// deno-fmt-ignore
const UNFILTERABLE_CALLS = [
  "io_uring_setup", "io_uring_enter", "io_uring_register", "clone3", "openat2",
] as const;
/** Calls that reach other processes or kernel secrets without using a path. */
// deno-fmt-ignore
const SHARED_STATE_CALLS = [
  "add_key", "request_key", "keyctl", "bpf", "perf_event_open", "userfaultfd",
  "syslog", "setns", "mq_open", "mq_unlink", "msgget", "msgsnd", "msgrcv",
  "msgctl", "semget", "semop", "semctl", "semtimedop", "shmget", "shmat", "shmctl",
] as const;

export interface FilterOptions {
  readonly net: boolean;
  /** Whether the child may list the interfaces, as they are its own. */
  readonly hasOwnNetwork?: boolean;
  /** Whether Landlock keeps the host's Unix sockets shut. */
  readonly hasUnixSockets?: boolean;
  /** Mode bits that no file may be given, such as setuid for a child of root's. */
  readonly deniedModes?: number;
  /** Whether to deny truncation here, because Landlock is too old to do it. */
  readonly guardsTruncation: boolean;
}

function socketRules(
  abi: LinuxAbi,
  { net, hasOwnNetwork, hasUnixSockets }: FilterOptions,
): Rule[] {
  const { AF_UNIX, SOCK_STREAM } = abi.constants;
  const families = [
    ...net ? [LIBC.AF_INET, LIBC.AF_INET6] : [],
    ...hasOwnNetwork ? [LIBC.AF_NETLINK] : [],
    ...hasUnixSockets ? [AF_UNIX] : [],
  ];
  const connected = [SOCK_STREAM, LIBC.SOCK_SEQPACKET];
  const datagrams = { arg: 1, mask: SOCKET_TYPE_MASK, isNot: connected };
  // deno-fmt-ignore
  return [
    ["socket", "EACCES", { arg: 0, isNot: families }],
    ["socket", "EACCES", { arg: 0, is: [LIBC.AF_NETLINK] }, { arg: 2, isNot: [KERNEL.NETLINK_ROUTE] }],
    ["socketpair", "EACCES", { arg: 0, isNot: [AF_UNIX] }],
    // A pair of datagram sockets could send to any address.
    ...hasUnixSockets ? [] : [["socketpair", "EACCES", datagrams] as const],
  ];
}

function modeRules(mask: number): Rule[] {
  const mode = (arg: number): Condition => ({ arg, mask, isNot: [0] });
  const creates = { mask: KERNEL.O_CREAT | KERNEL.__O_TMPFILE, isNot: [0] };
  return [
    ...(["chmod", "fchmod", "creat", "mknod"] as const)
      .map((call): Rule => [call, "EPERM", mode(1)]),
    ...(["fchmodat", "fchmodat2", "mknodat"] as const)
      .map((call): Rule => [call, "EPERM", mode(2)]),
    ["open", "EPERM", { arg: 1, ...creates }, mode(2)],
    ["openat", "EPERM", { arg: 2, ...creates }, mode(3)],
  ];
}

function rulesFor(abi: LinuxAbi, options: FilterOptions): Rule[] {
  const { guardsTruncation, deniedModes } = options;
  const { CLONE_NEWUSER, O_ACCMODE, O_TRUNC } = KERNEL;
  const newUser = { arg: 0, mask: CLONE_NEWUSER, isNot: [0] };
  const otherPid = { arg: 0, isNot: [0] };
  const denyOpen = (mask: number, value: number): Rule[] => [
    ["open", "EACCES", { arg: 1, mask, is: [value] }],
    ["openat", "EACCES", { arg: 2, mask, is: [value] }],
  ];
  // deno-fmt-ignore
  return [
    ...UNFILTERABLE_CALLS.map((call): Rule => [call, "ENOSYS"]),
    ...SHARED_STATE_CALLS.map((call): Rule => [call, "EPERM"]),
    ...socketRules(abi, options),
    ...deniedModes ? modeRules(deniedModes) : [],
    // These could inject input for the terminal's next program, or break it.
    ["ioctl", "EPERM", { arg: 1, is: [KERNEL.TIOCSTI, KERNEL.TIOCLINUX, KERNEL.TIOCSETD] }],
    // A new user namespace grants all capabilities.
    ["clone", "EPERM", newUser],
    ["unshare", "EPERM", newUser],
    // Setting a low CPU time limit on the host would kill it.
    ["prlimit64", "EPERM", otherPid, { arg: 2, isNot: [0] }],
    ["prlimit64", "EPERM", otherPid, { arg: 2, isHighHalf: true, isNot: [0] }],
    // This mode is neither reading nor writing, so Landlock does not check it.
    ...denyOpen(O_ACCMODE, O_ACCMODE),
    ...guardsTruncation ? [["truncate", "EACCES"] as const, ...denyOpen(O_ACCMODE | O_TRUNC, O_TRUNC)] : [],
  ];
}

/** Returns the filter's `struct sock_filter` entries, as two words each. */
export function compileFilter(abi: LinuxAbi, options: FilterOptions): number[] {
  const { BPF_JMP, BPF_JGE, BPF_RET, SECCOMP_RET_KILL_PROCESS } = KERNEL;
  const start: Instruction[] = [
    [LOAD, seccompData.arch],
    [IF_EQUAL, abi.auditArch, 0, 2],
    [LOAD, seccompData.nr],
    [BPF_JMP | BPF_JGE, X32_BIT, 0, "past"],
    [BPF_RET, SECCOMP_RET_KILL_PROCESS],
  ];
  const rules = rulesFor(abi, options)
    .filter(([call]) => abi.calls[call] !== undefined)
    .map(([call, errno, ...conditions]): Instruction[] => [
      [LOAD, seccompData.nr],
      [IF_EQUAL, abi.calls[call]!, 0, "past"],
      ...conditions.flatMap(compileCondition),
      [BPF_RET, KERNEL.SECCOMP_RET_ERRNO | abi.errno[errno]],
    ]);
  const end: Instruction[] = [[BPF_RET, KERNEL.SECCOMP_RET_ALLOW]];
  return [start, ...rules, end].flatMap(assemble);
}

function compileCondition(
  { arg, isHighHalf, mask = 0xffffffff, is = [], isNot = [] }: Condition,
): Instruction[] {
  return [
    [LOAD, seccompData.args + 8 * arg + (isHighHalf ? 4 : 0)],
    [KERNEL.BPF_ALU | KERNEL.BPF_AND, mask],
    ...isNot.map((value): Instruction => [IF_EQUAL, value, "past", 0]),
    ...is.map((value, index): Instruction => {
      const left = is.length - 1 - index;
      return [IF_EQUAL, value, left, left > 0 ? 0 : "past"];
    }),
  ];
}

/** Encodes a block of instructions, and resolves its "past" jumps. */
function assemble(block: Instruction[]): number[] {
  return block.flatMap(([code, k, yes = 0, no = 0], index) => {
    const distance = (jump: Jump): number =>
      jump === "past" ? block.length - 1 - index : jump;
    return [code | distance(yes) << 16 | distance(no) << 24, k];
  });
}
