// Tests a program that asks for a name and a hidden password.
// Run it with `deno test -A`, `bun test` or `node --test`, and this file's path.
import assert from "node:assert/strict";
import { test } from "node:test";
import { spawn } from "@openpt/pty";
import { Expect } from "@openpt/pty/expect";

const LOGIN = `
  printf 'User: '; read -r user
  printf 'Password: '; stty -echo; read -r password; stty echo; echo
  [ "$password" = sesame ] && echo "Welcome, $user"`;

test("logs in without showing the password", { timeout: 60_000 }, async () => {
  await using login = await spawn("sh", ["-c", LOGIN]);
  // A wait must fail before the test does, or its error is never shown.
  const session = new Expect(login.pty, { timeout: 20_000 });

  await session.expect("User: ");
  await session.sendLine("ada");
  await session.expect("Password: ");
  await session.waitForInput();
  await session.sendLine("sesame");

  assert.equal(await session.expectEnd(), "\r\nWelcome, ada\r\n");
  assert.equal((await login.status).code, 0);
});
