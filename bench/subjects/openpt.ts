/** The built npm package, from this checkout or the folder in PACKAGE. */
import process from "node:process";
import type { Driver } from "../driver.ts";

export const load = (entry: string) =>
  import(
    `file://${
      process.env.PACKAGE ?? `${import.meta.dirname}/../..`
    }/dist/${entry}.js`
  );
const { openPty, run, spawn }: typeof import("../../mod.ts") = await load(
  "mod",
);

export default {
  async allocate() {
    const pty = await openPty();
    if (pty.fd < 0 || pty.path === "") throw new Error("no terminal");
    await pty.close();
  },
  async posix() {
    const posix: typeof import("../../ffi/posix.ts") = await load("ffi/posix");
    return () => {
      const fd = posix.posixOpenpt(
        posix.O_RDWR | posix.O_NOCTTY | posix.O_CLOEXEC,
      );
      posix.grantpt(fd);
      posix.unlockpt(fd);
      if (posix.ptsname(fd) === "") throw new Error("no name");
      posix.close(fd);
    };
  },
  confined: async () => (await run("/bin/true", [], { sandbox: {} })).code,
  async shell() {
    const shell = await (await load("lib/shell/mod")).openShell();
    return async () => (await shell.exec("true")).code;
  },
  async waiter(command, args) {
    const { Expect } = await load("lib/expect/mod");
    const session = new Expect((await spawn(command, args)).pty);
    return (timeout) =>
      session.waitForInput({ timeout }).catch((
        { reason }: { reason: string },
      ) => reason);
  },
  async start(command, args, onData) {
    const { pty, status } = await spawn(command, args);
    const finish = async (): Promise<number> => {
      for await (const chunk of pty) onData(chunk);
      return (await status).code;
    };
    return { write: (data) => pty.write(data), done: finish() };
  },
} satisfies Driver;
