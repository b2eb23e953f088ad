import type { Interest, OnReady } from "../../backend.ts";
import { system } from "../../libc/system.ts";
import type { PollThread } from "../../runtime/types.ts";
import { isHangUp, PipePoller, toEvents } from "./poller.ts";
import { type PollEntry, reventsAt, toPollArray } from "./pollfd.ts";

/** How often a descriptor that `poll` rejects is retried. */
const RETRY_MS = 10;

/**
 * The portable poller, built on `poll` alone. A sleep in progress does not see
 * later changes to the set.
 */
export class Poll extends PipePoller {
  /**
   * The wanted events by descriptor, in the order that they were armed, so that
   * the limit of `collect` starves none.
   */
  readonly #armed = new Map<number, number>();
  /**
   * The descriptors that were just reported. Most are armed again soon, so the
   * next sleep includes them and does not have to restart.
   */
  #reported = new Map<number, number>();
  /** The descriptors and events of the current sleep. */
  #polled = new Map<number, number>();
  /**
   * The descriptors that `poll` rejects at once with POLLNVAL, as macOS does
   * for `/dev/tty`. They are left out of the sleep, and retried on a timer.
   */
  readonly #invalid = new Set<number>();

  override sleep(thread: PollThread, ms: number): void {
    super.sleep(thread, this.#invalid.size > 0 ? Math.min(ms, RETRY_MS) : ms);
  }

  arm(fd: number, wanted: Interest): boolean {
    const events = toEvents(wanted);
    this.#armed.set(fd, events);
    return (events & ~(this.#polled.get(fd) ?? 0)) !== 0;
  }

  /**
   * A descriptor is not fully closed while a thread polls it, so a sleep that
   * includes `fd` must restart.
   */
  remove(fd: number): boolean {
    this.#armed.delete(fd);
    this.#reported.delete(fd);
    this.#invalid.delete(fd);
    return this.#polled.delete(fd);
  }

  /**
   * Polls again, since the thread's result may be for descriptors now closed.
   */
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

  protected entries(): PollEntry[] {
    this.#polled = new Map([...this.#reported, ...this.#armed]);
    this.#reported = new Map();
    return [...this.#polled].filter(([fd]) => !this.#invalid.has(fd));
  }
}
