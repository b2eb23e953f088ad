import { ExpectError, type FailureReason } from "../drive/error.ts";
import type { InputProbe } from "../drive/input_probe.ts";
import type { Sink } from "../drive/pump.ts";
import { QueryResponder } from "../drive/query_responder.ts";
import type { Check } from "../drive/until.ts";
import { OutputView, type WaitOptions } from "../drive/wait.ts";
import { now } from "../../ffi/mod.ts";
import { waiter } from "../io/waiter.ts";
import { type Pty, terminalOf } from "../pty/pty.ts";
import { Emulator } from "./emulator.ts";
import { Renderer } from "./renderer.ts";
import { textOf } from "./text.ts";

export const OUTPUT_ENDED = "the output has ended";

export interface DisplaySettings {
  readonly timeout: number;
  readonly scrollback: number;
  readonly passive: boolean;
}

/**
 * Connects a terminal to an emulator, which callers can wait on. The terminal
 * is read no faster than the emulator renders.
 */
export class Display extends OutputView implements Sink {
  readonly isSharing = true;
  readonly responder: QueryResponder;
  readonly emulator: Emulator;
  readonly renderer: Renderer;
  readonly #isPassive: boolean;
  readonly #events: Disposable;
  readonly #started: Promise<void> | undefined;
  #nextEndReason = OUTPUT_ENDED;
  #error: { cause: unknown } | undefined;

  constructor(pty: Pty, { timeout, scrollback, passive }: DisplaySettings) {
    super(pty, timeout);
    const channel = terminalOf(pty).channel;
    const responder = this.responder = new QueryResponder(pty, "emulator");
    const isAnswering = (): boolean => this.pump.responder === responder;
    this.#isPassive = passive;
    this.emulator = new Emulator(pty, scrollback, (answer) => {
      if (isAnswering()) responder.queue(answer);
    });
    this.renderer = new Renderer(this.emulator, {
      onDrawn: () => this.#onDrawn(),
      // The pump waits for its sinks, but another reader knows of no screen.
      onDelay: () => passive ? channel.pause() : undefined,
      onEnd: (error) => this.#onEnd(error),
    });
    this.#events = pty.observe((event) => {
      if (event.type === "resize") this.renderer.add(event);
      else if (passive && event.type === "output") this.write(event.data);
      else if (passive && event.type === "end") this.end();
    });
    if (passive && channel.hasEnded) this.end();
    // An observer that is added in this same tick must miss nothing.
    if (!passive) {
      this.#started = Promise.resolve().then(() => this.pump.add(this));
    }
  }

  write(data: Uint8Array): Promise<void> | undefined {
    // The program may have changed the size itself.
    const { size } = this.pty;
    if (!this.emulator.hasSize(size)) {
      this.renderer.add({ type: "resize", size });
    }
    this.renderer.add({ type: "output", data });
    return this.renderer.rendered;
  }

  end(): void {
    this.renderer.add({ type: "end" });
  }

  fail(cause: unknown): void {
    this.#error = { cause };
    this.end();
  }

  /** Resolves once the output so far is drawn. A passive screen reads none. */
  async catchUp(): Promise<void> {
    if (!this.#isPassive && !this.endReason) {
      await new Promise<void>((resolve) =>
        this.pump.afterPendingOutput(resolve)
      );
    }
    await this.renderer.rendered;
  }

  async close(): Promise<void> {
    await this.#started;
    if (!this.#isPassive) await this.pump.finish(this);
    this.#nextEndReason = "the screen is closed";
    this.end();
    await this.renderer.rendered;
    await waiter().whenIdle();
  }

  /** No wait ends while the screen shows half of a synchronized frame. */
  override wait<T>(
    what: string,
    options: WaitOptions,
    check: Check<T>,
    lastResort?: () => T | undefined,
  ): Promise<T> {
    const frameMsLeft = (): number =>
      this.endReason ? 0 : this.emulator.frameMsLeft;
    const whenWhole: Check<T> = (checkAgainIn) => {
      const ms = frameMsLeft();
      if (ms === 0) return check(checkAgainIn);
      checkAgainIn(ms);
    };
    return super.wait(
      what,
      options,
      whenWhole,
      () => frameMsLeft() > 0 ? undefined : lastResort?.(),
    );
  }

  override waitsForUser(probe: InputProbe): boolean {
    return this.renderer.isCaughtUp && super.waitsForUser(probe);
  }

  protected failure(message: string, reason: FailureReason): ExpectError {
    const output = textOf(this.emulator.xterm);
    if (reason === "timeout" && this.emulator.frameMsLeft > 0) {
      message += ", inside a synchronized frame that is still open";
    } else if (this.#isPassive && !output) {
      message += ", and a passive screen needs other code to read the terminal";
    }
    const error = new ExpectError(message, { reason, output });
    const shown = `${message}; the screen shows:\n${output}`;
    return Object.assign(error, { message: shown }, this.#error);
  }

  #onDrawn(): void {
    // The time spent on rendering is no silence of the program's.
    terminalOf(this.pty).outputAt = now();
    this.responder.flush();
    this.notify();
  }

  #onEnd(error: { cause: unknown } | undefined): void {
    this.#error ??= error;
    this.#events[Symbol.dispose]();
    this.pump.remove(this);
    this.endReason = error ? "the emulator has failed" : this.#nextEndReason;
    this.notify();
  }
}
