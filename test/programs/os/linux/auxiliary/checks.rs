#![allow(unused)]
use std::hash::BuildHasher;
use std::path::PathBuf;
use std::{env, fs, io};

/// The error of a call that must give -1.
#[track_caller]
pub fn error(result: impl TryInto<i64>) -> i32 {
    let number = io::Error::last_os_error().raw_os_error().unwrap();
    assert_eq!(result.try_into().ok(), Some(-1), "the call succeeded");
    number
}

#[track_caller]
pub fn code<T>(result: io::Result<T>) -> i32 {
    result.err().expect("the call succeeded").raw_os_error().unwrap()
}

/// A new working directory, which is removed with this.
pub struct Scratch(PathBuf);

impl Scratch {
    pub fn enter() -> Self {
        let folder = env::temp_dir().join(format!("mirscope-{:x}", std::hash::RandomState::new().hash_one(0)));
        fs::create_dir(&folder).unwrap();
        env::set_current_dir(&folder).unwrap();
        Self(folder)
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.0).unwrap();
    }
}
