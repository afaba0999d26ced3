//! A cargo-fuzz target has no `main`, since libFuzzer brings that. So it is built as a library, and what gets exported
//! is a program that only links it. The machine finds libFuzzer's entry points by their symbols
//! (interpreter/run/fuzz-target.ts), and never calls this program's own start.

use std::path::Path;
use std::{env, fs, io};

const START: &str = "#[unsafe(no_mangle)] fn miri_start(_: isize, _: *const *const u8) -> isize { 0 }";

pub fn is_on() -> bool {
    env::var_os("MIRSCOPE_FUZZ").is_some()
}

/// cargo-fuzz gives this to every crate of the target, and so to cargo's `[target.'cfg(…)']` tables too.
pub fn cfg() -> Option<&'static str> {
    is_on().then_some("--cfg=fuzzing")
}

/// Cargo's arguments for the binary, changed to build it as a library.
pub fn library_arguments(args: &[String]) -> Vec<String> {
    let is_type = |index: usize| index > 0 && args[index - 1] == "--crate-type";
    args.iter().enumerate().map(|(index, arg)| if is_type(index) { "rlib".to_owned() } else { arg.clone() }).collect()
}

/// Writes the program, and gives the arguments that compile it: of cargo's, those that hold for all of a link.
pub fn program_arguments(args: &[String], name: &str, source: &Path, library: &Path) -> io::Result<Vec<String>> {
    // Backtraces call the target by this name.
    let name = if ["std", "core", "crate", "self", "super"].contains(&name) { "fuzz_target" } else { name };
    fs::write(source, format!("#![no_main]\nextern crate r#{name};\n{START}\n"))?;
    let mut kept = vec![source.display().to_string(), format!("--extern={name}={}", library.display())];
    kept.extend(["--crate-name=mirscope_fuzz", "--crate-type=bin", "--edition=2024"].map(String::from));
    for (index, arg) in args.iter().enumerate() {
        if ["--target", "--out-dir", "-L", "-C", "-Z"].contains(&arg.as_str()) {
            kept.extend(args[index..].iter().take(2).cloned());
        } else if ["-L", "-C", "-Z", "--error-format=", "--json="].iter().any(|flag| arg.starts_with(flag)) {
            kept.push(arg.clone());
        }
    }
    Ok(kept)
}
