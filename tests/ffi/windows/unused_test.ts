import { assert, test, WINDOWS } from "../../support/harness.ts";
import {
  commandFor,
  outputOf,
  ROOT,
  scriptFile,
} from "../../support/script.ts";

test(
  "a process on Unix binds nothing of Windows",
  { skip: WINDOWS },
  async () => {
    const file = scriptFile(
      `const runtime = currentRuntime();
    const { open } = runtime;
    runtime.open = (library, table, ...rest) => {
      console.log(library, Object.keys(table).join(" "));
      return open.call(runtime, library, table, ...rest);
    };
    const { run } = await import("${ROOT}/mod.ts");
    await run("true");`,
      `import { currentRuntime } from "${ROOT}/ffi/platform.ts";`,
    );
    const bound = await outputOf(commandFor(file));
    assert.match(bound, /posix_spawn/);
    assert.doesNotMatch(bound, /kernel32|GetLastError/);
  },
);
