import { join } from "node:path";
import { expect } from "vitest";
import { command, folderWith } from "../../tools/support/cli";
import { rustTest } from "../../tools/support/needs";
import { Script } from "../dap/script";
import { declarations, expressions, items } from "./expressions";
import { seeds } from "./support";

const start = `#![allow(warnings, arithmetic_overflow, unconditional_panic)]\n${items}\nfn main() {\n${declarations}`;

async function natively(texts: string[]): Promise<string[]> {
  const show = `fn show<T: std::fmt::Debug>(value: &dyn Fn() -> T) {
    let text = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| format!("{:?}", value())));
    println!("{}", text.unwrap_or("panics".into()));
  }`;
  const cwd = folderWith({ "native.rs": `${start}${texts.map((text) => `show(&|| ${text});\n`).join("")}}\n${show}` });
  const built = await command("rustc", ["--edition=2021", "native.rs"], { cwd });
  expect(built.code, built.stderr).toBe(0);
  return (await command(join(cwd, "native"), [], { env: { RUST_BACKTRACE: "0" } })).stdout.trimEnd().split("\n");
}

async function inTheDebugger(texts: string[]): Promise<string[]> {
  // A static that no code mentions is not exported, and a variable that nothing borrows has no address.
  const source = `${start}if !yes { println!("{UNUSED:?} {d}") }\nstd::hint::black_box(()); // stop\n}`;
  const file = join(folderWith({ "stopped.rs": source }), "stopped.rs");
  const hovers = texts.map((text) => `> hover ${text}\n`).join("");
  const played = await new Script().play(`> launch ${file}\n> break ["// stop"]\n> start\n${hovers}`);
  return [...played.matchAll(/^> hover .*\n {2}(.*)/gm)].map(([, answer]) =>
    /^refused: .*(overflows the|too far|division by zero)/.test(answer) ? "panics" : answer,
  );
}

rustTest.each(seeds())("the debugger gives a generated expression the native build's value (seed %i)", async (seed) => {
  const texts = expressions(seed, 600);
  const [expected, got] = await Promise.all([natively(texts), inTheDebugger(texts)]);
  const told = (answers: string[]) => texts.map((text, index) => `${text} is ${answers[index]}`);
  expect(told(got)).toEqual(told(expected));
  expect(expected).toEqual(expect.arrayContaining(["true", "false", "panics"]));
});
