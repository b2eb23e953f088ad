// Keys, the mouse, and what a test reads from the screen.
import { Screen } from "../../../lib/screen/mod.ts";
import { assert, sh, test } from "../../support/harness.ts";
import { openStage } from "./support.ts";

test("press follows the kitty protocol and modifyOtherKeys", async () => {
  const keys = [
    "a",
    "A",
    "Ctrl+C",
    "Enter",
    "Shift+Enter",
    "Escape",
    "Up",
    "Ctrl+F3",
  ];
  // deno-fmt-ignore
  const cases = {
    "": ["a", "A", "\x03", "\r", "\r", "\x1b", "[A", "[1;5R"],
    "[>4;1m": ["a", "A", "\x03", "\r", "[27;2;13~", "\x1b", "[A", "[1;5R"],
    "[>4;2m": ["a", "A", "[27;5;99~", "\r", "[27;2;13~", "\x1b", "[A", "[1;5R"],
    "[?1h\x1b[>1u": ["a", "A", "[99;5u", "\r", "[13;2u", "[27u", "[A", "[13;5~"],
    "[>29u": ["[97;;97u", "[97:65;2;65u", "[99;5u", "[13u", "[13;2u", "[27u", "[A", "[13;5~"],
    "[>1u\x1b[=2;2u": [
      "a\x1b[97;1:3u", "A\x1b[97;2:3u", "[99;5u\x1b[99;5:3u", "\r", "[13;2u\x1b[13;2:3u",
      "[27u\x1b[27;1:3u", "[A\x1b[1;1:3A", "[13;5~\x1b[13;5:3~",
    ],
  };
  for (const [request, sent] of Object.entries(cases)) {
    await using stage = await openStage();
    if (request) await stage.print(`\x1b${request}`);
    await stage.screen.press(...keys);
    const wanted = sent.map((one) => one.replace(/^\[/, "\x1b[")).join("");
    assert.equal(await stage.typed(), wanted, request);
  }
});

test("each screen has its own kitty flags, and a program can ask for them", async () => {
  await using stage = await openStage();
  for (
    const [output, flags] of [
      ["", 0],
      ["\x1b[>1u\x1b[>11u", 11],
      ["\x1b[?1049h", 0],
      ["\x1b[=5u\x1b[=4;3u", 1],
      ["\x1b[?1049l\x1b[<u", 1],
      ["\x1b[<9u", 0],
      ["\x1b[>1u\x1bc", 0],
    ]
  ) {
    await stage.print(`${output}\x1b[?u`);
    assert.equal(await stage.typed(), `\x1b[?${flags}u`);
  }
});

test("click and scroll use the mouse encoding that was asked for", async () => {
  for (
    const [modes, click, wheel] of [
      ["1000", '[M"\x85#\x1b[M#\x85#', "[M`!!"],
      ["1002;1006;1015", "[<2;101;3M\x1b[<2;101;3m", "[<64;1;1M"],
      ["1003;1015", "[34;101;3M\x1b[35;101;3M", "[96;1;1M"],
      ["1000;1005", '[M"\xc2\x85#\x1b[M#\xc2\x85#', "[M`!!"],
      ["1000;1016", "[<2;1006;51M\x1b[<2;1006;51m", "[<64;6;11M"],
    ]
  ) {
    await using stage = await openStage();
    stage.pty.resize({
      cols: 120,
      rows: 10,
      pixelWidth: 1200,
      pixelHeight: 200,
    });
    await stage.print(`\x1b[?${modes}h`);
    await stage.screen.click({ col: 100, row: 2 }, { button: "right" });
    assert.equal(await stage.typed(), `\x1b${click}`, modes);
    await stage.screen.scroll(-2, { col: 0, row: 0 });
    assert.equal(await stage.typed(), `\x1b${wheel}`.repeat(2), modes);
  }
});

test("click waits for its pattern, and keeps its place among the keys", async () => {
  await using stage = await openStage();
  const typing = [stage.screen.click(/O[kK]/), stage.screen.press("x")];
  const printed = stage.print("\x1b[?9;1006h\r\n日本 OK");
  await Promise.all([...typing, printed]);
  assert.equal(await stage.typed(), "\x1b[<0;6;2Mx");
});

test("a program may ask for the mouse just after its first frame", async () => {
  await using child = await sh(
    "stty raw -echo; printf OK; sleep .05; printf '\\033[?1000;1006h'; dd bs=1 count=9 2>&- | tr '\\033' E",
  );
  await using screen = new Screen(child.pty);
  await screen.click("OK");
  assert.equal(await screen.waitForEnd(), "OKE[<0;1;1M");
});

test("a click or a scroll that cannot be made says why, and types nothing", async () => {
  await using stage = await openStage({ cols: 300 });
  const { screen } = stage;
  await assert.rejects(
    screen.click({ col: 0, row: 0 }),
    /has not asked for the mouse/,
  );
  await assert.rejects(screen.scroll(1), /has not asked for the mouse/);
  await stage.print("\x1b[?1000h");
  for (
    const [call, error] of [
      [
        () => screen.click({ col: 300, row: 0 }),
        /col must be an integer from 0 to 299/,
      ],
      [() => screen.click({ col: 0, row: -1 }), RangeError],
      [() => screen.click({ col: 250, row: 0 }), /cannot reach 250, 0/],
      [() => screen.click(null), /at must be an object/],
      [() => screen.click("x", { button: "back" }), /button must be/],
      [
        () => screen.click("never", { timeout: 1 }),
        /Cannot wait for "never": timed out/,
      ],
      [() => screen.scroll(0.5), /lines must be an integer/],
      [() => screen.scroll(1, { col: 0, row: 24 }), RangeError],
      [() => screen.press("a", "Nope"), /key must be/],
    ]
  ) await assert.rejects(call, error);
  assert.equal(await stage.typed(), "");
});

test("without the mouse, the wheel is cursor keys on the alternate screen", async () => {
  await using stage = await openStage();
  await stage.print("\x1b[?1049;1h");
  await stage.screen.scroll(2);
  assert.equal(await stage.typed(), "\x1bOB\x1bOB");
});

test("find counts cells, not characters", async () => {
  await using stage = await openStage({ rows: 3 });
  await stage.print("gone\r\ntop\r\n日e\u0301👨‍👩‍👧 x\r\nend");
  const { screen } = stage;
  assert.deepEqual(screen.find("x"), { col: 6, row: 1 });
  assert.deepEqual(screen.find(/p\n日/), { col: 2, row: 0 });
  assert.deepEqual(screen.find(/^end/gm), { col: 0, row: 2 });
  assert.equal(screen.find("gone"), null);
  assert.throws(() => screen.find(1), /pattern must be/);
});

test("a snapshot marks the styles that show", async () => {
  await using stage = await openStage();
  await stage.print(
    "a \x1b[1;31mwarn\x1b[22m 日\x1b[m b\x1b[32m  \r\n\x1b[0;7m  \x1b[0;4;38;5;200;48;2;1;2;3mc\x1b[0;92md",
  );
  assert.equal(
    stage.screen.text({ styles: true }),
    "a <bold fg=red>warn</><fg=red> 日</> b\n" +
      "<inverse>  </><underline fg=200 bg=#010203>c</><fg=bright-green>d</>",
  );
});

test("title and alternate follow the program", async () => {
  await using stage = await openStage();
  const now = () => [stage.screen.title, stage.screen.alternate];
  assert.deepEqual(now(), ["", false]);
  await stage.print("\x1b]0;tïtle\x07\x1b[?1049h");
  assert.deepEqual(now(), ["tïtle", true]);
  await stage.print("\x1b[?1049l");
  assert.deepEqual(now(), ["tïtle", false]);
});

test("every emoji takes two cells", async () => {
  const emoji = Array.from(
    { length: 0x800 },
    (_, at) => String.fromCodePoint(0x1f300 + at),
  )
    .filter((one) => /(?!\p{Emoji_Modifier})\p{Emoji_Presentation}/u.test(one));
  await using stage = await openStage({ cols: 4, rows: 1000 });
  for (const some of [emoji.slice(0, 600), emoji.slice(600)]) {
    await stage.print(`\x1b[H${some.map((one) => `${one}!`).join("\r\n")}`);
    assert.deepEqual(
      some.filter((_, row) => stage.screen.cell(2, row).text !== "!"),
      [],
    );
  }
  assert.ok(emoji.includes("\u{1fae0}"));
});

test("erasing up to the last cell does not stop the screen", async () => {
  await using stage = await openStage({ cols: 5, rows: 2 });
  await stage.print("old\x1b[2;5H\x1b[1J\x1b[Hnew");
  assert.equal(stage.screen.text(), "new");
});

test("a control character is its key with Ctrl, and other modes are not for keys", async () => {
  await using stage = await openStage();
  await stage.print("\x1b[>0;2m");
  await stage.screen.press("Ctrl+C");
  await stage.print("\x1b[>1u");
  await stage.screen.press("\x03", "\n");
  assert.equal(await stage.typed(), "\x03\x1b[99;5u\x1b[106;5u");
});

test("click finds its pattern where unread output has moved it", async () => {
  await using child = await sh(
    "stty raw -echo; printf '\\033[?9;1006hOK'; read _; printf '\\033[2J\\033[5HOK'; stty cols 81; dd bs=1 count=9 2>&- | tr '\\033' E",
  );
  await using screen = new Screen(child.pty);
  await screen.waitFor("OK");
  await screen.send("\n");
  // The event loop does not run, so the screen cannot read.
  while (child.pty.size.cols !== 81);
  await screen.click("OK");
  assert.match(await screen.waitForEnd(), /OKE\[<0;1;5M$/);
});

test("scroll gives a program time to ask for the mouse", async () => {
  await using child = await sh(
    "stty raw -echo; printf '\\033[?1000;1006h'; dd bs=1 count=10 2>&- | tr '\\033' E",
  );
  await using screen = new Screen(child.pty);
  await screen.scroll(1, { col: 0, row: 0 });
  assert.equal(await screen.waitForEnd(), "E[<65;1;1M");
});

test("send takes a time limit", async () => {
  await using stage = await openStage();
  await assert.rejects(
    stage.screen.send("x".repeat(1_000_000), { timeout: 1 }),
    /Cannot send: timed out after 1 ms/,
  );
});

test("input that is stopped behind a click rejects, and is never typed", async () => {
  await using stage = await openStage({}, { timeout: Infinity });
  const { screen } = stage;
  const stop = new AbortController();
  const { signal } = stop;
  const kept = [screen.click("OK"), screen.send("a")];
  const stopped = [
    [screen.send("1", { timeout: 1 }), /Cannot send: timed out/],
    [screen.send("2", { signal }), /stopped/],
    [screen.send("3", { signal: AbortSignal.abort() }), { name: "AbortError" }],
    [screen.click("OK", { timeout: 1 }), /Cannot wait for "OK": timed out/],
    [screen.click({ col: 1, row: 1 }, { signal }), /stopped/],
  ].map(([call, error]) => assert.rejects(call, error));
  kept.push(screen.send("b"));
  stop.abort(new Error("stopped"));
  await Promise.all(stopped);
  await Promise.all([...kept, stage.print("\x1b[?9;1006hOK")]);
  assert.equal(await stage.typed(), "\x1b[<0;1;1Mab");
});

test("a click or a scroll that cannot be made names its caller", async () => {
  await using stage = await openStage({ cols: 300 });
  const { screen } = stage;
  async function myStep(method, argument) {
    await screen[method](argument);
  }
  const stack = /^\w*Error: [^]*myStep/;
  await assert.rejects(myStep("click", { col: 0, row: 0 }), { stack });
  await assert.rejects(myStep("scroll", 1), { stack });
  await stage.print("\x1b[?1000h");
  await assert.rejects(myStep("click", { col: 250, row: 0 }), { stack });
});
