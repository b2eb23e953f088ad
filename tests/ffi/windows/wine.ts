// What the library needs under Wine, and stand-ins for the calls that Wine lacks.
import assert from "node:assert/strict";
import process from "node:process";
import { currentRuntime } from "../../../ffi/platform.ts";
import { STARTUP } from "../../../ffi/windows/create_process.ts";
import { kernel32, LIBRARY } from "../../../ffi/windows/kernel32.ts";

export const WINE = process.env.PTY_TEST_WINE === "1";
/** Each size that a console has been given, as `[cols, rows]`. */
export const resizes = [];

const USE_STD_HANDLES = 0x100;
const E_INVALIDARG = 0x80070057 | 0;

if (WINE) {
  const k = kernel32();
  const own = currentRuntime().open(LIBRARY, {
    GetStdHandle: ["int", ["int"]],
    SetHandleInformation: ["int", ["long", "int", "int"]],
    SetConsoleCtrlHandler: ["int", ["long", "int"]],
  });
  // A Wine that was started in the background ignores Ctrl-C.
  own.SetConsoleCtrlHandler(0, 0);

  // Under that flag, Wine gives a child no streams. It gives it the console's
  // only in place of inheritable ones.
  const { CreateProcessW } = k;
  k.CreateProcessW = (...args) => {
    const [inherits, startup] = [args[4], args[8]];
    const fields = new Int32Array(startup.buffer);
    assert.equal(fields[STARTUP.flags / 4], USE_STD_HANDLES);
    assert.deepEqual([inherits, ...fields.subarray(20, 26)], [
      0,
      0,
      0,
      0,
      0,
      0,
      0,
    ]);
    fields[STARTUP.flags / 4] = 0;
    for (const which of [-10, -11, -12]) {
      own.SetHandleInformation(own.GetStdHandle(which), 1, 1);
    }
    return CreateProcessW(...args);
  };

  k.ResizePseudoConsole = (console, size) => {
    const [cols, rows] = [size << 16 >> 16, size >> 16];
    if (!console || cols < 0 || rows < 0) return E_INVALIDARG;
    resizes.push([cols, rows]);
    return 0;
  };
}

/**
 * Makes Wine look like build 26100, whose `ReleasePseudoConsole` gives up the
 * host's hold on a console. `calls` counts its uses.
 */
export function asNewBuild() {
  const k = kernel32();
  const standIn = {
    calls: 0,
    [Symbol.dispose]: () => delete k.ReleasePseudoConsole,
  };
  k.ReleasePseudoConsole = (console) => {
    const reference = new Int32Array(currentRuntime().view(console + 8, 8));
    assert.ok(k.CloseHandle(reference[0]), "it is released twice");
    reference.fill(0);
    standIn.calls++;
    return 0;
  };
  return standIn;
}
