/** One bug in a dependency, met by many tests and seeds. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, mirscope } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";
import { readJson } from "../../unit/runner/report/readers";

const dependency = "home/registry/src/example-0123456789abcdef/pool-1.2.3";
const pool = `pub fn last(items: &[u8]) -> u8 { outer(items) }
fn outer(items: &[u8]) -> u8 { inner(items) }
fn inner(items: &[u8]) -> u8 { unsafe { *items.as_ptr().add(items.len()) } }
`;
const library = `/// \`\`\`
/// let _ = std::hint::black_box(24usize) as *const u8;
/// pool::last(&[0; 9]);
/// \`\`\`
pub fn documented() {}
extern "C" { pub fn mystery(); }
#[test] fn a() { let small = [0; 1]; pool::last(&small); }
#[test] fn b() { pool::last(&vec![0; 200]); }
#[test] fn c() { println!("before"); let large = [0; 30]; pool::last(&large); }
#[test] fn own() { let x = 0u8; let _y = unsafe { *(&raw const x).add(1) }; }
#[test] fn cast_one() { let _ = std::hint::black_box(8usize) as *const u8; }
#[test] fn cast_two() { let _ = std::hint::black_box(16usize) as *const u8; }
#[test] fn foreign_one() { unsafe { mystery() } }
#[test] fn foreign_two() { unsafe { mystery() } }
`;
const manifest = (name: string, more = ""): string =>
  `[package]\nname = "${name}"\nversion = "1.2.3"\nedition = "2021"\n${more}`;

describeRust("many tests that meet one bug", () => {
  const folder = folderWith({
    [`${dependency}/Cargo.toml`]: manifest("pool"),
    [`${dependency}/src/lib.rs`]: pool,
    "demo/Cargo.toml": manifest("demo", `[dependencies]\npool = { path = "../${dependency}" }`),
    "demo/src/lib.rs": library,
  });
  const cwd = join(folder, "demo");
  const headlines = (text: string): string[] => text.match(/^(error|no verdict)\[[\w-]+\]/gm) ?? [];
  const distinct = ["error[out-of-bounds]", "no verdict[unsupported]", "error[out-of-bounds]"];

  test("hear of it once, and the report keeps every run", async () => {
    const args = ["test", "--seeds=0..2", "--all-seeds", "--report=r.json"];
    const { code, stdout, stderr } = await mirscope(args, { cwd });
    expect([code, headlines(stderr)]).toEqual([1, distinct]);
    expect(stderr.match(/^warning: an integer is cast/gm)).toHaveLength(1);

    const [, place] = /^error\[.*\n +--> (.*)/m.exec(stderr) ?? [];
    expect(place).toBe(`${join(folder, dependency, "src/lib.rs")}:3:41`);
    expect(stderr).toContain(
      `    a (seed 0): out-of-bounds at ${place} (8 runs)\n        also in a (seed 1), b (seeds`,
    );
    expect(stderr).toMatch(/foreign_one \(seed 0\): .*mystery.* \(4 runs\)/);
    expect(stderr).toContain(`
       pool::inner at pool-1.2.3/src/lib.rs:3:41
       pool::last at pool-1.2.3/src/lib.rs:1:35 (dependency, and 1 frame inside it)
       a at src/lib.rs:7:38
`);
    expect(stdout).toContain("---- c stdout ----\nbefore\nnote: it ends as `a` does\n");
    expect(stdout).not.toContain("---- b stdout");

    const { runs } = readJson(cwd, "r.json");
    const whole = runs.filter(({ findings }) => findings[0]?.backtrace.length > 1);
    expect(whole.map(({ reproduce }) => typeof reproduce)).toEqual(Array(10).fill("string"));

    const merged = await mirscope(["merge", "r.json", "--backtrace=full"], { cwd });
    expect(headlines(merged.stderr)).toEqual(distinct);
    expect(merged.stderr).toContain("pool::outer at pool-1.2.3/src/lib.rs:2:32");
  });

  test("see all frames of a dependency that they call their own", async () => {
    const args = ["test", "--lib", "-Zmiri-user-relevant-crates=pool", "--", "--exact", "a"];
    expect((await mirscope(args, { cwd })).stderr).toContain("pool::outer at pool-1.2.3/src/lib.rs:2:32");
  });
});
