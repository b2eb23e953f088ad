/** The time from a key until its frame can be read, with `Screen` and with tmux. */
import { spawn as spawnPiped } from "node:child_process";
import process from "node:process";
import { createInterface } from "node:readline";
import type { Sampler } from "../jobs.ts";
import { startClock } from "../measure.ts";
import { load } from "../subjects/openpt.ts";

/** Draws a whole screen at its start and for each key. The last row counts them. */
const PROGRAM = `system "stty raw -echo"; $| = 1; $n = 0;
  do { print "\\e[H", map("row $_ of frame $n\\e[K\\r\\n", 1 .. 23), "drawn $n."; $n++ } while sysread STDIN, $_, 1`;
const KEYS = 100;

/** Presses a key, unless `number` is 0, and waits until that frame shows. */
type Step = (number: number) => Promise<unknown>;

async function withScreen(): Promise<Step> {
  const { spawn }: typeof import("../../mod.ts") = await load(".");
  const { Screen }: typeof import("../../lib/screen/mod.ts") = await load(
    "./screen",
  );
  const screen = new Screen((await spawn("perl", ["-e", PROGRAM])).pty);
  return async (number) => {
    if (number > 0) await screen.press("x");
    await screen.waitFor(`drawn ${number}.`);
  };
}

/** Control mode is tmux's fastest way, as it starts no client for each command. */
function withTmux(): Step {
  const server = ["-L", `bench-${process.pid}`, "-f", "/dev/null", "-C"];
  const session = ["new-session", "-x80", "-y24", "perl", "-e", PROGRAM];
  const tmux = spawnPiped("tmux", [
    ...server,
    ...session,
    ";",
    "set",
    "destroy-unattached",
  ]);
  const lines = createInterface(tmux.stdout)[Symbol.asyncIterator]();
  return async (number) => {
    tmux.stdin.write(number > 0 ? "send-keys x\n" : "capture-pane -p\n");
    for (;;) {
      const { value: line, done } = await lines.next();
      if (done) throw new Error("tmux has ended");
      if (line === `drawn ${number}.`) return;
      if (line.startsWith("%output")) tmux.stdin.write("capture-pane -p\n");
    }
  };
}

export async function keyToFrame(subject: string): Promise<Sampler> {
  const step = subject === "tmux" ? withTmux() : await withScreen();
  let number = 0;
  await step(number);
  const sample: Sampler = async () => {
    const elapsed = startClock();
    for (let count = 0; count < KEYS; count++) await step(++number);
    // tmux does its work in another process.
    return { units: KEYS, wall: elapsed().wall, cpu: 0 };
  };
  for (let count = 0; count < 5; count++) await sample();
  return sample;
}
