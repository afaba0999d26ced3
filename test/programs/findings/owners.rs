//! A heap block is named after its owner, not after whatever else points into it.
//@ revisions: vector boxed text field shared optional unowned
//@ kind: out-of-bounds
//@[vector] args: vector
//@[vector] message: the heap block behind `items`
//@[boxed] args: boxed
//@[boxed] message: the heap block behind `boxed`
//@[text] args: text
//@[text] message: the heap block behind `text`
//@[field] args: field
//@[field] message: the heap block behind `ring.slots`
//@[shared] args: shared
//@[shared] message: the heap block behind `shared`
//@[optional] args: optional
//@[optional] message: the heap block behind `optional`
//@[unowned] args: unowned
//@[unowned] message: the heap block behind `cursor`

struct Ring {
    head: *const u8,
    slots: Vec<u8>,
}

fn overrun(cursor: *const u8) -> u8 {
    unsafe { *cursor.wrapping_add(100) } //~ HERE
}

fn main() {
    let items = vec![1u8, 2];
    let view = items.iter();
    let boxed = Box::new(3u8);
    let text = String::from("four");
    let slots = vec![5];
    let ring = Ring { head: slots.as_ptr(), slots: Vec::new() };
    let ring = Ring { slots, ..ring };
    let shared = std::rc::Rc::new(6u8);
    let weak = std::rc::Rc::downgrade(&shared);
    let optional = Some(Box::new(7u8));
    overrun(match &*std::env::args().nth(1).unwrap() {
        "vector" => view.as_slice().as_ptr(),
        "boxed" => &*boxed,
        "text" => text.as_ptr(),
        "field" => ring.head,
        "shared" => weak.as_ptr(),
        "optional" => optional.as_deref().unwrap(),
        _ => Vec::leak(ring.slots.clone()).as_ptr(),
    });
}
