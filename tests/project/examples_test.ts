import { connect } from "node:net";
import { Expect } from "../../lib/expect/mod.ts";
import { spawn } from "../../mod.ts";
import WebSocket from "ws";
import { SUPPORT } from "../ffi/linux/sandbox/support.ts";
import {
  assert,
  delay,
  DENO,
  folderWith,
  has,
  NODE,
  olderThan,
  test,
  until,
} from "../support/harness.ts";
import {
  commandFor,
  execute,
  outputOf,
  ROOT,
  testCommandFor,
} from "../support/script.ts";

const NARROW = DENO ? ["--allow-ffi", "--allow-run"] : [];
const example = (name, flags) => commandFor(`${ROOT}/examples/${name}`, flags);

test("example: a shell is typed into and resized", async () => {
  assert.match(
    await outputOf(example("shell.ts", NARROW)),
    /24 80\n[^]*43 132\n[^]*success: true/,
  );
});

test("example: the system's own shell", async () => {
  const output = await outputOf(example("any_system.ts", NARROW));
  assert.match(output, /^42000\n.*success: true/s);
});

test("example: a CLI test", async () => {
  const file = `${ROOT}/examples/cli_test.ts`;
  await outputOf(testCommandFor(file), { cwd: ROOT });
});

test("example: a test of vim, with keys, the mouse and a snapshot", {
  skip: !has("vim"),
}, async () => {
  const command = testCommandFor(`${ROOT}/examples/tui_test.ts`);
  await outputOf(NODE ? command.toSpliced(-1, 0, "--test") : command, {
    cwd: ROOT,
    env: { NODE_TEST_CONTEXT: undefined },
  });
});

test("example: a full-screen program", { skip: !has("less") }, async () => {
  assert.equal(
    await outputOf(example("full_screen.ts")),
    "97\n98\n99\n100\n(END)\n",
  );
});

test("example: an agent's terminal tool", {
  skip: !["less", "curl", "node"].every(has),
}, async () => {
  const flags = DENO ? [...NARROW, "--allow-env"] : [];
  const { stdout, stderr } = await execute(example("agent_tool.ts", flags));
  const steps = [
    /^Name\? \[waiting.*\nAda\nHi Ada\n\[exit code 0 in \/\]\n/,
    /\nHello\n\[exit code 0.*\n\[the shell is running: .*use wait[^]*\[exit code 130/,
    /\n1\n2\n3\n4\n:\n\[waiting.*\n97\n98\n99\n100\n\(END\)\n\[waiting/,
    /\[exit code 0 in \/\]\n$/,
  ];
  for (const step of steps) assert.match(stdout, step, stdout + stderr);
  assert.match(stderr, /Hi Ada\nready \d+/);
});

test("example: a serial port", async () => {
  assert.match(
    await outputOf(example("serial_port.ts", NARROW)),
    /\nAT: OK\nATX: ERROR\n$/,
  );
});

test("example: a sandboxed run", { skip: !SUPPORT.namespaces }, async () => {
  const [cwd, outside] = [folderWith(), folderWith({ secret: "" }, "/var/tmp")];
  const sandboxed = async (...command) =>
    JSON.parse(
      await outputOf([
        ...example(
          "sandbox.ts",
          DENO ? [...NARROW, "--allow-read", "--allow-env=HOME,PATH"] : [],
        ),
        ...command,
      ], { cwd }),
    );
  assert.equal((await sandboxed("sh", "-c", "echo a >f; cat f")).text, "a\n");
  const denied = await sandboxed("cat", `${outside}/secret`);
  assert.deepEqual([denied.code, /denied/.test(denied.text)], [1, true]);
  const flood = await sandboxed("yes");
  assert.deepEqual([flood.truncated, flood.timedOut], [true, false]);
});

async function withWebTerminal(body) {
  const [file, ...args] = example("web_terminal/server.ts");
  await using server = await spawn(file, args);
  const { groups: [host, token] } = await new Expect(server.pty, {
    timeout: 90_000,
  })
    .expect(/http:\/\/(127\.0\.0\.1:\d+)\/#(\w{48})/);
  await body(host, token);
}

test("example: the web terminal needs both the token and its own origin", {
  // Their node:http cannot answer a refused upgrade, and leaves it hanging.
  skip: olderThan({ deno: "2.8", bun: "1.4" }),
}, () =>
  withWebTerminal(async (host, token) => {
    const statusOf = (path, origin) =>
      new Promise((resolve, reject) => {
        const socket = connect(Number(host.split(":")[1]), "127.0.0.1");
        socket.on("error", reject).once("data", (data) => {
          resolve(Number(String(data).split(" ")[1]));
          socket.destroy();
        });
        socket.write([
          `GET ${path} HTTP/1.1`,
          `Host: ${host}`,
          "Connection: Upgrade",
          "Upgrade: websocket",
          "Sec-WebSocket-Version: 13",
          `Sec-WebSocket-Key: ${btoa("0123456789abcdef")}`,
          ...origin ? [`Origin: ${origin}`] : [],
          "\r\n",
        ].join("\r\n"));
      });
    assert.equal(await statusOf(`/shell/${token}`, `http://${host}`), 101);
    assert.equal(await statusOf(`/shell/${token}`), 403);
  }));

function openTab(host, token) {
  const socket = new WebSocket(`ws://${host}/shell/${token}`, {
    headers: { origin: `http://${host}` },
  });
  const tab = {
    text: "",
    send: (message) => socket.send(JSON.stringify(message)),
    close: () => new Promise((resolve) => socket.on("close", resolve).close()),
  };
  socket.on("message", (data) => tab.text += data);
  return tab;
}

test("example: the web terminal holds output back until it is drawn", () =>
  withWebTerminal(async (host, token) => {
    const tab = openTab(host, token);
    await until(() => tab.text.includes("$ "));
    tab.send({ input: "yes\r" });
    await until(() => tab.text.length > 128 * 1024);
    await delay(100);
    const { length } = tab.text;
    assert.ok(length <= (128 + 64) * 1024, `${length} bytes came`);
    tab.send({ drawn: length });
    await until(() => tab.text.length > length);
    await tab.close();
  }));

test("example: the web terminal outlives a tab, and serves two at once", () =>
  withWebTerminal(async (host, token) => {
    const first = openTab(host, token);
    await until(() => first.text.includes("$ "));
    first.send({ input: "n=6; echo $((n * 7))\r" });
    await until(() => first.text.includes("42"));
    await first.close();
    const tabs = [openTab(host, token), openTab(host, token)];
    await until(() => tabs.every(({ text }) => text.includes("42")));
    tabs[0].send({ input: "echo $((n * 111))\r" });
    await until(() => tabs.every(({ text }) => text.includes("666")));
    await Promise.all(tabs.map((tab) => tab.close()));
  }));
