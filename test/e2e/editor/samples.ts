import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../tools/support/cli";

export const example = (name: string) => readFileSync(join(root, "examples", name), "utf8");

/** The files of a package with a passing test, an ignored one and one with a use-after-free, under a folder. */
export function ring(folder: string) {
  const names = ["Cargo.toml", "src/lib.rs", "src/main.rs"];
  return Object.fromEntries(
    names.map((name) => [`${folder}/${name}`, readFileSync(join(__dirname, "ring", name), "utf8")]),
  );
}

/** It counts, so it is never proved endless. */
export const endless = `mirscope-ir 1
fn main() {
    let count: u64;
    bb0: { count = const 0; goto -> bb1; }
    bb1: { count = Add(copy count, const 1); goto -> bb1; }
}`;

export const manifest = (name: string, more = "") => `[package]\nname = "${name}"\nedition = "2021"\n${more}`;

/** A workspace under a folder. Only `beta` calls `shared`, and nothing calls `unused`. */
export function alphaAndBeta(folder: string) {
  const files = {
    "Cargo.toml": '[workspace]\nmembers = ["alpha", "beta"]\nresolver = "2"\n',
    "alpha/Cargo.toml": manifest("alpha", "[lib]\ndoctest = false\n"),
    "alpha/src/lib.rs": `pub fn own() -> u8 {
    std::hint::black_box(1)
}
pub fn shared<T: Copy>(value: *const T) -> T {
    unsafe { *value }
}
pub fn unused(value: *const u8) -> u8 {
    unsafe { *value }
}
#[test]
fn owns() {
    assert_eq!(own(), 1);
}
`,
    "beta/Cargo.toml": manifest("beta", '[lib]\ndoctest = false\n[dependencies]\nalpha = { path = "../alpha" }\n'),
    "beta/src/lib.rs": "#[test]\nfn shares() {\n    assert_eq!(alpha::shared(&2), 2);\n}\n",
  };
  return Object.fromEntries(Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]));
}

/** A package's files, whose one finding is suppressed. */
export const suppressing = {
  "Cargo.toml": manifest(
    "quiet",
    '[workspace]\n[[package.metadata.mirscope.suppress]]\nkind = "aliasing"\nreason = "fixed upstream"\n',
  ),
  "src/main.rs": `fn main() {
    let mut count = 0;
    let raw = &raw mut count;
    let first = unsafe { &mut *raw };
    unsafe { *raw = 1 };
    *first += 1;
}
`,
};

/** A package with C, whose `fill` writes one element too many. */
export const filler = {
  "Cargo.toml": `[package]\nname = "filler"\nversion = "0.0.0"\nedition = "2021"\n[workspace]\n`,
  "build.rs": `use std::{env, process::Command};
fn main() {
    let object = format!("{}/fill.o", env::var("OUT_DIR").unwrap());
    let compiled = Command::new(env::var("CC").unwrap()).args(["-c", "fill.c", "-o", &object]).status();
    assert!(compiled.unwrap().success());
}
`,
  "fill.c": `struct range {
    int first, step;
};

void fill(int *items, int count, const struct range *range) {
    int next = range->first;
    for (int i = 0; i <= count; i++) {
        items[i] = next;
        next += range->step;
    }
}

int unused(void) {
    return 1;
}
`,
  "src/main.rs": `#[repr(C)]
struct Range {
    first: i32,
    step: i32,
}

extern "C" {
    fn fill(items: *mut i32, count: i32, range: *const Range);
}

fn main() {
    let mut numbers = [0; 3];
    let range = Range { first: 10, step: 5 };
    unsafe { fill(numbers.as_mut_ptr(), 3, &range) };
    println!("{numbers:?}");
}

#[test]
fn fills() {
    main();
}
`,
};
