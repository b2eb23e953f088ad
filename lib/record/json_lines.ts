/** How many characters may wait for a slow sink before the recording fails. */
const MAX_BACKLOG = 2 ** 25;

/**
 * JSON leaves these controls bare, and they would act where a file is shown.
 */
const CONTROL = /[\x7f-\x9f]/g;
const escape = (control: string): string =>
  `\\u00${control.charCodeAt(0).toString(16)}`;

const encoder = new TextEncoder();

/**
 * Writes values to a stream as lines of JSON, without making the caller wait.
 * Lines that arrive during a write are buffered, and sent in the next write.
 */
export class JsonLinesWriter {
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  readonly #onFailure: () => void;
  #backlog = "";
  #writing: Promise<void> | undefined;
  #failure: { error: unknown } | undefined;

  constructor(
    writer: WritableStreamDefaultWriter<Uint8Array>,
    onFailure: () => void,
  ) {
    this.#writer = writer;
    this.#onFailure = onFailure;
  }

  add(value: object): void {
    if (this.#failure) return;
    this.#backlog += `${JSON.stringify(value).replace(CONTROL, escape)}\n`;
    if (this.#backlog.length <= MAX_BACKLOG) {
      this.#writing ??= this.#write();
    } else {
      const message =
        `Cannot finish the recording: it was cut short, as the sink fell ${MAX_BACKLOG} characters behind`;
      this.#fail(new Error(message));
    }
  }

  /** Flushes the backlog and closes the sink. Rejects after any failure. */
  async close(): Promise<void> {
    if (!this.#failure) await this.#writing;
    if (!this.#failure) return await this.#writer.close();
    // Do not await this: a stalled sink would never finish closing.
    this.#writer.close().catch(() => {});
    throw this.#failure.error;
  }

  async #write(): Promise<void> {
    try {
      while (this.#backlog) {
        const bytes = encoder.encode(this.#backlog);
        this.#backlog = "";
        await this.#writer.write(bytes);
      }
    } catch (error) {
      this.#fail(error);
    }
    this.#writing = undefined;
  }

  #fail(error: unknown): void {
    this.#failure ??= { error };
    this.#backlog = "";
    this.#onFailure();
  }
}
