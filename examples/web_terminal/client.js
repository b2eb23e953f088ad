const [{ Terminal }, { FitAddon }, { UnicodeGraphemesAddon }] = await Promise
  .all(["/xterm.js", "/fit.js", "/graphemes.js"].map((url) => import(url)));

const terminal = new Terminal({
  allowProposedApi: true,
  windowOptions: { setWinSizeChars: true },
});
const fit = new FitAddon();
terminal.loadAddon(fit);
// The page must give each character the width that the Screen gives it.
terminal.loadAddon(new UnicodeGraphemesAddon());
const element = document.getElementById("terminal");
terminal.open(element);

// The mirror announces each new size, whichever viewer asked for it.
terminal.parser.registerCsiHandler({ final: "t" }, ([id, rows, cols]) => {
  if (id === 8) terminal.resize(cols, rows);
  return true;
});

const socket = new WebSocket(
  `ws://${location.host}/shell/${location.hash.slice(1)}`,
);
socket.binaryType = "arraybuffer";
/** @param {object} message */
const send = (message) => socket.send(JSON.stringify(message));

socket.onopen = () => {
  terminal.onData((input) => send({ input }));
  // The oldest mouse encoding is not text.
  terminal.onBinary((bytes) => send({ bytes }));
  // This also reports the first size, once the page is laid out.
  new ResizeObserver(() => send({ size: fit.proposeDimensions() }))
    .observe(element);
  terminal.focus();
};
socket.onmessage = ({ data }) =>
  terminal.write(new Uint8Array(data), () => send({ drawn: data.byteLength }));
socket.onclose = () => terminal.write("\r\n[closed]");
