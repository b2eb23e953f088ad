import type { Driver } from "../driver.ts";

export default {
  allocate() {
    const terminal = new Bun.Terminal({ cols: 80, rows: 24 });
    if (terminal.closed) throw new Error("no terminal");
    terminal.close();
  },
  start(command, args, onData) {
    const ended = Promise.withResolvers<void>();
    const child = Bun.spawn([command, ...args], {
      terminal: {
        data: (_terminal, data) => onData(data),
        exit: () => ended.resolve(),
      },
    });
    const terminal = child.terminal!;
    const finish = async (): Promise<number> => {
      await ended.promise;
      const code = await child.exited;
      terminal.close();
      return code;
    };
    return { write: (data) => terminal.write(data), done: finish() };
  },
} satisfies Driver;
