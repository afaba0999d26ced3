import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { isLocation, locationFields } from "../../../../interpreter/intrinsics/location";
import { allocatorSymbols, stdFunctions, stdThreading, stdTypes } from "../../../../interpreter/ir/std-names";
import { folderWith, mirscope } from "../../../tools/support/cli";
import { describeRust, rustRelease } from "../../../tools/support/needs";
import { functionNamed, parse, typeOf } from "../ir/support";

const source = `fn main() {
    let mut vec = vec![0u8; 4];
    vec.push(1);
    let void: *const std::ffi::c_void = vec.as_ptr().cast();
    let location = std::panic::Location::caller();
    std::thread::spawn(|| ());
    std::thread::scope(|scope| drop(scope.spawn(|| println!("{}", std::sync::Arc::new(1).clone()))));
}`;

const withoutStd = `#![no_std] #![no_main]
#[panic_handler] fn stop(_: &core::panic::PanicInfo) -> ! { loop {} }
#[unsafe(no_mangle)] fn miri_start(count: isize, _: *const *const u8) -> isize { 1 / count }`;

async function exported(text, ...flags) {
  const cwd = folderWith({ "names.rs": text });
  const { code, stderr } = await mirscope(["export", "names.rs", "-o", "names.mir", ...flags], { cwd });
  expect(code, stderr).toBe(0);
  return parse(readFileSync(join(cwd, "names.mir")));
}

describeRust("the standard library", () => {
  let module, bare;
  const variable = (name) => typeOf(functionNamed(module, "main"), name);

  beforeAll(async () => {
    module = await exported(source);
    bare = await exported(withoutStd, "-Cpanic=abort");
  });

  test("is named in the export", () => {
    expect(module.target.rust).toBe(rustRelease);
  });

  test.each(Object.values(allocatorSymbols))("imports %s", (symbol) => {
    expect(module.declares(symbol)).toBe(true);
  });

  test.each(Object.values(stdFunctions))("has the function %s", (name) => {
    expect([...module.functions(), ...bare.functions()].some((item) => `::${item.name}`.endsWith(`::${name}`))).toBe(
      true,
    );
  });

  test.each([
    ["atomic", /::fetch_add/],
    ["scope", /thread::scope::/],
    ["scope", /decrement_num_running_threads$/],
    ["private", /ThreadId::new$/],
    ["private", /^<.*Arc<.*Packet<.*Clone>::clone$/],
    ["private", /^<.*Arc<.*thread::Inner.*Drop>::drop$/],
    ["private", /^<.*Arc<.*ScopeData>.*Drop>::drop$/],
    ["private", /count_is_zero$/],
    ["contended", /Mutex::spin$/],
    ["blocking", /Mutex::lock_contended$/],
    ["count", /^<.*Arc<i32>.*Clone>::clone$/],
    ["count", /^<.*Arc<i32>.*Drop>::drop$/],
  ])("has a function of the role %s in %s", (role, name) => {
    const roleOf = (item) => Object.entries(stdThreading).find(([, pattern]) => pattern.test(item.name))?.[0];
    expect([...module.functions()].filter((item) => name.test(item.name)).map(roleOf)).toContain(role);
  });

  test.each(Object.entries(stdTypes))("has %s at %s", (name, path) => {
    const type = variable(name);
    expect((type.pointee ?? type).path).toBe(path);
  });

  test("has the fields of a `Location` that the machine fills in", () => {
    const location = variable("location").pointee;
    const sized = location.fields.filter(({ type }) => type.size > 0);
    expect(sized.map(({ name }) => name)).toEqual(Object.keys(locationFields));
    expect(isLocation(location)).toBe(true);
  });
});
