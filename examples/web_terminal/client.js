const [{ Terminal }, { FitAddon }] = await Promise.all(
  ["/xterm.js", "/fit.js"].map((url) => import(url)),
);

const terminal = new Terminal();
const fit = new FitAddon();
terminal.loadAddon(fit);
const element = document.getElementById("terminal");
terminal.open(element);

const socket = new WebSocket(
  `ws://${location.host}/shell/${location.hash.slice(1)}`,
);
socket.binaryType = "arraybuffer";
/** @param {object} message */
const send = (message) => socket.send(JSON.stringify(message));

socket.onopen = () => {
  terminal.onData((input) => send({ input }));
  terminal.onResize((size) => send({ size }));
  // It also reports the first size, once the page is laid out.
  new ResizeObserver(() => fit.fit()).observe(element);
  terminal.focus();
};
// Bytes, not text: xterm.js joins characters that are split between chunks.
socket.onmessage = ({ data }) =>
  terminal.write(new Uint8Array(data), () => send({ drawn: data.byteLength }));
socket.onclose = () => terminal.write("\r\n[closed]");
