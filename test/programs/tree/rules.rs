//! The rules of Tree Borrows.
//! Each function has one fault when `bad`. The revision `twins` runs them all without.
//@ revisions: twins write_disables read_freezes shared_may_not_write parent_forbids outside_its_bytes beside_a_cell
//@ revisions: reserved_cell protected_argument conflicted protector_ends_with_a_write freed_under_a_reference
//@ revisions: pinned_is_not_unique nothing_exposed_may_write from_an_integer survives_collection
//@ revisions: siblings_stay_apart
//@ flags: --tree-borrows -Zmiri-permissive-provenance
#![allow(warnings, invalid_reference_casting)]
use std::cell::Cell;
use std::hint::black_box;
use std::marker::PhantomPinned;

//@[write_disables] args: write_disables
//@[write_disables] kind: aliasing
//@[write_disables] message: `first` is used after a write through `items` disabled it
unsafe fn write_disables(bad: bool) {
    let mut total = 0;
    let items = &raw mut *&mut total;
    let first = &*items;
    if bad { *items = 7 } else { black_box(*items); }
    black_box(*first); //~[write_disables] HERE
}

//@[siblings_stay_apart] args: siblings_stay_apart
//@[siblings_stay_apart] kind: aliasing
//@[siblings_stay_apart] message: [ first: Disabled, second: Unique ]
unsafe fn siblings_stay_apart(bad: bool) {
    let mut total = 0;
    let base = &raw mut total;
    let first = &*base;
    let second = &raw mut *black_box(&mut *base);
    if bad { *second = 1 }
    black_box(*first); //~[siblings_stay_apart] HERE
    black_box(second);
}

//@[read_freezes] args: read_freezes
//@[read_freezes] kind: aliasing
//@[read_freezes] message: `unique` is used for a write after a read of `total` froze it
unsafe fn read_freezes(bad: bool) {
    let mut total = 0;
    let unique = &mut *&raw mut total;
    if bad { *unique = 1 }
    black_box(total);
    *unique = 2; //~[read_freezes] HERE
}

//@[shared_may_not_write] args: shared_may_not_write
//@[shared_may_not_write] kind: aliasing
//@[shared_may_not_write] message: may only read
unsafe fn shared_may_not_write(bad: bool) {
    let mut total = 0;
    let pointer = if bad { (&total as *const i32).cast_mut() } else { (&raw const total).cast_mut() };
    *pointer = 1; //~[shared_may_not_write] HERE
}

//@[parent_forbids] args: parent_forbids
//@[parent_forbids] kind: aliasing
//@[parent_forbids] message: froze `parent`, which it comes from
unsafe fn parent_forbids(bad: bool) {
    let mut total = 0;
    let parent = &mut *&raw mut total;
    if bad { *parent = 1 }
    black_box(total);
    let child = &mut *parent;
    *child = 2; //~[parent_forbids] HERE
    black_box(parent);
}

//@[outside_its_bytes] args: outside_its_bytes
//@[outside_its_bytes] kind: aliasing
unsafe fn outside_its_bytes(bad: bool) {
    let mut row = [1, 2];
    let base = (&raw mut row).cast::<i32>();
    let first = &mut *base as *mut i32;
    if bad { *base.add(1) = 5 }
    *first.add(1) = 3; //~[outside_its_bytes] HERE
}

//@[beside_a_cell] args: beside_a_cell
//@[beside_a_cell] kind: aliasing
unsafe fn beside_a_cell(bad: bool) {
    let pair = (Cell::new(0), 0);
    let shared = &pair;
    let pointer = if bad { &raw const shared.1 } else { shared.0.as_ptr() };
    *pointer.cast_mut() = 1; //~[beside_a_cell] HERE
}

//@[reserved_cell] args: reserved_cell
//@[reserved_cell] kind: aliasing
unsafe fn reserved_cell(bad: bool) {
    let mut cell = Cell::new(0);
    let base = &raw mut cell;
    let unique = &mut *base;
    if bad { unique.set(1) }
    (*base).set(2);
    unique.set(3); //~[reserved_cell] HERE
}

//@[protected_argument] args: protected_argument
//@[protected_argument] kind: aliasing
//@[protected_argument] message: protected until its call returns
unsafe fn protected_argument(bad: bool) {
    unsafe fn inner(_held: &u8, other: *mut u8) {
        *other = 1; //~[protected_argument] HERE
    }
    let mut row = [0, 0];
    let base = (&raw mut row).cast::<u8>();
    inner(&*base, base.add(!bad as usize));
}

//@[conflicted] args: conflicted
//@[conflicted] kind: aliasing
//@[conflicted] message: read-only until its call returns
unsafe fn conflicted(bad: bool) {
    unsafe fn inner(unique: &mut u8, other: *mut u8, bad: bool) {
        black_box(*other);
        if bad { *unique = 1 } //~[conflicted] HERE
    }
    let mut total = 0;
    let base = &raw mut total;
    let outer = &mut *base;
    inner(outer, base, bad);
    *outer = 2;
}

//@[protector_ends_with_a_write] args: protector_ends_with_a_write
//@[protector_ends_with_a_write] kind: aliasing
unsafe fn protector_ends_with_a_write(bad: bool) {
    unsafe fn inner(unique: &mut u8, other: *mut u8, bad: bool) -> *const u8 {
        if bad { *unique = 1 }
        (&*other.add(1) as *const u8).sub(1)
    }
    let mut row = [0, 0];
    let base = (&raw mut row).cast::<u8>();
    black_box(*inner(&mut *base, base, bad)); //~[protector_ends_with_a_write] HERE
}

//@[freed_under_a_reference] args: freed_under_a_reference
//@[freed_under_a_reference] kind: aliasing
//@[freed_under_a_reference] message: takes the memory from under
unsafe fn freed_under_a_reference(bad: bool) {
    unsafe fn inner(held: &mut u8, bad: bool) {
        if bad { drop(Box::from_raw(held)) } //~[freed_under_a_reference] HERE
    }
    let block = Box::into_raw(Box::new(0));
    inner(&mut *block, bad);
    drop(Box::from_raw(block));
}

//@[pinned_is_not_unique] args: pinned_is_not_unique
//@[pinned_is_not_unique] kind: aliasing
unsafe fn pinned_is_not_unique(bad: bool) {
    let mut both = (0, (0, PhantomPinned));
    let base = &raw mut both;
    let (plain, pinned) = (&mut (*base).0, &mut (*base).1);
    *base = (1, (1, PhantomPinned));
    if bad { *plain = 2 } else { pinned.0 = 2 } //~[pinned_is_not_unique] HERE
}

//@[nothing_exposed_may_write] args: nothing_exposed_may_write
//@[nothing_exposed_may_write] kind: aliasing
//@[nothing_exposed_may_write] message: no exposed tag allows it
unsafe fn nothing_exposed_may_write(bad: bool) {
    let mut total = 0;
    let base = &raw mut total;
    let address = [&*base, &*base].map(|shared| shared as *const i32 as usize)[0];
    if !bad { black_box(base as usize); }
    *(address as *mut i32) = 1; //~[nothing_exposed_may_write] HERE
}

//@[from_an_integer] args: from_an_integer
//@[from_an_integer] kind: aliasing
unsafe fn from_an_integer(bad: bool) {
    let mut total = 0;
    let address = &raw mut total as usize;
    let (older, newer) = (&mut *(address as *mut i32), &mut *(address as *mut i32));
    if bad { *older = 1 }
    *newer = 2; //~[from_an_integer] HERE
}

//@[survives_collection] args: survives_collection
//@[survives_collection] kind: aliasing
unsafe fn survives_collection(bad: bool) {
    let mut buffer = vec![0u32; 5000];
    let base = buffer.as_mut_ptr();
    let kept = &*base.add(4000);
    for at in 0..4000 + bad as usize { buffer[at] = 1 }
    black_box(*kept); //~[survives_collection] HERE
}

fn main() {
    let faulty = std::env::args().nth(1);
    macro_rules! run {
        ($($name:ident)*) => {$(unsafe { $name(faulty.as_deref() == Some(stringify!($name))) };)*};
    }
    run!(siblings_stay_apart);
    run!(write_disables read_freezes shared_may_not_write parent_forbids outside_its_bytes beside_a_cell);
    run!(reserved_cell protected_argument conflicted protector_ends_with_a_write freed_under_a_reference);
    run!(pinned_is_not_unique nothing_exposed_may_write from_an_integer survives_collection);
}
