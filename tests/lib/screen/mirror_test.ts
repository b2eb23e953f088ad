import { Buffer } from "node:buffer";
import { spawn } from "../../../mod.ts";
import { resizeSafely } from "../../../lib/screen/guards.ts";
import { Screen } from "../../../lib/screen/mod.ts";
import { useGraphemes } from "../../../lib/screen/widths.ts";
import { Terminal } from "../../../lib/screen/xterm.ts";
import {
  assert,
  bytes,
  readText,
  sh,
  test,
  until,
} from "../../support/harness.ts";
import { seeded } from "../../support/random.ts";
import { openStage } from "./support.ts";

const SEEDS = Number(globalThis.process.env.PTY_TEST_SEEDS ?? 150);

/** An xterm.js as a page would have it, which obeys the mirror's sizes. */
function openViewer(size, scrollback = 1000) {
  const xterm = new Terminal({
    cols: size.cols,
    rows: size.rows,
    scrollback,
    allowProposedApi: true,
    logLevel: "off",
    windowOptions: { setWinSizeChars: true, getWinSizeChars: true },
  });
  useGraphemes(xterm);
  xterm.parser.registerCsiHandler({ final: "t" }, ([id, rows, cols]) => {
    if (id === 8) xterm.resize(cols, rows);
    return false;
  });
  const decoder = new TextDecoder();
  const viewer = {
    xterm,
    title: "",
    answers: "",
    write(data) {
      xterm.input("");
      // xterm.js loses some characters that are split between two writes.
      xterm.write(
        typeof data === "string"
          ? data
          : decoder.decode(data, { stream: true }),
      );
    },
    async follow(stream) {
      for await (const chunk of stream) viewer.write(chunk);
    },
  };
  xterm.onTitleChange((title) => viewer.title = title);
  xterm.onData((data) => viewer.answers += data);
  return viewer;
}

/** All that a viewer shows or would do next, read without the library's help. */
function stateOf({ xterm, title }) {
  const { _core: core, buffer, cols, rows } = xterm;
  const styleOf = (cell) =>
    [
      cell.getFgColorMode() + cell.getFgColor(),
      cell.getBgColorMode() + cell.getBgColor(),
      ...[
        "Bold",
        "Dim",
        "Italic",
        "Underline",
        "Blink",
        "Inverse",
        "Invisible",
        "Strikethrough",
        "Overline",
      ]
        .filter((name) => cell[`is${name}`]()),
      cell.isUnderline() &&
      (cell.hasExtendedAttrs() && cell.extended.underlineStyle || 1),
    ].join();
  const linesOf = (buffer) =>
    Array.from(
      { length: Math.min(buffer.length, buffer.baseY + rows) },
      (_, row) => {
        const line = buffer.getLine(row);
        let text = row > 0 && line.isWrapped ? "wrapped " : "";
        for (let col = 0; col < cols;) {
          const cell = line.getCell(col);
          const isWhole = cell.getWidth() > 0 && col + cell.getWidth() <= cols;
          text += `${isWhole && cell.getChars() || " "}{${styleOf(cell)}}`
            .replace("{-1,-1,0}", "");
          col += isWhole ? cell.getWidth() : 1;
        }
        return text;
      },
    );
  const { scrollTop, scrollBottom } = core.buffers.active;
  return {
    size: [cols, rows],
    normal: linesOf(buffer.normal),
    active: buffer.active.type === "alternate" && linesOf(buffer.active),
    alternateCapacity: core.buffers.alt.lines.maxLength,
    cursor: [
      buffer.active.cursorX,
      buffer.active.cursorY,
      core.coreService.isCursorHidden,
    ],
    cursorStyle: core.coreService.decPrivateModes.cursorStyle,
    pen: styleOf(core._inputHandler._curAttrData),
    region: [scrollTop, scrollBottom],
    modes: xterm.modes,
    mouse: core.coreMouseService.activeEncoding,
    title,
  };
}

function randomOutput(random) {
  const mode = () =>
    random.pick([
      1,
      6,
      7,
      9,
      25,
      45,
      47,
      1000,
      1002,
      1003,
      1004,
      1006,
      1016,
      1049,
      1049,
      2004,
    ]);
  const small = () => random(9);
  // deno-fmt-ignore
  const kinds = [
    () => random.pick(["a", "word ", "a longer run of plain text", "lqqk", " "]),
    () => random.pick(["é", "e\u0301", "日本", "😀", "🫠", "👨‍👩‍👧", "🇩🇪", "─"]),
    () => random.pick(["\r\n", "\r\n", "\n", "\r", "\b", "\t", "\x1bM", "\x1bD", "\x1bH"]),
    () => `\x1b[${random.pick(["", 1, 2, 3, 4, 5, 7, 8, 9, 53, 22, 31, 94, 42, 103, 49, "38;5;200", "48;2;1;2;3"])}m`,
    () => random.pick(["a line that can wrap\r\n".repeat(small()), "\x1b[?1049h", "\x1b[?1049l"]),
    () => `\x1b[${small()};${random(20)}H`,
    () => `\x1b[${small()}${random.pick([..."ABCDGLMST"])}`,
    () => `\x1b[${random.pick(["K", "1K", "2K", "J", "2J", "3J"])}`,
    () => `\x1b[?${mode()}${random.pick([..."hl"])}`,
    () => `\x1b[${small()};${small()}r`,
    () => random.pick(["\x1b7", "\x1b8", "\x1b=", "\x1b>", "\x1b[5 q", "\x1b[0 q", "\x1b[3g", "x\x1b[3b"]),
    () => random.pick(["\x1b(0lqk\x1b(B", "\x1b)0\x0elqk\x0f", "\x1b[4hab\x1b[4l", "\x1b[1\n;2m", "\u009b32m", "\x1b[4:3mcurly\x1b[24m"]),
    () => random.pick([`\x1b]0;tïtle ${small()}\x07`, "\x1b]2;two\x1b\\", "\x1b[24m\x1b]8;;http://x\x07link\x1b]8;;\x07"]),
    () => random.pick(["\x1b[6n", "\x1b[c", "\x1b[?25$p", "\x1bP$qm\x1b\\", "\x1b_Gdata\x1b\\", "\x1b[18t"]),
  ];
  return bytes(
    Array.from({ length: 20 + random(60) }, () => random.pick(kinds)()).join(
      "",
    ),
  );
}

test("a mirror that starts at any byte leaves a viewer in the same state", async () => {
  for (let seed = 1; seed <= SEEDS; seed++) {
    const random = seeded(seed);
    const randomSize = () => ({ cols: 6 + random(20), rows: 2 + random(7) });
    const scrollback = random.pick([0, 0, 1, 1000]);
    await using stage = await openStage(randomSize(), { scrollback });
    const { pty, screen } = stage;
    // The first viewer gets the program's own bytes, from the start.
    const original = openViewer(pty.size, scrollback);
    const output = randomOutput(random);
    const start = random(output.length);
    let viewer, following;
    for (let at = 0; at < output.length;) {
      if (at === start) {
        // A page gives its terminal the right size only after creating it.
        viewer = openViewer(randomSize(), scrollback);
        viewer.xterm.resize(pty.size.cols, pty.size.rows);
        following = viewer.follow(screen.mirror());
      }
      const end = Math.min(at + 1 + random(40), at < start ? start : Infinity);
      const piece = output.subarray(at, at = end);
      original.write(piece);
      await stage.print(piece);
      if (screen.alternate || scrollback === 0) {
        const all = screen.text({ scrollback: true });
        assert.equal(all, screen.text(), `no scrollback, seed ${seed}`);
      }
      // xterm.js garbles a grapheme that a resize cuts in two.
      const isCut = output[at] > 0x7f ||
        original.xterm._core._inputHandler._parser.currentState;
      if (random(4) > 0 || isCut) continue;
      const size = randomSize();
      resizeSafely(original.xterm, size);
      pty.resize(size);
    }
    await screen.close();
    await following;
    const fresh = openViewer(pty.size, scrollback);
    fresh.write(screen.toAnsi());
    const wanted = stateOf(original);
    assert.deepEqual(stateOf(fresh), wanted, `toAnsi, seed ${seed}`);
    assert.deepEqual(stateOf(viewer), wanted, `mirror, seed ${seed}`);
    assert.equal(viewer.answers, "", `seed ${seed}`);
  }
});

test("a screen and its viewer outlast a shrinking and then an enlargement", async () => {
  const lines = (count, text = "x") => `${text}\r\n`.repeat(count);
  // deno-fmt-ignore
  const cases = [
    [1000, [[80, 10], `\x1b[?1049h${lines(30)}\x1b[H`, [80, 24], lines(40), [80, 40]]],
    [0, [[120, 20], lines(30, "x".repeat(75)), [40, 24], [80, 30]]],
  ];
  for (const [scrollback, steps] of cases) {
    await using stage = await openStage({}, { scrollback });
    const { pty, screen } = stage;
    const viewer = openViewer(pty.size, scrollback);
    const following = viewer.follow(screen.mirror());
    for (const step of steps) {
      if (typeof step === "string") await stage.print(step);
      else pty.resize({ cols: step[0], rows: step[1] });
    }
    await stage.print(`${lines(50)}end`);
    assert.equal(screen.text(), `${"x\n".repeat(pty.size.rows - 1)}end`);
    await screen.close();
    await following;
    const fresh = openViewer(pty.size, scrollback);
    fresh.write(screen.toAnsi());
    assert.deepEqual(stateOf(viewer), stateOf(fresh));
  }
});

test("a screen draws stray bytes as xterm.js does, however they are cut", async () => {
  // deno-fmt-ignore
  const parts = [
    ..."\x1b\x1b\x1b[]P_\\1;? qm\x07\x18\na", "é", "日", "\u009b", "\u009d", "\u0090", "\u009f", "\u009c",
  ];
  for (let seed = 1; seed <= SEEDS; seed++) {
    const random = seeded(seed);
    await using stage = await openStage({ cols: 20, rows: 5 });
    const original = openViewer(stage.pty.size);
    const output = bytes(
      Array.from({ length: 60 }, () => random.pick(parts)).join(""),
    );
    for (let at = 0; at < output.length;) {
      const piece = output.subarray(at, at += 1 + random(9));
      original.write(piece);
      await stage.print(piece);
      if (original.xterm._core._inputHandler._parser.currentState) continue;
      const fresh = openViewer(stage.pty.size);
      fresh.write(stage.screen.toAnsi());
      assert.deepEqual(
        stateOf(fresh).normal,
        stateOf(original).normal,
        `seed ${seed}`,
      );
    }
  }
});

test("the state holds the modes for keys and the mouse", async () => {
  await using first = await openStage();
  await first.print(
    "\x1b[>1u\x1b[?1049h\x1b[>4;2m\x1b[?1000;1015h\x1b[4h\x1b(0",
  );
  await using second = await openStage();
  await second.print(first.screen.toAnsi());
  for (const stage of [first, second]) {
    await stage.screen.press("Ctrl+Enter");
    await stage.screen.click({ col: 0, row: 0 });
    await stage.print("q\rx");
    assert.equal(stage.screen.text(), "│─");
    await stage.print("\x1b[?1049l");
    await stage.screen.press("Ctrl+Enter");
    assert.equal(
      await stage.typed(),
      "\x1b[27;5;13~\x1b[32;1;1M\x1b[35;1;1M\x1b[13;5u",
    );
  }
});

test("a query gets one answer, though each viewer types into the terminal", async () => {
  await using stage = await openStage();
  const viewers = [1, 2].map(() => openViewer(stage.pty.size));
  const following = viewers.map((viewer) => {
    viewer.xterm.onData((data) => stage.pty.write(data));
    return viewer.follow(stage.screen.mirror());
  });
  for (
    const byte of bytes("ab\x1b[6n\x1b[c\x1b[18t\x1b]4;1;?\x07\x1b[?2026$pend")
  ) {
    await stage.print(Uint8Array.of(byte));
  }
  await until(() =>
    viewers.every(({ xterm }) => xterm.buffer.active.cursorX === 5)
  );
  assert.equal(
    await stage.typed(),
    "\x1b[1;3R\x1b[?1;2c\x1b[8;24;80t\x1b]4;1;rgb:cdcd/3131/3131\x1b\\\x1b[?2026;2$y",
  );
  await stage.screen.close();
  await Promise.all(following);
});

test("a mirror that is not read holds nothing up, and gets the state again", async () => {
  await using child = await sh("read _; seq 300000", { echo: false });
  await using screen = new Screen(child.pty);
  const mirror = screen.mirror();
  await screen.send("\n");
  await screen.waitForEnd();
  const text = await readText(mirror);
  assert.ok(text.length < 100_000, `${text.length} characters`);
  const viewer = openViewer(child.pty.size);
  viewer.write(text);
  const fresh = openViewer(child.pty.size);
  fresh.write(screen.toAnsi());
  assert.deepEqual(stateOf(viewer), stateOf(fresh));
  assert.match(stateOf(viewer).normal.at(-2), /^300000 /);
});

test("a mirror that starts during a flood has each line once", async () => {
  await using child = await spawn("seq", ["30000"]);
  await using screen = new Screen(child.pty, { scrollback: 30_000 });
  await screen.waitFor(/\d/);
  const viewer = openViewer(child.pty.size);
  viewer.xterm.options.scrollback = 30_000;
  await viewer.follow(screen.mirror());
  const { normal } = viewer.xterm.buffer;
  for (let row = 0; row < 30_000; row++) {
    assert.equal(Number(normal.getLine(row).translateToString()), row + 1);
  }
});

test("a cancelled mirror, and one after the end", async () => {
  await using child = await sh("echo one; read _; echo two", { echo: false });
  await using screen = new Screen(child.pty);
  await screen.waitFor("one");
  const reader = screen.mirror().getReader();
  assert.equal(
    Buffer.from((await reader.read()).value).toString(),
    screen.toAnsi(),
  );
  const pending = reader.read();
  await reader.cancel();
  assert.ok((await pending).done);
  await screen.send("\n");
  assert.equal(await screen.waitForEnd(), "one\ntwo");
  assert.equal(await readText(screen.mirror()), screen.toAnsi());
});

test("a string of any length shows nothing, and what follows it does", async () => {
  for (
    const [start, end] of [["\x1b]1337;", "\x07"], ["\x1bPq", "\x1b\\"], [
      "\x1b_G",
      "\x1b\\",
    ]]
  ) {
    await using stage = await openStage();
    const text = readText(stage.screen.mirror());
    await stage.print(`a${start}${"x".repeat(1_200_000)}${end}b`);
    assert.equal(stage.screen.text(), "ab");
    await stage.screen.close();
    assert.ok((await text).length < 200_000);
  }
});

test("a viewer shows what the screen does after odd output, and answers none", async () => {
  for (
    const output of [
      "a\x1b[6:0n\x1b[6\0n\x1b[\r6nb",
      "\x1b[8;3;20:0t",
      "a\x1b[1500;1b\x1b[5000;S",
      "e\u0301\u0302\x1b[900b",
      "\x1b]11;#000000\x9cSure? yes",
      "\x1b]4;1;red\x18Sure? yes",
      "\x1bP$qm\x18visible",
      "\x1b[?1049h\x1b[99;99H\x1b[1J\x1b[?1049lafter",
      "\x1b]8;id=a;http://a/\x07link",
    ]
  ) {
    await using stage = await openStage();
    const [early, late] = [1, 2].map(() => openViewer(stage.pty.size));
    const following = early.follow(stage.screen.mirror());
    await stage.print(output);
    await stage.screen.close();
    await following;
    late.write(stage.screen.toAnsi());
    assert.deepEqual(stateOf(early), stateOf(late), output);
    assert.equal(early.answers, "", output);
  }
});

test("a title is in the state as soon as the next sequence begins", async () => {
  await using stage = await openStage();
  await stage.print("\x1b]2;T\x1b[");
  assert.ok(stage.screen.toAnsi().includes("\x1b]2;T\x07"));
});

test("links and marks cannot make the state grow without end", async () => {
  const link = (uri) => `\x1b]8;;http://${uri}\x07`;
  await using stage = await openStage({}, { scrollback: 10_000 });
  const { screen } = stage;
  await stage.print(`${link("a".repeat(600_000))}${"x\r\n".repeat(1000)}`);
  assert.ok(screen.toAnsi().length < 100_000);
  await stage.print(`${link("a".repeat(2000))}${"x\r\n".repeat(9000)}`);
  assert.ok(screen.toAnsi().length < 5_000_000);

  await stage.print(`\x1bc${link("first")}x\r\n`);
  assert.match(screen.toAnsi(), /first/);
  await stage.print(`\r${link("status")}y`.repeat(2000));
  assert.doesNotMatch(screen.toAnsi(), /first/);

  await stage.print(`\x1bce${"\u0301".repeat(1000)}`);
  assert.equal(screen.cell(0, 0).text.length, 65);
});
