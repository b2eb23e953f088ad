/** FFI goes around `--allow-run`, so this repeats `Deno.Command`'s decision. */

/** Variables that make the dynamic loader run other code than the program. */
const LOADER_VARIABLE = /^[\s\x85]*(?:LD|DYLD)_/i;

export function checkRun(
  program: string,
  variables: ReadonlyMap<string, string>,
): void {
  const everything = Deno.permissions.querySync({ name: "run" });
  if (everything.state === "granted" && !everything.partial) return;

  const loaders = [...variables]
    .filter(([name, value]) => value !== "" && LOADER_VARIABLE.test(name))
    .map(([name]) => name);
  if (loaders.length > 0) {
    throw new Deno.errors.NotCapable(
      `Requires an unscoped --allow-run, and no --deny-run, to spawn "${program}" with ${
        loaders.join(", ")
      } set; otherwise remove it with the env option`,
    );
  }

  const descriptor = { name: "run", command: program } as const;
  let { state } = Deno.permissions.querySync(descriptor);
  if (state === "prompt") {
    ({ state } = Deno.permissions.requestSync(descriptor));
  }
  if (state !== "granted") {
    throw new Deno.errors.NotCapable(
      `Requires run access to "${program}", run again with the --allow-run flag`,
    );
  }
}
