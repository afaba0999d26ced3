/**
 * The standard library's types, shown by what they hold. Each reads fields that every supported Rust
 * has; where that fails, as it does on garbage, the value is shown by its fields instead.
 */
import type { Pointer } from "../common/pointer";
import { stdTypes } from "../ir/std-names";
import type { StructType, Type } from "../ir/types";
import { offsetWrapping } from "../memory/arithmetic";
import { Datum, Unreadable } from "./datum";
import { baseName, listShape, pointerShape, shapeOf, textShape, type Item, type Part, type Shape } from "./shapes";

type LibraryView = (datum: Datum) => Shape;

function argument({ type }: Datum, index = 0): Type {
  const found = (type as StructType).generics.at(index);
  if (found === undefined) throw new Unreadable("unknown type argument");
  return found;
}

function elementAt({ m }: Datum, first: Pointer, type: Type, index: number): Datum {
  return Datum.behind(m, offsetWrapping(m, first, index * type.size), type);
}

/** The `Some` of an `Option`. */
function some(option: Datum): Datum | undefined {
  return option.fields(option.variant).at(0)?.value;
}

/** The buffer of a `Vec` or `VecDeque`. */
function buffer(datum: Datum) {
  const inner = datum.field("buf", "inner");
  const [element, pointer, count] = [argument(datum), inner.field("ptr").pointer(), datum.field("len").count];
  const capacity = element.size === 0 ? Infinity : inner.field("cap").count;
  const facts: Part[] = [{ name: "[len]", value: String(count) }];
  if (element.size > 0) facts.push({ name: "[capacity]", value: String(capacity) });
  const held = capacity === 0 || element.size === 0 ? undefined : { pointer, size: count * element.size };
  return { count, capacity, held, facts, at: (index: number) => elementAt(datum, pointer, element, index) };
}

const vector: LibraryView = (datum) => {
  const { count, at, held, facts } = buffer(datum);
  return { ...listShape(count, at), held, facts };
};

const deque: LibraryView = (datum) => {
  const { count, capacity, at, held, facts } = buffer(datum);
  const head = datum.field("head").count;
  return { ...listShape(count, (index) => at((head + index) % capacity)), held, facts };
};

/** A `String`, or whatever else only wraps a `Vec<u8>`. */
const string: LibraryView = (datum) => {
  let bytes = datum;
  while (!(bytes.type.kind === "struct" && bytes.type.path === stdTypes.vec)) {
    if (bytes.fields().length === 0) throw new Unreadable("no bytes");
    bytes = bytes.fieldAt(0);
  }
  const { count, at, held, facts } = buffer(bytes);
  // Reaching the last byte shows that all are in bounds.
  return { ...textShape(count, () => (at(count - 1), at(0))), held, facts };
};

const unsizedText: LibraryView = (datum) => textShape(datum.size, () => datum);

const MOST_BUCKETS = 2 ** 32;

/** hashbrown keeps a control byte for each bucket, and the buckets before those, in falling order. */
function hashTable(table: Datum, isMap: boolean): Shape {
  const inner = table.field("table");
  const [entry, control, count] = [argument(table), inner.field("ctrl").pointer(), inner.field("items").count];
  const buckets = inner.field("bucket_mask").count + 1;
  if (buckets > MOST_BUCKETS || count > buckets) throw new Unreadable("invalid");
  const slice = (start: number, most: number): Item[] => {
    const { m } = table;
    const controls = Datum.behind(m, control, m.program.module.primitive("[u8]"), count === 0 ? 0 : buckets);
    const items: Item[] = [];
    for (let bucket = 0, seen = 0; bucket < controls.length && items.length < most; bucket++) {
      if (controls.byte(bucket) >= 0x80 || seen++ < start) continue;
      const pair = elementAt(table, control, entry, -1 - bucket);
      items.push(isMap ? { key: pair.fieldAt(0), value: pair.fieldAt(1) } : { value: pair.fieldAt(0) });
    }
    return items;
  };
  return { kind: "items", brackets: "{}", count, slice, facts: [{ name: "[len]", value: String(count) }] };
}

const TALLEST_TREE = 32;

function searchTree(map: Datum, isMap: boolean): Shape {
  const count = map.field("length").count;
  const root = some(map.field("root"));
  const slice = (start: number, most: number): Item[] => {
    const items: Item[] = [];
    let skip = start;
    const visit = (leaf: Datum, height: number): void => {
      const length = leaf.field("len").count;
      if (height === 0 && skip >= length) return void (skip -= length);
      if (length === 0 && height > 0) throw new Unreadable("invalid");
      const edges = height === 0 ? undefined : asInternal(leaf).field("edges");
      for (let index = 0; index <= length && items.length < most; index++) {
        if (edges !== undefined) visit(initialised(edges.element(index)).target, height - 1);
        if (index === length || items.length === most || skip-- > 0) continue;
        const [key, value] = ["keys", "vals"].map((name) => initialised(leaf.field(name).element(index)));
        items.push(isMap ? { key, value } : { value: key });
      }
    };
    if (root !== undefined) visit(root.field("node").target, Math.min(root.field("height").count, TALLEST_TREE));
    return items;
  };
  return { kind: "items", brackets: "{}", count, slice, facts: [{ name: "[len]", value: String(count) }] };
}

/** A node's type is known only as that of its children's parent. */
function asInternal(leaf: Datum): Datum {
  const parent = leaf.field("parent").type;
  const link = parent.kind === "enum" ? parent.variants.at(1)?.fields.at(0)?.type : undefined;
  if (link?.kind !== "struct" || leaf.home === null) throw new Unreadable("invalid");
  return Datum.behind(leaf.m, leaf.home, link.generics[0]);
}

const linkedList: LibraryView = (datum) => {
  const count = datum.field("len").count;
  const slice = (start: number, most: number): Item[] => {
    const items: Item[] = [];
    let link = some(datum.field("head"));
    for (let index = 0; link !== undefined && index < Math.min(count, start + most); index++) {
      if (index >= start) items.push({ value: link.target.field("element") });
      link = some(link.target.field("next"));
    }
    return items;
  };
  return { kind: "items", brackets: "[]", count, slice };
};

function undropped(manuallyDrop: Datum): Datum {
  return manuallyDrop.fieldAt(0).fieldAt(0);
}

function initialised(maybe: Datum): Datum {
  return undropped(maybe.field("value"));
}

/** `Rc`, `Arc` and their `Weak`s. */
const counted: LibraryView = (datum) => {
  const shape = pointerShape(datum.field("ptr"), baseName(datum.type), true);
  const { allocation } = shape.held.pointer;
  if (allocation.kind === "none" && shape.name === "Weak") return { kind: "atom", text: "Weak(<none>)" };
  if (allocation.freed) return shape;
  const block = shape.target();
  const [strong, weak] = ["strong", "weak"].map((name) => block.field(name).count);
  const target = (): Datum => {
    if (strong === 0) throw new Unreadable("dropped");
    return block.fieldAt(2);
  };
  // The strong references together hold one weak one.
  const facts = Object.entries({ strong, weak: strong > 0 ? weak - 1 : weak });
  return { ...shape, target, facts: facts.map(([name, value]) => ({ name: `[${name}]`, value: String(value) })) };
};

function record(datum: Datum, parts: Record<string, Datum | string | undefined>): Shape {
  const given = Object.entries(parts).flatMap(([name, value]) => (value === undefined ? [] : [{ name, value }]));
  return { kind: "record", name: baseName(datum.type), parts: given };
}

const refCell: LibraryView = (datum) => {
  const count = datum.field("borrow").count;
  const borrowed = count < 0 ? "mutably" : count === 1 ? "once" : `${count} times`;
  return record(datum, { value: datum.field("value", "value"), borrowed: count === 0 ? undefined : borrowed });
};

/** Only a lock that is a futex has its state in sight. */
const lock: LibraryView = (datum) => {
  const state = datum
    .field("inner")
    .fields()
    .find(({ name }) => name === "futex" || name === "state")?.value;
  const poison = datum.field("poison").inner;
  const locked = state?.inner.type.kind === "int" && state.count !== 0;
  const poisoned = poison.type.size > 0 && poison.count !== 0;
  return record(datum, {
    data: datum.field("data", "value"),
    locked: locked ? "true" : undefined,
    poisoned: poisoned ? "true" : undefined,
  });
};

const atomic: LibraryView = (datum) => shapeOf(datum.part(argument(datum)));

/** A guard, shown as a pointer to what it guards. */
function guard(field: string, inside: (target: Datum) => Datum = (target) => target): LibraryView {
  return (datum) => {
    const shape = pointerShape(datum.field(field), baseName(datum.type), true);
    return { ...shape, target: () => inside(shape.target()) };
  };
}

const lockData = (target: Datum): Datum => target.field("data", "value");

export const libraryShapes = new Map<string, LibraryView>(
  Object.entries({
    [stdTypes.vec]: vector,
    "alloc::collections::vec_deque::VecDeque": deque,
    "alloc::collections::binary_heap::BinaryHeap": (datum) => vector(datum.field("data")),
    "alloc::collections::linked_list::LinkedList": linkedList,
    "alloc::collections::btree::map::BTreeMap": (datum) => searchTree(datum, true),
    "alloc::collections::btree::set::BTreeSet": (datum) => searchTree(datum.field("map"), false),
    "std::collections::hash::map::HashMap": (datum) => hashTable(datum.field("base", "table"), true),
    "std::collections::hash::set::HashSet": (datum) => hashTable(datum.field("base", "map", "table"), false),
    "alloc::string::String": string,
    "std::ffi::os_str::OsString": string,
    "std::path::PathBuf": string,
    "std::ffi::os_str::OsStr": unsizedText,
    "std::path::Path": unsizedText,
    "core::ffi::c_str::CStr": unsizedText,
    "alloc::ffi::c_str::CString": (datum) => unsizedText(datum.fieldAt(0).target),
    "alloc::rc::Rc": counted,
    "alloc::rc::Weak": counted,
    "alloc::sync::Arc": counted,
    "alloc::sync::Weak": counted,
    "core::cell::Cell": (datum) => record(datum, { value: datum.field("value", "value") }),
    "core::cell::RefCell": refCell,
    "core::cell::Ref": guard("value"),
    "core::cell::RefMut": guard("value"),
    "std::sync::poison::mutex::Mutex": lock,
    "std::sync::poison::rwlock::RwLock": lock,
    "std::sync::poison::mutex::MutexGuard": guard("lock", lockData),
    "std::sync::poison::rwlock::RwLockReadGuard": guard("data"),
    "std::sync::poison::rwlock::RwLockWriteGuard": guard("lock", lockData),
    "core::sync::atomic::Atomic": atomic,
    "core::num::nonzero::NonZero": (datum) => (shapeOf(datum.fieldAt(0)), shapeOf(datum.inner)),
    "core::ptr::non_null::NonNull": (datum) => pointerShape(datum, "NonNull → ", false),
    "core::mem::maybe_uninit::MaybeUninit": (datum) => record(datum, { 0: initialised(datum) }),
    "core::mem::manually_drop::ManuallyDrop": (datum) => record(datum, { 0: undropped(datum) }),
  } satisfies Record<string, LibraryView>),
);

/** The types whose own `Debug` is not run. It would tell less than their view, or than their fields. */
export const pathsWithViews: readonly string[] = [
  ...libraryShapes.keys(),
  "alloc::boxed::Box",
  "core::cell::UnsafeCell",
  "core::marker::PhantomData",
  "core::pin::Pin",
];
