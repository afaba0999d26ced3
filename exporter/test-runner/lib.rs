//! Takes the place of libtest's `main` where each test has a machine to itself.
//!
//! mirscope has by then read the arguments, chosen the test, and will print the listing. libtest would do all that again
//! in every machine, which takes far longer than most tests. This crate is built into the sysroot.
#![feature(test)]

extern crate test;

use std::any::Any;
use std::{hint, panic, process, thread};

use test::{ShouldPanic, TestDesc, TestDescAndFn, TestFn};

type Payload = Box<dyn Any + Send>;

/// Exits as libtest does: normally if the tests pass, so that leaks are looked for, and with 101 if one fails.
pub fn run(tests: &[&TestDescAndFn]) {
    for test in tests {
        let ending = match test.testfn {
            TestFn::StaticTestFn(body) => on_own_thread(&test.desc, body),
            TestFn::StaticBenchFn(body) => on_own_thread(&test.desc, move || test::bench::run_once(body)),
            _ => unreachable!("the compiler writes no other kind of test"),
        };
        if !passes(&test.desc, ending.err()) {
            process::exit(101);
        }
    }
}

/// Tests can tell that they run on a thread of their own name, and that its thread-locals are dropped.
fn on_own_thread(desc: &TestDesc, body: impl FnOnce() -> Result<(), String> + Send + 'static) -> thread::Result<()> {
    let run = move || {
        let returned = panic::catch_unwind(panic::AssertUnwindSafe(|| __rust_begin_short_backtrace(body)))?;
        returned.map_err(|error| Box::new(error) as Payload)
    };
    if cfg!(target_family = "wasm") {
        return run();
    }
    thread::Builder::new().name(desc.name.as_slice().to_owned()).spawn(run).expect("a thread for the test").join()?
}

/// A short backtrace ends at a function of this name.
#[inline(never)]
fn __rust_begin_short_backtrace<T>(body: impl FnOnce() -> T) -> T {
    hint::black_box(body())
}

/// Says why not, where the test's own output does not.
fn passes(desc: &TestDesc, failure: Option<Payload>) -> bool {
    match (desc.should_panic, failure) {
        (ShouldPanic::No, failure) => return failure.is_none(),
        (ShouldPanic::Yes, Some(_)) => return true,
        (_, None) => {
            eprintln!(
                "note: test did not panic as expected at {}:{}:{}",
                desc.source_file, desc.start_line, desc.start_col
            )
        }
        (ShouldPanic::YesWithMessage(expected), Some(payload)) => {
            match payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str)) {
                Some(message) if message.contains(expected) => return true,
                Some(message) => eprintln!("note: the panic's message {message:?} does not contain {expected:?}"),
                None => eprintln!("note: the panic has no message, so it does not contain {expected:?}"),
            }
        }
    }
    false
}
