//! A library with its unit tests, all of which pass. A test's name says what injected panics must show:
//! `finds_KIND_…` a finding, `survives_…` places but no finding, and `skips_…` no place at all.
//! Each `skips_` test would have a finding if a panic were injected where no safe user can cause one.
#![allow(private_bounds, dead_code)]
use std::any::Any;
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ptr;

/// While `work` runs, `slot` holds a value that has been moved out.
fn with_hole<R>(slot: &mut Box<u8>, work: impl FnOnce() -> R) -> R {
    let taken = unsafe { ptr::read(slot) };
    let result = work();
    unsafe { ptr::write(slot, taken) };
    result
}

pub fn exposed<R>(work: impl FnOnce() -> R) -> R {
    with_hole(&mut Box::new(1), work)
}

pub fn exposed_to_dyn(work: &mut dyn FnMut()) {
    with_hole(&mut Box::new(1), work)
}

pub fn exposed_to_pointer(work: fn()) {
    with_hole(&mut Box::new(1), work)
}

pub fn guarded<R>(work: impl FnOnce() -> R) -> R {
    let mut slot = ManuallyDrop::new(Box::new(1));
    let result = with_hole(&mut slot, work);
    drop(ManuallyDrop::into_inner(slot));
    result
}

pub fn own_closure() -> u8 {
    exposed(|| 7)
}

pub fn own_types<T>(_: T) -> usize {
    exposed(|| std::cmp::max(1usize, 2))
}

pub fn compares<T: Ord>(a: T, b: T) -> T {
    exposed(|| std::cmp::max(a, b))
}

pub fn drops<T>(value: T) {
    exposed(|| drop(value))
}

pub fn sums(items: impl IntoIterator<Item = u8>) -> u8 {
    exposed(|| items.into_iter().sum())
}

pub fn drops_first_string(items: &mut impl Iterator<Item = String>) -> Option<()> {
    Some(drops(items.next()?))
}

pub fn identifies<T: Any>(value: &T) {
    exposed(|| value.type_id());
}

mod private {
    pub trait Sealed {}
    pub struct Token;
}

macro_rules! weights {
    ($($function:ident: [$($unsafety:tt)*] $visibility:vis $name:ident [$($bound:tt)*];)*) => {$(
        $visibility $($unsafety)* trait $name $($bound)* {
            fn weight(&self) -> u8;
        }
        $($unsafety)* impl $name for u8 {
            fn weight(&self) -> u8 { *self }
        }
        pub fn $function<T: $name>(value: T) -> u8 {
            exposed(|| value.weight())
        }
    )*};
}

impl private::Sealed for u8 {}
weights! {
    weighs_open: [] pub Open [];
    weighs_sealed: [] pub Closed [: private::Sealed];
    weighs_private: [] Private [];
    weighs_unsafe: [unsafe] pub Trusted [];
}

pub trait Tokened {
    fn weight(&self, _: private::Token) -> u8;
}

impl Tokened for u8 {
    fn weight(&self, _: private::Token) -> u8 {
        *self
    }
}

pub fn weighs_with_token<T: Tokened>(value: T) -> u8 {
    exposed(|| value.weight(private::Token))
}

pub fn clones_sealed<T: Closed + Clone>(value: T) -> T {
    exposed(|| value.clone())
}

pub unsafe trait Array {
    type Item;
    fn into_first(self) -> Self::Item;
}

unsafe impl<T> Array for [T; 1] {
    type Item = T;
    fn into_first(self) -> T {
        let [first] = self;
        first
    }
}

pub fn drops_item<A: Array>(array: A) {
    drops(array.into_first())
}

pub struct OnlyBytes<T>(T);
pub struct Anything<T>(T);

pub fn only_bytes() -> OnlyBytes<u8> {
    OnlyBytes(1)
}

pub fn anything<T>(value: T) -> Anything<T> {
    Anything(value)
}

impl<T: Clone> OnlyBytes<T> {
    pub fn get(&self) -> T {
        exposed(|| self.0.clone())
    }
}

impl<T: Clone> Anything<T> {
    pub fn get(&self) -> T {
        exposed(|| self.0.clone())
    }
}

pub fn replace_with<T>(slot: &mut T, change: impl FnOnce(T) -> T) {
    unsafe { ptr::write(slot, change(ptr::read(slot))) }
}

pub struct Stack<T> {
    items: [MaybeUninit<T>; 4],
    len: usize,
}

impl<T> Stack<T> {
    pub fn new() -> Self {
        Self { items: [const { MaybeUninit::uninit() }; 4], len: 0 }
    }

    pub fn push(&mut self, item: T) {
        self.items[self.len].write(item);
        self.len += 1;
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear_then_shorten(&mut self) {
        for item in &mut self.items[..self.len] {
            unsafe { item.assume_init_drop() };
        }
        self.len = 0;
    }

    pub fn shorten_then_clear(&mut self) {
        for item in &mut self.items[..std::mem::take(&mut self.len)] {
            unsafe { item.assume_init_drop() };
        }
    }

    /// Only the last call of `make` finds the length ahead of the items.
    pub fn fill(&mut self, mut make: impl FnMut() -> T) {
        for index in 0..4 {
            self.len = if index == 3 { 4 } else { index };
            self.items[index].write(make());
        }
    }
}

impl<T> Drop for Stack<T> {
    fn drop(&mut self) {
        self.shorten_then_clear();
    }
}

/// Dropping it never follows `last`, so only the next use can show that it dangles.
pub struct Cache {
    last: *const u8,
    owned: Option<Vec<u8>>,
}

impl Cache {
    pub fn new() -> Self {
        Self { last: &0, owned: None }
    }

    fn set(&mut self, value: u8) -> u8 {
        self.last = self.owned.insert(vec![value]).as_ptr();
        value
    }

    pub fn free_then_make(&mut self, make: impl FnOnce() -> u8) -> u8 {
        self.owned = None;
        self.set(make())
    }

    pub fn make_then_free(&mut self, make: impl FnOnce() -> u8) -> u8 {
        self.set(make())
    }

    pub fn is_set(&self) -> bool {
        self.owned.is_some()
    }

    pub fn last(&self) -> u8 {
        unsafe { *self.last }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Mutex;

    struct Empty;
    impl Drop for Empty {
        fn drop(&mut self) {}
    }

    struct Constant(u8);
    const CONSTANT: Constant = Constant(1);
    impl Drop for Constant {
        fn drop(&mut self) {}
    }

    struct Insider;
    impl private::Sealed for Insider {}
    impl Closed for Insider {
        fn weight(&self) -> u8 {
            2
        }
    }

    fn stack_of<T>(mut make: impl FnMut() -> T) -> Stack<T> {
        let mut stack = Stack::new();
        (0..3).for_each(|_| stack.push(make()));
        stack
    }

    fn used_cache() -> Cache {
        let mut cache = Cache::new();
        cache.set(1);
        cache
    }

    macro_rules! tests {
        ($($name:ident: $body:expr;)*) => {$(
            #[test]
            fn $name() {
                $body;
            }
        )*};
    }

    tests! {
        finds_bad_free_in_a_closure: exposed(|| 1);
        finds_bad_free_in_a_dyn_closure: exposed_to_dyn(&mut || ());
        finds_bad_free_in_a_function_pointer: exposed_to_pointer(|| ());
        finds_bad_free_on_another_thread: std::thread::spawn(|| exposed(|| 1)).join().unwrap();
        survives_a_guard: guarded(|| 1);
        skips_the_librarys_own_closure: own_closure();
        skips_a_private_function: with_hole(&mut Box::new(1), || 1);

        finds_bad_free_in_ord_by_way_of_std: compares(1usize, 2);
        skips_the_same_type_if_the_library_chose_it: own_types(1usize);
        finds_bad_free_in_an_iterator: sums([1, 2]);
        skips_a_blanket_impl: identifies(&1u8);

        finds_bad_free_in_a_drop: drops(String::new());
        skips_the_drop_of_a_copy_type: drops(1u8);
        survives_an_item_type_that_the_bound_fixes: drops_first_string(&mut [String::new()].into_iter());

        finds_bad_free_in_an_open_trait: weighs_open(1);
        skips_a_sealed_trait: weighs_sealed(1u8);
        skips_a_unit_tests_own_sealed_impl: weighs_sealed(Insider);
        skips_a_private_trait: weighs_private(1);
        skips_an_unsafe_trait: weighs_unsafe(1);
        skips_a_method_sealed_by_a_token: weighs_with_token(1);
        skips_an_open_trait_beside_a_sealed_one: clones_sealed(1u8);
        finds_bad_free_in_the_item_of_an_unsafe_trait: drops_item([String::new()]);

        finds_bad_free_in_a_type_that_users_can_fill: anything(1u8).get();
        skips_a_type_that_only_the_library_fills: only_bytes().get();

        finds_bad_free_of_a_moved_argument: replace_with(&mut Box::new(1), |old| old);
        finds_bad_free_in_clear: stack_of(|| Box::new(1)).clear_then_shorten();
        survives_clear: stack_of(|| Box::new(1)).shorten_then_clear();
        finds_uninit_at_the_last_call_alone: Stack::new().fill(|| Box::new(1));
        finds_precondition_in_a_double_drop_that_frees_nothing: stack_of(|| Empty).clear_then_shorten();
        survives_single_drops_that_free_nothing: stack_of(|| Empty).shorten_then_clear();
        survives_values_from_a_constant: stack_of(|| CONSTANT).shorten_then_clear();
    }

    #[test]
    fn skips_a_test_with_unsafe() {
        let mut slot = Box::new(1);
        let taken = unsafe { ptr::read(&slot) };
        guarded(|| 1);
        unsafe { ptr::write(&mut slot, taken) };
    }

    #[test]
    fn finds_use_after_free_only_at_the_next_use() {
        let mut cache = used_cache();
        assert_eq!(cache.free_then_make(|| 2), 2);
        assert_eq!(cache.last(), 2);
    }

    #[test]
    fn finds_use_after_free_past_an_assertion_that_fails() {
        let mut cache = used_cache();
        cache.free_then_make(|| 2);
        assert!(cache.is_set());
        assert_eq!(cache.last(), 2);
    }

    #[test]
    fn survives_the_next_use() {
        let mut cache = used_cache();
        assert_eq!(cache.make_then_free(|| 2), 2);
        assert_eq!(cache.last(), 2);
    }

    /// None of these statements may be left halfway.
    #[test]
    fn survives_statements_whose_results_are_used() {
        let name = guarded(|| String::from("a"));
        assert_eq!(name.len(), 1);
        let list = vec![guarded(|| Box::new(1)), Box::new(2)];
        assert_eq!(*list[0], 1);
        let mut moved = Box::new(1);
        moved = guarded(move || moved);
        assert_eq!(*moved, 1);
        let mut boxed = Box::new(String::new());
        let inner = *boxed;
        *boxed = guarded(move || inner);
        assert!(boxed.is_empty());
        let mut found: Option<Box<u8>> = None;
        guarded(|| ());
        found.replace(guarded(|| Box::new(3)));
        let Some(three) = &found else { panic!("none") };
        assert_eq!(**three, 3);
        let mut items = Vec::new();
        items.push(guarded(|| 4));
        let slice = &items[..];
        let [four] = slice else { panic!("empty") };
        assert_eq!(*four + slice[0], 8);
        for round in 0..2 {
            let kept;
            if guarded(|| round == 0) {
                kept = Box::new(round);
                assert_eq!(*kept, 0);
            }
        }
    }

    #[test]
    fn survives_a_helper_with_unsafe_after_a_catch() {
        fn first(items: &[u8]) -> u8 {
            unsafe { *items.get_unchecked(0) }
        }
        let mut items = Vec::new();
        items.push(guarded(|| 1));
        assert_eq!(first(&items), 1);
    }

    #[test]
    fn survives_a_poisoned_lock_and_a_panic_of_its_own() {
        let lock = Mutex::new(1);
        let held = lock.lock().unwrap();
        guarded(|| 1);
        drop(held);
        assert!(std::panic::catch_unwind(|| guarded(|| panic!("expected"))).is_err());
        assert_eq!(*lock.lock().unwrap(), 1);
    }

    #[test]
    fn skips_the_standard_library_alone() {
        let mut names = vec![String::from("b"), String::from("a")];
        names.sort();
        assert_eq!(names.clone(), ["a", "b"]);
    }
}
