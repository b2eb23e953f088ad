/** Allocation from two Workers at once. This file is also each Worker's. */
import { once } from "node:events";
import { parentPort, Worker, workerData } from "node:worker_threads";
import { JOBS, type Sample, type Sampler } from "./jobs.ts";
import { loadDriver } from "./load_driver.ts";
import { startClock } from "./measure.ts";

export async function inTwoWorkers(name: string): Promise<Sampler> {
  const workers = [0, 1].map(() =>
    new Worker(new URL(import.meta.url), { workerData: name })
  );
  const answers = (): Promise<Sample[]> =>
    Promise.all(
      workers.map(async (worker) => (await once(worker, "message"))[0]),
    );
  await answers();
  return async () => {
    const elapsed = startClock();
    for (const worker of workers) worker.postMessage(0);
    const [one, other] = await answers();
    const wall = (one.wall + other.wall) / 2;
    return { units: one.units + other.units, wall, cpu: elapsed().cpu };
  };
}

if (workerData) {
  const sample = (await JOBS.allocate(await loadDriver(workerData)))!;
  parentPort!.on(
    "message",
    async () => parentPort!.postMessage(await sample()),
  );
  parentPort!.postMessage(0);
}
