/**
 * FFI bypasses `--allow-run`, so this file repeats the permission checks of
 * `Deno.Command`.
 */
import { quote } from "../libc/error.ts";
import type { RunRequest, Variables } from "./types.ts";

const BROKER_VARIABLE = "DENO_PERMISSION_BROKER_PATH";
/** Environment variables that can make the dynamic loader run other code. */
const LOADER_VARIABLE = /^[\s\x85]*(?:LD|DYLD)_/i;

let hasBroker: boolean | undefined;

export function mayRun(command: string): boolean {
  return Deno.permissions.querySync({ name: "run", command }).state ===
    "granted";
}

/**
 * Throws if a permission broker is configured. A broker overrides the flags,
 * and only Deno's own APIs can consult it.
 */
export function refuseBroker(
  { name }: RunRequest,
  hostVariables: () => Variables,
): void {
  const ignoresCase = Deno.build.os === "windows";
  hasBroker ??= [...hostVariables().keys()].some((variable) =>
    (ignoresCase ? variable.toUpperCase() : variable) === BROKER_VARIABLE
  );
  if (hasBroker) {
    throw new Deno.errors.NotCapable(
      `Cannot spawn ${
        quote(name)
      }: ${BROKER_VARIABLE} is set, and the permission broker cannot be asked for run access`,
    );
  }
}

/**
 * Throws unless the host may run the program, prompting if Deno would. The
 * error gives `name`, not `path`, so as not to reveal where the file was found.
 */
export function checkRun({ name, path, variables }: RunRequest): void {
  const unscoped = Deno.permissions.querySync({ name: "run" });
  if (unscoped.state === "granted" && !unscoped.partial) return;

  const loaders = [...variables]
    .filter(([name, value]) => value !== "" && LOADER_VARIABLE.test(name))
    .map(([name]) => name);
  if (loaders.length > 0) {
    throw new Deno.errors.NotCapable(
      `Requires an unscoped --allow-run, and no --deny-run, to spawn ${
        quote(name)
      } with ${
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
      `Requires run access to ${
        quote(name)
      }, run again with the --allow-run flag`,
    );
  }
}
