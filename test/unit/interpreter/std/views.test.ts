import { join } from "node:path";
import { expect, test } from "vitest";
import { libraryShapes } from "../../../../interpreter/inspect/library";
import { Script } from "../../../e2e/dap/script";
import { folderWith } from "../../../tools/support/cli";
import { rustTest } from "../../../tools/support/needs";

/** For each path that has a view: a value of that type, and how it is shown. */
const examples = {
  "alloc::vec::Vec": ["vec![1, 2]", "[1, 2]"],
  "alloc::collections::vec_deque::VecDeque": ["{ let mut q = VecDeque::from([2]); q.push_front(1); q }", "[1, 2]"],
  "alloc::collections::binary_heap::BinaryHeap": ["BinaryHeap::from([1, 2])", "[2, 1]"],
  "alloc::collections::linked_list::LinkedList": ["LinkedList::from([1, 2])", "[1, 2]"],
  "alloc::collections::btree::map::BTreeMap": ["BTreeMap::from([(1, 'a')])", "{1: 'a'}"],
  "alloc::collections::btree::set::BTreeSet": [
    "BTreeSet::from_iter(1..14)",
    "{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13}",
  ],
  "std::collections::hash::map::HashMap": ["HashMap::from([(1, 'a')])", "{1: 'a'}"],
  "std::collections::hash::set::HashSet": ["HashSet::from([1])", "{1}"],
  "alloc::string::String": ['String::from("a")', '"a"'],
  "std::ffi::os_str::OsString": ['OsString::from("a")', '"a"'],
  "std::path::PathBuf": ['PathBuf::from("a")', '"a"'],
  "std::ffi::os_str::OsStr": ['OsStr::new("a")', '&"a"'],
  "std::path::Path": ['Path::new("a")', '&"a"'],
  "core::ffi::c_str::CStr": ['c"a"', '&"a\\0"'],
  "alloc::ffi::c_str::CString": ['c"a".to_owned()', '"a\\0"'],
  "alloc::rc::Rc": ["Rc::new(1)", "Rc(1, strong: 1, weak: 0)"],
  "alloc::rc::Weak": ["Rc::downgrade(&rc)", "Weak(1, strong: 1, weak: 1)"],
  "alloc::sync::Arc": ["Arc::new(1)", "Arc(1, strong: 1, weak: 0)"],
  "alloc::sync::Weak": ["Arc::downgrade(&arc)", "Weak(1, strong: 1, weak: 1)"],
  "core::cell::Cell": ["Cell::new(1)", "Cell { value: 1 }"],
  "core::cell::RefCell": ["RefCell::new(1)", "RefCell { value: 1 }"],
  "core::cell::Ref": ["cells[0].borrow()", "Ref(1)"],
  "core::cell::RefMut": ["cells[1].borrow_mut()", "RefMut(2)"],
  "std::sync::poison::mutex::Mutex": ["Mutex::new(1)", "Mutex { data: 1 }"],
  "std::sync::poison::rwlock::RwLock": ["RwLock::new(1)", "RwLock { data: 1 }"],
  "std::sync::poison::mutex::MutexGuard": ["mutex.lock().unwrap()", "MutexGuard(1)"],
  "std::sync::poison::rwlock::RwLockReadGuard": ["locks[0].read().unwrap()", "RwLockReadGuard(1)"],
  "std::sync::poison::rwlock::RwLockWriteGuard": ["locks[1].write().unwrap()", "RwLockWriteGuard(2)"],
  "core::sync::atomic::Atomic": ["atomic::AtomicI16::new(-1)", "-1"],
  "core::num::nonzero::NonZero": ["NonZero::new(1u8).unwrap()", "1"],
  "core::ptr::non_null::NonNull": ["NonNull::from(&1)", "NonNull → 1"],
  "core::mem::maybe_uninit::MaybeUninit": ["MaybeUninit::new(1)", "MaybeUninit(1)"],
  "core::mem::manually_drop::ManuallyDrop": ["ManuallyDrop::new(1)", "ManuallyDrop(1)"],
};
const rows = Object.entries(examples).map(([path, [value, shown]], index) => ({
  path,
  value,
  shown,
  name: `v${index}`,
}));

const source = `#![allow(unused)]
use std::{cell::*, collections::*, ffi::*, mem::*, num::NonZero, path::*, ptr::NonNull, rc::Rc, sync::*};
fn main() {
    let (rc, arc, mutex) = (Rc::new(1), Arc::new(1), Mutex::new(1));
    let (cells, locks) = ([1, 2].map(RefCell::new), [1, 2].map(RwLock::new));
    ${rows.map(({ name, value }) => `let ${name} = ${value};`).join("\n")}
    std::hint::black_box(()); // stop
}
`;

test("each view has an example", () => {
  expect(Object.keys(examples).sort()).toEqual([...libraryShapes.keys()].sort());
});

rustTest("each view fits the standard library", async () => {
  const file = join(folderWith({ "views.rs": source }), "views.rs");
  const locals = await new Script().play(`> launch ${file}\n> break ["// stop"]\n> start\n> locals\n`);
  for (const { path, name, shown } of rows) {
    expect.soft(new RegExp(`^ +${name} = (.*?)( \\(tag .*)?$`, "m").exec(locals)?.[1], path).toBe(shown);
  }
});
