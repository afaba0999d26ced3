import { expect, test } from "vitest";
import { usesUnstableFeatures } from "../../../exporter/features";

const optional = (predicate: string) => `#![cfg_attr(${predicate}, feature(never_type))]`;

test.each([
  ["#![feature(never_type)]", "#![allow(never_type)]"],
  ["#![no_std]\r\n# ! [ feature (\n  a,\n  b,\n) ]", "#![no_std]\r\n#![feature()]"],
  ["// a\n#![feature(a)]", "// #![feature(a)]"],
  ["/* a */ #![feature(a)]", "/* #![feature(a)] */"],
  ['#![doc = "\\""]\n#![feature(a)]', '#![doc = "\\" #![feature(a)]"]'],
  ['#![doc = r#"""#]\n#![feature(a)]', 'const A: &str = r#"" #![feature(a)]"#;'],
  [optional("miri"), optional("docsrs")],
  [optional("not(docsrs)"), optional("not(not(docsrs))")],
  [optional('any(docsrs, target_os = "linux")'), optional('all(docsrs, target_os = "linux")')],
  ["#![cfg_attr(miri, allow(a), feature(b))]", '#![cfg_attr(not(feature = "std"), no_std)]'],
])("%j turns a feature on, and %j does not", (on, off) => {
  expect([on, off].map((source) => usesUnstableFeatures(source, []))).toEqual([true, false]);
});

test.each([
  [optional('feature = "nightly"'), ["--cfg", 'feature="nightly"'], ["--cfg", 'feature="std"']],
  [optional("nightly"), ["--cfg=nightly"], ["--check-cfg=cfg(nightly)"]],
  [optional("test"), ["--test"], []],
  ["", ["-Zcrate-attr=feature(a)"], ["-Zcrate-attr=no_std"]],
])("%j turns a feature on with %j, and not with %j", (source, on, off) => {
  expect([on, off].map((args) => usesUnstableFeatures(source, args))).toEqual([true, false]);
});

test("attributes that are nested without end, or cut off, are read", () => {
  expect(usesUnstableFeatures(`#![feature(a)] #![cfg_attr(${"not(".repeat(100_000)}`, [])).toBe(true);
  expect(usesUnstableFeatures("#![cfg_attr(", [])).toBe(false);
});
