import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { currentToolchain } from "../../../../exporter/choice";
import { c } from "../../../../interpreter/intrinsics/c";
import { checkSignature, signatures } from "../../../../interpreter/intrinsics/signatures";
import { describeRust, hasRust } from "../../../tools/support/needs";
import { bareMachine, moduleOf } from "../support";

/** Splits at the commas that no bracket encloses. */
function split(list) {
  const parts = [""];
  let depth = 0;
  for (const character of list.replaceAll("->", "to")) {
    depth += "([<".includes(character) ? 1 : ")]>".includes(character) ? -1 : 0;
    if (character === "," && depth === 0) parts.push("");
    else parts[parts.length - 1] += character;
  }
  return parts.map((part) => part.trim()).filter(Boolean);
}

function declaredInCore() {
  const folder = join(currentToolchain({}).library, "core", "src", "intrinsics");
  const files = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".rs"));
  const text = files.map((name) => readFileSync(join(folder, name), "utf8").replace(/\/\/.*/g, "")).join("");
  const declaration =
    /#\[rustc_intrinsic\].*?\bfn (\w+)(?:<([^(]*)>)?\((.*?)\)(?:\s+-> ([^;{]*?))?\s*(?:where[^;{]*)?([;{])/gs;
  return [...text.matchAll(declaration)].map(([, name, generics = "", params, result = "()", end]) => ({
    name,
    generics: split(generics).flatMap((generic) => /^[A-Z]\w*/.exec(generic) ?? []),
    params: split(params).map((param) => param.replace(/^[^:]*: /, "")),
    result,
    hasBody: end === "{",
  }));
}

/** Intrinsics that need no handler, by the reason. */
const elsewhere = {
  "rustc turns it into an operation of MIR":
    /^(unreachable|assume|transmute(_unchecked)?|(unchecked|wrapping)_\w+|\w+_with_overflow|three_way_compare|offset|slice_get_unchecked|read_via_copy|write_(box_)?via_move|discriminant_value|aggregate_raw_ptr|ptr_metadata|const_eval_select)$/,
  "the driver folds it": /^(size_of|align_of|needs_drop|type_name|type_id|variant_count|offset_of)$/,
  "only constants can call it":
    /^(rustc_peek|field_offset|field_representing_type_\w+|type_of|(size_of_)?type_id\w*|non_exhaustive)$/,
  "it is for a processor or a tool that mirscope does not model": /^(sve_|amdgpu_|gpu_|autodiff$|offload$)/,
};

const { program } = bareMachine({}, moduleOf("fn main() { bb0: { return; } }\nstruct List { key: *mut u8 }"));
const candidates = ["u32", "usize", "f32", "*mut u8", "[u32; 2]", "[f32; 2]", "[usize; 2]", "[*mut u8; 2]"];

function* choices(count) {
  if (count === 0) yield [];
  else for (const rest of choices(count - 1)) for (const type of candidates) yield [type, ...rest];
}

/** What is wrong with the last choice of type arguments, if none makes the declaration fit the signature. */
function misfit({ name, generics, params, result }) {
  let problem;
  for (const chosen of choices(generics.length)) {
    const typeOf = (text) =>
      program.module.primitive(
        text
          .replace(/^(unsafe )?fn\(.*/s, "*const u8")
          .replace(/VaList<'\w+>/, "List")
          .replace(/'\w+ /, "")
          .replace(/\b[A-Z]\w*/g, (word) => chosen[generics.indexOf(word)] ?? word),
      );
    const [types, given] = [chosen, params].map((list) => list.map(typeOf));
    try {
      return checkSignature({ program, name, types, consts: [[0n, 1n]], params: given, result: typeOf(result) });
    } catch (error) {
      problem = error.message;
    }
  }
  return problem;
}

describeRust("core's intrinsics", () => {
  const declared = hasRust ? declaredInCore() : [];
  const handled = declared.filter(({ name }) => signatures.has(name));
  // Their types are core's own structs. `names.test.ts` and the programs call them.
  const plain = handled.filter(({ name }) => name !== "caller_location" && name !== "type_id_eq");

  test.each(plain)("$name fits its signature", (intrinsic) => {
    expect(misfit(intrinsic)).toBeUndefined();
  });

  test("each has a handler, a body in core, or a reason for neither", () => {
    const lacking = declared.filter(({ name, hasBody }) => !hasBody && !signatures.has(name)).map(({ name }) => name);
    expect(lacking.filter((name) => !Object.values(elsewhere).some((names) => names.test(name)))).toEqual([]);
  });

  test("each handler is for one of them", () => {
    // Only a program itself, or translated C, can declare these.
    const own = ["likely", "unlikely", ...Object.keys(c), "simd_shuffle_const_generic"];
    expect([...signatures.keys()].filter((name) => !handled.some((one) => one.name === name))).toEqual(own);
  });
});
