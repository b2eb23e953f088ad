/** What namespaces add to a sandbox's start, and the proxy beside a bare relay. */
import { type AddressInfo, connect, createServer } from "node:net";
import type { SpawnOptions } from "../mod.ts";
import type { Sampler } from "./jobs.ts";
import { peakMemory, startClock } from "./measure.ts";
import { load } from "./subjects/openpt.ts";

type Sandbox = SpawnOptions["sandbox"];
const { run, spawn }: typeof import("../mod.ts") = await load(".");

/** Answers `/N` with N MiB. */
const SERVER = `const piece = Buffer.alloc(2 ** 20);
http.createServer(async ({ url }, response) => {
  response.setHeader("Content-Length", url.slice(1) * piece.length);
  for (let left = url.slice(1); left > 0; left--) {
    if (!response.write(piece)) await events.once(response, "drain");
  }
  response.end();
}).listen(0, "127.0.0.1", function () { console.log(String(this.address().port)); })`;

async function timeStart(sandbox: Sandbox): Promise<number> {
  const elapsed = startClock();
  const { success } = await run("/bin/true", [], { sandbox });
  if (!success) throw new Error("the child has failed");
  return elapsed().wall;
}

/** A sample is a start with namespaces, as a multiple of one without. */
export function namespaces(): Sampler {
  const plain = { write: ["."] };
  const full = { ...plain, protect: ["bench"], net: "loopback" as const };
  return async () => {
    let [without, wall] = [0, 0];
    for (let count = 0; count < 4; count++) {
      without += await timeStart(plain);
      wall += await timeStart(full);
    }
    return { units: wall / without, wall, cpu: 0 };
  };
}

/** Returns the server's port. It ends with the host. */
async function startServer(): Promise<number> {
  const server = await spawn("node", ["-e", SERVER]);
  const port = parseInt(new TextDecoder().decode((await server.pty.read())!));
  server.unref();
  return port;
}

/** Returns the bytes a second that curl gets. */
async function download(
  port: number,
  mebibytes: number,
  sandbox?: Sandbox,
): Promise<number> {
  const url = `http://127.0.0.1:${port}/${mebibytes}`;
  const flags = ["-sfp", "-o", "/dev/null", "-w", "%{speed_download}"];
  const env = sandbox ? {} : { no_proxy: "*" };
  const { success, text } = await run("curl", [...flags, url], {
    sandbox,
    env,
  });
  if (!success) throw new Error(`curl has failed: ${text}`);
  return Number(text);
}

/** A sample is the proxy's rate, as a share of a relay's made with `node:net`. */
export async function proxyRate(): Promise<Sampler> {
  const port = await startServer();
  const relay = createServer((client) => {
    const server = connect(port, "127.0.0.1").on("error", () => {});
    client.on("error", () => {}).pipe(server).pipe(client);
  }).unref();
  await new Promise<void>((resolve) => relay.listen(0, "127.0.0.1", resolve));
  return async () => {
    const bare = await download((relay.address() as AddressInfo).port, 256);
    const ours = await download(port, 256, { net: [`127.0.0.1:${port}`] });
    return { units: ours / bare, wall: 1, cpu: 0 };
  };
}

/** A sample is the MiB by which 4 GiB raise the peak that 400 MiB have set. */
export async function proxyMemory(): Promise<Sampler> {
  const port = await startServer();
  const sandbox = { net: [`127.0.0.1:${port}`] };
  return async () => {
    await download(port, 400, sandbox);
    const before = peakMemory();
    await download(port, 4096, sandbox);
    return { units: peakMemory() - before, wall: 1, cpu: 0 };
  };
}
