/** Where the language server puts a run that fails, and what it says. */
import { expect, test } from "vitest";
import { folderWith } from "../../tools/support/cli";
import { describeRust } from "../../tools/support/needs";
import { startServer } from "./language-client";

const tests = String.raw`mod helper;
#[test] fn caught_then_errs() -> Result<(), u8> { let _ = std::panic::catch_unwind(|| helper::halve(5)); Err(7) }
#[test] fn caught_then_panics() { let _ = std::panic::catch_unwind(|| helper::halve(5)); None::<u8>.expect("second"); }
#[test] #[should_panic] fn does_not_panic() {}
#[test] fn errs() -> Result<(), String> {
    print!("so far"); Err("no luck".into()) }
#[test] fn exits() { std::process::exit(3) }
#[test] fn in_helper() { helper::halve(3); }
#[test] fn in_std() { let _ = Vec::<u8>::with_capacity(usize::MAX); }
#[test] fn in_thread() { std::thread::spawn(|| helper::halve(1)).join().unwrap(); }
#[test] fn quotes() { panic!("got\nError: this") }
#[test] fn silent() { std::panic::set_hook(Box::new(|_| {})); unreachable!() }
`;
const helper = 'pub fn halve(n: u8) -> u8 {\n    assert!(n % 2 == 0, "{n} is odd");\n    n / 2\n}';

describeRust("a run that fails with no finding", () => {
  test("is put where it went wrong, in the program's own words", async () => {
    const server = await startServer(folderWith({ "a.rs": tests, "helper.rs": helper }), {
      options: { extension: true },
    });
    const { results } = await server.runTests(["a.rs"]);
    const told = results.map(({ test, problems: [{ message, location }] }) => [test, server.textAt(location), message]);
    expect(told).toEqual([
      ["caught_then_errs", expect.stringMatching(/^fn caught_then_errs/), "it returned an error: 7"],
      ["caught_then_panics", 'None::<u8>.expect("second")', "panicked: second"],
      ["does_not_panic", expect.stringMatching(/^fn does_not_panic/), "test did not panic as expected"],
      ["errs", "fn errs() -> Result<(), String> {", 'it returned an error: "no luck"'],
      ["exits", expect.stringMatching(/^fn exits/), "it exited with code 3"],
      ["in_helper", 'assert!(n % 2 == 0, "{n} is odd")', "panicked: 3 is odd"],
      ["in_std", "Vec::<u8>::with_capacity(usize::MAX)", "panicked: capacity overflow"],
      [
        "in_thread",
        expect.stringMatching(/join\(\)\.unwrap\(\)$/),
        expect.stringMatching(/on an `Err` value.*\nhelper\.rs:2: before that, another thread panicked: 1 is odd$/),
      ],
      ["quotes", expect.stringMatching(/^panic!/), "panicked: got\nError: this"],
      ["silent", "unreachable!()", "panicked"],
    ]);
    expect(server.diagnostics("helper.rs")).toMatchObject([
      {
        severity: 1,
        code: "panic",
        message: "panicked: 3 is odd\nfound in the test `in_helper`",
        relatedInformation: [{ message: "reached from `in_helper`", location: { range: { start: { line: 7 } } } }],
      },
    ]);
  });

  test("is in Problems after a check, until it passes, and a debug session of it does not clear it", async () => {
    const folder = folderWith({ "a.rs": 'fn main() -> Result<(), &\'static str> {\n    Err("usage")\n}' });
    const server = await startServer(folder, { options: { extension: true } });
    await server.open("a.rs");
    expect(await server.check("a.rs")).toMatchObject({ outcome: "failed" });
    const shown = [{ code: "failed", message: 'it returned an error: "usage"' }];
    expect(server.diagnostics("a.rs")).toMatchObject(shown);
    await server.notify("mirscope/debugged", { session: "1", launch: { program: "a.rs", cwd: folder }, findings: [] });
    await server.check("a.rs", { flags: ["--tree-borows"] });
    expect(server.diagnostics("a.rs")).toMatchObject(shown);
    await server.edit("a.rs", 'Err("usage")', "Ok(())");
    await server.save("a.rs");
    await server.check("a.rs");
    expect(server.diagnostics("a.rs")).toEqual([]);
  });

  test("under many seeds names its seed, which repeats it", async () => {
    const text = "#[test] fn aligned() { let cell = Box::new(0u8); assert!(&raw const *cell as usize % 3 != 0); }";
    const server = await startServer(folderWith({ "a.rs": text }), { options: { extension: true } });
    const [{ problems, launch, output }] = (await server.runTests([{ name: "a.rs", flags: ["--seeds=10..74"] }]))
      .results;
    const seed = launch.flags[0].replace("--seed=", "");
    expect(problems[0].message).toMatch(new RegExp(`^seed ${seed}: panicked: assertion failed`));
    expect(output).toContain(`this run had seed ${seed}`);
    expect(server.diagnostics("a.rs")[0].message).toContain(`with seed ${seed}`);
    expect(server.heard("mirscope/status").at(-1).last.message).toContain(`\`aligned\` with seed ${seed} failed`);
    expect(await server.check("a.rs", { launch })).toMatchObject({ outcome: "failed" });
  });
});

describeRust("a finding's related places", () => {
  test("show the two callers of a helper that both allocates and frees", async () => {
    const text = `fn renew(old: Option<Box<u8>>) -> Box<u8> { drop(old); Box::new(1) }
fn work() -> u8 {
    let first = renew(None);
    let stale = &raw const *first;
    let _second = renew(Some(first));
    unsafe { *stale }
}
fn main() { work(); }`;
    const server = await startServer(folderWith({ "a.rs": text }));
    await server.check("a.rs");
    const own = server
      .diagnostics("a.rs")[0]
      .relatedInformation.filter(({ location }) => location.uri === server.uri("a.rs"));
    expect(own.map(({ message, location }) => `${message}: ${server.textAt(location)}`)).toEqual([
      "1 byte allocated here: Box::new(1)",
      "↳ called from `work`: renew(None)",
      "freed here: drop(old)",
      "↳ called from `work`: renew(Some(first))",
      "reached from `main`: work()",
    ]);
  });
});
