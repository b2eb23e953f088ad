import type { Connection } from "./connection.ts";

const BUFFER_BYTES = 128 * 1024;

/** Ends a line with CRLF. Each of its characters stands for one byte. */
export const toLine = (line: string): Uint8Array =>
  Uint8Array.from(`${line}\r\n`, (byte) => byte.charCodeAt(0));

export const toHead = (lines: readonly string[]): Uint8Array =>
  toLine(`${lines.join("\r\n")}\r\n`);

/** Takes a connection's input as lines or as bytes, and never more than is asked for. */
export class Reader {
  /** How many bytes have been passed on. */
  copied = 0;
  readonly #connection: Connection;
  readonly #buffer = new Uint8Array(BUFFER_BYTES);
  #unread = this.#buffer.subarray(0, 0);

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /**
   * Returns a line without its LF or CRLF, or nothing if the input ends first.
   * Throws a `RangeError` if the line takes more than `limit` bytes.
   */
  async line(limit: number): Promise<string | undefined> {
    for (let line = ""; await this.#fill();) {
      const end = this.#unread.indexOf(10) + 1;
      const part = this.#take(end || Infinity);
      if (line.length + part.length > limit) {
        throw new RangeError("a line is too long");
      }
      for (const byte of part) line += String.fromCharCode(byte);
      if (end > 0) return line.slice(0, line.endsWith("\r\n") ? -2 : -1);
    }
  }

  /** Returns the lines up to an empty one. `limit` is for all of them. */
  async head(limit: number): Promise<string[] | undefined> {
    const lines: string[] = [];
    for (let line; (line = await this.line(limit)) !== "";) {
      if (line === undefined) return undefined;
      lines.push(line);
      limit -= line.length + 2;
    }
    return lines;
  }

  /**
   * Passes on up to `count` bytes, or drops them without `to`. It reads on only
   * once the last piece is written, so that neither side floods.
   */
  async copy(to: Connection | undefined, count = Infinity): Promise<void> {
    while (count > 0 && await this.#fill()) {
      const part = this.#take(count);
      await to?.write(part);
      count -= part.length;
      if (to) this.copied += part.length;
    }
  }

  async #fill(): Promise<boolean> {
    if (this.#unread.length > 0) return true;
    const count = await this.#connection.read(this.#buffer);
    this.#unread = this.#buffer.subarray(0, count);
    return count > 0;
  }

  #take(count: number): Uint8Array {
    const part = this.#unread.subarray(0, count);
    this.#unread = this.#unread.subarray(part.length);
    return part;
  }
}
