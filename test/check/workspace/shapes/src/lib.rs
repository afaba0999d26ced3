//! ```
//! assert_eq!(shapes::corners(), 4);
//! assert!(cfg!(miri) && include_str!("note.txt").starts_with("beside"));
//! "1".parse::<u8>()?;
//! # Ok::<(), std::num::ParseIntError>(())
//! ```
//!
//! ```should_panic
//! assert_eq!(shapes::corners(), 5);
//! ```
//!
//! ```compile_fail,E0308
//! let _: bool = shapes::corners();
//! ```
//!
//! ```no_run
//! loop {}
//! ```
//!
//! ```ignore
//! not Rust
//! ```
//!
//! ```should_panic
//! let freed = &raw const *Box::new(1);
//! assert_eq!(unsafe { *freed }, 0);
//! ```
//!
//! ```compile_fail
//! shapes::corners();
//! ```

pub fn corners() -> u32 {
    4
}
