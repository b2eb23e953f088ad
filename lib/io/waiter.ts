import {
  backend,
  type Interest,
  now,
  type Poller,
  type PollThread,
} from "../../ffi/mod.ts";
import { Turn } from "./turn.ts";

/**
 * The state of the poll thread. It is `asleep` while blocked in `poll`, and
 * `waking` from the request to wake until its return has been handled.
 */
type State = "closed" | "awake" | "asleep" | "waking";

/** A request to be told, once, that a file descriptor is ready. */
export interface Watch extends Interest {
  readonly keepsAlive: boolean;
  onReady(isHungUp: boolean): void;
}

interface Timer {
  readonly due: number;
  readonly callback: () => void;
}

/** The limit on descriptors, and on timers, served in one event loop turn. */
const MAX_BATCH = 32;
/** The longest that `close` blocks for the poll thread to return. */
const MAX_WAKE_MS = 200;

/**
 * Waits for file descriptors and timers without blocking the event loop. A
 * second thread blocks in `poll` and does nothing else: all reading, writing
 * and reaping happens on the JavaScript thread.
 *
 * The waiter opens its own descriptors for the first watch or timer, and closes
 * them once no timer is left and every descriptor is forgotten.
 */
export class Waiter {
  readonly turn = new Turn();
  #state: State = "closed";
  #poller: Poller | undefined;
  /** Reused after a close, since a Worker takes milliseconds to start. */
  #thread: PollThread | undefined;
  /** Every descriptor that has been watched and not yet passed to `forget`. */
  readonly #registered = new Set<number>();
  readonly #watches = new Map<number, Watch>();
  readonly #timers = new Set<Timer>();
  /** The watches and timers that keep the host running. */
  readonly #keepingAlive = new Set<Watch | Timer>();
  #keepsAlive = false;
  /** No timer is due before this time, so the thread may sleep until then. */
  #nextDue = Infinity;
  /** Whether the current sleep would miss a new watch or timer. */
  #needsWake = false;
  /** How many `whileOpen` calls are in progress. */
  #openDepth = 0;
  #idle: PromiseWithResolvers<void> | undefined;

  /**
   * Opens the waiter if necessary, and runs `work`. The poll thread is updated
   * once, at the end, however many watches and timers `work` changes.
   */
  whileOpen<T>(work: () => T): T {
    if (this.#state === "closed") {
      this.#thread ??= backend().startPollThread(
        () => this.#onPollReturn(),
        () => this.#wake(),
      );
      this.#poller = backend().openPoller();
      this.#state = "awake";
    }
    this.#openDepth++;
    try {
      return work();
    } finally {
      this.#openDepth--;
      this.#update();
    }
  }

  /**
   * Calls `watch.onReady` once, when `fd` is ready or hung up. This replaces
   * any earlier watch on `fd`.
   */
  watch(fd: number, watch: Watch): void {
    this.whileOpen(() => {
      const previous = this.#takeWatch(fd);
      if (previous?.read !== watch.read || previous.write !== watch.write) {
        if (this.#poller!.arm(fd, watch)) this.#needsWake = true;
      }
      this.#registered.add(fd);
      this.#watches.set(fd, watch);
      if (watch.keepsAlive) this.#keepingAlive.add(watch);
    });
  }

  /** Cancels the watch on `fd`. The waiter stays open until `forget`. */
  unwatch(fd: number): void {
    if (!this.#takeWatch(fd)) return;
    if (this.#poller!.remove(fd)) this.#needsWake = true;
    this.#update();
  }

  /** Unregisters `fd`. Call this before closing a descriptor ever watched. */
  forget(fd: number): void {
    if (!this.#registered.delete(fd)) return;
    this.#takeWatch(fd);
    if (this.#poller!.remove(fd)) this.#needsWake = true;
    this.#update();
  }

  /**
   * Calls `callback` after `ms` milliseconds, on a clock that fake timers do
   * not affect. Returns a function that cancels the timer.
   */
  after(ms: number, callback: () => void, keepsAlive = true): () => void {
    const timer = { due: now() + ms, callback };
    this.whileOpen(() => {
      this.#timers.add(timer);
      if (keepsAlive) this.#keepingAlive.add(timer);
      if (timer.due < this.#nextDue) this.#needsWake = true;
      this.#nextDue = Math.min(this.#nextDue, timer.due);
    });
    return () => {
      this.#keepingAlive.delete(timer);
      if (this.#timers.delete(timer)) this.#update();
    };
  }

  /**
   * Works like `after`, but first allows enough turns to serve every descriptor
   * that became ready in time. A busy host then does not report a timeout for
   * output that had already arrived.
   */
  deadline(ms: number, callback: () => void): () => void {
    const extraTurns = (): number => Math.floor(this.#watches.size / MAX_BATCH);
    const defer = (turns: number): void => {
      cancel = this.after(0, turns > 0 ? () => defer(turns - 1) : callback);
    };
    let cancel = this.after(ms, () => defer(extraTurns()));
    return () => cancel();
  }

  /**
   * Resolves at once, unless the poll thread is being woken because no work is
   * left. In that case it resolves when the thread has returned. Until then,
   * Deno's sanitizers would report a leak, and ending a Worker would leak the
   * waiter's descriptors.
   */
  whenIdle(): Promise<void> {
    if (this.#state !== "waking" || this.#hasWork) return Promise.resolve();
    this.#idle ??= Promise.withResolvers();
    this.#update();
    return this.#idle.promise;
  }

  /** Drops all work and closes at once, for a host whose event loop ended. */
  close(): void {
    this.#registered.clear();
    this.#watches.clear();
    this.#timers.clear();
    this.#keepingAlive.clear();
    this.#update();
    if (this.#state !== "waking") return;
    this.#poller!.awaitThread(MAX_WAKE_MS);
    this.#thread = undefined;
    this.#state = "awake";
    this.#update();
  }

  get #hasWork(): boolean {
    return this.#watches.size > 0 || this.#timers.size > 0;
  }

  #takeWatch(fd: number): Watch | undefined {
    const watch = this.#watches.get(fd);
    this.#watches.delete(fd);
    this.#keepingAlive.delete(watch!);
    return watch;
  }

  /**
   * Wakes the poll thread, puts it to sleep or closes, as the work requires.
   */
  #update(): void {
    if (this.#openDepth > 0 || this.#state === "closed") return;
    const keepsAlive = this.#keepingAlive.size > 0 || this.#idle !== undefined;
    if (keepsAlive !== this.#keepsAlive) {
      this.#thread?.keepAlive(this.#keepsAlive = keepsAlive);
    }

    if (this.#state === "asleep" && (this.#needsWake || !this.#hasWork)) {
      this.#wake();
    } else if (this.#state === "awake" && this.#hasWork) {
      this.#state = "asleep";
      this.#needsWake = false;
      this.#poller!.sleep(this.#thread!, this.#nextDue - now());
    } else if (this.#state === "awake" && this.#registered.size === 0) {
      this.#state = "closed";
      this.#poller!.close();
    }
  }

  #wake(): void {
    if (this.#state !== "asleep") return;
    this.#state = "waking";
    this.#poller!.wake();
  }

  #onPollReturn(): void {
    if (this.#state === "closed") return;
    this.#poller!.endSleep(this.#state === "waking");
    this.#state = "awake";
    this.#idle?.resolve();
    this.#idle = undefined;
    this.turn.begin();
    this.whileOpen(() => {
      this.#poller!.collect(MAX_BATCH, (fd, isHungUp) => {
        this.#takeWatch(fd)?.onReady(isHungUp);
      });
      this.#runTimers();
    });
  }

  #runTimers(): void {
    const time = now();
    if (time < this.#nextDue) return;
    let left = MAX_BATCH;
    this.#nextDue = Infinity;
    // Iterate over a copy, so that a timer set by a callback waits for the next
    // turn.
    for (const timer of [...this.#timers]) {
      if (timer.due > time || left-- <= 0) {
        this.#nextDue = Math.min(this.#nextDue, timer.due);
      } else if (this.#timers.delete(timer)) {
        this.#keepingAlive.delete(timer);
        timer.callback();
      }
    }
  }
}

/**
 * Increase the number whenever the interface of `Waiter` changes, since other
 * versions of the library may share this global.
 */
const KEY = Symbol.for("@openpt/pty waiter 4");
let shared: Waiter | undefined;

/**
 * Returns the event loop's single waiter. It is stored in a global because
 * module state does not survive a `bun --hot` reload.
 */
export function waiter(): Waiter {
  if (!shared && !(KEY in globalThis)) {
    Reflect.defineProperty(globalThis, KEY, { value: new Waiter() });
  }
  // A frozen `globalThis` takes no property.
  return shared ??= Reflect.get(globalThis, KEY) ?? new Waiter();
}
