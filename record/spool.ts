/** The most characters that wait for a slow sink. */
const LONGEST_BACKLOG = 2 ** 25;

const encoder = new TextEncoder();

/** Lines on their way to a sink, which gets all that has gathered in one write. */
export class Spool {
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
    this.#backlog += `${JSON.stringify(value)}\n`;
    if (this.#backlog.length <= LONGEST_BACKLOG) {
      this.#writing ??= this.#write();
    } else {
      const message =
        `Cannot finish the recording: it was cut short, as the sink fell ${LONGEST_BACKLOG} characters behind`;
      this.#fail(new Error(message));
    }
  }

  async close(): Promise<void> {
    if (!this.#failure) await this.#writing;
    if (!this.#failure) return await this.#writer.close();
    // A sink that has stalled would never finish this.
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
