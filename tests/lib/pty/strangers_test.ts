// A terminal reports its last foreground group even when a stranger has that number.
import { spawn as spawnPlain } from "node:child_process";
import { once } from "node:events";
import { system } from "../../../ffi/libc/system.ts";
import { spawn } from "../../../mod.ts";
import { openShell } from "../../../lib/shell/mod.ts";
import { assert, test } from "../../support/harness.ts";

/** Puts a group of another session in the foreground, and notes its signals. */
async function strangerInForeground({ hasLeader }) {
  const leader = spawnPlain("sh", ["-c", "sleep 600 & echo; read _"], {
    detached: true,
    stdio: ["pipe", "pipe", "ignore"],
  });
  const exited = once(leader, "exit");
  const closed = once(leader, "close");
  await once(leader.stdout, "data");
  if (!hasLeader) {
    leader.stdin.end();
    await exited;
  }
  const { libc } = system();
  const { kill, tcgetpgrp } = libc;
  const signals = [];
  libc.tcgetpgrp = () => leader.pid;
  libc.kill = (pid, signal) =>
    pid === -leader.pid && signal !== 0
      ? (signals.push(signal), 0)
      : kill(pid, signal);
  return {
    signals,
    async [Symbol.asyncDispose]() {
      Object.assign(libc, { kill, tcgetpgrp });
      kill(-leader.pid, 9);
      leader.stdin.destroy();
      await closed;
    },
  };
}

for (const hasLeader of [true, false]) {
  const group = `a stranger's group ${hasLeader ? "with" : "without"} a leader`;

  test(`kill and close spare ${group}`, async () => {
    await using child = await spawn("sleep", ["600"]);
    await using stranger = await strangerInForeground({ hasLeader });
    child.kill("SIGTERM", { target: "foreground" });
    await child.close();
    assert.deepEqual(stranger.signals, []);
  });

  test(`a shell's interrupt spares ${group}`, async () => {
    await using shell = await openShell();
    const stubborn = `sh -c 'trap "" INT; echo up; exec sleep 600'`;
    let { output } = await shell.exec(stubborn, { timeout: 10 });
    while (!output.includes("up")) {
      output += (await shell.wait({ timeout: 10 })).output;
    }
    await using stranger = await strangerInForeground({ hasLeader });
    await shell.interrupt({ timeout: 500 });
    assert.deepEqual(stranger.signals, []);
  });
}
