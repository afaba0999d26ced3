import { expect, test } from "vitest";
import { plainPath } from "../../../../interpreter/sandbox/calls";

test.each([
  ["app::Stack::<i32>::new", "app::Stack::new"],
  ["<app::Stack<Vec<u8>> as std::default::Default>::default", "app::Stack::default"],
  ["core::num::<impl u32>::pow", "core::num::u32::pow"],
  ["app::<impl Shape for Circle>::area", "app::Circle::area"],
  ["apply::<fn(u8) -> u8>", "apply"],
])("%s is called as %s", (name, written) => {
  expect(plainPath(name)).toBe(written);
});
