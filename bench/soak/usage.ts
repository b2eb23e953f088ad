import { readdirSync, readFileSync } from "node:fs";
import process from "node:process";
import { collectGarbage } from "../measure.ts";

export const MIB = 2 ** 20;
export const count = (folder: string): number =>
  readdirSync(`/proc/self/${folder}`).length;

export async function usage(): Promise<
  { descriptors: number; children: number; rss: number }
> {
  await collectGarbage();
  const children = readFileSync(
    `/proc/self/task/${process.pid}/children`,
    "utf8",
  );
  return {
    descriptors: count("fd"),
    children: children.match(/\d+/g)?.length ?? 0,
    rss: Math.round(process.memoryUsage().rss / MIB),
  };
}
