/** Reads a request to the proxy, and passes on its body. */
import { parseHost } from "../hosts.ts";
import type { Connection } from "./connection.ts";
import { type Reader, toHead, toLine } from "./reader.ts";

const MAX_HEAD_BYTES = 16 * 1024;
const REQUEST_LINE = /^([A-Z-]+) ([!-~\x80-\xff]+) (HTTP\/1\.[01])$/;
const ABSOLUTE_URL = /^http:\/\/([^/?#]*)(.*)$/i;
const CHUNK_SIZE = /^[\da-f]{1,12}(?=$|[ \t;])/i;
const HEADER = /^[!-9;-~]+:[^\r\n]*$/;
/** These are for the proxy, or are written anew. */
const DROPPED_HEADER = /^(?:host|connection|keep-alive|proxy-.*?):/i;

/** An answer that the proxy gives by itself. */
export class Refusal extends Error {
  readonly status: string;

  constructor(status: string, message: string) {
    super(message);
    this.status = status;
  }
}

export interface Target {
  readonly name: string;
  readonly port: number;
}

export interface Request extends Target {
  readonly isTunnel: boolean;
  readonly isUpgrade: boolean;
  /** The head for the server. A tunnel has none. */
  readonly head: Uint8Array;
  readonly bodyLength: number | "chunked";
}

/** Returns nothing if the client ends without a request. */
export async function readRequest(
  client: Reader,
): Promise<Request | undefined> {
  const lines = await client.head(MAX_HEAD_BYTES).catch((error) => {
    if (!(error instanceof RangeError)) throw error;
    throw new Refusal(
      "431 Request Header Fields Too Large",
      `a request's head may have ${MAX_HEAD_BYTES} bytes`,
    );
  });
  return lines && parse(lines);
}

/** Passes on one request's body. What follows it may be meant for another host. */
export async function copyBody(
  { bodyLength }: Request,
  from: Reader,
  to: Connection,
): Promise<void> {
  if (bodyLength !== "chunked") return await from.copy(to, bodyLength);
  for (;;) {
    const line = await from.line(MAX_HEAD_BYTES) ?? "";
    const size = parseInt(CHUNK_SIZE.exec(line)?.[0] ?? "", 16);
    if (size === 0) {
      const trailers = await from.head(MAX_HEAD_BYTES);
      return trailers && await to.write(toHead([line, ...trailers]));
    }
    if (Number.isNaN(size)) throw new Error("a chunk has no size");
    await to.write(toLine(line));
    await from.copy(to, size);
    if (await from.line(2) !== "") throw new Error("a chunk has no end");
    await to.write(toLine(""));
  }
}

function parse([line = "", ...headers]: string[]): Request {
  const [, method, target = "", version] = REQUEST_LINE.exec(line) ?? [];
  const isTunnel = method === "CONNECT";
  const [, authority = "", path] = isTunnel
    ? [undefined, target]
    : ABSOLUTE_URL.exec(target) ?? [];
  const host = parseHost(authority);
  const port = host?.port ?? (isTunnel ? undefined : 80);
  const isWellFormed = headers.every((header) => HEADER.test(header));
  if (!host || host.isWildcard || !port || !isWellFormed) {
    throw new Refusal(
      "400 Bad Request",
      "a request must be CONNECT host:port, or have an http:// URL",
    );
  }
  const valuesOf = (name: string): string[] =>
    headers.filter((header) => header.toLowerCase().startsWith(`${name}:`))
      .map((header) => header.slice(name.length + 1).trim());
  const isUpgrade = valuesOf("upgrade").length > 0;
  const head = isTunnel ? new Uint8Array(0) : toHead([
    `${method} ${path!.startsWith("/") ? "" : "/"}${path} ${version}`,
    `Host: ${authority}`,
    `Connection: ${isUpgrade ? "Upgrade" : "close"}`,
    ...headers.filter((header) => !DROPPED_HEADER.test(header)),
  ]);
  const bodyLength = isTunnel
    ? 0
    : lengthOf(valuesOf("transfer-encoding"), valuesOf("content-length"));
  return { name: host.name, port, isTunnel, isUpgrade, head, bodyLength };
}

function lengthOf(encodings: string[], lengths: string[]): number | "chunked" {
  if (lengths.length === 0 && /(?:^|,) *chunked$/i.test(encodings.join())) {
    return "chunked";
  }
  const [length = "0", ...others] = new Set(lengths);
  if (encodings.length + others.length === 0 && /^\d{1,15}$/.test(length)) {
    return Number(length);
  }
  throw new Refusal(
    "400 Bad Request",
    "a request's body must have one Content-Length, or be chunked",
  );
}
