/** Dependencies in backtraces. */
import { expect, test } from "vitest";
import type { BacktraceFrame } from "../../../../interpreter/common/finding";
import { fullBacktrace, shortBacktrace } from "../../../../runner/report/backtrace";
import { shortPath } from "../../../../runner/report/paths";
import { painter } from "../../../../runner/report/text";
import { at, frame } from "./samples";

const plain = painter(false);
const registry = "/home/me/.cargo/registry/src/example-0123456789abcdef";
const pool = (name: string, line: number): BacktraceFrame => ({
  ...frame(name, line, "pool"),
  location: at(line, 1, 2, { file: `${registry}/pool-1.2.3/src/lib.rs` }),
});
const frames = [
  frame("core::read", 1, "core"),
  pool("pool::raw", 10),
  pool("pool::slot", 20),
  frame("core::map", 2, "core"),
  pool("pool::get", 30),
  frame("core::collect", 3, "core"),
  frame("main", 4),
];

test.each([
  [`${registry}/tokio-1.47.1/src/lib.rs`, "tokio-1.47.1/src/lib.rs"],
  ["C:\\cargo\\registry\\src\\example-01\\wasi-0.11.0+preview1\\src\\lib.rs", "wasi-0.11.0+preview1/src/lib.rs"],
  ["/c/git/checkouts/my-pool-0123456789abcdef/1a2b3c4/core/src/lib.rs", "my-pool-1a2b3c4/core/src/lib.rs"],
  ["crates/registry/src/auth/tokens/mod.rs", "crates/registry/src/auth/tokens/mod.rs"],
  ["src/git/checkouts/local/abcdef0/mod.rs", "src/git/checkouts/local/abcdef0/mod.rs"],
])("%s is written %s", (file, short) => {
  expect(shortPath(file)).toBe(short);
});

test("a dependency is folded, but for the guilty frame", () => {
  expect(shortBacktrace(frames, plain, { location: frames[1].location, userCrates: ["demo"] })).toEqual([
    "core::read (standard library)",
    "pool::raw at pool-1.2.3/src/lib.rs:10:1",
    "pool::get at pool-1.2.3/src/lib.rs:30:1 (dependency, and 2 frames inside it)",
    "core::collect (standard library)",
    "main at src/main.rs:4:1",
  ]);
});

test("a guilty frame in the middle of a dependency shows", () => {
  expect(shortBacktrace(frames, plain, { location: frames[2].location, userCrates: ["demo"] }).slice(0, 3)).toEqual([
    "pool::raw at pool-1.2.3/src/lib.rs:10:1 (dependency, and 1 frame inside it)",
    "pool::slot at pool-1.2.3/src/lib.rs:20:1",
    "pool::get at pool-1.2.3/src/lib.rs:30:1 (dependency, and 1 frame inside it)",
  ]);
});

test("a crate of the user's is not folded, wherever it lies", () => {
  expect(shortBacktrace(frames, plain, { userCrates: ["demo", "pool"] })).toHaveLength(frames.length);
});

test("a report that names no crates has its dependencies folded by their paths", () => {
  expect(shortBacktrace(frames, plain)).toEqual(shortBacktrace(frames, plain, { userCrates: ["demo"] }));
});

test("a full backtrace has every frame, with short paths", () => {
  const rows = fullBacktrace(frames, plain);
  expect([rows.length, rows[2]]).toEqual([frames.length, "pool::slot at pool-1.2.3/src/lib.rs:20:1"]);
});
