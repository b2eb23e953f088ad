/** The rows of the report. */
import type { Sample } from "./jobs.ts";
import { fileOf, type Output, OUTPUTS } from "./text/outputs.ts";

export interface Row {
  id: string;
  title: string;
  /** A function first makes what the job needs. */
  job: string | (() => string);
  /** Idle terminals beside the job. */
  crowd: number;
  /** What one unit of work is. */
  unit: string;
  /** The figure that a sample stands for; a rate unless this is given. */
  cost?: { unit: string; of(sample: Sample): number };
  /** The subjects that take part, if not all do. */
  only?: string[];
  /** After so many samples, a subject gets a new process. */
  samplesPerProcess?: number;
  /** Whether it takes only a fifth of the rounds. */
  isSlow?: boolean;
}

const LIBRARY = ["Deno", "Bun", "Node"];

function row(
  job: string,
  title: string,
  unit: string,
  more: Partial<Row> = {},
): Row {
  return { id: job, job, title, unit, crowd: 0, ...more };
}

function inCrowds(base: Row): Row[] {
  return [10, 100, 1000].map((crowd) => ({
    ...base,
    id: `${base.id}-${crowd}`,
    title: `${base.title}, ${crowd} terminals`,
    crowd,
    only: base.only ?? ["C", ...LIBRARY],
    // Three crowds at once would come close to the system's terminal limit.
    samplesPerProcess: 1,
    isSlow: true,
  }));
}

const READERS = {
  string: "Expect, a string",
  regexps: "Expect, three RegExps",
  unstripped: "Expect, stripAnsi: false",
  exec: "exec",
  streamed: "exec with onOutput",
  run: "run().text",
  plainText: "plainText",
  record: "record",
  screen: "Screen",
};

function textRow(
  reader: keyof typeof READERS,
  output: Output,
  megabytes = 8,
): Row {
  const title = `${READERS[reader]}: ${megabytes} MB of ${output} output`;
  return row(`text-${reader}-${output}-${megabytes}`, title, "MB", {
    job: () => `text:${reader}:${megabytes}:${fileOf(output, megabytes)}`,
    cost: { unit: "ms CPU a MB", of: ({ cpu, units }) => cpu / units * 1000 },
    only: title.startsWith("Expect") && megabytes < 10
      ? [...LIBRARY, "pexpect"]
      : LIBRARY,
    isSlow: true,
  });
}

// One process can be a tenth faster than the next, for as long as it lives.
const allocate = row("allocate", "Allocate and close", "pair", {
  samplesPerProcess: 3,
});
const roundTrip = row("roundtrip", "One-byte round trips", "trip");

export const HEADLINE_ROWS: Row[] = [
  allocate,
  row("spawn", "Spawn /bin/true", "child"),
  row("flood", "Read a flood", "MiB"),
  roundTrip,
];

export const ROWS: Row[] = [
  ...HEADLINE_ROWS,
  row("first", "A process's first 1,000 allocations", "pair", {
    samplesPerProcess: 1,
  }),
  row("early", "500 spawns after a process's first 100", "child", {
    only: [...LIBRARY, "Bun.Terminal"],
    samplesPerProcess: 1,
    isSlow: true,
  }),
  row("workers", "Allocate from two Workers at once", "pair"),
  row("posix", "The ./posix calls", "master"),
  row("write", "Write", "MiB"),
  row("typing", "Typing 20 keys a second", "key", {
    cost: { unit: "µs CPU", of: ({ cpu, units }) => cpu / units * 1e6 },
  }),
  row("exec", 'A shell\'s exec("true")', "command", {
    cost: { unit: "ms", of: ({ wall, units }) => wall / units * 1000 },
    only: LIBRARY,
  }),
  row("screen", "Screen under a flood", "flood", {
    cost: { unit: "of bare xterm", of: ({ units }) => units },
    only: LIBRARY,
  }),
  ...[10, 100].map((size) =>
    row(`screen-${size}`, `A Screen's memory after ${size} MB`, "flood", {
      cost: { unit: "MiB", of: ({ units }) => units },
      only: LIBRARY,
      samplesPerProcess: 1,
      isSlow: true,
    })
  ),
  ...(Object.keys(READERS) as (keyof typeof READERS)[]).flatMap((reader) =>
    OUTPUTS.map((output) => textRow(reader, output))
  ),
  textRow("regexps", "coloured", 80),
  textRow("streamed", "coloured", 80),
  row("frame", "From a key to its frame", "key", {
    cost: { unit: "ms", of: ({ wall, units }) => wall / units * 1000 },
    only: [...LIBRARY, "tmux"],
  }),
  row("confined", "Run /bin/true in a sandbox", "child", {
    cost: { unit: "ms", of: ({ wall, units }) => wall / units * 1000 },
    only: LIBRARY,
  }),
  row("namespaces", "A sandbox's start with namespaces", "child", {
    cost: { unit: "times one without", of: ({ units }) => units },
    only: LIBRARY,
  }),
  row("proxyRate", "A download through the proxy", "download", {
    cost: { unit: "of a bare relay", of: ({ units }) => units },
    only: LIBRARY,
  }),
  ...[["proxyMemory", "the proxy"], ["execMemory", "exec"]].map(([job, path]) =>
    row(job, `Growth of memory in a flood through ${path}`, "flood", {
      cost: { unit: "MiB", of: ({ units }) => units },
      only: LIBRARY,
      samplesPerProcess: 1,
      isSlow: true,
    })
  ),
  row("waiting", "Waiting 2 s for input from an idle Node", "wait", {
    cost: { unit: "% CPU", of: ({ cpu, wall }) => cpu / wall * 100 },
    only: LIBRARY,
    samplesPerProcess: 1,
    isSlow: true,
  }),
  row("delay", "Worst event-loop delay, 300 busy terminals", "ms", {
    cost: { unit: "ms", of: ({ units }) => units },
    // C has no event loop, and bun-pty polls each terminal on a timer.
    only: [...LIBRARY, "Bun.Terminal", "node-pty"],
    // One subject's printers would be load for the next.
    samplesPerProcess: 1,
    isSlow: true,
  }),
  row("cold", "Import to first byte", "start", {
    samplesPerProcess: 1,
    cost: { unit: "ms", of: ({ wall }) => wall * 1000 },
  }),
  row("heap", "Spawn with a 1 GiB heap", "child"),
  ...inCrowds(allocate),
  ...inCrowds(roundTrip),
  ...inCrowds(row("memory", "Heap per idle terminal", "terminal", {
    cost: { unit: "KiB", of: ({ units }) => units },
    only: LIBRARY,
  })),
];
