// A virtual serial port with a modem behind it, which any program can open.
import { openPty, run } from "@openpt/pty";
import { Expect } from "@openpt/pty/expect";

await using port = await openPty({ raw: true });
console.log(`The modem is on ${port.path}`);
const modem = new Expect(port, { stripAnsi: false });

async function answerOneCommand(): Promise<void> {
  const { before: command } = await modem.expect("\r");
  await modem.send(command === "AT" ? "OK\n" : "ERROR\n");
}

// Each client opens the port by its path, and closes it again.
const CLIENT = 'exec 3<>"$1"; printf "%s\\r" "$2" >&3; head -n1 <&3';
for (const command of ["AT", "ATX"]) {
  const [{ text }] = await Promise.all([
    run("sh", ["-c", CLIENT, "sh", port.path, command]),
    answerOneCommand(),
  ]);
  console.log(`${command}: ${text.trim()}`);
}
