/** tokio's own networking tests, on loopback. Cargo fetches tokio from its registry. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { prepare } from "../../../exporter/prepare";
import type { ReportRun } from "../../../runner/report/model";
import { fetchSubject } from "../../tools/corpus/fetch";
import { folderWith, mirscope } from "../../tools/support/cli";
import { describeOnLinux } from "../../unit/interpreter/shims/support";

const tokio = {
  name: "tokio",
  version: "1.47.1",
  args: [],
  unused: ["async-stream", "futures-concurrency", "mockall", "nix", "proptest", "rand"],
};

const files = [
  ...["accept", "connect", "echo", "into_split", "into_std", "peek", "shutdown", "socket", "split", "stream"].map(
    (name) => `tcp_${name}`,
  ),
  ...["cred", "datagram", "socket", "split", "stream"].map((name) => `uds_${name}`),
  "udp",
  "io_driver",
];

/** The tests switch themselves off under Miri, which had no sockets when they were written. */
function switchedOn(source: string): string {
  return source.replaceAll("not(miri)", "all()").replaceAll("#[cfg_attr(miri, ignore)]", "");
}

/** Four tests fill a socket's buffer a few bytes at a time. Larger messages take them the same way in fewer writes. */
function shortened(source: string): string {
  return source
    .replaceAll('b"this is some data to write to the socket"', "&[7; 8000]")
    .replaceAll('let msg = b"hello world"', "let msg = &[7u8; 3000]");
}

describeOnLinux("tokio", () => {
  test("passes its networking tests with the default flags", { timeout: 900_000 }, async () => {
    const { toolchain } = await prepare(undefined, {});
    const cwd = await fetchSubject(tokio, toolchain, folderWith());
    for (const path of files.map((name) => join(cwd, "tests", `${name}.rs`))) {
      writeFileSync(path, shortened(switchedOn(readFileSync(path, "utf8"))));
    }

    const targets = files.flatMap((name) => ["--test", name]);
    const flags = ["--features=full", "--disable-isolation", "--no-fail-fast", "--time-limit=300"];
    const { code, stderr } = await mirscope(["test", ...targets, ...flags, "--report=report.json"], { cwd });
    expect(code, stderr).toBe(0);
    const runs: ReportRun[] = JSON.parse(readFileSync(join(cwd, "report.json"), "utf8")).runs;
    const passed = runs.filter(({ outcome }) => outcome === "ok");
    expect(passed.map(({ name }) => name)).toContain("echo_server");
    expect(new Set(passed.map(({ suite }) => suite)).size).toBe(files.length);
  });
});
