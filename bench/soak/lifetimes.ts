/** Usage: lifetimes.ts CHILD COUNT. Checks every child's output and status. */
import assert from "node:assert/strict";
import process from "node:process";
import { openPty, type Pty, run, spawn } from "../../mod.ts";
import { usage } from "./usage.ts";

const AT_ONCE = 32;
const STAGES = 10;
const [child, total] = [process.argv[2], Number(process.argv[3])];
const decoder = new TextDecoder();

async function read(pty: Pty, length: number): Promise<string> {
  let text = "";
  for (let chunk; text.length < length && (chunk = await pty.read());) {
    text += decoder.decode(chunk);
  }
  return text;
}

/** The ways in which a lifetime ends. They take turns. */
const KINDS: ((text: string, code: number) => Promise<void>)[] = [
  async (text, code) => {
    const result = await run(child, [text, String(code)]);
    assert.deepEqual([result.text, result.code], [text, code]);
  },
  // The reader comes after the exit, and nobody closes anything.
  async (text, code) => {
    const { pty, status } = await spawn(child, [text, String(code)]);
    assert.equal((await status).code, code);
    assert.equal(await read(pty, Infinity), text);
  },
  async (text) => {
    const started = await spawn(child, [text, "-1"], { echo: false });
    await started.pty.write("line\n");
    assert.equal(await read(started.pty, text.length + 6), `${text}line\r\n`);
    assert.equal((await started.close({ grace: 60_000 })).signal, "SIGHUP");
  },
  async (text, code) => {
    await using pty = await openPty();
    const { status } = await pty.spawn(child, [text, String(code)]);
    assert.equal(await read(pty, text.length), text);
    assert.equal((await status).code, code);
  },
];

const stages = [];
const start = performance.now();
let done = 0;
for (let stage = 1; stage <= STAGES; stage++) {
  await Promise.all(Array.from({ length: AT_ONCE }, async () => {
    while (done < total * stage / STAGES) {
      const number = done++;
      await KINDS[number % KINDS.length](
        `${number} `.repeat(1 + number % 97),
        number % 251,
      );
    }
  }));
  stages.push(await usage());
}

// The runtime has warmed up by the second stage.
const [, before] = stages;
for (const { descriptors, children, rss } of stages.slice(1)) {
  assert.deepEqual([descriptors, children], [before.descriptors, 0]);
  assert.ok(rss - before.rss <= 16, `${before.rss} to ${rss} MiB`);
}
const seconds = Math.round((performance.now() - start) / 1000);
console.log(
  `${done} lifetimes in ${seconds} s: descriptors flat, no zombies, ${
    stages.map(({ rss }) => rss).join(" ")
  } MiB resident`,
);
