// Exported, never run: each piece is here for a fact that the exporter must state.
#![feature(core_intrinsics)]
#![allow(warnings)]
use std::{cell::Cell, marker::PhantomPinned, num::NonZero, ptr::NonNull};

#[repr(i16)]
enum Signed { Low = -2, High = 7 }
#[repr(C, packed(2))]
struct Packed(u8, u64);
#[repr(transparent)]
struct Meters(u32);

trait Animal { fn legs(&self) -> u8 { 4 } }
trait Pet: Send + Animal {}
impl Animal for String {}
impl Pet for String {}

fn types() {
    let signed = Signed::Low;
    let packed = Packed(1, 2);
    let meters = Meters(1);
    let count: Option<NonZero<u32>> = None;
    let plain: Option<u32> = None;
    let pointer: Option<NonNull<u8>> = None;
    let letter: Option<char> = None;
    let cell = (1u8, Cell::new(1u8));
    let pinned = PhantomPinned;
    let boxed: Box<[u8]> = Box::new([1]);
    let closure = move || meters.0;
    let pet: &dyn Pet = &String::new();
    let animal: &dyn Animal = pet;
    let anything: &dyn Send = pet;
    let general: Option<for<'a> fn(&'a u8)> = None;
    let special: Option<fn(&'static u8)> = general;
    let for_general: Option<&dyn AsRef<for<'a> fn(&'a u8)>> = None;
    let for_special: Option<&dyn AsRef<fn(&'static u8)>> = None;
}

#[track_caller]
fn tracked() {}

fn calls() {
	let _ = "é"; tracked();
    std::intrinsics::size_of::<Packed>();
    if const { size_of::<Meters>() == 3 } { never_needed() }
    unsafe { hook(); }
}

fn never_needed() {}

extern "C" { fn hook(); }
#[export_name = "hook"]
extern "C" fn the_hook() {}

#[used]
#[link_section = ".init_array"]
static CONSTRUCTOR: extern "C" fn() = the_hook;
static TABLE: (u16, &str) = (0x1234, "ab");

struct Checked<T>(T);
impl<T> Checked<T> { const SMALL: () = assert!(size_of::<T>() < 2, "not small"); }
fn small<T>() { Checked::<T>::SMALL }
fn huge() { let _all = [0u8; usize::MAX / 2]; }
fn assembly() { unsafe { std::arch::asm!("brk 0", options(noreturn)) } }
fn grow<T: Copy>(value: T, n: u8) { if n > 0 { grow((value, value), n - 1); grow([value], n - 1) } }
struct Endless<T>(T, Option<Box<Endless<(T, T)>>>, Option<Box<Endless<[T; 1]>>>);

fn main() {
    types(); calls(); small::<u8>(); small::<u16>(); small::<u32>(); huge(); assembly(); grow(0u8, 2);
    let _endless: *const Endless<u8> = std::ptr::null();
    let _table = &TABLE;
}
