// Every server here is the test's own, on loopback.
import { createHash } from "node:crypto";
import { createServer } from "node:net";
import { run, spawn } from "../../../mod.ts";
import { isPublic, toAddress } from "../../../lib/sandbox/proxy/addresses.ts";
import { toListener } from "../../../ffi/linux/sandbox/socket.ts";
import { dial } from "../../../lib/sandbox/proxy/dial.ts";
import { isListed } from "../../../lib/sandbox/proxy/policy.ts";
import { parseHost } from "../../../lib/sandbox/hosts.ts";
import { noNamespaces } from "../../ffi/linux/sandbox/support.ts";
import {
  assert,
  delay,
  DENO,
  has,
  olderThan,
  readUntil,
  test,
  until,
} from "../../support/harness.ts";
import { inHost } from "../../support/script.ts";

const skip = noNamespaces || !has("curl") || !has("/usr/bin/python3");

async function serve(onSocket) {
  const sockets = new Set();
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    sockets.add(socket.on("error", () => {}));
    onSocket(socket);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address();
  return {
    port,
    sockets,
    host: `127.0.0.1:${port}`,
    [Symbol.dispose]() {
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
}

/** Answers a request with its head. */
const mirror = () =>
  serve((socket) =>
    socket.once(
      "data",
      (head) =>
        socket.end(
          `HTTP/1.1 200 OK\r\nContent-Length: ${head.length}\r\n\r\n${head}`,
        ),
    )
  );

const curl = async (net, ...args) =>
  (await run("curl", ["-sS", "--no-styled-output", ...args], {
    sandbox: { net },
  })).text;

/** Python in a sandbox, where `dial` sends bytes to the proxy. */
const python = (start, net, code) =>
  start("/usr/bin/python3", [
    "-uc",
    `import hashlib, os, socket, threading
def dial(request):
  s = socket.create_connection(("127.0.0.1", int(os.environ["https_proxy"].split(":")[2])))
  s.sendall(request.encode())
  return s
def tunnel(host):
  s = dial("CONNECT %s HTTP/1.1\\r\\n\\r\\n" % host)
  assert b" 200 " in s.recv(26, socket.MSG_WAITALL)
  return s
${code}`,
  ], { sandbox: { net } });

test(
  "proxy: a listed host is reached, by HTTP and by a tunnel",
  { skip },
  async () => {
    using server = await mirror();
    const { host, port } = server;
    const head = await curl(
      [host],
      "-H",
      "Host: other",
      "-U",
      "a:b",
      `http://${host}/a?b`,
    );
    assert.match(
      head,
      new RegExp(
        `^GET /a\\?b HTTP/1.1\r\nHost: ${host}\r\nConnection: close\r\n`,
      ),
    );
    assert.doesNotMatch(head, /other|proxy-/i);
    assert.match(await curl([host], "-p", `http://${host}/t`), /^GET \/t /);
    const name = `localhost:${port}`;
    assert.match(
      await curl([`LocalHost.:${port}`, host], `http://${name}/n`),
      /^GET \/n /,
    );
  },
);

test("proxy: any other target gets a 403 that names it", { skip }, async () => {
  using listed = await mirror();
  using other = await mirror();
  const name = `localhost:${other.port}`;
  for (
    const [net, target, why] of [
      [[listed.host], other.host, "is not in sandbox.net"],
      [["127.0.0.1"], other.host, "is not in sandbox.net"],
      [[other.host], name, "is not in sandbox.net"],
      [[`*.${name}`], name, "is not in sandbox.net"],
      [[], other.host, "is not in sandbox.net"],
      [[name], name, "is at .*, which is not in sandbox.net"],
    ]
  ) {
    for (const flags of [[], ["-p"]]) {
      assert.match(
        await curl(net, "-i", "--noproxy", "", ...flags, `http://${target}/`),
        new RegExp(`^HTTP/1.1 403 .*${target} ${why}`),
      );
    }
  }
  const direct = await curl(
    [other.host],
    "--noproxy",
    "*",
    `http://${other.host}/`,
  );
  assert.match(direct, /Failed to connect|refused/);
  assert.equal(other.sockets.size, 0);
});

test(
  "proxy: a bad request gets an answer, and harms no other",
  { skip },
  async () => {
    using server = await mirror();
    using closed = await mirror();
    closed[Symbol.dispose]();
    const { host } = server;
    const requests = [
      [400, "nonsense"],
      [400, "GET / HTTP/1.1"],
      [400, "CONNECT 127.0.0.1 HTTP/1.1"],
      [400, `GET http://${host}@${closed.host}/ HTTP/1.1`],
      [400, `GET https://${host}/ HTTP/1.1`],
      [400, `GET http://${host}/ HTTP/1.1\r\nA: b\rHost: c`],
      [
        400,
        `PUT http://${host}/ HTTP/1.1\r\nContent-Length: 1\r\nContent-Length: 2`,
      ],
      [
        400,
        `PUT http://${host}/ HTTP/1.1\r\nContent-Length: 1\r\nTransfer-Encoding: chunked`,
      ],
      [200, `GET http://${host}/ HTTP/1.1\nA: b\n\n`],
      [431, `GET http://${host}/ HTTP/1.1\r\nA: ${"b".repeat(40_000)}`],
      [502, `CONNECT ${closed.host} HTTP/1.1`],
      [200, `GET http://${host} HTTP/1.0`],
      [200, `CONNECT [::ffff:127.0.0.1]:${server.port} HTTP/1.1`],
    ];
    const { text } = await python(
      run,
      [host, closed.host],
      `idle = dial("GET")
for request in ${JSON.stringify(requests.map(([, request]) => request))}:
  print(dial(request + "\\r\\n\\r\\n").recv(12)[9:].decode())`,
    );
    assert.equal(text, requests.map(([status]) => `${status}\n`).join(""));
  },
);

test(
  "proxy: every byte passes both ways, past a half-close",
  { skip },
  async () => {
    const hash = createHash("sha256");
    using server = await serve((socket) =>
      socket.on("data", (data) => hash.update(data)).pipe(socket)
    );
    const { text } = await python(
      run,
      [server.host],
      `s, data = tunnel("${server.host}"), os.urandom(20_000_000)
threading.Thread(target=lambda: (s.sendall(data), s.shutdown(socket.SHUT_WR))).start()
print(s.makefile("rb").read() == data, hashlib.sha256(data).hexdigest())`,
    );
    assert.equal(text, `True ${hash.digest("hex")}\n`);
  },
);

test(
  "proxy: a slow reader holds the server back, and close ends all",
  { skip },
  async () => {
    let [sent, isClosed] = [0, false];
    using server = await serve((socket) => {
      const flood = () => {
        do sent += 65536; while (
          socket.write(new Uint8Array(65536)) && sent < 1e9
        );
      };
      // Bun 1.2 reports a reset as the end, and never closes the socket.
      const closed = olderThan({ bun: "1.3" }) ? "end" : "close";
      socket.on("drain", flood).on(closed, () => isClosed = true).resume();
      flood();
    });
    const child = await python(
      spawn,
      [server.host],
      `s = tunnel("${server.host}"); print("open"); input()`,
    );
    await readUntil(child.pty, "open");
    await until(async () => sent === (await delay(100), sent));
    assert.ok(sent < 100e6, `${sent} bytes were taken`);
    await child.close();
    await until(() => isClosed);
  },
);

/** Declines every upgrade, and keeps the connection whatever the request says. */
async function stubborn() {
  const server = await serve((socket) =>
    socket.on("end", () => socket.end()).on("data", (data) => {
      server.received += data;
      if (/HTTP\/1\.1\r\n/.test(data)) {
        socket.write(
          "HTTP/1.1 200 OK\r\nContent-Length: 2\r\nConnection: keep-alive\r\n\r\nok",
        );
      }
    })
  );
  return Object.assign(server, { received: "" });
}

test(
  "proxy: a later request on a connection reaches its own host, and not the first",
  { skip },
  async () => {
    for (const flags of [[], ["--http2"]]) {
      using first = await stubborn();
      using second = await stubborn();
      const text = await curl(
        [first.host, second.host],
        ...flags,
        `http://${first.host}/`,
        "--next",
        ...flags,
        "-H",
        "Authorization: secret",
        `http://${second.host}/`,
      );
      assert.equal(text, "okok");
      assert.deepEqual(
        [first, second].map(({ received }) => received.includes("secret")),
        [false, true],
      );
    }
  },
);

test(
  "proxy: a server gets a request's whole body, and nothing that is pipelined after it",
  { skip },
  async () => {
    const chunks = "5;x=y\r\n0\r\n\r\n\r\n0\r\nTrailer: z\r\n\r\n";
    for (
      const [header, body] of [["Content-Length: 4", "body"], [
        "Transfer-Encoding: chunked",
        chunks,
      ], ["Upgrade: h2c", ""]]
    ) {
      using server = await stubborn();
      const request =
        `PUT http://${server.host}/ HTTP/1.1\r\n${header}\r\n\r\n${body}GET http://other.test/secret HTTP/1.1\r\n\r\n`;
      await python(
        run,
        [server.host],
        `s = dial(${
          JSON.stringify(request)
        }); s.shutdown(socket.SHUT_WR); s.makefile().read()`,
      );
      assert.ok(
        server.received.endsWith(`${header}\r\n\r\n${body}`),
        server.received,
      );
    }
  },
);

test("proxy: an upgrade that the server accepts carries bytes both ways", {
  skip,
}, async () => {
  using server = await serve((socket) =>
    socket.once("data", () => {
      socket.write(
        "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 101 Switching\r\nConnection: Upgrade\r\n\r\n",
      );
      socket.pipe(socket);
    })
  );
  const { text } = await python(
    run,
    [server.host],
    `s = dial("GET http://${server.host}/ HTTP/1.1\\r\\nUpgrade: websocket\\r\\n\\r\\nping")
s.shutdown(socket.SHUT_WR); print(s.makefile().read())`,
  );
  assert.match(
    text,
    /^HTTP\S+ 100.*\n\nHTTP\S+ 101.*\nConnection: Upgrade\n\nping\n$/,
  );
});

test(
  "proxy: an address that drops packets does not hold up the next",
  { skip },
  async () => {
    using server = await mirror();
    // Linux drops a connection's first packet while the listener's queue is full.
    await using full = await spawn("/usr/bin/python3", [
      "-c",
      `import socket
address = ("127.0.0.2", ${server.port})
listener = socket.create_server(address, backlog=0)
queued = socket.create_connection(address)
input("full")`,
    ]);
    await readUntil(full.pty, "full");
    const sockets = [];
    const network = toListener();
    const connect = (
      ...args
    ) => (sockets.push(network.connect(...args)), sockets.at(-1));
    const addresses = ["127.0.0.2", "127.0.0.3", "127.0.0.1"].map(toAddress);
    let wasFirstPending;
    const connection = await dial(
      {
        connect: (
          ...args
        ) => (wasFirstPending = sockets[0]?.fd >= 0, connect(...args)),
      },
      addresses,
      server.port,
      new AbortController().signal,
    );
    assert.ok(wasFirstPending);
    assert.deepEqual(sockets.map(({ fd }) => fd >= 0), [false, false, true]);
    connection.close();
  },
);

test("proxy: clients beyond 128 wait their turn", { skip }, async () => {
  using server = await serve((socket) =>
    socket.on("end", () => socket.end()).resume()
  );
  const { text } = await python(
    run,
    [server.host],
    `first = [tunnel("${server.host}") for _ in range(128)]
late = dial("CONNECT ${server.host} HTTP/1.1\\r\\n\\r\\n")
late.settimeout(.2)
try: late.recv(1)
except TimeoutError: print("waits")
first[0].close()
late.settimeout(None)
print(late.recv(12).decode())`,
  );
  assert.equal(text, "waits\nHTTP/1.1 200\n");
});

test("proxy: Deno's --allow-net holds", { skip: skip || !DENO }, async () => {
  using allowed = await mirror();
  using other = await mirror();
  const name = `localhost:${allowed.port}`;
  const net = [name, allowed.host, other.host];
  const check = (flags, wanted) =>
    inHost(
      `for (const [host, pattern] of ${
        JSON.stringify(Object.entries(wanted))
      }) {
        const { text } = await run("curl", ["-s", host], { sandbox: { net: ${
        JSON.stringify(net)
      } } });
        assert.match(text, new RegExp(pattern));
      }`,
      {
        flags: [
          "--allow-ffi",
          "--allow-run",
          "--allow-env",
          "--allow-read",
          ...flags,
        ],
      },
    );
  await check([`--allow-net=${name}`], {
    // Older versions need the name server's address granted too.
    [name]: olderThan({ deno: "2.2.15" }) ? "ENOTFOUND" : "^GET",
    [other.host]: "--allow-net",
  });
  await check(["--allow-net", "--deny-net=127.0.0.1"], {
    [name]: "--deny-net",
  });
  assert.equal(other.sockets.size, 0);
});

test("proxy: only a public address counts as one", () => {
  // deno-fmt-ignore
  const local = [
    "0.0.0.0", "10.9.9.9", "100.127.0.1", "127.1.1.1", "169.254.1.1", "172.31.0.1",
    "192.168.0.1", "198.19.0.1", "224.0.0.1", "255.255.255.255", "::", "::1", "fe80::1",
    "fd00::1", "ff02::1", "::ffff:10.0.0.1", "64:ff9b::7f00:1", "2002:7f00:1::", "2001::1",
    "192.0.2.1", "198.51.100.1", "203.0.113.1", "192.0.0.8", "2001:db8::1", "3fff::1",
    "2001:2::1", "2001:1::4", "64:ff9b:1::1", "5f00::1", "64:ff9b::c000:201",
  ];
  // deno-fmt-ignore
  const others = [
    "11.0.0.1", "100.128.0.1", "172.32.0.1", "192.0.3.1", "223.0.0.1", "2001:db9::1",
    "::ffff:11.0.0.1", "64:ff9b::b00:1", "192.0.0.9", "2001:1::3", "2001:3f::1", "3fff:1000::1",
  ];
  assert.deepEqual(
    [...local, ...others].filter((one) =>
      isPublic(toAddress(parseHost(one).name))
    ),
    others,
  );
});

test("proxy: a wildcard stands for the names beneath it, on its ports", () => {
  const hosts = ["*.a.test", "b.test", "bücher.test:22"].map(parseHost);
  const listed = ["x.y.a.test:80", "b.test:443", "xn--bcher-kva.test:22"];
  const others = ["a.test:80", "xa.test:80", "x.a.test:22", "x.b.test:80"];
  assert.deepEqual(
    [...listed, ...others].filter((target) => {
      const { name, port } = parseHost(target);
      return isListed(hosts, name, port);
    }),
    listed,
  );
});
