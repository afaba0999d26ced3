//@ revisions: abort hide warn warn_nobacktrace clock input off
//@[abort] outcome: unsupported
//@[abort] message: is not available while the program is isolated
//@[hide] flags: -Zmiri-isolation-error=hide
//@[warn] flags: -Zmiri-isolation-error=warn
//@[warn] stderr: is made to fail, since the program is isolated
//@[warn_nobacktrace] flags: -Zmiri-isolation-error=warn-nobacktrace
//@[warn_nobacktrace] stderr: is made to fail, since the program is isolated
//@[clock] flags: -Zmiri-isolation-error=hide
//@[clock] args: clock
//@[clock] outcome: unsupported
//@[clock] message: the real-time clock
//@[input] args: input
//@[input] outcome: unsupported
//@[input] message: a read from standard input
//@[off] flags: -Zmiri-disable-isolation
//@[off] args: input
use std::io::{self, ErrorKind};

fn main() {
    match std::env::args().nth(1).as_deref() {
        Some("clock") => _ = std::time::SystemTime::now(),
        Some("input") => assert_eq!(io::read_to_string(io::stdin()).unwrap(), "two\nlines\n"),
        _ => assert_eq!(std::env::current_dir().unwrap_err().kind(), ErrorKind::PermissionDenied),
    }
}
