// Constants agree on where a vtable or a generic function lies. Code that runs may meet several copies.
#![feature(ptr_metadata)]
use std::fmt::Debug;
use std::ptr::metadata;

fn generic<T>() {}

const ONE: &dyn Debug = &1_u8;
const TWO: &dyn Debug = &2_u8;
static THREE: [fn(); 2] = [generic::<u8>; 2];
const FOUR: fn() = generic::<u8>;

fn main() {
    for _ in 0..20 {
        assert!(metadata(ONE) == metadata(TWO));
        assert!(THREE.iter().all(|&function| function as usize == FOUR as usize));
    }
    assert!((0..50_u8).any(|number| metadata(&number as &dyn Debug) != metadata(ONE)));
    assert!((0..50).any(|_| generic::<u8> as fn() as usize != FOUR as usize));
}
