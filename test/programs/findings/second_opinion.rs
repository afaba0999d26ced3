//! An aliasing finding says what the other model makes of the same run.
//@ revisions: accepted both later reverse
//@ kind: aliasing
//@[accepted] args: accepted
//@[accepted] message: Tree Borrows (`--tree-borrows`) accepts this run to its end
//@[both] args: both
//@[both] message: objects here too
//@[later] args: later
//@[later] message: does not object here, but does at line 25
//@[reverse] args: both
//@[reverse] flags: --tree-borrows
//@[reverse] message: Stacked Borrows (`--stacked-borrows`) objects here too

fn past_the_borrow() -> u8 {
    let row = [1u8, 2];
    let first = &row[0] as *const u8;
    unsafe { *first.add(1) } //~[accepted,later] HERE
}

fn after_a_write() -> u8 {
    let mut cell = 0;
    let raw = &raw mut cell;
    let view = unsafe { &*raw };
    unsafe { *raw = 1 };
    *view //~[both,reverse] HERE
}

fn main() {
    let chosen = std::env::args().nth(1).unwrap();
    if chosen != "both" {
        past_the_borrow();
    }
    if chosen != "accepted" {
        after_a_write();
    }
}
