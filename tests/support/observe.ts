// Ways to look at terminals, processes and descriptors. Also used by scripts.
import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import process from "node:process";
import { slaveName } from "../../ffi/unix/allocate.ts";
import { fcntl } from "../../ffi/unix/descriptor.ts";
import { platform } from "../../ffi/platform.ts";
import { system } from "../../ffi/libc/system.ts";
import { spawn } from "../../mod.ts";
import "./variant.ts";

/** Whether /proc and Linux's programs are at hand, as they are under a model. */
export const LINUX = process.platform === "linux";
/** The system that the library meets: the real one, or a model. */
export const WINDOWS = process.platform === "win32";
export const SYSTEM = WINDOWS ? "windows" : platform().abi.os;
export const BSD = SYSTEM === "darwin" || SYSTEM === "freebsd";
export const DENO = "Deno" in globalThis;
export const BUN = "Bun" in globalThis;
export const NODE = !DENO && !BUN;

/** Whether the runtime is older than the version given for it. */
export const olderThan = ({ deno = "0", bun = "0" }) =>
  !NODE && (DENO ? Deno.version.deno : Bun.version)
      .localeCompare(DENO ? deno : bun, "en", { numeric: true }) < 0;

export const sh = (script, options) => spawn("sh", ["-c", script], options);

/**
 * A command that prints `count` zero bytes, with no shell. Given a file,
 * FreeBSD's head starts a helper, whose hold on the slave drops the last output.
 */
export const zeros = (count) =>
  SYSTEM === "freebsd"
    ? ["dd", ["if=/dev/zero", `bs=${count}`, "count=1", "status=none"]]
    : ["head", ["-c", String(count), "/dev/zero"]];

// Taken now, since a test may fake the clock.
const { setTimeout } = globalThis;
export const delay = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const bytes = (text) => new TextEncoder().encode(text);

export async function readBytes(source) {
  const chunks = [];
  for await (const chunk of source) chunks.push(chunk);
  return Buffer.concat(chunks);
}

export const readText = async (source) => (await readBytes(source)).toString();

/** Reads until the output holds `wanted`, and gives all that it read. */
export async function readUntil(pty, wanted) {
  let text = "";
  while (!text.includes(wanted)) {
    const chunk = await pty.read();
    if (!chunk) throw new Error(`no ${wanted} in ${JSON.stringify(text)}`);
    text += Buffer.from(chunk).toString();
  }
  return text;
}

/** Starts a shell script, and waits until it prints R. */
export async function ready(script, options) {
  const child = await sh(script, options);
  await readUntil(child.pty, "R");
  return child;
}

export async function until(condition) {
  const start = Date.now();
  for (;;) {
    const result = await condition();
    if (result) return result;
    const waited = Date.now() - start;
    // Under qemu, a host can take that long just to start.
    if (
      waited > 30_000 && (!process.env.PTY_TEST_EMULATED || waited > 300_000)
    ) {
      throw new Error(`never true: ${condition}`);
    }
    await delay(2);
  }
}

/** Also true of a zombie. */
export function exists(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** The letter for a process's state, or nothing if it has gone. */
export function stateOf(pid) {
  if (!LINUX) {
    const args = ["-o", "stat=", "-p", String(pid)];
    return spawnSync("ps", args, { encoding: "utf8" }).stdout.trim()[0];
  }
  try {
    return /\) (\w)/.exec(readFileSync(`/proc/${pid}/stat`, "utf8"))[1];
  } catch {
    return undefined;
  }
}

/** An orphan may stay a zombie where nobody reaps it. */
export const isDead = (pid) =>
  !exists(pid) || (!WINDOWS && stateOf(pid) === "Z");

/** FreeBSD's /dev/fd lists only 0, 1 and 2, unless fdescfs is mounted. */
export const openDescriptors = () =>
  LINUX
    ? readdirSync("/dev/fd").map(Number)
    : Array.from({ length: 2048 }, (_, fd) => fd)
      .filter((fd) => fcntl(fd, system().abi.constants.F_GETFD) >= 0);

export const countDescriptors = () => openDescriptors().length;

/** What each open descriptor is; on Linux only. */
export function linksOfDescriptors(pid = "self") {
  if (!LINUX) return [];
  return readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
    try {
      return readlinkSync(`/proc/${pid}/fd/${fd}`);
    } catch {
      return [];
    }
  });
}

/** The terminals and pidfds that are open; without /proc, only the masters. */
export const ownDescriptors = () =>
  WINDOWS
    ? []
    : LINUX
    ? linksOfDescriptors().filter((link) => /ptmx|dev\/pts|pidfd/.test(link))
    : openDescriptors().map(slaveName).filter((name) =>
      typeof name === "string"
    );

/** The milliseconds of CPU that this process uses until `work` is over. */
export async function cpuDuring(work) {
  const before = process.cpuUsage();
  await work();
  const after = process.cpuUsage();
  return (after.user + after.system - before.user - before.system) / 1000;
}

export const collectGarbage = () => BUN ? Bun.gc(true) : globalThis.gc();

/**
 * Deno starts its signal thread in the background, which opens descriptors and
 * panics if it cannot. Once a signal has come through, that is over.
 */
export async function runtimeHasStarted() {
  let isHeard = false;
  process.once("SIGUSR2", () => isHeard = true);
  process.kill(process.pid, "SIGUSR2");
  await until(() => isHeard);
}

/** Early Deno's timers are numbers. */
export const unref = (timer) =>
  timer.unref ? timer.unref() : Deno.unrefTimer(timer);
