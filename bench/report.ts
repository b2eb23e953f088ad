/** Samples to medians and ratios, and those to text. */
import type { Sample } from "./jobs.ts";
import type { Row } from "./rows.ts";
import type { Subject } from "./subjects.ts";

/** One subject's samples for one row, a sample a round, or why there are none. */
export type Outcome = Sample[] | string;

export interface Figure {
  subject: string;
  kind: Subject["kind"];
  /** Why the subject could not run; the numbers are then absent. */
  failure?: string;
  median?: number;
  /** Half the interquartile range, as a share of the median. */
  spread?: number;
  cpuMicrosPerUnit?: number;
  ofBareRead?: number;
  ofC?: number;
  ofBestPeer?: number;
}

export interface Result {
  id: string;
  title: string;
  unit: string;
  figures: Figure[];
}

function quantile(values: number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (sorted.length - 1) * share;
  return (sorted[Math.floor(at)] + sorted[Math.ceil(at)]) / 2;
}

const median = (values: number[]): number => quantile(values, 0.5);

export function summarize(row: Row, outcomes: Map<Subject, Outcome>): Result {
  const valueOf = row.cost?.of ?? (({ units, wall }: Sample) => units / wall);
  const series = (kind: Subject["kind"]): number[][] =>
    [...outcomes].flatMap(([subject, outcome]) =>
      subject.kind === kind && typeof outcome !== "string"
        ? [outcome.map(valueOf)]
        : []
    );
  const [floor] = series("floor");
  const [bestPeer] = series("peer")
    .sort((a, b) => (median(b) - median(a)) * (row.cost ? -1 : 1));

  const figures = [...outcomes].map(
    ([{ name: subject, kind }, outcome]): Figure => {
      if (typeof outcome === "string") {
        return { subject, kind, failure: outcome };
      }
      const values = outcome.map(valueOf);
      // Ratios are taken within each round, so that drift cancels out.
      const ratioTo = (other?: number[]): number | undefined =>
        other && median(values.map((value, round) => value / other[round]));
      const range = quantile(values, 0.75) - quantile(values, 0.25);
      return {
        subject,
        kind,
        median: median(values),
        spread: Math.abs(range / 2 / median(values)),
        cpuMicrosPerUnit:
          median(outcome.map(({ cpu, units }) => cpu / units * 1e6)) ||
          undefined,
        ofBareRead:
          median(outcome.map(({ cpu, bareCpu = NaN }) => cpu / bareCpu)) ||
          undefined,
        ofC: ratioTo(floor),
        ofBestPeer: kind === "floor" || kind === "peer"
          ? undefined
          : ratioTo(bestPeer),
      };
    },
  );
  return {
    id: row.id,
    title: row.title,
    unit: row.cost?.unit ?? `${row.unit}/s`,
    figures,
  };
}

function number(value: number | undefined): string {
  const digits = { maximumSignificantDigits: 3 };
  return value?.toLocaleString("en-US", digits) ?? "";
}

export function toText({ title, unit, figures }: Result): string {
  const line = (name: string, ...cells: string[]): string =>
    `  ${name.padEnd(13)}${cells.map((cell) => cell.padStart(13)).join("")}`
      .trimEnd();
  return [
    title,
    line(
      "",
      unit,
      "spread",
      "CPU µs each",
      figures.some((one) => one.ofBareRead) ? "of bare read" : "of C",
      "of best peer",
    ),
    ...figures.map((figure) =>
      figure.failure
        ? line(figure.subject, `could not run: ${figure.failure}`)
        : line(
          figure.subject,
          number(figure.median),
          `±${(figure.spread! * 100).toFixed(0)}%`,
          number(figure.cpuMicrosPerUnit),
          (figure.ofBareRead ?? figure.ofC)?.toFixed(2) ?? "",
          figure.ofBestPeer?.toFixed(2) ?? "",
        )
    ),
  ].join("\n");
}
