/** The measured work. `floor.c` does the same in C. */
import type { Driver, Running } from "./driver.ts";
import { delay, startClock, watchDelay } from "./measure.ts";

/** `units` of work took `wall` seconds, and `cpu` seconds of the host's CPU. */
export interface Sample {
  units: number;
  wall: number;
  cpu: number;
  /** The CPU that a bare read of the same output took just before. */
  bareCpu?: number;
}

/** Does some work, and says how many units that was. */
type Step = () => number | Promise<number>;
export type Sampler = () => Promise<Sample>;
/** Sets up and warms up. Gives `null` if the library has no such feature. */
type Job = (driver: Driver) => Promise<Sampler | null>;

const MIB = 2 ** 20;
const TRANSFER_MIB = 8;
const BUSY_TERMINALS = 300;
const PRINTER = 'print "x" x 79, "\\n" until select undef, undef, undef, .1';

function expect(what: string, actual: unknown, wanted: unknown): void {
  if (actual !== wanted) throw new Error(`${what}: ${actual}, not ${wanted}`);
}

function unexpectedOutput(): never {
  throw new Error("unexpected output");
}

async function repeat(step: Step, seconds: number): Promise<Sample> {
  const elapsed = startClock();
  const start = performance.now();
  let units = 0;
  do units += await step(); while (performance.now() - start < seconds * 1000);
  return { units, ...elapsed() };
}

async function measure(step: Step, seconds = 0.1): Promise<Sampler> {
  await repeat(step, 1);
  return () => repeat(step, seconds);
}

function inBatches(call: () => unknown): Step {
  return async () => {
    for (let count = 0; count < 100; count++) {
      const result = call();
      if (result) await result;
    }
    return 100;
  };
}

/** Starts a shell command once its terminal is raw. */
async function startRaw(
  driver: Driver,
  command: string,
  onByte: () => void = unexpectedOutput,
): Promise<Running> {
  let listener: () => void;
  const ready = new Promise<void>((resolve) => listener = resolve);
  const script = `stty raw -echo; printf R; exec ${command}`;
  const child = await driver.start("sh", ["-c", script], (data) => {
    expect("bytes", data.length, 1);
    listener();
  });
  await ready;
  listener = onByte;
  return child;
}

/** Returns a function that sends bytes through `cat`, each after the last. */
async function echoer(
  driver: Driver,
): Promise<(count: number) => Promise<number>> {
  let left = 0;
  let onDone: () => void;
  const cat: Running = await startRaw(
    driver,
    "cat",
    () => --left > 0 ? cat.write("x") : onDone(),
  );
  return (count) =>
    new Promise((resolve) => {
      left = count;
      onDone = () => resolve(count);
      cat.write("x");
    });
}

export async function startCrowd(driver: Driver, size: number): Promise<void> {
  for (let count = 0; count < size; count++) {
    await driver.start("cat", [], unexpectedOutput);
  }
}

const spawnStep = (driver: Driver): Step => async () => {
  const child = await driver.start("/bin/true", [], unexpectedOutput);
  expect("exit code", await child.done, 0);
  return 1;
};

const spawnJob: Job = (driver) => measure(spawnStep(driver));

export const JOBS: Record<string, Job> = {
  allocate: async ({ allocate }) =>
    allocate ? await measure(inBatches(allocate)) : null,
  posix: async ({ posix }) =>
    posix ? await measure(inBatches(await posix())) : null,
  // The very first call loads libc, which the cold start counts.
  async first({ allocate }) {
    if (!allocate) return null;
    await allocate();
    const batch = inBatches(allocate);
    const elapsed = startClock();
    let units = 0;
    while (units < 1000) units += await batch();
    const sample = { units, ...elapsed() };
    return () => Promise.resolve(sample);
  },
  spawn: spawnJob,
  async early(driver) {
    const batch = inBatches(spawnStep(driver));
    await batch();
    const elapsed = startClock();
    let units = 0;
    while (units < 500) units += await batch();
    const sample = { units, ...elapsed() };
    return () => Promise.resolve(sample);
  },
  async heap(driver) {
    const heap = Array.from(
      { length: 1024 },
      () => new Array(MIB / 8).fill(0.5),
    );
    Object.assign(globalThis, { heap });
    return await spawnJob(driver);
  },
  flood: (driver) =>
    measure(async () => {
      const size = TRANSFER_MIB * MIB;
      let count = 0;
      // The child stays until all is counted: node-pty drops the tail otherwise.
      const script = `head -c ${size} /dev/zero; read _`;
      const counted = Promise.withResolvers<void>();
      const child = await driver.start("sh", ["-c", script], (data) => {
        if ((count += data.length) === size) counted.resolve();
      });
      await counted.promise;
      child.write("\n");
      expect("exit code", await child.done, 0);
      expect("bytes", count, size + "\r\n".length);
      return TRANSFER_MIB;
    }),
  write: (driver) =>
    measure(async () => {
      const block = "x".repeat(64 * 1024);
      const size = TRANSFER_MIB * MIB;
      const child = await startRaw(driver, `head -c ${size} >/dev/null`);
      for (let sent = 0; sent < size; sent += block.length) {
        await child.write(block);
      }
      expect("exit code", await child.done, 0);
      return TRANSFER_MIB;
    }),
  async roundtrip(driver) {
    const send = await echoer(driver);
    return await measure(() => send(100));
  },
  // Half the terminals print 10 lines a second, and half get as many keys.
  async delay(driver) {
    const listeners: Running[] = [];
    let lines = 0;
    for (let count = 0; count < BUSY_TERMINALS / 2; count++) {
      listeners.push(await startRaw(driver, "cat >/dev/null"));
      await driver.start("perl", ["-e", PRINTER], () => lines++);
    }
    const sample = async (): Promise<Sample> => {
      const elapsed = startClock();
      const before = lines;
      const worst = watchDelay();
      for (let count = 0; count < 10; count++) {
        for (const listener of listeners) listener.write("x");
        await delay(100);
      }
      expect("any output", lines > before, true);
      return { units: worst(), wall: elapsed().wall, cpu: 0 };
    };
    await sample();
    return sample;
  },
  confined: async ({ confined }) =>
    !confined ? null : await measure(async () => {
      expect("exit code", await confined(), 0);
      return 1;
    }),
  async exec({ shell }) {
    const exec = await shell?.();
    return !exec ? null : await measure(async () => {
      expect("exit code", await exec(), 0);
      return 1;
    });
  },
  // Node has about a dozen threads, and each is looked at.
  async waiting({ waiter }) {
    const wait = await waiter?.("node", ["-e", "setInterval(() => {}, 1e6)"]);
    return !wait ? null : await measure(async () => {
      expect("the wait's end", await wait(2000), "timeout");
      return 1;
    });
  },
  async typing(driver) {
    const send = await echoer(driver);
    return await measure(() => delay(50).then(() => send(1)), 0.25);
  },
};
