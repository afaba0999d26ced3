/** Writes a Rust program and its C, which pass a struct of each shape to each other. The C needs no C library. */

const C_TYPES: Readonly<Record<string, string>> = {
  u8: "unsigned char",
  i16: "short",
  i32: "int",
  i64: "long long",
  f32: "float",
  f64: "double",
};

/** The types of the fields, with `*N` for an array, after any of `union`, `packed` and `aligned`. */
export const shapes = [
  ..."u8, i16, i32, i64, f32, f64, u8*2, u8*3, u8*5, u8*7, u8*9, u8*15, u8*16, u8*17, i16*3, i16*7, i32*3".split(", "),
  ..."f32*2, f32*3, f32*4, f32*5, f64*2, f64*3, f64*4, f64*5, i64*2, i64*3, i32*40, f32 f32, f64 f64".split(", "),
  ..."u8 i16, u8 i32, i32 u8, u8 i64, i64 u8, i32 f32, f32 f64, f64 f32, f64 i32, i32 f64, i64 i64".split(", "),
  ..."f32 f32 i32, i32 i32 u8, u8 f32 u8, i16 u8 f64, u8 i64 u8, i32 i32 i32 i32, f32 u8*5".split(", "),
  ..."packed u8 i32, packed u8 i64 i16, packed f64 f64 u8, aligned i32, aligned f32, aligned i64 i64".split(", "),
  ..."aligned f64 u8*9, union i32 f32, union f32 f64, union u8*11 i32, union u8*3 i16, union i64*3 u8".split(", "),
  ..."union f64*2 f32, union f32*2 f64, union i64*2 u8, aligned u8 u8".split(", "),
];

function sources(shape: string, index: number): { c: string; rust: string } {
  const [name, is] = [`S${index}`, (word: string) => shape.startsWith(word)];
  const keyword = is("union") ? "union" : "struct";
  const fields = [...shape.matchAll(/([uif]\d+)(?:\*(\d+))?/g)].map(([, type, length]: (string | undefined)[], at) => ({
    c: `${C_TYPES[type ?? ""]} f${at}${length ? `[${length}]` : ""};`,
    rust: `f${at}: ${length ? `[${type}; ${length}]` : type}`,
    paths: length ? [`f${at}[0]`, `f${at}[${Number(length) - 1}]`] : [`f${at}`],
  }));
  const paths = fields.slice(0, is("union") ? 1 : undefined).flatMap((field) => field.paths);
  const each = (write: (path: string, at: number) => string) => paths.map(write).join(" ");
  const attribute = is("packed") ? "__attribute__((packed))" : is("aligned") ? "__attribute__((aligned(16)))" : "";
  return {
    c: `typedef ${keyword} ${attribute} { ${fields.map((field) => field.c).join(" ")} } ${name};
${name} rust_${name}(int, ${name}, double);
${name} add_${name}(int a, ${name} s, double b) { ${each((path) => `s.${path} += a + b;`)} return s; }
${name} relay_${name}(${name} s, ${name} (*f)(int, ${name}, double)) { return f(1, rust_${name}(1, s, 1), 1); }
${name} last_${name}(${name} a, ${name} b, ${name} c, ${name} d, ${name} e, char f, ${name} s) { return s; }
static ${name} second_${name}(int n, ...) {
  va_list list; va_start(list, n); va_arg(list, int); ${name} s = va_arg(list, ${name}); va_end(list); return s;
}
${name} variadic_${name}(${name} s) { return second_${name}(0, 1, s); }`,
    rust: `#[derive(Clone, Copy)] #[repr(C${is("packed") ? ", packed" : is("aligned") ? ", align(16)" : ""})]
${keyword} ${name} { ${fields.map((field) => field.rust).join(", ")} }
#[no_mangle] unsafe extern "C" fn rust_${name}(a: i32, mut s: ${name}, b: f64) -> ${name} {
  ${each((path) => `s.${path} = (s.${path} as f64 + a as f64 + b) as _;`)} s
}
unsafe fn check_${name}() {
  type S = ${name};
  extern "C" {
    fn add_${name}(a: i32, s: S, b: f64) -> S;
    fn relay_${name}(s: S, f: unsafe extern "C" fn(i32, S, f64) -> S) -> S;
    fn last_${name}(a: S, b: S, c: S, d: S, e: S, f: u8, s: S) -> S;
    fn variadic_${name}(s: S) -> S;
  }
  let zero: S = std::mem::zeroed();
  let mut s = zero;
  ${each((path, at) => `s.${path} = ${at + 1} as _;`)}
  s = relay_${name}(relay_${name}(add_${name}(1, s, 2.0), rust_${name}), add_${name});
  s = variadic_${name}(last_${name}(zero, zero, zero, zero, zero, 0, s));
  ${each((path, at) => `assert!(s.${path} as i32 == ${at + 12});`)}
  println!("${shape}");
}`,
  };
}

export function shapeFiles(): Record<string, string> {
  const all = shapes.map(sources);
  const calls = shapes.map((_, index) => `check_S${index}();`).join(" ");
  return {
    "shapes.c": ["#include <stdarg.h>", ...all.map(({ c }) => c)].join("\n"),
    "shapes.rs": ["#![allow(warnings)]", ...all.map(({ rust }) => rust), `fn main() { unsafe { ${calls} } }`].join(
      "\n",
    ),
  };
}
