/** Usage: npm run bench -- [--rounds N] [--only SUBJECT,...] [--against COMMIT]
 * [--json] [--chart FILE] [ROW...] */
import { writeFileSync } from "node:fs";
import { cpus, release, type } from "node:os";
import process from "node:process";
import { parseArgs } from "node:util";
import { toChart } from "./chart.ts";
import { type Outcome, type Result, summarize, toText } from "./report.ts";
import { HEADLINE_ROWS, type Row, ROWS } from "./rows.ts";
import { SampleProcess } from "./sample_process.ts";
import { type Setup, type Subject, SUBJECTS, subjectsAt } from "./subjects.ts";

const { values: flags, positionals: chosen } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: "string", default: "25" },
    against: { type: "string" },
    only: { type: "string" },
    json: { type: "boolean" },
    chart: { type: "string" },
  },
});
/** A row's name is its id. `text` and `text-exec` name groups of rows. */
const isNamed = (id: string, name: string): boolean =>
  id === name || (name.startsWith("text") && id.startsWith(`${name}-`));
const rounds = Number(flags.rounds);
const ids = ROWS.map(({ id }) => id);
if (
  !Number.isInteger(rounds) || rounds < 1 ||
  chosen.some((name) => !ids.some((id) => isNamed(id, name)))
) {
  console.error(
    `--rounds takes a positive integer. The rows are: ${ids.join(" ")}`,
  );
  process.exit(2);
}
const subjects = SUBJECTS.map(({ name }) => name);
const only = flags.only?.split(",") ?? subjects;
if (
  only.some((name) => !subjects.includes(name)) ||
  (flags.chart && !only.includes("C"))
) {
  console.error(
    `--only takes some of ${subjects.join(",")}, and --chart needs C`,
  );
  process.exit(2);
}
const rows = ROWS.filter(({ id }) =>
  chosen.length === 0 || chosen.some((name) => isNamed(id, name))
);

function prepare(subject: Subject): Setup | string {
  console.error(`preparing ${subject.name}`);
  try {
    return subject.prepare();
  } catch (error) {
    return String(error).split("\n")[0];
  }
}
const prepared = new Map(
  [...SUBJECTS, ...flags.against ? subjectsAt(flags.against) : []].filter((
    { name },
  ) => only.includes(name.split(" ")[0])).map((
    subject,
  ) => [subject, prepare(subject)]),
);

/** Short samples taken in turn, so that all subjects meet the same noise. */
async function measure(row: Row): Promise<Result> {
  const outcomes = new Map<Subject, Outcome>();
  const running = new Map<Subject, SampleProcess>();
  for (const [subject, setup] of prepared) {
    // An earlier commit's subject has the name of its runtime first.
    if (row.only?.includes(subject.name.split(" ")[0]) === false) continue;
    if (subject.rows?.some((name) => isNamed(row.id, name)) === false) continue;
    outcomes.set(subject, typeof setup === "string" ? setup : []);
  }
  const total = row.isSlow ? Math.ceil(rounds / 5) : rounds;
  for (let round = 0; round < total; round++) {
    process.stderr.write(`${round === 0 ? `\n${row.title} ` : ""}.`);
    // Nobody always runs in the wake of the same subject.
    const order = [...outcomes];
    for (const [subject, samples] of round % 2 ? order.reverse() : order) {
      if (typeof samples === "string") continue;
      const child = running.get(subject) ??
        new SampleProcess(prepared.get(subject) as Setup, row);
      const sample = await child.sample();
      if (sample === null) outcomes.delete(subject);
      else if (typeof sample === "string") outcomes.set(subject, sample);
      else samples.push(sample);
      running.set(subject, child);
      if ((round + 1) % (row.samplesPerProcess ?? total) !== 0) continue;
      running.delete(subject);
      await child.close();
    }
  }
  for (const child of running.values()) await child.close();
  return summarize(row, outcomes);
}

const results: Result[] = [];
for (const row of rows) results.push(await measure(row));
console.error("\n");
const machine = `${cpus().length} x ${cpus()[0].model}, ${type()} ${release()}`;
console.log(
  flags.json ? JSON.stringify({ machine, rounds, results }, null, 2) : [
    `${machine}; medians of ${rounds} rounds, or a fifth for slow rows`,
    ...results.map(toText),
  ].join(
    "\n\n",
  ),
);
if (flags.chart) {
  const headline = results.filter(({ id }) =>
    HEADLINE_ROWS.some((row) => row.id === id)
  ).map((result) => ({
    ...result,
    figures: result.figures.filter(({ kind }) =>
      kind !== "bare" && kind !== "earlier"
    ),
  }));
  writeFileSync(flags.chart, toChart(headline));
}
const figures = results.flatMap(({ figures }) => figures);
if (figures.some(({ kind, failure }) => kind === "library" && failure)) {
  process.exitCode = 1;
}
