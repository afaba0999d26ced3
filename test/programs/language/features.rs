//! The language beyond plain arithmetic and calls, under each way of running it.
//@ revisions: stacked tree unchecked
//@[tree] flags: -Zmiri-tree-borrows
//@[unchecked] flags: -Zmiri-disable-stacked-borrows -Zmiri-disable-validation
#![feature(explicit_tail_calls, c_variadic, unsized_fn_params, thread_local)]
#![allow(warnings)]
use std::alloc::{GlobalAlloc, Layout, System};
use std::any::Any;
use std::cell::{Cell, RefCell};
use std::fmt::Debug;
use std::future::Future;
use std::panic::{catch_unwind, AssertUnwindSafe, Location};
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Poll, Waker};

struct Counting;
static BLOCKS: AtomicUsize = AtomicUsize::new(0);

unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BLOCKS.fetch_add(1, Relaxed);
        System.alloc(layout)
    }
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        System.dealloc(block, layout)
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocator() {
    let before = BLOCKS.load(Relaxed);
    drop(Box::new(1));
    assert_eq!(BLOCKS.load(Relaxed), before + 1);
}

trait Named: Any + Debug {
    fn name(self: Rc<Self>) -> String;
}

impl Named for u128 {
    fn name(self: Rc<Self>) -> String {
        format!("{:x}", *self)
    }
}

struct Tail<T: ?Sized>(u8, T);

fn trait_objects() {
    let named: Rc<dyn Named> = Rc::new(u128::MAX - 1);
    assert_eq!((named.clone() as Rc<dyn Any>).downcast_ref(), Some(&(u128::MAX - 1)));
    assert_eq!(named.name(), "f".repeat(31) + "e");
    let tail: &Tail<dyn Debug> = &Tail(1, 2u32);
    assert_eq!((size_of_val(tail), format!("{:?}", &tail.1).as_str()), (8, "2"));
    let text = String::from("once");
    let once: Box<dyn FnOnce(usize) -> usize> = Box::new(move |more| text.len() + more);
    assert_eq!(once(1), 5);
    let pointer: fn(u8, u8) -> u8 = |a, b| a.wrapping_sub(b);
    assert_eq!(pointer(1, 2), 255);
}

fn unsized_argument(row: [u16]) -> u16 {
    row.iter().sum()
}

fn count_down(left: u32, sum: u64) -> u64 {
    if left == 0 { sum } else { become count_down(left - 1, sum + left as u64) }
}

/// Rust 1.96 has `VaList::arg`, and 1.99 `next_arg`. An inherent method wins, so this only supplies the missing name.
trait BothNames {
    unsafe fn arg<T: std::ffi::VaArgSafe>(&mut self) -> T;
    unsafe fn next_arg<T: std::ffi::VaArgSafe>(&mut self) -> T;
}

impl BothNames for std::ffi::VaList<'_> {
    unsafe fn arg<T: std::ffi::VaArgSafe>(&mut self) -> T { self.next_arg() }
    unsafe fn next_arg<T: std::ffi::VaArgSafe>(&mut self) -> T { self.arg() }
}

unsafe extern "C" fn add_all(count: u32, mut rest: ...) -> i64 {
    (0..count).map(|_| rest.arg::<i64>()).sum()
}

#[track_caller]
fn line() -> u32 {
    Location::caller().line()
}

fn calls() {
    assert_eq!(unsized_argument(*(Box::new([1u16, 2, 3]) as Box<[u16]>)), 6);
    assert_eq!(count_down(5000, 0), 12_502_500);
    assert_eq!(unsafe { add_all(2, -5i64, 1i64 << 60) }, (1 << 60) - 5);
    assert_eq!(line(), line!());
}

struct Noisy<'a>(u8, &'a RefCell<Vec<u8>>);

impl Drop for Noisy<'_> {
    fn drop(&mut self) {
        self.1.borrow_mut().push(self.0);
    }
}

fn unwinding() {
    std::panic::set_hook(Box::new(|_| {}));
    let log = RefCell::new(Vec::new());
    let caught = catch_unwind(AssertUnwindSafe(|| {
        let pair = (Noisy(1, &log), Noisy(2, &log));
        drop(pair.0);
        let dropped = log.borrow().len();
        let _half_built = (Noisy(3, &log), [0][dropped]);
    }));
    assert!(caught.unwrap_err().downcast_ref::<String>().unwrap().contains("index out of bounds"));
    assert_eq!(*log.borrow(), [1, 3, 2]);
}

fn futures() {
    let mut waited = false;
    let pause = std::future::poll_fn(|_| if std::mem::replace(&mut waited, true) { Poll::Ready(4) } else { Poll::Pending });
    let mut task = Box::pin(async {
        let own = [1, 2];
        let borrowed = &own[1];
        pause.await + borrowed
    });
    let mut context = Context::from_waker(Waker::noop());
    assert_eq!([(); 2].map(|_| task.as_mut().poll(&mut context)), [Poll::Pending, Poll::Ready(6)]);

    async fn once(body: impl AsyncFnOnce() -> usize) -> usize {
        body().await
    }
    let word = String::from("lent");
    assert_eq!(Box::pin(once(async || word.len())).as_mut().poll(&mut context), Poll::Ready(4));
}

union Word {
    whole: u32,
    float: f32,
}

#[thread_local]
static VISITS: Cell<u8> = Cell::new(1);
static RING: (&u8, Option<&(&u8, u8)>) = (&3, Some(&(&4, 5)));

fn data() {
    assert_eq!(unsafe { Word { float: f32::from_bits(0x7fa0_0001) }.whole }, 0x7fa0_0001);
    assert_eq!(VISITS.replace(2) + VISITS.get() + RING.0 + RING.1.unwrap().0, 10);
    let nested: [Option<Option<char>>; 3] = [None, Some(None), Some(Some('é'))];
    assert_eq!(format!("{nested:?}"), "[None, Some(None), Some(Some('é'))]");
    let [first, middle @ .., last] = &vec![1, 2, 3, 4][..] else { panic!() };
    assert_eq!((first, middle, last), (&1, &[2, 3][..], &4));
}

fn main() {
    allocator();
    trait_objects();
    calls();
    unwinding();
    futures();
    data();
}
