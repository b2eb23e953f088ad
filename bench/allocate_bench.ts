/** The allocation figures, for `deno bench`. */
import driver from "./subjects/openpt.ts";

Deno.bench("openPty, then close", driver.allocate);
Deno.bench(
  "posixOpenpt, grantpt, unlockpt, ptsname, close",
  await driver.posix(),
);
