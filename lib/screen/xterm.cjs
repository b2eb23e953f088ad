// Takes the place of xterm.ts in the npm package. Only `require` can name a
// missing package without a top-level await, which `require()` of this package
// and CommonJS bundles would fail on. JSR takes no CommonJS.
"use strict";
const { Buffer } = require("node:buffer");

// pool_off.ts says why.
const { poolSize } = Buffer;
Buffer.poolSize = 0;
try {
  exports.Terminal = require("@xterm/headless").Terminal;
  exports.UnicodeGraphemesAddon =
    require("@xterm/addon-unicode-graphemes").UnicodeGraphemesAddon;
} catch (cause) {
  throw new Error(
    "Cannot load @openpt/pty/screen: install @xterm/headless and @xterm/addon-unicode-graphemes",
    { cause },
  );
} finally {
  Buffer.poolSize = poolSize;
}
