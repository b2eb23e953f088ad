/** Builds or installs each subject, and says how to take a sample from it. */
import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync } from "node:fs";
import { CACHE, ROOT } from "../scripts/paths.js";
import { runtime } from "../scripts/runtimes.js";
import { installOnDemand } from "../scripts/on_demand.js";

export interface Subject {
  name: string;
  kind: "floor" | "bare" | "library" | "peer" | "earlier";
  /** The rows that it takes part in, if not all. */
  rows?: string[];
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

const COMMANDS = Object.entries({
  Deno: [DENO, "run", "-A", "--v8-flags=--expose-gc"],
  Bun: [BUN],
  Node: [NODE, "--expose-gc"],
});

function librarySubjects(folder: () => string): Subject[] {
  return COMMANDS.map(([name, command]) => ({
    name,
    kind: "library",
    prepare: () => ({
      command: [...command, SAMPLE, "openpt"],
      env: { PACKAGE: folder() },
    }),
  }));
}

/** The package as it was at `commit`, to compare within one run. */
export function subjectsAt(commit: string): Subject[] {
  const folder = `${CACHE}/bench/earlier`;
  rmSync(folder, { recursive: true, force: true });
  execFileSync("git", ["clone", "--quiet", "--no-checkout", ROOT, folder]);
  execFileSync("git", ["checkout", "--quiet", commit, "--"], { cwd: folder });
  execFileSync("npm", ["ci"], { cwd: folder });
  return librarySubjects(() => folder).map((subject) => ({
    ...subject,
    name: `${subject.name} ${commit}`,
    kind: "earlier",
  }));
}

export const SUBJECTS: Subject[] = [
  {
    name: "C",
    kind: "floor",
    prepare: () => ({
      command: [
        build("cc", "floor", [
          "-O2",
          "-pthread",
          `${ROOT}/bench/floor.c`,
          "-o",
        ]),
      ],
    }),
  },
  ...librarySubjects(() => ROOT),
  ...COMMANDS.map(([name, command]): Subject => ({
    name: `${name} bare`,
    kind: "bare",
    rows: ["first", "spawn", "early"],
    prepare: () => ({ command: [...command, SAMPLE, "bare"] }),
  })),
  {
    name: "Bun.Terminal",
    kind: "peer",
    prepare: () => ({ command: [BUN, SAMPLE, "Bun.Terminal"] }),
  },
  {
    name: "node-pty",
    kind: "peer",
    prepare: () => ({
      env: { PEERS: installOnDemand("node-pty") },
      command: [NODE, SAMPLE, "node-pty"],
    }),
  },
  {
    name: "pexpect",
    kind: "peer",
    rows: ["text"],
    prepare() {
      // Debian's python3-pexpect is for this Python.
      execFileSync("/usr/bin/python3", ["-c", "import pexpect"], {
        stdio: "pipe",
      });
      return {
        command: ["/usr/bin/python3", `${ROOT}/bench/text/pexpect_sample.py`],
      };
    },
  },
  {
    name: "tmux",
    kind: "peer",
    rows: ["frame"],
    prepare: () => ({ command: [BUN, SAMPLE, "tmux"] }),
  },
  {
    name: "bun-pty",
    kind: "peer",
    prepare: () => ({
      env: { PEERS: installOnDemand("bun-pty") },
      command: [BUN, SAMPLE, "bun-pty"],
    }),
  },
];
