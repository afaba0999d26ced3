//! Bounds, lifetimes, alignment, initialisation and provenance.
//! Each function has one fault when `bad`. The revision `twins` runs them all without.
//@ revisions: twins read_past_end offset_past_end offset_before_start wrapped_and_back field_of_short_block
//@ revisions: freed_box ended_local freed_twice freed_with_other_size freed_inside freed_local null_read
//@ revisions: through_integer never_exposed bytes_of_two_pointers written_constant unwritten_byte
//@ revisions: padding_after_copy large_zeroed_block odd_address aligned_by_luck forgotten_box
//@ flags: -Zmiri-permissive-provenance
#![allow(warnings, invalid_reference_casting, invalid_null_arguments, deref_nullptr)]
use std::alloc::{alloc, dealloc, Layout};
use std::hint::black_box;
use std::mem::{transmute, MaybeUninit};
use std::ptr;

//@[read_past_end] args: read_past_end
//@[read_past_end] kind: out-of-bounds
//@[read_past_end] message: `row`
unsafe fn read_past_end(bad: bool) {
    let row = [1u8, 2, 3];
    black_box(*row.as_ptr().add(2 + bad as usize)); //~[read_past_end] HERE
}

//@[offset_past_end] args: offset_past_end
//@[offset_past_end] kind: out-of-bounds
unsafe fn offset_past_end(bad: bool) {
    let row = vec![0u16; 4];
    black_box(row.as_ptr().add(4 + bad as usize)); //~[offset_past_end] HERE
}

//@[offset_before_start] args: offset_before_start
//@[offset_before_start] kind: out-of-bounds
unsafe fn offset_before_start(bad: bool) {
    let row = [0u32; 2];
    black_box(row.as_ptr().add(1).sub(1 + bad as usize)); //~[offset_before_start] HERE
}

//@[wrapped_and_back] args: wrapped_and_back
//@[wrapped_and_back] kind: out-of-bounds
unsafe fn wrapped_and_back(bad: bool) {
    let cell = 5u8;
    let far = (&raw const cell).wrapping_sub(1 << 60);
    black_box(*far.wrapping_add((1 << 60) - bad as usize)); //~[wrapped_and_back] HERE
}

//@[field_of_short_block] args: field_of_short_block
//@[field_of_short_block] kind: out-of-bounds
unsafe fn field_of_short_block(bad: bool) {
    #[repr(C)]
    struct Header(u8, u8, u8);
    let (short, long) = ([0u8; 1], [0u8; 2]);
    let header = if bad { short.as_ptr() } else { long.as_ptr() }.cast::<Header>();
    black_box(&raw const (*header).2); //~[field_of_short_block] HERE
}

//@[freed_box] args: freed_box
//@[freed_box] kind: use-after-free
//@[freed_box] message: freed here
unsafe fn freed_box(bad: bool) {
    let owner = Box::new(3);
    let view = &raw const *owner;
    if bad { drop(owner) }
    black_box(*view); //~[freed_box] HERE
}

//@[ended_local] args: ended_local
//@[ended_local] kind: use-after-free
//@[ended_local] message: `inner`
unsafe fn ended_local(bad: bool) {
    let outer = 1;
    let view = {
        let inner = 2;
        if bad { &raw const inner } else { &raw const outer }
    };
    black_box(*view); //~[ended_local] HERE
}

//@[freed_twice] args: freed_twice
//@[freed_twice] kind: bad-free
unsafe fn freed_twice(bad: bool) {
    let layout = Layout::new::<u64>();
    let block = alloc(layout);
    if bad { dealloc(block, layout) }
    dealloc(block, layout); //~[freed_twice] HERE
}

//@[freed_with_other_size] args: freed_with_other_size
//@[freed_with_other_size] kind: bad-free
unsafe fn freed_with_other_size(bad: bool) {
    let block = alloc(Layout::new::<[u8; 6]>());
    dealloc(block, Layout::array::<u8>(6 - bad as usize).unwrap()); //~[freed_with_other_size] HERE
}

//@[freed_inside] args: freed_inside
//@[freed_inside] kind: bad-free
unsafe fn freed_inside(bad: bool) {
    let layout = Layout::new::<[u8; 6]>();
    dealloc(alloc(layout).add(bad as usize), layout); //~[freed_inside] HERE
}

//@[freed_local] args: freed_local
//@[freed_local] kind: bad-free
unsafe fn freed_local(bad: bool) {
    let mut local = 0u8;
    dealloc(if bad { &raw mut local } else { alloc(Layout::new::<u8>()) }, Layout::new::<u8>()); //~[freed_local] HERE
}

//@[null_read] args: null_read
//@[null_read] kind: dangling
unsafe fn null_read(bad: bool) {
    let pointer = if bad { ptr::null() } else { &7u8 as *const u8 };
    black_box(*pointer); //~[null_read] HERE
}

//@[through_integer] args: through_integer
//@[through_integer] kind: dangling
unsafe fn through_integer(bad: bool) {
    let value = 9u32;
    let address: usize = transmute(&raw const value);
    let pointer = if bad { transmute(address) } else { (&raw const value).with_addr(address) };
    black_box(*pointer); //~[through_integer] HERE
}

//@[never_exposed] args: never_exposed
//@[never_exposed] kind: dangling
unsafe fn never_exposed(bad: bool) {
    let value = 9u32;
    let address = if bad { (&raw const value).addr() } else { (&raw const value).expose_provenance() };
    black_box(*(address as *const u32)); //~[never_exposed] HERE
}

//@[bytes_of_two_pointers] args: bytes_of_two_pointers
//@[bytes_of_two_pointers] kind: dangling
unsafe fn bytes_of_two_pointers(bad: bool) {
    let pair = [1u8, 2];
    let (first, second) = (pair.as_ptr(), pair.as_ptr());
    let mut bytes: [MaybeUninit<u8>; size_of::<usize>()] = transmute(first);
    let other: [MaybeUninit<u8>; size_of::<usize>()] = transmute(if bad { second } else { first });
    bytes[2] = other[2];
    black_box(*transmute::<_, *const u8>(bytes)); //~[bytes_of_two_pointers] HERE
}

//@[written_constant] args: written_constant
//@[written_constant] kind: read-only
unsafe fn written_constant(bad: bool) {
    static FIXED: u8 = 1;
    static mut FREE: u8 = 1;
    let target = if bad { (&raw const FIXED).cast_mut() } else { &raw mut FREE };
    *target = 2; //~[written_constant] HERE
}

//@[unwritten_byte] args: unwritten_byte
//@[unwritten_byte] kind: uninit
unsafe fn unwritten_byte(bad: bool) {
    let mut word = MaybeUninit::<u32>::uninit();
    word.as_mut_ptr().cast::<u8>().write_bytes(0, 4 - bad as usize);
    black_box(word.as_ptr().read_volatile()); //~[unwritten_byte] HERE
}

//@[padding_after_copy] args: padding_after_copy
//@[padding_after_copy] kind: uninit
unsafe fn padding_after_copy(bad: bool) {
    #[repr(C)]
    #[derive(Clone, Copy)]
    struct Gap(u8, u16);
    let mut raw = [0u16; 2];
    let gap = raw.as_mut_ptr().cast::<Gap>();
    if bad { *gap = Gap(1, 2) } else { (*gap).0 = 1 }
    black_box(*gap.cast::<u8>().add(1)); //~[padding_after_copy] HERE
}

//@[large_zeroed_block] args: large_zeroed_block
//@[large_zeroed_block] kind: uninit
unsafe fn large_zeroed_block(bad: bool) {
    let mut block = vec![0u8; 1 << 24];
    block.as_mut_ptr().add(70_000).cast::<MaybeUninit<u8>>().write(MaybeUninit::uninit());
    assert_eq!(*block.as_ptr().add(70_001 - bad as usize), 0); //~[large_zeroed_block] HERE
}

//@[odd_address] args: odd_address
//@[odd_address] kind: misaligned
unsafe fn odd_address(bad: bool) {
    let words = [0u32; 2];
    black_box(*words.as_ptr().byte_add(4 - bad as usize)); //~[odd_address] HERE
}

//@[aligned_by_luck] args: aligned_by_luck
//@[aligned_by_luck] kind: misaligned
//@[aligned_by_luck] flags: -Zmiri-symbolic-alignment-check
unsafe fn aligned_by_luck(bad: bool) {
    let (bytes, words) = ([0u8; 8], [0u32; 1]);
    let lucky = bytes.as_ptr().add(bytes.as_ptr().addr().wrapping_neg() % 4).cast::<u32>();
    black_box(*if bad { lucky } else { words.as_ptr() }); //~[aligned_by_luck] HERE
}

//@[forgotten_box] args: forgotten_box
//@[forgotten_box] kind: leak
unsafe fn forgotten_box(bad: bool) {
    static mut KEPT: *mut u8 = ptr::null_mut();
    let block = Box::into_raw(Box::new(1u8)); //~[forgotten_box] HERE
    if !bad { KEPT = block }
}

fn main() {
    let chosen = std::env::args().nth(1).unwrap_or_default();
    unsafe { read_past_end(chosen == "read_past_end") };
    unsafe { offset_past_end(chosen == "offset_past_end") };
    unsafe { offset_before_start(chosen == "offset_before_start") };
    unsafe { wrapped_and_back(chosen == "wrapped_and_back") };
    unsafe { field_of_short_block(chosen == "field_of_short_block") };
    unsafe { freed_box(chosen == "freed_box") };
    unsafe { ended_local(chosen == "ended_local") };
    unsafe { freed_twice(chosen == "freed_twice") };
    unsafe { freed_with_other_size(chosen == "freed_with_other_size") };
    unsafe { freed_inside(chosen == "freed_inside") };
    unsafe { freed_local(chosen == "freed_local") };
    unsafe { null_read(chosen == "null_read") };
    unsafe { through_integer(chosen == "through_integer") };
    unsafe { never_exposed(chosen == "never_exposed") };
    unsafe { bytes_of_two_pointers(chosen == "bytes_of_two_pointers") };
    unsafe { written_constant(chosen == "written_constant") };
    unsafe { unwritten_byte(chosen == "unwritten_byte") };
    unsafe { padding_after_copy(chosen == "padding_after_copy") };
    unsafe { large_zeroed_block(chosen == "large_zeroed_block") };
    unsafe { odd_address(chosen == "odd_address") };
    unsafe { aligned_by_luck(chosen == "aligned_by_luck") };
    unsafe { forgotten_box(chosen == "forgotten_box") };
}
