/** Usage: sample.ts DRIVER JOB CROWD. Prints a sample for each line of input. */
import process from "node:process";
import type { Driver } from "./driver.ts";
import { JOBS, type Sample, type Sampler, startCrowd } from "./jobs.ts";
import { loadDriver } from "./load_driver.ts";
import { collectGarbage, startClock } from "./measure.ts";

const [name, job, crowd] = process.argv.slice(2);

/** From before the import to the child's first byte. */
async function coldStart(): Promise<Sample> {
  const elapsed = startClock();
  const driver = await loadDriver(name);
  await new Promise((resolve) => driver.start("/bin/echo", ["x"], resolve));
  return { units: 1, ...elapsed() };
}

async function liveBytes(): Promise<number> {
  await collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** KiB of heap for each terminal with a child and a pending read. */
async function memory(driver: Driver): Promise<Sample> {
  // The first ones pay for the waiter and for compiled code.
  await startCrowd(driver, 50);
  const before = await liveBytes();
  await startCrowd(driver, Number(crowd));
  return {
    units: (await liveBytes() - before) / 1024 / Number(crowd),
    wall: 1,
    cpu: 0,
  };
}

async function setUp(): Promise<Sampler | null> {
  if (job === "cold") {
    const sample = await coldStart();
    return () => Promise.resolve(sample);
  }
  if (job === "namespaces" || job === "proxyRate" || job === "proxyMemory") {
    return await (await import("./sandbox.ts"))[job]();
  }
  if (job.startsWith("text:")) {
    const [, reader, megabytes, ...file] = job.split(":");
    const { readText } = await import("./text/readers.ts");
    return await readText(reader, file.join(":"), Number(megabytes));
  }
  if (job === "frame") {
    return await (await import("./text/frame.ts")).keyToFrame(name);
  }
  if (job === "execMemory") return (await import("./shell.ts")).floodMemory;
  if (job.startsWith("screen")) {
    const { screenMemory, screenRate } = await import("./screen.ts");
    const megabytes = Number(job.split("-")[1]);
    return megabytes ? screenMemory(megabytes) : await screenRate();
  }
  const driver = await loadDriver(name);
  if (job === "workers") {
    return driver.allocate
      ? await (await import("./workers.ts")).inTwoWorkers(name)
      : null;
  }
  if (job === "memory") return () => memory(driver);
  await startCrowd(driver, Number(crowd));
  return await JOBS[job](driver);
}

const sampler = await setUp();
for await (const _request of process.stdin) {
  console.log(JSON.stringify(sampler && await sampler()));
}
// The `cat`s are still running, and end with their terminals.
process.exit(0);
