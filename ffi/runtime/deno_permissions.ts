/** FFI goes around `--allow-run`, so this repeats `Deno.Command`'s decision. */
import type { RunRequest, Variables } from "./types.ts";

const BROKER_VARIABLE = "DENO_PERMISSION_BROKER_PATH";
/** Variables that make the dynamic loader run other code than the program. */
const LOADER_VARIABLE = /^[\s\x85]*(?:LD|DYLD)_/i;

let hasBroker: boolean | undefined;

export function mayRun(command: string): boolean {
  return Deno.permissions.querySync({ name: "run", command }).state ===
    "granted";
}

/** A broker overrules the flags, and only Deno's own calls can ask it. */
export function refuseBroker(
  { name }: RunRequest,
  hostVariables: () => Variables,
): void {
  hasBroker ??= hostVariables().has(BROKER_VARIABLE);
  if (hasBroker) {
    throw new Deno.errors.NotCapable(
      `Cannot spawn "${name}": ${BROKER_VARIABLE} is set, and the permission broker cannot be asked for run access`,
    );
  }
}

/** A refusal gives `name`, and so does not tell where the file was found. */
export function checkRun({ name, path, variables }: RunRequest): void {
  const unscoped = Deno.permissions.querySync({ name: "run" });
  if (unscoped.state === "granted" && !unscoped.partial) return;

  const loaders = [...variables]
    .filter(([name, value]) => value !== "" && LOADER_VARIABLE.test(name))
    .map(([name]) => name);
  if (loaders.length > 0) {
    throw new Deno.errors.NotCapable(
      `Requires an unscoped --allow-run, and no --deny-run, to spawn "${name}" with ${
        loaders.join(", ")
      } set; otherwise remove it with the env option`,
    );
  }

  const descriptor = { name: "run", command: path } as const;
  let { state } = Deno.permissions.querySync(descriptor);
  if (state === "prompt") {
    ({ state } = Deno.permissions.requestSync(descriptor));
  }
  if (state !== "granted") {
    throw new Deno.errors.NotCapable(
      `Requires run access to "${name}", run again with the --allow-run flag`,
    );
  }
}
