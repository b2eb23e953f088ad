import { openSlave } from "../../../ffi/mod.ts";
import { Channel } from "../../../lib/io/channel.ts";
import { openPty } from "../../../mod.ts";
import { Screen } from "../../../lib/screen/mod.ts";
import { bytes } from "../../support/harness.ts";

/** A screen on a raw terminal, where the test plays the program. */
export async function openStage(size = {}, options = {}) {
  const pty = await openPty({ raw: true, ...size });
  const slave = new Channel(openSlave(pty.path));
  const screen = new Screen(pty, options);
  return {
    pty,
    screen,
    /** Resolves once the screen has drawn `output`. */
    async print(output) {
      await slave.write(typeof output === "string" ? bytes(output) : output);
      // A screen draws all pending output before it types.
      await screen.send("");
    },
    /** Gives all that has been typed since the last call, as Latin-1. */
    async typed() {
      await screen.send("\xb6");
      let text = "";
      while (!text.endsWith("\xc2\xb6")) {
        text += String.fromCharCode(...await slave.read());
      }
      return text.slice(0, -2);
    },
    async [Symbol.asyncDispose]() {
      await screen.close();
      await pty.close();
      await slave.close();
    },
  };
}
