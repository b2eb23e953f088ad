/** Usage: interrupts.ts SHELL COUNT. Interrupts commands at random moments. */
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import process from "node:process";
import { setTimeout as delay } from "node:timers/promises";
import { openShell } from "../../lib/shell/mod.ts";
import { run } from "../../mod.ts";

const MAX_DELAY_MS = 20;
const COMMANDS = [
  "sleep 50 | cat",
  "true | sleep 50 | cat",
  "while :; do echo x | cat >/dev/null; done",
  "for i in {1..9999}; do echo $i | cat | cat >/dev/null; done",
  "(sleep 50; : >after)",
  "while :; do (true; (true; sleep 0)); done",
  "while :; do (trap : EXIT; true; (trap : EXIT; true; sleep 0; :); :); done",
  "(trap '' PIPE; (sleep 50; : >after); : >after)",
  "x=$(sleep 50; : >after)",
  "sleep 50 > >(cat; :)",
  "(sleep 50 | while read x; do :; done; : >after)",
  "while :; do x=$(echo x | cat); done",
  "f() { while :; do sleep 0; done; }; f",
  "f() { sleep 50 | cat; : >after; }; g() { f; : >after; }; g",
  "read x",
  "sleep 50 | while read x; do :; done",
  "while :; do :; done",
  "sleep 50 & wait $!",
];

const [name, count] = process.argv.slice(2);
const cwd = mkdtempSync(`${tmpdir()}/pty-soak-`);
const faults = { "stayed running": 0, "ran on": 0, "lost the shell": 0 };
let [slow, shell] = [0, await openShell({ shell: name, cwd })];

type Fault = [kind: keyof typeof faults, evidence: unknown];

/** Returns what has gone wrong with one interrupt, if anything. */
async function attempt(command: string): Promise<Fault | undefined> {
  const running = shell.exec(`${command}; : >after`, { until: "done" });
  // Timers count whole milliseconds, and the races are shorter than that.
  const ms = Math.random() ** 2 * MAX_DELAY_MS;
  const moment = performance.now() + ms;
  if (ms > 2) await delay(ms - 2);
  while (performance.now() < moment) await new Promise(setImmediate);
  const result = await shell.interrupt({ timeout: 10_000 });
  if (performance.now() > moment + 500) slow++;
  if (result.state === "running") return ["stayed running", result];
  const results = [await running, await shell.exec("echo well")];
  if (!results[1].output.endsWith("well\n")) return ["lost the shell", results];
  const session = String(shell.process.pid);
  const { text } = await run("ps", ["-s", session, "-o", "stat=,pid=,comm="]);
  // Z and X are the states of a process that has ended.
  if (text.match(/^[^ZX]/gm)!.length > 1) return ["stayed running", text];
  if (existsSync(`${cwd}/after`)) return ["ran on", results];
}

for (let index = 0; index < Number(count); index++) {
  const command = COMMANDS[index % COMMANDS.length];
  const fault = await attempt(command);
  if (!fault) continue;
  faults[fault[0]]++;
  console.log(`${command}: ${JSON.stringify(fault)}`);
  await shell.close();
  rmSync(`${cwd}/after`, { force: true });
  shell = await openShell({ shell: name, cwd });
}
await shell.close();
rmSync(cwd, { recursive: true });
const counts = Object.entries(faults).map(([what, times]) =>
  `${times} ${what}`
);
console.log(
  `${name}, ${count} interrupts: ${counts.join(", ")}; ${slow} took over 0.5 s`,
);
if (Object.values(faults).some(Boolean)) process.exitCode = 1;
