// Runs the filter of each processor in a small BPF interpreter.
import { KERNEL } from "../../../../ffi/linux/sandbox/constants.ts";
import { abiFor } from "../../../../ffi/platform.ts";
import { compileFilter } from "../../../../ffi/linux/sandbox/filter.ts";
import { assert, test } from "../../../support/harness.ts";

function verdict(words, arch, number, args) {
  const data = new Uint32Array(16);
  data.set([number, arch]);
  new BigUint64Array(data.buffer).set(args.map(BigInt), 2);
  for (let at = 0, value = 0;; at++) {
    const [head, k] = words.slice(2 * at);
    const code = head & 0xffff;
    if (code === 0x06) return k;
    if (code === 0x20) value = data[k / 4];
    else if (code === 0x54) value = (value & k) >>> 0;
    else {
      assert.ok(code === 0x15 || code === 0x35);
      at += (code === 0x15 ? value === k : value >= k)
        ? head >> 16 & 255
        : head >>> 24;
    }
  }
}

for (const [arch, other] of [["x64", "arm64"], ["arm64", "x64"]]) {
  test(`the seccomp filter for ${arch}`, () => {
    const abi = abiFor("linux", arch);
    const words = compileFilter(abi, { net: true, guardsTruncation: true });
    for (
      const [errno, call, ...args] of [
        [0, "read"],
        [0, "socket", 2],
        [0, "socket", 10],
        ["EACCES", "socket", 1],
        ["EACCES", "socket", 2 ** 32 + 1],
        [0, "socketpair", 1, 0x80001],
        ["EACCES", "socketpair", 1, 0x80002],
        ["EACCES", "socketpair", 30, 1],
        [0, "ioctl", 0, 0x5401],
        ["EPERM", "ioctl", 0, KERNEL.TIOCSTI],
        ["EPERM", "ioctl", 0, KERNEL.TIOCSETD],
        [0, "clone", 17],
        ["EPERM", "clone", KERNEL.CLONE_NEWUSER + 17],
        [0, "prlimit64", 0, 0, 8],
        [0, "prlimit64", 1, 0, 0],
        ["EPERM", "prlimit64", 1, 0, 2 ** 32],
        [0, "openat", 0, 0, KERNEL.O_TRUNC + 1],
        ["EACCES", "openat", 0, 0, KERNEL.O_TRUNC],
        ["EACCES", "truncate"],
        ["ENOSYS", "io_uring_setup"],
        ["EPERM", "keyctl"],
      ]
    ) {
      assert.equal(
        verdict(words, abi.auditArch, abi.calls[call], args),
        errno
          ? KERNEL.SECCOMP_RET_ERRNO + abi.errno[errno]
          : KERNEL.SECCOMP_RET_ALLOW,
        `${call} ${args}`,
      );
    }
    const kill = KERNEL.SECCOMP_RET_KILL_PROCESS;
    assert.equal(verdict(words, abiFor("linux", other).auditArch, 0, []), kill);
    assert.equal(verdict(words, abi.auditArch, 0x40000000, []), kill);
  });
}
