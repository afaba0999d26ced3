import { expect, test } from "vitest";
import { folderWith, mirscope } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";

const kinds = `
#![feature(test)]
#![deny(warnings, unused_extern_crates)]
extern crate test;

#[test] fn named() { assert_eq!(std::thread::current().name(), Some("named")); }
#[test] fn returns_error() -> Result<(), u8> { Err(7) }
#[test] #[should_panic] fn calm() {}
#[test] #[should_panic(expected = "7 b")] fn formatted() { panic!("a {} b c", std::hint::black_box(7)) }
#[test] #[should_panic(expected = "x")] fn other_words() { panic!("y") }
#[test] #[should_panic(expected = "x")] fn no_words() { std::panic::panic_any(1) }
#[bench] fn bench(bencher: &mut test::Bencher) { let mut runs = 0; bencher.iter(|| runs += 1); assert_eq!(runs, 1); }
`;

const custom = `
#![feature(custom_test_frameworks)]
#![cfg_attr(test, test_runner(sum))]
fn sum(cases: &[&u8]) { println!("{}", cases.iter().copied().sum::<u8>()); }
#[test_case] const A: u8 = 1;
#[test_case] const B: u8 = 2;
`;

describeRust("a test in a machine of its own", () => {
  const cwd = folderWith({ "kinds.rs": kinds, "custom.rs": custom, "off.rs": "#![cfg(any())]\n#[test] fn a() { no }" });
  const verdicts = (stdout: string) =>
    stdout.split("\n").filter((line) => line.startsWith("test ") && line.includes("..."));

  test("gets the verdict that libtest gives it", async () => {
    const [ours, libtest] = await Promise.all([
      mirscope(["test", "kinds.rs"], { cwd }),
      mirscope(["test", "kinds.rs", "--one-machine"], { cwd }),
    ]);
    expect(verdicts(ours.stdout)).toEqual(verdicts(libtest.stdout));
    expect(ours).toMatchObject({ code: 101, stdout: expect.stringContaining("3 passed; 4 failed") });
    expect(ours.stdout).toMatch(/did not panic as expected at kinds\.rs:8:[^]*"y" does not contain "x"[^]*Error: 7/);
  });

  test("a harness that is configured away starts no machine", async () => {
    const { code, stdout, stderr } = await mirscope(["test", "off.rs"], { cwd });
    expect({ code, stdout }).toEqual({ code: 0, stdout: expect.stringContaining("running 0 tests") });
    expect(stderr).not.toContain("1 passed");
  });

  test("a custom framework runs its own tests", async () => {
    expect(await mirscope(["test", "custom.rs"], { cwd })).toMatchObject({ code: 0, stdout: "3\n" });
  });
});
