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
//! let freed = { let owner = Box::new(1); &raw const *owner };
//! assert_eq!(unsafe { *freed }, 0);
//! ```
//!
//! ```compile_fail
//! shapes::corners();
//! ```
//!
//! ```
//! let _: bool = shapes::corners();
//! ```
//!
//! ```
//! fn main() -> Result<(), u32> {
//!     Err(shapes::corners())
//! }
//! ```

/// ```edition2021
/// shapes::at_start!();
/// assert!(shapes::STARTED.get().is_some());
/// ```
///
/// ```edition2021
/// assert!(shapes::STARTED.get().is_none());
/// ```
#[macro_export]
macro_rules! at_start {
    () => {
        extern "C" fn start() {
            $crate::STARTED.get_or_init(|| ());
        }
        #[used]
        #[unsafe(link_section = ".init_array")]
        static START: extern "C" fn() = start;
    };
}

pub static STARTED: std::sync::OnceLock<()> = std::sync::OnceLock::new();

pub fn corners() -> u32 {
    4
}
