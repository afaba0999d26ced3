//! The rules of Stacked Borrows.
//! Each function has one fault when `bad`. The revision `twins` runs them all without.
//@ revisions: twins write_pops read_disables shared_may_not_write only_its_bytes beside_a_cell protected_argument
//@ revisions: protected_field freed_under_a_reference two_phase pinned_is_not_unique exposed_then_popped
//@ revisions: newer_than_the_unknown_bottom survives_collection
//@ flags: -Zmiri-permissive-provenance
#![allow(warnings, invalid_reference_casting, invalid_null_arguments, deref_nullptr)]
use std::cell::Cell;
use std::hint::black_box;
use std::marker::PhantomPinned;

//@[write_pops] args: write_pops
//@[write_pops] kind: aliasing
//@[write_pops] message: `first` is used after a write through `items` invalidated it
unsafe fn write_pops(bad: bool) {
    let mut total = 0;
    let items = &raw mut total;
    let first = &*items;
    if bad { *items = 7 } else { black_box(*items); }
    black_box(*first); //~[write_pops] HERE
}

//@[read_disables] args: read_disables
//@[read_disables] kind: aliasing
unsafe fn read_disables(bad: bool) {
    let mut total = 0;
    let base = &raw mut total;
    let unique = &mut *base;
    let derived = &raw mut *unique;
    black_box(*base);
    if bad { *unique = 1 } else { *derived = 1 } //~[read_disables] HERE
}

//@[shared_may_not_write] args: shared_may_not_write
//@[shared_may_not_write] kind: aliasing
//@[shared_may_not_write] message: may only read
unsafe fn shared_may_not_write(bad: bool) {
    let mut total = 0;
    let pointer = if bad { (&raw const total).cast_mut() } else { &raw mut total };
    *pointer = 1; //~[shared_may_not_write] HERE
}

//@[only_its_bytes] args: only_its_bytes
//@[only_its_bytes] kind: aliasing
//@[only_its_bytes] message: only bytes 0..4
unsafe fn only_its_bytes(bad: bool) {
    let row = [1, 2];
    let first = if bad { &row[0] as *const i32 } else { row.as_ptr() };
    black_box(*first.add(1)); //~[only_its_bytes] HERE
}

//@[beside_a_cell] args: beside_a_cell
//@[beside_a_cell] kind: aliasing
unsafe fn beside_a_cell(bad: bool) {
    #[repr(C)]
    struct Mixed(Cell<u8>, u8);
    let mixed = Mixed(Cell::new(0), 0);
    let start = (&mixed as *const Mixed).cast::<u8>().cast_mut();
    *start.add(bad as usize) = 1; //~[beside_a_cell] HERE
}

//@[protected_argument] args: protected_argument
//@[protected_argument] kind: aliasing
//@[protected_argument] message: `_held`, which is protected
unsafe fn protected_argument(bad: bool) {
    unsafe fn update(_held: &u8, other: *mut u8) {
        *other = 1; //~[protected_argument] HERE
    }
    let mut pair = [0u8; 2];
    let start = pair.as_mut_ptr();
    update(&*start, start.add(!bad as usize));
}

//@[protected_field] args: protected_field
//@[protected_field] kind: aliasing
unsafe fn protected_field(bad: bool) {
    unsafe fn update(_held: Option<(u8, &mut u8)>, other: *mut u8) {
        black_box(*other); //~[protected_field] HERE
    }
    let mut pair = [0u8; 2];
    let start = pair.as_mut_ptr();
    update(Some((0, &mut *start)), start.add(!bad as usize));
}

//@[freed_under_a_reference] args: freed_under_a_reference
//@[freed_under_a_reference] kind: aliasing
unsafe fn freed_under_a_reference(bad: bool) {
    unsafe fn free(block: *mut u8) {
        drop(Box::from_raw(block)); //~[freed_under_a_reference] HERE
    }
    unsafe fn by_reference(held: &mut u8) { free(held) }
    unsafe fn by_box(held: Box<u8>) { free(Box::into_raw(held)) }
    if bad { by_reference(Box::leak(Box::new(0))) } else { by_box(Box::new(0)) }
}

//@[two_phase] args: two_phase
//@[two_phase] kind: aliasing
unsafe fn two_phase(bad: bool) {
    let mut row = vec![1];
    row.push(row.len());
    let alias = &raw mut row;
    let early = &mut *alias;
    early.push(if bad { (*alias).pop().unwrap() } else { (*alias).len() }); //~[two_phase] HERE
}

//@[pinned_is_not_unique] args: pinned_is_not_unique
//@[pinned_is_not_unique] kind: aliasing
unsafe fn pinned_is_not_unique(bad: bool) {
    unsafe fn twice<T>(mut value: (u8, T)) {
        let base = &raw mut value;
        let first = &mut *base;
        let second = &mut *base;
        second.0 = 1;
        first.0 = 2; //~[pinned_is_not_unique] HERE
    }
    if bad { twice((0, ())) } else { twice((0, PhantomPinned)) }
}

//@[exposed_then_popped] args: exposed_then_popped
//@[exposed_then_popped] kind: aliasing
//@[exposed_then_popped] message: no exposed tag
unsafe fn exposed_then_popped(bad: bool) {
    let mut total = 0;
    let address = &raw mut total as usize;
    if bad { total = 1 }
    *(address as *mut i32) = 2; //~[exposed_then_popped] HERE
}

//@[newer_than_the_unknown_bottom] args: newer_than_the_unknown_bottom
//@[newer_than_the_unknown_bottom] kind: aliasing
unsafe fn newer_than_the_unknown_bottom(bad: bool) {
    let mut total = 0;
    let guessed = &raw mut total as usize as *mut i32;
    let unique = &mut *guessed;
    if bad { *guessed = 1 }
    *unique = 2; //~[newer_than_the_unknown_bottom] HERE
}

//@[survives_collection] args: survives_collection
//@[survives_collection] kind: aliasing
//@[survives_collection] flags: -Zmiri-provenance-gc=1
unsafe fn survives_collection(bad: bool) {
    let mut row = [0; 64];
    let base = row.as_mut_ptr();
    let kept = &*base.add(5);
    for index in 0..64 {
        if bad || index != 5 { *&mut *base.add(index) = 1 }
    }
    black_box(*kept); //~[survives_collection] HERE
}

fn main() {
    let chosen = std::env::args().nth(1).unwrap_or_default();
    unsafe { write_pops(chosen == "write_pops") };
    unsafe { read_disables(chosen == "read_disables") };
    unsafe { shared_may_not_write(chosen == "shared_may_not_write") };
    unsafe { only_its_bytes(chosen == "only_its_bytes") };
    unsafe { beside_a_cell(chosen == "beside_a_cell") };
    unsafe { protected_argument(chosen == "protected_argument") };
    unsafe { protected_field(chosen == "protected_field") };
    unsafe { freed_under_a_reference(chosen == "freed_under_a_reference") };
    unsafe { two_phase(chosen == "two_phase") };
    unsafe { pinned_is_not_unique(chosen == "pinned_is_not_unique") };
    unsafe { exposed_then_popped(chosen == "exposed_then_popped") };
    unsafe { newer_than_the_unknown_bottom(chosen == "newer_than_the_unknown_bottom") };
    unsafe { survives_collection(chosen == "survives_collection") };
}
