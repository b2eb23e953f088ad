import {
  type Interest,
  now,
  os,
  type Poller,
  type PollThread,
  startPollThread,
} from "../ffi/mod.ts";
import { Turn } from "./turn.ts";

/** The thread's state. It is `waking` from a call to wake until it is back. */
type State = "closed" | "awake" | "asleep" | "waking";

export interface Watch extends Interest {
  readonly keepsAlive: boolean;
  onReady(isHungUp: boolean): void;
}

interface Timer {
  readonly due: number;
  readonly callback: () => void;
}

/** The most descriptors, and the most timers, that one turn serves. */
const BATCH = 32;
const LONGEST_RETURN_MS = 200;

/**
 * Waits for descriptors and for time. Another thread only blocks; all reading,
 * writing and reaping happens on this one. It opens for the first watch or
 * timer, and closes after the last.
 */
export class Waiter {
  readonly turn = new Turn();
  #state: State = "closed";
  #poller: Poller | undefined;
  /** It outlasts a close, as a Worker takes milliseconds to start. */
  #thread: PollThread | undefined;
  /** Each descriptor from its first watch until it is forgotten. */
  readonly #known = new Set<number>();
  readonly #watches = new Map<number, Watch>();
  readonly #timers = new Set<Timer>();
  /** The watches and timers that keep the host running. */
  readonly #keepers = new Set<Watch | Timer>();
  #keepsAlive = false;
  /** No timer is due before this. A sleep lasts until then at most. */
  #earliest = Infinity;
  #isOutdated = false;
  #batches = 0;
  #quiet: PromiseWithResolvers<void> | undefined;

  /** Runs `work` while open, and only then tells the thread of its changes. */
  whileOpen<T>(work: () => T): T {
    if (this.#state === "closed") {
      this.#thread ??= startPollThread(
        () => this.#onReturn(),
        () => this.#wake(),
      );
      this.#poller = os().openPoller();
      this.#state = "awake";
    }
    this.#batches++;
    try {
      return work();
    } finally {
      this.#batches--;
      this.#update();
    }
  }

  /** Calls `onReady` once, when `fd` is ready as asked or hung up. */
  watch(fd: number, watch: Watch): void {
    this.whileOpen(() => {
      const earlier = this.#take(fd);
      if (earlier?.read !== watch.read || earlier.write !== watch.write) {
        if (this.#poller!.arm(fd, watch)) this.#isOutdated = true;
      }
      this.#known.add(fd);
      this.#watches.set(fd, watch);
      if (watch.keepsAlive) this.#keepers.add(watch);
    });
  }

  unwatch(fd: number): void {
    if (!this.#take(fd)) return;
    if (this.#poller!.remove(fd)) this.#isOutdated = true;
    this.#update();
  }

  /** Must be called before a descriptor that was ever watched is closed. */
  forget(fd: number): void {
    if (!this.#known.delete(fd)) return;
    this.#take(fd);
    if (this.#poller!.remove(fd)) this.#isOutdated = true;
    this.#update();
  }

  /** A timer that no fake clock reaches. Returns its cancel function. */
  after(ms: number, callback: () => void, keepsAlive = true): () => void {
    const timer = { due: now() + ms, callback };
    this.whileOpen(() => {
      this.#timers.add(timer);
      if (keepsAlive) this.#keepers.add(timer);
      if (timer.due < this.#earliest) this.#isOutdated = true;
      this.#earliest = Math.min(this.#earliest, timer.due);
    });
    return () => {
      this.#keepers.delete(timer);
      if (this.#timers.delete(timer)) this.#update();
    };
  }

  /** As `after`, but whatever was ready in time reaches its caller first. */
  deadline(ms: number, callback: () => void): () => void {
    const defer = (turns = Math.floor(this.#watches.size / BATCH)): void => {
      cancel = this.after(0, turns > 0 ? () => defer(turns - 1) : callback);
    };
    let cancel = this.after(ms, () => defer());
    return () => cancel();
  }

  /**
   * If the thread is being called back for lack of work, resolves once it is
   * here. Before that, Deno's sanitizers and a Worker's end would find a leak.
   */
  whenIdle(): Promise<void> {
    if (this.#state !== "waking" || this.#hasWork) return Promise.resolve();
    this.#quiet ??= Promise.withResolvers();
    this.#update();
    return this.#quiet.promise;
  }

  /** Drops all work and closes now, for a host whose event loop has ended. */
  close(): void {
    this.#known.clear();
    this.#watches.clear();
    this.#timers.clear();
    this.#keepers.clear();
    this.#update();
    if (this.#state !== "waking") return;
    this.#poller!.awaitThread(LONGEST_RETURN_MS);
    this.#thread = undefined;
    this.#state = "awake";
    this.#update();
  }

  get #hasWork(): boolean {
    return this.#watches.size > 0 || this.#timers.size > 0;
  }

  #take(fd: number): Watch | undefined {
    const watch = this.#watches.get(fd);
    this.#watches.delete(fd);
    this.#keepers.delete(watch!);
    return watch;
  }

  /** Brings the thread in line with the work. */
  #update(): void {
    if (this.#batches > 0 || this.#state === "closed") return;
    const keep = this.#keepers.size > 0 || this.#quiet !== undefined;
    if (keep !== this.#keepsAlive) {
      this.#thread?.keepAlive(this.#keepsAlive = keep);
    }

    if (this.#state === "asleep" && (this.#isOutdated || !this.#hasWork)) {
      this.#wake();
    } else if (this.#state === "awake" && this.#hasWork) {
      this.#state = "asleep";
      this.#isOutdated = false;
      this.#poller!.sleep(this.#thread!, this.#earliest - now());
    } else if (this.#state === "awake" && this.#known.size === 0) {
      this.#state = "closed";
      this.#poller!.close();
    }
  }

  #wake(): void {
    if (this.#state !== "asleep") return;
    this.#state = "waking";
    this.#poller!.wake();
  }

  #onReturn(): void {
    if (this.#state === "closed") return;
    this.#poller!.endSleep(this.#state === "waking");
    this.#state = "awake";
    this.#quiet?.resolve();
    this.#quiet = undefined;
    this.turn.begin();
    this.whileOpen(() => {
      this.#poller!.collect(BATCH, (fd, isHungUp) => {
        this.#take(fd)?.onReady(isHungUp);
      });
      this.#runTimers();
    });
  }

  #runTimers(): void {
    const time = now();
    if (time < this.#earliest) return;
    let left = BATCH;
    this.#earliest = Infinity;
    // A copy, so that a timer set by one of these waits for the next turn.
    for (const timer of [...this.#timers]) {
      if (timer.due > time || left-- <= 0) {
        this.#earliest = Math.min(this.#earliest, timer.due);
      } else if (this.#timers.delete(timer)) {
        this.#keepers.delete(timer);
        timer.callback();
      }
    }
  }
}

/** Change the number with `Waiter`'s interface: other versions may be loaded. */
const KEY = Symbol.for("@openpt/pty waiter 3");
let shared: Waiter | undefined;

/** The event loop's one waiter. Under `bun --hot`, only a global lasts. */
export function waiter(): Waiter {
  if (!shared && !(KEY in globalThis)) {
    Reflect.defineProperty(globalThis, KEY, { value: new Waiter() });
  }
  return shared ??= Reflect.get(globalThis, KEY) ?? new Waiter();
}
