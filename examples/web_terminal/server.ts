// A shell in the browser, which survives a reload and can have several viewers.
// Run it with `deno run -A` or `bun`, and open the URL.
import { Buffer } from "node:buffer";
import { randomBytes, timingSafeEqual } from "node:crypto";
import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { WebSocketServer } from "ws";
import { connect, screen } from "./shell.ts";

const XTERM = "../../node_modules/@xterm";
const FILES = new Map([
  ["/", ["text/html", "./index.html"]],
  ["/client.js", ["text/javascript", "./client.js"]],
  ["/xterm.css", ["text/css", `${XTERM}/xterm/css/xterm.css`]],
  ["/xterm.js", ["text/javascript", `${XTERM}/xterm/lib/xterm.mjs`]],
  ["/fit.js", ["text/javascript", `${XTERM}/addon-fit/lib/addon-fit.mjs`]],
  ["/graphemes.js", [
    "text/javascript",
    `${XTERM}/addon-unicode-graphemes/lib/addon-unicode-graphemes.mjs`,
  ]],
]);

const token = randomBytes(24).toString("hex");
const origin = (): string =>
  `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

function isPath({ url = "" }: IncomingMessage, folder: string): boolean {
  const [given, wanted] = [
    Buffer.from(url),
    Buffer.from(`/${folder}/${token}`),
  ];
  return given.length === wanted.length && timingSafeEqual(given, wanted);
}

const server = createServer((request, response) => {
  // The screen as plain text, for a script or an agent that watches.
  if (isPath(request, "text")) {
    response.setHeader("content-type", "text/plain; charset=utf-8");
    return void response.end(screen.text());
  }
  const [type, path] = FILES.get(request.url!) ?? [];
  if (!path) return void response.writeHead(404).end();
  response.writeHead(200, { "content-type": type })
    .end(readFileSync(new URL(path, import.meta.url)));
});

const sockets = new WebSocketServer({ noServer: true });
server.on("upgrade", (request, socket, head) => {
  socket.on("error", () => socket.destroy());
  // Any web page can reach loopback, and so can any other local user.
  if (request.headers.origin !== origin() || !isPath(request, "shell")) {
    return void socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
  }
  sockets.handleUpgrade(request, socket, head, connect);
});

// The fragment is never sent in a request or a Referer.
server.listen(0, "127.0.0.1", () => console.log(`${origin()}/#${token}`));
