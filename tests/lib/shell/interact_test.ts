import { assert, has, test, until } from "../../support/harness.ts";
import { atTerminal } from "../../support/person.ts";

for (const shell of ["bash", "zsh"]) {
  test(`${shell}: a person takes a command over, and gives it back`, {
    skip: !has(shell),
  }, async () => {
    const source = `
      await using shell = await openShell({ shell: "${shell}" });
      await shell.exec("printf '? '; read a; stty size; echo got $a; read b; echo then $b; (exit 4)");
      const first = await shell.interact({ escape: "Ctrl+]" });
      assert.equal(first.output, "one\\n30 100\\ngot one\\n");
      assert.equal(first.code, null);
      console.log("back", shell.process.pty.size.cols + ".");
      const second = await shell.interact();
      assert.deepEqual([second.state, second.code], ["done", 4]);
      assert.match(second.output, /then two\\n/);
      assert.equal((await shell.interact()).code, 4);
      assert.equal((await shell.exec("echo well")).output, "well\\n");`;
    const { code, output } = await atTerminal(source, async (person, pty) => {
      const handedOver = () => until(() => !pty.getAttributes().canonical);
      await handedOver();
      await person.sendLine("one");
      await person.expect("got one");
      await person.press("Ctrl+]");
      await person.expect("back 80.");
      await handedOver();
      await person.send("two\recho typed too much\r");
      await person.expect("then two");
    });
    assert.equal(code, 0, output);
  });
}

test("shell: a person sees all of an editor that is already open", {
  skip: !has("vim"),
}, async () => {
  const source = `
    await using shell = await openShell({ cols: 100, rows: 30 });
    await shell.exec("vim --clean -n -c 'normal iwritten'", { until: /written/ });
    await shell.wait();
    assert.equal((await shell.interact()).code, 0);`;
  const { code, output } = await atTerminal(source, async (person, pty) => {
    let shown = "";
    pty.observe(({ data = [] }) => shown += String.fromCharCode(...data));
    await person.expect("written");
    assert.match(shown, /\[\?1049h/);
    await person.send(":q!\r");
  });
  assert.equal(code, 0, output);
});
