/** The host's CPU for each way to read text, beside a bare read of the same child. */
import { readFileSync } from "node:fs";
import type { Pty } from "../../mod.ts";
import type { Sample, Sampler } from "../jobs.ts";
import { startClock } from "../measure.ts";
import { load } from "../subjects/openpt.ts";
import { LAST_LINE } from "./outputs.ts";

const { run, spawn }: typeof import("../../mod.ts") = await load(".");
const { Expect, plainText }: typeof import("../../lib/expect/mod.ts") =
  await load("./expect");
const { record }: typeof import("../../lib/record/mod.ts") = await load(
  "./record",
);
const { openShell }: typeof import("../../lib/shell/mod.ts") = await load(
  "./shell",
);

const LIMITS = { timeout: Infinity };
const PATTERNS = [/fatal error: (.*)/i, /\(y\/n\)\s*$/, /THE END \d\d/];

/** Reads what `cat` prints of the file, and gives the last of that text. */
type Reader = (file: string) => Promise<string>;

const expecting =
  (pattern: string | RegExp[], stripAnsi = true): Reader => async (file) => {
    await using child = await spawn("cat", [file]);
    return (await new Expect(child.pty, { ...LIMITS, stripAnsi }).expect(
      pattern,
    )).match;
  };

const executing = (onOutput?: () => void): Reader => async (file) => {
  await using shell = await openShell({ env: { FILE: file } });
  return (await shell.exec('cat "$FILE"', { ...LIMITS, onOutput })).output;
};

async function readBare(
  file: string,
  start?: (pty: Pty) => AsyncDisposable,
): Promise<string> {
  await using child = await spawn("cat", [file]);
  await using _other = start?.(child.pty);
  let [before, last]: (Uint8Array | undefined)[] = [];
  for await (const chunk of child.pty) [before, last] = [last, chunk];
  return [before, last].map((chunk) => new TextDecoder().decode(chunk)).join(
    "",
  );
}

const texts = new Map<string, string>();

const READERS: Record<string, Reader> = {
  string: expecting(LAST_LINE),
  regexps: expecting(PATTERNS),
  unstripped: expecting(LAST_LINE, false),
  exec: executing(),
  streamed: executing(() => {}),
  run: async (file) => (await run("cat", [file])).text,
  plainText(file) {
    if (!texts.has(file)) {
      texts.set(file, readFileSync(file, "utf8").replaceAll("\n", "\r\n"));
    }
    return Promise.resolve(plainText(texts.get(file)!));
  },
  record: (file) => readBare(file, (pty) => record(pty, new WritableStream())),
  async screen(file) {
    const { Screen }: typeof import("../../lib/screen/mod.ts") = await load(
      "./screen",
    );
    await using child = await spawn("cat", [file]);
    await using screen = new Screen(child.pty, LIMITS);
    return await screen.waitForEnd();
  },
};

/** A unit is one megabyte. */
export async function readText(
  name: string,
  file: string,
  megabytes: number,
): Promise<Sampler> {
  const time = async (reader: Reader): Promise<Sample> => {
    const elapsed = startClock();
    const text = await reader(file);
    if (!text.slice(-4000).includes(LAST_LINE)) {
      throw new Error("the end is missing");
    }
    return { units: megabytes, ...elapsed() };
  };
  const sample = async (): Promise<Sample> => {
    const bare = await time(readBare);
    return { ...await time(READERS[name]), bareCpu: bare.cpu };
  };
  await sample();
  return sample;
}
