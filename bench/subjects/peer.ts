/** node-pty and bun-pty, which share an API and are installed on demand. */
import { closeSync } from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";
import type { Driver, OnData, Running } from "../driver.ts";

interface Peer {
  native?: {
    open(cols: number, rows: number): { master: number; slave: number };
  };
  spawn(file: string, args: string[], options: object): {
    onData(listener: OnData): void;
    onExit(listener: (event: { exitCode: number }) => void): void;
    write(data: string): void;
  };
}

export function peerDriver(name: string): Driver {
  const { native, spawn }: Peer = createRequire(`${process.env.PEERS}/`)(name);
  return {
    // node-pty's fastest form: the native call, without its two streams.
    allocate: native && (() => {
      const { master, slave } = native.open(80, 24);
      closeSync(slave);
      closeSync(master);
    }),
    start(command, args, onData): Running {
      const child = spawn(command, args, { name: "xterm", encoding: null });
      child.onData(onData);
      return {
        write: (data) => child.write(data),
        done: new Promise((resolve) =>
          child.onExit(({ exitCode }) => resolve(exitCode))
        ),
      };
    },
  };
}
