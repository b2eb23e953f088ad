/** Builds or installs each subject, and says how to take a sample from it. */
import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { CACHE, ROOT } from "../scripts/paths.js";
import { runtime } from "../scripts/runtimes.js";
import { installOnDemand } from "../scripts/on_demand.js";

export interface Subject {
  name: string;
  kind: "floor" | "library" | "peer";
  /** Throws if the subject cannot be built or installed. */
  prepare(): Setup;
}

export interface Setup {
  /** The job and the size of the crowd are added to this. */
  command: string[];
  env?: Record<string, string>;
}

const SAMPLE = `${ROOT}/bench/sample.ts`;
const DENO = runtime("deno");
const BUN = runtime("bun");
const NODE = runtime("node");

function build(tool: string, output: string, args: string[]): string {
  mkdirSync(`${CACHE}/bench`, { recursive: true });
  const path = `${CACHE}/bench/${output}`;
  execFileSync(tool, [...args, path], { stdio: "pipe" });
  return path;
}

export const SUBJECTS: Subject[] = [{
  name: "C",
  kind: "floor",
  prepare: () => ({
    command: [build("cc", "floor", ["-O2", `${ROOT}/bench/floor.c`, "-o"])],
  }),
}, {
  name: "Deno",
  kind: "library",
  prepare: () => ({
    command: [DENO, "run", "-A", "--v8-flags=--expose-gc", SAMPLE, "openpt"],
  }),
}, {
  name: "Bun",
  kind: "library",
  prepare: () => ({ command: [BUN, SAMPLE, "openpt"] }),
}, {
  name: "Node",
  kind: "library",
  prepare: () => ({ command: [NODE, "--expose-gc", SAMPLE, "openpt"] }),
}, {
  name: "Bun.Terminal",
  kind: "peer",
  prepare: () => ({ command: [BUN, SAMPLE, "Bun.Terminal"] }),
}, {
  name: "node-pty",
  kind: "peer",
  prepare: () => ({
    env: { PEERS: installOnDemand("node-pty") },
    command: [NODE, SAMPLE, "node-pty"],
  }),
}, {
  name: "bun-pty",
  kind: "peer",
  prepare: () => ({
    env: { PEERS: installOnDemand("bun-pty") },
    command: [BUN, SAMPLE, "bun-pty"],
  }),
}];
