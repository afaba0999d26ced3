//! The standard library's own code upcasts an object of the program's: `io::Error` shows its `dyn Error` as a `dyn Debug`.
use std::{error::Error, fmt, io};

#[derive(Debug)]
struct Jammed(u8);

impl fmt::Display for Jammed {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "tray {} is jammed", self.0)
    }
}

impl Error for Jammed {}

fn main() {
    let error = io::Error::other(Jammed(2));
    assert_eq!(format!("{error:?}"), "Custom { kind: Other, error: Jammed(2) }");
    assert_eq!(error.to_string(), "tray 2 is jammed");
}
