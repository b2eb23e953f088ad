// The manual's web terminal server, with a mock socket.
import { DENO, test } from "../../support/harness.ts";
import { inHost, ROOT } from "../../support/script.ts";

const withServer = (source) =>
  inHost(
    `import { EventEmitter } from "node:events";
    import { connect, screen } from "${ROOT}/examples/web_terminal/shell.ts";
    const openTab = () => {
      const tab = Object.assign(new EventEmitter(), {
        text: "",
        send: (data) => tab.text += new TextDecoder().decode(data),
        say: (message) => tab.emit("message", JSON.stringify(message)),
        close: () => tab.emit("close"),
      });
      return Object.assign(tab, { ended: connect(tab) });
    };
    ${source}
    await screen.send("exit\\r");
    await screen.waitForEnd();`,
    DENO ? { flags: ["-A", `--config=${ROOT}/deno.json`] } : {},
  );

test("the web terminal tells a new tab the size first", () =>
  withServer(`
    openTab().say({ size: { cols: 120, rows: 40 } });
    const tab = openTab();
    await until(() => tab.text);
    assert.ok(tab.text.startsWith("\\x1b[8;40;120t"));`));

test("the web terminal takes a paste of a long line, and keeps its tab", () =>
  withServer(`
    const tab = openTab();
    tab.say({ input: "head -n1 | wc -c; echo END$((1+1))\\r" });
    await screen.waitFor(/END\\$\\(\\(1\\+1\\)\\)/);
    await screen.waitForInput();
    tab.say({ input: "x".repeat(6000) + "\\r" });
    await screen.waitFor(/6001\\nEND2/);
    await until(() => tab.text.includes("END2"));`));

test("a mirror that fails closes its tab, and the web terminal goes on", () =>
  withServer(`
    screen.mirror = () =>
      new ReadableStream({ pull: (stream) => stream.error(new Error("lost")) });
    const tab = openTab();
    let isClosed = false;
    tab.on("close", () => isClosed = true);
    await tab.ended;
    assert.ok(isClosed);`));
