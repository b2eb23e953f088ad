/**
 * The one waiter behind every terminal and child. Another thread only blocks
 * until something is ready; all reading, writing and reaping happens here.
 */
import { toPollEvents, type Wanted } from "../io.ts";
import { system } from "../system.ts";
import { openEpoll } from "./epoll.ts";
import { openPoll } from "./poll.ts";
import type { Poller } from "./poller.ts";
import { Sleeper } from "./sleeper.ts";
import { startTurn } from "./turns.ts";

interface Interest {
  readonly events: number;
  readonly keepsAlive: boolean;
  readonly onReady: (hungUp: boolean) => void;
}

/**
 * Microtasks that pass before the thread is troubled. Callers get to act first,
 * and a quick child is often over by then. Any number would be correct.
 */
const SETTLE_TICKS = 12;

const interests = new Map<number, Interest>();
let keepers = 0;
let sleeper: Sleeper | undefined;
let poller: Poller | undefined;
/** Whether the thread is polling an outdated set of descriptors. */
let isStale = false;
let isSettling = false;
let threadReturn: PromiseWithResolvers<void> | undefined;

/** Starts the waiter if need be, which can fail for lack of descriptors. */
export function openWaiter(): Poller {
  if (poller) return poller;
  sleeper ??= new Sleeper(onReturn);
  settleSoon();
  const open = system().abi.epoll ? openEpoll : openPoll;
  return poller = open(sleeper.openWakePipe());
}

/**
 * Calls `onReady` once, when `fd` is ready as asked or hung up. Replaces the
 * earlier wait for `fd`.
 */
export function watch(
  fd: number,
  wanted: Wanted & { keepsAlive: boolean },
  onReady: (hungUp: boolean) => void,
): void {
  const { keepsAlive } = wanted;
  const events = toPollEvents(wanted);
  if (interests.get(fd)?.events !== events) {
    openWaiter().arm(fd, events);
    isStale = poller!.isSnapshot;
  }
  take(fd);
  interests.set(fd, { events, keepsAlive, onReady });
  if (keepsAlive) keepers++;
  if (!sleeper!.isAsleep || isStale || sleeper!.keepsAlive !== keepers > 0) {
    settleSoon();
  }
}

/** Keeps the thread asleep while the caller tries `fd` itself. */
export function pauseWatch(fd: number): void {
  const interest = interests.get(fd);
  if (!interest?.events) return;
  const { keepsAlive, onReady } = interest;
  watch(fd, { read: false, write: false, keepsAlive }, onReady);
}

/** Ends the wait for `fd`. Must be called before `fd` is closed. */
export function unwatch(fd: number): void {
  if (!poller) return;
  poller.remove(fd);
  if (take(fd)) {
    isStale = poller.isSnapshot;
    settleSoon();
  }
  closeIfIdleWorker();
}

/**
 * If nothing is being waited for, resolves once the thread is back. Deno's test
 * sanitizer counts a `poll` that is still under way as a leak.
 */
export function whenQuiet(): Promise<void> {
  if (interests.size > 0 || !sleeper?.isAsleep) return Promise.resolve();
  sleeper.wake();
  settleSoon();
  return (threadReturn ??= Promise.withResolvers()).promise;
}

function take(fd: number): Interest | undefined {
  const interest = interests.get(fd);
  interests.delete(fd);
  if (interest?.keepsAlive) keepers--;
  return interest;
}

function onReturn(): void {
  threadReturn?.resolve();
  threadReturn = undefined;
  startTurn();
  settleSoon();
  poller?.collect(report);
}

function report(fd: number, events: number): void {
  const { POLLHUP, POLLERR } = system().abi.constants;
  take(fd)?.onReady((events & (POLLHUP | POLLERR)) !== 0);
}

/** Brings the thread in line with what is being waited for. */
async function settleSoon(): Promise<void> {
  if (isSettling) return;
  isSettling = true;
  for (let tick = 0; tick < SETTLE_TICKS; tick++) await undefined;
  isSettling = false;

  closeIfIdleWorker();
  if (interests.size === 0 || (isStale && sleeper!.isAsleep)) sleeper!.wake();
  else if (!sleeper!.isAsleep) sleeper!.sleep(poller!.blockOn());
  isStale = false;
  sleeper!.keepsAlive = keepers > 0 || threadReturn !== undefined;
}

/** Nothing tells a Worker that it is about to end, so it keeps no descriptor. */
function closeIfIdleWorker(): void {
  if (interests.size > 0 || !system().runtime.inWorker) return;
  if (!sleeper!.closeWakePipe()) return;
  poller?.close();
  poller = undefined;
}
