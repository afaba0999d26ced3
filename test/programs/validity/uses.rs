//! Pointers that were changed in place, and are then used without being copied.
//! Each function has one fault when `bad`. The revision `twins` runs them all without.
//@ revisions: twins null_reference crooked_reference short_reference freed_behind_a_variable crooked_box
//@ revisions: cast_of_data_as_code foreign_vtable_in_a_cast foreign_vtable_in_a_place no_room_for_the_pointee
//@ revisions: reference_to_reference_to_nothing
#![allow(warnings)]
use std::fmt::{Debug, Display};
use std::hint::black_box;
use std::mem::ManuallyDrop;
use std::ptr;

#[repr(C)]
struct Record { tag: u8, value: u32 }

unsafe fn set_word<T>(place: *mut T, index: usize, word: *const u8) {
    *place.cast::<*const u8>().add(index) = word;
}

fn vtable_of<T: ?Sized>(object: *const T) -> *const u8 {
    unsafe { *(&raw const object).cast::<*const u8>().add(1) }
}

//@[null_reference] args: null_reference
//@[null_reference] kind: invalid-value
//@[null_reference] message: is null
unsafe fn null_reference(bad: bool) {
    let mut unit = &();
    set_word(&raw mut unit, 0, ptr::without_provenance(!bad as usize));
    let _ = *unit; //~[null_reference] HERE
}

//@[crooked_reference] args: crooked_reference
//@[crooked_reference] kind: misaligned
unsafe fn crooked_reference(bad: bool) {
    let words = [0u32; 5];
    let mut record = &Record { tag: 0, value: 0 };
    set_word(&raw mut record, 0, words.as_ptr().cast::<u8>().add(if bad { 2 } else { 4 }));
    black_box(record.tag); //~[crooked_reference] HERE
}

//@[short_reference] args: short_reference
//@[short_reference] kind: out-of-bounds
unsafe fn short_reference(bad: bool) {
    let words = [0u32; 2];
    let mut record = &Record { tag: 0, value: 0 };
    set_word(&raw mut record, 0, words.as_ptr().add(bad as usize).cast());
    black_box(record.tag); //~[short_reference] HERE
}

//@[freed_behind_a_variable] args: freed_behind_a_variable
//@[freed_behind_a_variable] kind: use-after-free
unsafe fn freed_behind_a_variable(bad: bool) {
    let block = Box::into_raw(Box::new(1u8));
    let held = &*block;
    if bad { drop(Box::from_raw(block)) }
    let _ = *held; //~[freed_behind_a_variable] HERE
    drop(Box::from_raw(block));
}

//@[crooked_box] args: crooked_box
//@[crooked_box] kind: misaligned
//@[crooked_box] message: a box
unsafe fn crooked_box(bad: bool) {
    let mut words = [0u32; 5];
    let mut boxed = Box::new(Record { tag: 0, value: 0 });
    let own = *(&raw const boxed).cast::<*const u8>();
    set_word(&raw mut boxed, 0, words.as_mut_ptr().cast::<u8>().add(if bad { 2 } else { 4 }));
    black_box(boxed.tag); //~[crooked_box] HERE
    set_word(&raw mut boxed, 0, own);
}

//@[cast_of_data_as_code] args: cast_of_data_as_code
//@[cast_of_data_as_code] kind: invalid-value
unsafe fn cast_of_data_as_code(bad: bool) {
    let mut function: fn() = main;
    set_word(&raw mut function, 0, if bad { "data".as_ptr() } else { main as *const u8 });
    black_box(function as *const ()); //~[cast_of_data_as_code] HERE
}

//@[foreign_vtable_in_a_cast] args: foreign_vtable_in_a_cast
//@[foreign_vtable_in_a_cast] kind: invalid-value
unsafe fn foreign_vtable_in_a_cast(bad: bool) {
    let mut object: *const dyn Debug = &1u8;
    set_word(&raw mut object, 1, if bad { vtable_of::<dyn Display>(&2u8) } else { vtable_of::<dyn Debug>(&2i8) });
    black_box(object as *const u8); //~[foreign_vtable_in_a_cast] HERE
}

//@[foreign_vtable_in_a_place] args: foreign_vtable_in_a_place
//@[foreign_vtable_in_a_place] kind: invalid-value
unsafe fn foreign_vtable_in_a_place(bad: bool) {
    let mut object: *const dyn Debug = &1u8;
    set_word(&raw mut object, 1, if bad { vtable_of::<dyn Display>(&2u8) } else { vtable_of::<dyn Debug>(&2i8) });
    let _ = *object; //~[foreign_vtable_in_a_place] HERE
}

//@[no_room_for_the_pointee] args: no_room_for_the_pointee
//@[no_room_for_the_pointee] kind: invalid-value
//@[no_room_for_the_pointee] message: leaves no room
unsafe fn no_room_for_the_pointee(bad: bool) {
    let address = if bad { usize::MAX - 3 } else { usize::MAX - 8 };
    let _held: ManuallyDrop<&[u8; 4]> = std::mem::transmute(address); //~[no_room_for_the_pointee] HERE
}

//@[reference_to_reference_to_nothing] args: reference_to_reference_to_nothing
//@[reference_to_reference_to_nothing] min-rust: 1.99
//@[reference_to_reference_to_nothing] kind: invalid-value
//@[reference_to_reference_to_nothing] message: has no values
unsafe fn reference_to_reference_to_nothing(bad: bool) {
    enum Never {}
    let inner = &1u8;
    if bad { let _: &&Never = std::mem::transmute(&inner); } //~[reference_to_reference_to_nothing] HERE
    let _outer: &*const Never = std::mem::transmute(&inner);
}

fn main() {
    let chosen = std::env::args().nth(1).unwrap_or_default();
    unsafe { null_reference(chosen == "null_reference") };
    unsafe { crooked_reference(chosen == "crooked_reference") };
    unsafe { short_reference(chosen == "short_reference") };
    unsafe { freed_behind_a_variable(chosen == "freed_behind_a_variable") };
    unsafe { crooked_box(chosen == "crooked_box") };
    unsafe { cast_of_data_as_code(chosen == "cast_of_data_as_code") };
    unsafe { foreign_vtable_in_a_cast(chosen == "foreign_vtable_in_a_cast") };
    unsafe { foreign_vtable_in_a_place(chosen == "foreign_vtable_in_a_place") };
    unsafe { no_room_for_the_pointee(chosen == "no_room_for_the_pointee") };
    unsafe { reference_to_reference_to_nothing(chosen == "reference_to_reference_to_nothing") };
}
