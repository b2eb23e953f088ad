// A shell in the browser. Run it with `deno run -A` or `bun`, and open the URL.
import { Buffer } from "node:buffer";
import { randomBytes, timingSafeEqual } from "node:crypto";
import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { WebSocketServer } from "ws";
import { connectShell } from "./shell.ts";

const XTERM = "../../node_modules/@xterm";
const FILES = new Map([
  ["/", ["text/html", "./index.html"]],
  ["/client.js", ["text/javascript", "./client.js"]],
  ["/xterm.css", ["text/css", `${XTERM}/xterm/css/xterm.css`]],
  ["/xterm.js", ["text/javascript", `${XTERM}/xterm/lib/xterm.mjs`]],
  ["/fit.js", ["text/javascript", `${XTERM}/addon-fit/lib/addon-fit.mjs`]],
]);

const token = randomBytes(24).toString("hex");
const origin = (): string =>
  `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

/** Any web page can reach loopback, and so can any other local user. */
function isAllowed({ url = "", headers }: IncomingMessage): boolean {
  const [given, wanted] = [Buffer.from(url), Buffer.from(`/shell/${token}`)];
  return headers.origin === origin() && given.length === wanted.length &&
    timingSafeEqual(given, wanted);
}

const server = createServer(({ url = "" }, response) => {
  const [type, path] = FILES.get(url) ?? [];
  if (!path) return void response.writeHead(404).end();
  response.writeHead(200, { "content-type": type })
    .end(readFileSync(new URL(path, import.meta.url)));
});

const sockets = new WebSocketServer({ noServer: true });
server.on("upgrade", (request, socket, head) => {
  socket.on("error", () => socket.destroy());
  if (!isAllowed(request)) {
    return void socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
  }
  sockets.handleUpgrade(request, socket, head, (client) => {
    connectShell(client).catch(console.error).finally(() => client.close());
  });
});

// The fragment is never sent in a request or a Referer.
server.listen(0, "127.0.0.1", () => console.log(`${origin()}/#${token}`));
