// A host runs in a second terminal, where a test plays the person.
import { Expect } from "../../lib/expect/mod.ts";
import { openPty } from "../../mod.ts";
import { assert, DENO } from "./harness.ts";
import { commandFor, ROOT, scriptFile } from "./script.ts";

export async function atTerminal(source, body) {
  await using pty = await openPty({ cols: 100, rows: 30 });
  pty.setAttributes({ eraseChar: 8 });
  const before = pty.getAttributes();
  const [file, ...args] = commandFor(
    scriptFile(source),
    DENO ? ["-A", `--config=${ROOT}/deno.json`] : undefined,
  );
  // The shell outlives the host, as a person's would, but resets nothing.
  await using _shell = await pty.spawn("sh", [
    "-c",
    '"$@"; echo "host=$?."; read _',
    "sh",
    file,
    ...args,
  ]);
  const person = new Expect(pty, { timeout: 90_000 });
  await body(person, pty);
  const { groups: [code], before: output } = await person.expect(
    /host=(\d+)\./,
  );
  assert.deepEqual(pty.getAttributes(), before);
  return { code: Number(code), output };
}
