// The systems that can be modelled, and the one that PTY_TEST_MODEL selects.
import process from "node:process";

export interface Model {
  readonly name: string;
  readonly os: "darwin" | "freebsd";
  readonly arch: "x64" | "arm64";
  /** The major version, or 0 for FreeBSD. */
  readonly macos: number;
  /** What `dlopen` is given to get libc. */
  readonly libcNames: readonly string[];
}

const macos = (version: number, arch: Model["arch"]): Model => ({
  name: `macos${version}-${arch}`,
  os: "darwin",
  arch,
  macos: version,
  libcNames: ["/usr/lib/libSystem.B.dylib"],
});

export const MODELS: readonly Model[] = [
  macos(14, "x64"),
  macos(14, "arm64"),
  macos(15, "x64"),
  macos(15, "arm64"),
  {
    name: "freebsd",
    os: "freebsd",
    arch: "x64",
    macos: 0,
    libcNames: ["libc.so.7", "/lib/libc.so.7"],
  },
];

const selected = process.env.PTY_TEST_MODEL;

export const MODEL = MODELS.find(({ name }) => name === selected);

if (selected && !MODEL) {
  const names = MODELS.map(({ name }) => name).join(", ");
  throw new Error(`PTY_TEST_MODEL must be one of ${names}, not ${selected}`);
}
