import fc from "fast-check";
import { SocketAddress } from "node:net";
import { win32 } from "node:path";
import { expect, test } from "vitest";
import { ByteQueue } from "../../../../interpreter/common/byte-queue";
import { commandLine } from "../../../../interpreter/shims/windows/environment";
import { fullPath, portablePath, windowsPath } from "../../../../interpreter/shims/windows/paths";
import { errorOfStatus, statusOfError } from "../../../../interpreter/shims/windows/statuses";
import { formatIp, parseAddress } from "../../../../runner/host/ip";
import { hostPath, portablePath as fromHost } from "../../../../runner/host/paths";

const text = (bytes: Uint8Array) => Buffer.from(bytes).toString();

test("a byte queue gives back what it was given, in order", () => {
  const action = fc.oneof(fc.uint8Array({ minLength: 1 }), fc.record({ count: fc.nat(20), peek: fc.boolean() }));
  const holds = fc.property(fc.array(action, { maxLength: 40 }), (actions) => {
    const [queue, model] = [new ByteQueue(), [] as number[]];
    for (const one of actions) {
      if (one instanceof Uint8Array) {
        queue.push(one);
        model.push(...one);
      } else expect([...queue.take(one.count, one.peek)]).toEqual(model[one.peek ? "slice" : "splice"](0, one.count));
      expect(queue.length).toBe(model.length);
    }
  });
  fc.assert(holds, { seed: 1 });
});

test("an IP address comes back from Node's shortest form", () => {
  const sparse = fc.array(fc.constantFrom(0, 0, 0, 1, 0xff), { minLength: 16, maxLength: 16 });
  const holds = fc.property(fc.oneof(sparse, fc.uint8Array({ minLength: 4, maxLength: 4 })), (bytes) => {
    const address = { ip: Uint8Array.from(bytes), port: 80, scope: 0 };
    const shortest = new SocketAddress({ address: formatIp(address), family: bytes.length === 4 ? "ipv4" : "ipv6" });
    expect(parseAddress(shortest.address, 80)).toEqual(address);
  });
  fc.assert(holds, { seed: 1, numRuns: 300 });
  expect([...(parseAddress("::ffff:127.0.0.1")?.ip ?? [])].slice(9)).toEqual([0, 255, 255, 127, 0, 0, 1]);
});

test.each([
  ["/tmp/a", String.raw`\\?\tmp\a`],
  ["/C:/a/b", String.raw`C:\a\b`],
  ["//server/share/a", String.raw`\\server\share\a`],
  ["a/../b", String.raw`a\..\b`],
])("a Windows program sees %s as %s", (portable, windows) => {
  expect(windowsPath(Buffer.from(portable))).toBe(windows);
  expect(text(portablePath(windows))).toBe(portable);
});

test("only a Windows host has paths of its own form", () => {
  expect(text(fromHost(String.raw`\\?\C:\a`, "win32"))).toBe("/C:/a");
  expect(text(hostPath(Buffer.from("/C:/a/b"), "win32"))).toBe(String.raw`C:\a\b`);
  expect(text(fromHost(String.raw`a\b`, "linux"))).toBe(String.raw`a\b`);
});

test.each([
  "a",
  "a/./b/../c",
  String.raw`..\..\..\x`,
  String.raw`\top`,
  String.raw`D:\a\..\..`,
  String.raw`\\host\share\a\..\..\b`,
])("the full path of %s is what Node makes of it", (path) =>
  expect(fullPath(path, String.raw`C:\work\here`)).toBe(win32.resolve(String.raw`C:\work\here`, path)),
);

test("full paths know devices, verbatim paths and a host without drives", () => {
  const directory = String.raw`\\?\home\me`;
  const full = ["nul", String.raw`\\?\a\..\b`, "../x. ", "sub/"].map((path) => fullPath(path, directory));
  expect(full).toEqual([String.raw`\\.\nul`, String.raw`\\?\a\..\b`, String.raw`\\?\home\x`, `${directory}\\sub\\`]);
});

test("a command line quotes what needs it", () => {
  expect(commandLine(["my app", "a\\b", "", "two words\\", 'say \\"hi'])).toBe(
    String.raw`"my app" a\b "" "two words\\" "say \\\"hi"`,
  );
});

test("an error number comes back from its NTSTATUS, which is Windows' own for a common one", () => {
  const numbers = Array.from({ length: 1200 }, (_, index) => index + 1);
  expect(numbers.map(statusOfError).map(errorOfStatus)).toEqual(numbers);
  expect([statusOfError(5) >>> 0, errorOfStatus(0), errorOfStatus(-1)]).toEqual([0xc000_0022, 0, 317]);
});
