/** Reads the head of a request to the proxy. */
import { parseHost } from "../hosts.ts";
import type { Connection } from "./connection.ts";

const MAX_HEAD_BYTES = 16 * 1024;
const REQUEST_LINE = /^([A-Z-]+) ([!-~]+) (HTTP\/1\.[01])$/;
const ABSOLUTE_URL = /^http:\/\/([^/?#]*)(.*)$/i;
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
  /** What the server gets first: any new head, and what came after the old. */
  readonly start: Uint8Array;
}

/** Returns nothing if the client ends without a request. */
export async function readRequest(
  client: Connection,
): Promise<Request | undefined> {
  const buffer = new Uint8Array(MAX_HEAD_BYTES);
  // Each character stands for one byte.
  for (let text = ""; text.length < buffer.length;) {
    const count = await client.read(buffer.subarray(text.length));
    if (count === 0) return undefined;
    const start = text.length;
    text += String.fromCharCode(...buffer.subarray(start, start + count));
    const end = text.indexOf("\r\n\r\n", start - 3);
    if (end >= 0) return parse(text.slice(0, end), text.slice(end + 4));
  }
  throw new Refusal(
    "431 Request Header Fields Too Large",
    `a request's head may have ${MAX_HEAD_BYTES} bytes`,
  );
}

function parse(head: string, rest: string): Request {
  const [line, ...headers] = head.split("\r\n");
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
  const isUpgrade = headers.some((header) => /^upgrade:/i.test(header));
  const newHead = isTunnel ? [] : [
    `${method} ${path!.startsWith("/") ? "" : "/"}${path} ${version}`,
    `Host: ${authority}`,
    // A client would reuse the connection for another host.
    `Connection: ${isUpgrade ? "Upgrade" : "close"}`,
    ...headers.filter((header) => !DROPPED_HEADER.test(header)),
    "",
  ];
  const text = [...newHead, rest].join("\r\n");
  const start = Uint8Array.from(text, (byte) => byte.charCodeAt(0));
  return { name: host.name, port, isTunnel, start };
}
