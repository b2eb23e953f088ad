/** Puts the library under load in this process, and fails if a limit is passed. */
import assert from "node:assert/strict";
import { createHash, randomFillSync } from "node:crypto";
import { Expect } from "../../lib/expect/mod.ts";
import { openPty, run, spawn } from "../../mod.ts";
import { delay, startClock } from "../measure.ts";
import { count, MIB, usage } from "./usage.ts";

async function idleCrowd(): Promise<string> {
  // The runtime starts threads of its own for the first collection.
  const { rss } = await usage();
  const threadsBefore = count("task");
  const cats = [];
  while (cats.length < 1000) cats.push(await spawn("cat"));
  const reads = cats.map(({ pty }) => pty.read());
  await delay(2000);
  const threads = count("task") - threadsBefore;
  const elapsed = startClock();
  await delay(10_000);
  const percent = 100 * elapsed().cpu / 10;
  const grown = (await usage()).rss - rss;
  await Promise.all(cats.map(({ pty }) => pty.write("x")));
  assert.ok((await Promise.all(reads)).every((echo) => echo?.[0] === 120));
  await Promise.all(cats.map((cat) => cat.close()));
  assert.ok(threads <= 4 && percent < 1, `${threads} threads, ${percent}% CPU`);
  return `${threads} more threads, ${
    percent.toFixed(2)
  }% CPU, ${grown} MiB more resident`;
}

/** Compares the end with the first fifth, by when the runtime has warmed up. */
async function staysFlat(
  times: number,
  step: () => Promise<unknown>,
): Promise<string> {
  for (let done = 0; done < times / 5; done++) await step();
  const before = await usage();
  for (let done = times / 5; done < times; done++) await step();
  const after = await usage();
  assert.deepEqual([after.descriptors, after.children], [
    before.descriptors,
    0,
  ]);
  assert.ok(after.rss - before.rss <= 16, `${before.rss} to ${after.rss} MiB`);
  return `descriptors ${before.descriptors} to ${after.descriptors}, ${after.children} zombies, ${before.rss} to ${after.rss} MiB resident`;
}

async function gibibyte(): Promise<string> {
  const { pty, status } = await spawn("head", ["-c", String(1024 * MIB)], {
    raw: true,
  });
  const [sent, received] = [createHash("sha256"), createHash("sha256")];
  const send = async (): Promise<void> => {
    for (let mib = 0; mib < 1024; mib++) {
      const block = randomFillSync(new Uint8Array(MIB));
      sent.update(block);
      await pty.write(block);
    }
  };
  const receive = async (): Promise<void> => {
    for await (const chunk of pty) received.update(chunk);
  };
  await Promise.all([send(), receive()]);
  assert.equal((await status).code, 0);
  assert.equal(received.digest("hex"), sent.digest("hex"));
  return "equal hashes";
}

async function expectIsLinear(): Promise<string> {
  const costs: number[] = [];
  for (const megabytes of [10, 100]) {
    const script =
      `yes "$(printf '\\033[1msome\\033[m output, line by line')" | head -c ${megabytes}000000; echo x; echo END 7`;
    await using child = await spawn("sh", ["-c", script], { raw: true });
    const elapsed = startClock();
    const { groups } = await new Expect(child.pty, { timeout: 600_000 }).expect(
      ["never", /END (\d)/],
    );
    const { cpu } = elapsed();
    assert.deepEqual(groups, ["7"]);
    costs.push(Math.round(cpu * 1000 / megabytes));
  }
  assert.ok(costs[1] < 2 * costs[0], costs.join(" to "));
  return `${costs.join(" and ")} ms of CPU a megabyte`;
}

const CHECKS: Record<string, () => Promise<string>> = {
  "1,000 idle terminals": idleCrowd,
  "100,000 allocations": () =>
    staysFlat(100_000, async () => (await openPty()).close()),
  "20,000 spawns": () =>
    staysFlat(
      20_000,
      async () => assert.equal((await run("printf", ["abc"])).text, "abc"),
    ),
  "1 GiB both ways": gibibyte,
  "Expect over 10 MB and 100 MB": expectIsLinear,
};
for (const [name, check] of Object.entries(CHECKS)) {
  console.log(`${name}: ${await check()}`);
}
