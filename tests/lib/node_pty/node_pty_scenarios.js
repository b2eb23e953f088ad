// Programs written for node-pty, with what they must see. They run against
// ./node-pty in the suite, and against the real one by `test:node-pty`.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import process from "node:process";
import { Readable, Writable } from "node:stream";
import { isatty } from "node:tty";

const tick = () => new Promise((resolve) => setTimeout(resolve, 5));

/** macOS's /bin/sh starts bash, and then goes by that name. */
const SHELL = process.platform === "darwin" ? "/bin/bash" : "/bin/sh";

function start(pty, script, options) {
  const child = pty.spawn("sh", ["-c", script], options);
  const seen = { child, chunks: [], text: "" };
  child.onData((data) => (seen.chunks.push(data), seen.text += data));
  seen.exit = new Promise(child.onExit);
  seen.until = async (text) => {
    while (!seen.text.includes(text)) await tick();
  };
  return seen;
}

async function textOf(pty, script, options) {
  const seen = start(pty, script, options);
  await seen.exit;
  return seen.text;
}

export const SCENARIOS = {
  "onExit comes after the last data": [async (pty) => {
    const seen = start(pty, "echo hi; exit 7");
    return [await seen.exit, seen.text];
  }, [{ exitCode: 7, signal: 0 }, "hi\r\n"]],

  "kill sends SIGHUP, or the signal named": [async (pty) => {
    const exits = [];
    for (const signal of [undefined, "SIGKILL"]) {
      const seen = start(pty, "printf R; exec sleep 30");
      await seen.until("R");
      seen.child.kill(signal);
      exits.push(await seen.exit);
      seen.child.write("late");
    }
    return exits;
  }, [{ exitCode: 0, signal: 1 }, { exitCode: 0, signal: 9 }]],

  "write, resize, clear, cols, rows and pid": [async (pty) => {
    const seen = start(
      pty,
      "stty -echo; stty size; read a; stty size; echo $a $$",
      { cols: 90 },
    );
    const { child } = seen;
    const before = [child.cols, child.rows];
    await seen.until("\n");
    child.resize(101, 31);
    child.clear();
    child.write("é");
    child.write(Buffer.from("b\r"));
    await seen.exit;
    return [
      before,
      child.cols,
      child.rows,
      seen.text.replace(` ${child.pid}\r`, " PID\r"),
    ];
  }, [[90, 24], 101, 31, "24 90\r\n31 101\r\néb PID\r\n"]],

  "bad sizes and a string of arguments throw": [async (pty) => {
    const seen = start(pty, "exit");
    const calls = [
      ...[0, -1, NaN, Infinity].map((cols) => () => seen.child.resize(cols, 1)),
      () => pty.spawn("sh", "-c exit", {}),
    ];
    const threw = calls.map((call) => {
      try {
        return call(), false;
      } catch {
        return true;
      }
    });
    await seen.exit;
    return threw;
  }, [true, true, true, true, true]],

  "name sets TERM, env replaces, and cwd sets PWD": [async (pty) => {
    const script = 'echo "$TERM|$A|$HOME|$PWD|$COLUMNS"';
    return [
      await textOf(pty, script, {
        name: "vt100",
        cwd: "/",
        env: { TERM: "x", A: 1, COLUMNS: "5" },
      }),
      await textOf(pty, script, { cwd: "/usr", env: { TERM: "x" } }),
      await textOf(pty, script, { cwd: "/", env: {} }),
    ];
  }, ["vt100|1||/|5\r\n", "x|||/usr|\r\n", "xterm|||/|\r\n"]],

  "the host's environment is inherited, less its terminal's": [async (pty) => {
    const saved = process.env.TERM;
    Object.assign(process.env, {
      TERM: "host",
      PTY_KEPT: "kept",
      TMUX_PANE: "1",
      WINDOW: "1",
    });
    const script = 'echo "$TERM|$PTY_KEPT|$TMUX_PANE|$WINDOW"';
    const texts = [
      await textOf(pty, script),
      await textOf(pty, script, { env: process.env }),
    ];
    for (const name of ["TERM", "PTY_KEPT", "TMUX_PANE", "WINDOW"]) {
      delete process.env[name];
    }
    if (saved !== undefined) process.env.TERM = saved;
    return texts;
  }, ["host|kept||\r\n", "host|kept||\r\n"]],

  "encodings, and a split character": [async (pty) => {
    const script = "printf '\\342\\224'; sleep .1; printf '\\200'";
    const raw = start(pty, script, { encoding: null });
    await raw.exit;
    return [
      await textOf(pty, script),
      await textOf(pty, script, { encoding: "latin1" }),
      raw.chunks.every(Buffer.isBuffer) &&
      Buffer.concat(raw.chunks).toString("hex"),
    ];
  }, ["\u2500", "\xe2\x94\x80", "e29480"]],

  "process names the foreground program": [async (pty) => {
    const child = pty.spawn(SHELL, ["-c", "read _; exec sleep 30"], {});
    while (child.process !== SHELL) await tick();
    child.write("\r");
    while (child.process !== "sleep") await tick();
    child.kill();
    await new Promise(child.onExit);
    return child.process;
  }, SHELL],

  "pause, resume and flow control hold output back": [async (pty) => {
    const results = [];
    const ways = [
      [{}, (child) => child.pause(), (child) => child.resume()],
      [
        { handleFlowControl: true },
        (child) => child.write("\x13"),
        (child) => child.write("\x11"),
      ],
      [
        {
          handleFlowControl: true,
          flowControlPause: "P",
          flowControlResume: "G",
        },
        (child) => child.write("P"),
        (child) => child.write("G"),
      ],
    ];
    for (const [options, pause, resume] of ways) {
      const seen = start(
        pty,
        "stty -echo; printf R; read a; echo $a; exec sleep 30",
        options,
      );
      await seen.until("R");
      pause(seen.child);
      seen.child.write("held\r");
      while (seen.child.process !== "sleep") await tick();
      await tick();
      const whilePaused = seen.text;
      resume(seen.child);
      await seen.until("\n");
      seen.child.kill();
      await seen.exit;
      results.push([whilePaused, seen.text]);
    }
    return results;
  }, new Array(3).fill(["R", "Rheld\r\n"])],

  "on and once hear data, then close, then exit": [async (pty) => {
    const child = pty.spawn("sh", ["-c", "printf a; read _; printf b; exit 3"]);
    const events = [];
    const removed = () => events.push("removed");
    child.addListener("data", removed);
    const isListed = child.listeners("data").includes(removed);
    child.removeListener("data", removed);
    child.once("data", (data) => (events.push(data), child.write("\r")));
    child.on("close", () => events.push("close"));
    events.push(
      await new Promise((resolve) =>
        child.on("exit", (...args) => resolve(args))
      ),
    );
    return [isListed, events];
  }, [true, ["a", "close", [3, 0]]]],

  "removeAllListeners takes onData's too, but nothing without a name": [
    async (pty) => {
      const results = [];
      for (const args of [["data"], []]) {
        const seen = start(pty, "echo hi");
        seen.child.removeAllListeners(...args);
        await seen.exit;
        results.push(seen.text);
      }
      return results;
    },
    ["", "hi\r\n"],
  ],

  "pipe works both ways, and end does not end the input": [async (pty) => {
    const seen = start(pty, "stty raw -echo; printf R; exec cat");
    await seen.until("R");
    let size = 0;
    const slow = new Writable({
      write: (chunk, _, done) => (size += chunk.length, setTimeout(done)),
    });
    const isReturned = seen.child.pipe(slow) === slow;
    const source = Readable.from(new Array(100).fill("x".repeat(3000)));
    source.pipe(seen.child);
    await once(source, "end");
    seen.child.write("!");
    await seen.until("!");
    while (size < 300_001) await tick();
    seen.child.kill();
    await seen.exit;
    return [isReturned, size];
  }, [true, 300_001]],

  "end types its data": [async (pty) => {
    const seen = start(pty, "read a; echo got $a");
    seen.child.end("last\r");
    await seen.exit;
    return seen.text;
  }, "last\r\ngot last\r\n"],

  "after kill or destroy, a pause does not hold back the exit": [
    async (pty) => {
      const exits = [];
      for (
        const end of [
          (child) => child.kill(),
          (child) => child.kill("SIGINT"),
          (child) => process.kill(child.pid, 9),
          (child) => child.destroy(),
        ]
      ) {
        const seen = start(pty, "printf R; read _; exec yes");
        await seen.until("R");
        seen.child.pause();
        seen.child.write("\r");
        while (seen.child.process !== "yes") await tick();
        end(seen.child);
        const { exitCode, signal } = await seen.exit;
        // After destroy, its write may fail before the signal comes.
        exits.push(signal || exitCode);
      }
      return exits;
    },
    [1, 2, 9, 1],
  ],

  "any key undoes Ctrl-S, and the other modes are node-pty's": [async (pty) => {
    const seen = start(pty, "stty -a; printf END; exec cat");
    await seen.until("END");
    const words = seen.text.split(/\s+/);
    seen.child.write("\x13");
    seen.child.write("hi\r");
    await seen.until("hi\r\nhi");
    seen.child.kill();
    await seen.exit;
    return [
      ["ixany", "imaxbel", "brkint", "hupcl", "echok", "iutf8"].filter((word) =>
        !words.includes(word)
      ),
      (await textOf(pty, "stty -a", { encoding: null })).includes("-iutf8"),
    ];
  }, [[], true]],

  "kill knows SIGIOT, and ignores an unknown name": [async (pty) => {
    const seen = start(pty, "ulimit -c 0; printf R; exec sleep 30");
    await seen.until("R");
    seen.child.kill("SIGNOPE");
    seen.child.kill("SIGIOT");
    return await seen.exit;
  }, { exitCode: 0, signal: 6 }],

  "an empty encoding is UTF-8, and setEncoding changes it": [async (pty) => {
    const texts = [await textOf(pty, "printf é", { encoding: "" })];
    for (const encoding of ["hex", null]) {
      const seen = start(pty, "printf é");
      seen.child.setEncoding(encoding);
      await seen.exit;
      texts.push(seen.chunks.join("|"));
    }
    return texts;
  }, ["é", "c3a9", "é"]],

  "fd and ptsName are the terminal's, under each name of spawn": [
    async (pty) => {
      const results = [];
      for (const spawn of [pty.spawn, pty.fork, pty.createTerminal]) {
        const seen = start({ spawn }, "tty; read _");
        await seen.until("\n");
        results.push(
          isatty(seen.child.fd) && seen.text === `${seen.child.ptsName}\r\n`,
        );
        seen.child.kill();
        await seen.exit;
      }
      return results;
    },
    [true, true, true],
  ],

  "open gives both sides as streams": [async (pty) => {
    const { master, slave, pid } = pty.open({ cols: 90 });
    const texts = ["", ""];
    [master, slave].forEach((side, index) =>
      side.on("data", (data) => texts[index] += data)
    );
    slave.write("out\n");
    while (!texts[0].includes("\n")) await tick();
    master.write("in\n");
    while (!texts[0].includes("in\r\n") || !texts[1]) await tick();
    await Promise.all(
      [slave, master].map((side) => once(side.destroy(), "close")),
    );
    return [pid, ...texts];
  }, [-1, "out\r\nin\r\n", "in\n"]],

  "a disposed listener hears nothing": [async (pty) => {
    const seen = start(pty, "echo hi");
    const heard = [];
    seen.child.onData((data) => heard.push(data)).dispose();
    await seen.exit;
    return [heard, seen.text];
  }, [[], "hi\r\n"]],
};
