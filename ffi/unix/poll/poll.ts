import { system } from "../../libc/system.ts";
import type { PollThread } from "../../runtime/types.ts";
import {
  type Interest,
  isHangUp,
  type OnReady,
  Poller,
  toEvents,
} from "./poller.ts";
import { type PollEntry, reventsAt, toPollArray } from "./pollfd.ts";

const RETRY_MS = 10;

/** The portable poller, on `poll` alone. A sleep sees no later changes. */
export class Poll extends Poller {
  /** Longest armed first, so that a limited `collect` starves none. */
  readonly #armed = new Map<number, number>();
  /** Those just reported are mostly armed again, so one more sleep has them. */
  #reported = new Map<number, number>();
  #polled = new Map<number, number>();
  /** macOS answers POLLNVAL for `/dev/tty`, at once. These are tried on a timer. */
  readonly #invalid = new Set<number>();

  override sleep(thread: PollThread, ms: number): void {
    super.sleep(thread, this.#invalid.size > 0 ? Math.min(ms, RETRY_MS) : ms);
  }

  arm(fd: number, wanted: Interest): boolean {
    const events = toEvents(wanted);
    this.#armed.set(fd, events);
    return (events & ~(this.#polled.get(fd) ?? 0)) !== 0;
  }

  /** A descriptor that is being polled is not fully closed. */
  remove(fd: number): boolean {
    this.#armed.delete(fd);
    this.#reported.delete(fd);
    this.#invalid.delete(fd);
    return this.#polled.delete(fd);
  }

  /** Asks anew: the thread's result may be about descriptors closed since. */
  collect(limit: number, onReady: OnReady): void {
    const entries = [...this.#armed];
    const array = toPollArray(entries);
    if (!entries.length || system().libc.poll(array, entries.length, 0) <= 0) {
      return;
    }
    entries.forEach(([fd, wanted], index) => {
      const events = reventsAt(array, index);
      if (events === 0 || limit-- <= 0 || !this.#armed.delete(fd)) return;
      if (events & system().abi.constants.POLLNVAL) this.#invalid.add(fd);
      this.#reported.set(fd, wanted);
      onReady(fd, isHangUp(events));
    });
  }

  protected entries(): Iterable<PollEntry> {
    this.#polled = new Map([...this.#reported, ...this.#armed]);
    this.#reported = new Map();
    return [...this.#polled].filter(([fd]) => !this.#invalid.has(fd));
  }
}
