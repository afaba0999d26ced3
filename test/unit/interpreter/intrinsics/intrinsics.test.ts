import { expect, test } from "vitest";
import { defaultOptions, Run } from "../../../../interpreter";
import { tables } from "../../../../interpreter/intrinsics";
import type { IntrinsicCall } from "../../../../interpreter/intrinsics/define";
import { signatures } from "../../../../interpreter/intrinsics/signatures";
import { bareMachine, moduleOf, quietHost } from "../support";

const vector = "[u32; 2]";
const items = `struct Location { filename: *const str, line: u32, col: u32 }\nstruct List { key: *mut u8 }`;

/** Calls the intrinsic with pointers to a buffer, and with other values read from it. */
function call(name: string, generics: string, params: string[], result: string) {
  const argument = (type: string, index: number) =>
    /^\*mut (\w+)$/.test(type)
      ? `a${index} = copy start as ${type} (PtrToPtr);`
      : `p${index} = copy start as *mut ${type} (PtrToPtr); a${index} = copy *p${index};`;
  const module = moduleOf(`fn main() {
    let buffer: [u128; 8]; let start: *mut [u128; 8]; let r: ${result};
    ${params.map((type, index) => `let a${index}: ${type}; let p${index}: *mut ${type};`).join(" ")}
    bb0: { buffer = [const 1_u128; 8]; start = &raw mut buffer; ${params.map(argument).join(" ")}
      r = ${name}#1(${params.map((_, index) => `copy a${index}`).join(", ")}) -> bb1; }
    bb1: { return; }
  }
  intrinsic ${name}#1 [${generics}];
  ${items}`);
  const outcome = new Run(module, { ...defaultOptions, maxSteps: 100 }, quietHost()).advance(Infinity)!;
  return { kind: outcome.kind, ...("remark" in outcome && outcome.remark) };
}

test("each intrinsic has a signature, and each signature an intrinsic", () => {
  expect([...signatures.keys()].sort()).toEqual(tables.flatMap(Object.keys).sort());
});

test.each([
  ["ctpop", "u8", ["u8"], "u32", ["u8", "u8"], "takes 1 argument, not 2"],
  ["ctpop", "u8", ["u8"], "u32", ["u64"], "needs `u8` as argument 1, not `u64`"],
  ["write_bytes", "u8", ["*mut u8", "u8", "usize"], "()", ["usize", "u8", "usize"], "a thin pointer as argument 1"],
  ["sqrtf32", "", ["f32"], "f32", ["f64"], "needs `f32` as argument 1"],
  ["simd_add", "", [vector, vector], vector, ["u32", "u32"], "needs a vector as argument 1"],
  ["simd_cast", "", ["[u8; 2]"], vector, ["[u8; 3]"], "needs a vector of 3 lanes as its result"],
])("%s [%s] (%s) runs, but not with other arguments", (name, generics, params, result, wrong, message) => {
  expect(call(name, generics, params, result).kind).toBe("exit");
  expect(call(name, generics, wrong, result)).toMatchObject({
    kind: "bad-input",
    message: expect.stringContaining(message),
    location: { file: "test.mir", line: 6 },
  });
});

test("a missing or unfit type argument is named", () => {
  expect(call("bswap", "", ["u8"], "u8").message).toBe("the intrinsic `bswap` needs a type argument");
  expect(call("bswap", "f32", ["f32"], "f32").message).toContain("an integer as its type argument, not `f32`");
});

const pool = [
  ...["()", "bool", "u8", "u32", "i32", "usize", "isize", "i128", "f16", "f32", "f64", "f128"],
  ...["*mut u8", "*mut u32", "*mut List", "List", "&Location", "*mut [u8]", "(u32, bool)", "(u32, u32)"],
  ...[vector, "[u8; 1]", "[i64; 2]", "[usize; 2]", "[f32; 2]", "[*mut u8; 2]", "[bool; 2]", "[u32; 0]", "[u32; 3]"],
];
const { program } = bareMachine({}, moduleOf(`fn main() { bb0: { return; } }\n${items}`));
const typeOf = (name: string) => program.module.primitive(name);

test.each([...signatures])("no call that fits %s is a fault in mirscope", (name, { generic, params, result }) => {
  const consts = name === "simd_shuffle_const_generic" ? [[1n, 0n]] : [];
  const written = consts.length > 0 ? "const [1, 0]" : "const SeqCst, const SeqCst";
  const shapes = [generic ?? (() => undefined), ...params, result];
  const tried = new Set<string>();
  let ran = 0;
  // Each type is tried first in each place, so every kind of value that a shape admits reaches the handler.
  for (let start = 0; start < pool.length; start++) {
    const chosen: string[] = [];
    for (const fit of shapes) {
      const [types, ...known] = chosen.map(typeOf);
      const sofar = { program, types: [types], params: known, consts } as unknown as IntrinsicCall;
      const found = [...pool.slice(start), ...pool].find((type) => fit(typeOf(type), sofar) === undefined);
      if (found === undefined) break;
      chosen.push(found);
    }
    const key = String(generic ? chosen : chosen.slice(1));
    if (chosen.length < shapes.length || tried.has(key)) continue;
    tried.add(key);
    const { kind, message } = call(name, `${chosen[0]}, ${written}`, chosen.slice(1, -1), chosen.at(-1)!);
    expect(kind, `${chosen.join(", ")}: ${message}`).not.toBe("internal");
    if (kind !== "bad-input") ran++;
  }
  expect(ran).toBeGreaterThan(0);
});
