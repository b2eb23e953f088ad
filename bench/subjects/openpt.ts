/** The built npm package, from this checkout or the folder in PACKAGE. */
import { readFileSync } from "node:fs";
import process from "node:process";
import type { Driver } from "../driver.ts";

const folder = process.env.PACKAGE ?? `${import.meta.dirname}/../..`;
const { exports } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));

/** Imports an entry point, such as `./shell`, wherever that commit keeps it. */
export const load = (entry: string) =>
  import(`file://${folder}/${exports[entry].default}`);
const { openPty, run, spawn }: typeof import("../../mod.ts") = await load(".");

export default {
  async allocate() {
    const pty = await openPty();
    if (pty.fd < 0 || pty.path === "") throw new Error("no terminal");
    await pty.close();
  },
  async posix() {
    const posix: typeof import("../../ffi/posix.ts") = await load("./posix");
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
    const shell = await (await load("./shell")).openShell();
    return async () => (await shell.exec("true")).code;
  },
  async waiter(command, args) {
    const { Expect } = await load("./expect");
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
