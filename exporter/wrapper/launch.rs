//! `cargo mirscope` on Windows, where cargo starts only an `.exe` and npm installs only scripts.
//!
//! It looks for mirscope anew each time, so it keeps working when mirscope or Node is updated.

use std::process::Command;
use std::{env, io};

use crate::run;

const NAMES: &[&str] = if cfg!(windows) { &["mirscope.exe", "mirscope.cmd"] } else { &["mirscope"] };

pub fn mirscope() -> io::Result<u8> {
    let path = env::var_os("PATH").unwrap_or_default();
    // A relative entry would find a file of the project that is being checked.
    let program = env::split_paths(&path)
        .filter(|folder| folder.is_absolute())
        .flat_map(|folder| NAMES.iter().map(move |name| folder.join(name)))
        .find(|program| program.is_file())
        .ok_or_else(|| io::Error::other("there is no `mirscope` on the PATH; install it with npm"))?;
    // Cargo runs `cargo mirscope test` as `cargo-mirscope mirscope test`.
    let mut args = env::args_os().skip(1).peekable();
    args.next_if(|arg| arg == "mirscope");
    #[cfg(windows)]
    outlive_ctrl_c();
    run(Command::new(program).args(args))
}

/// Ctrl-C reaches mirscope too, which needs a moment to write its reports before the shell takes the console back.
#[cfg(windows)]
fn outlive_ctrl_c() {
    #[link(name = "kernel32")]
    unsafe extern "system" {
        safe fn SetConsoleCtrlHandler(handler: extern "system" fn(u32) -> i32, add: i32) -> i32;
    }
    // Children would inherit the other way of ignoring it, a null handler.
    extern "system" fn handled(_event: u32) -> i32 {
        1
    }
    SetConsoleCtrlHandler(handled, 1);
}
