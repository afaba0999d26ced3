//! Stands between cargo and its tools, under six names.
//!
//! As `mirscope-rustc` it sends each crate to the compiler that it needs, and notes those that fail.
//! As `mirscope-runner` and `mirscope-rustdoc` it only writes down what cargo wanted to run, so that cargo decides what
//! is run, and mirscope how.
//! As `mirscope-cc` and `mirscope-cxx` it runs the real C or C++ compiler for a build script, and notes the command.
//! As `cargo-mirscope` it starts mirscope itself.
//! It is native because cargo starts it once for every crate, and on Windows can only start a real program.

mod cc;
mod compile;
mod fuzz;
mod launch;

use std::io::{self, Write};
use std::process::{Command, ExitCode};
use std::{env, fs};

fn main() -> ExitCode {
    let mut args = env::args_os().map(|arg| arg.to_string_lossy().into_owned());
    let name = args.next().unwrap_or_default();
    let args: Vec<String> = args.collect();
    let done = match name.trim_end_matches(".exe").rsplit('-').next() {
        Some("rustc") => compile::dispatch(args),
        Some("mirscope") => launch::mirscope(),
        Some("cc") => cc::compile("CC", args),
        Some("cxx") => cc::compile("CXX", args),
        Some("runner") if env::var_os("MIRSCOPE_RUN_WITH").is_some() => hand_over(args),
        Some(role) => record(role, args),
        None => Ok(1),
    };
    ExitCode::from(done.unwrap_or_else(|error| {
        eprintln!("error: {name}: {error}");
        1
    }))
}

fn variable(name: &str) -> io::Result<String> {
    env::var(name).map_err(|_| io::Error::other(format!("{name} is not set; only mirscope runs this program")))
}

/// The words of a variable that separates them as `CARGO_ENCODED_RUSTFLAGS` does.
fn words(name: &str) -> io::Result<Vec<String>> {
    Ok(variable(name)?.split('\x1f').filter(|word| !word.is_empty()).map(String::from).collect())
}

fn run(command: &mut Command) -> io::Result<u8> {
    let status = command.status()?;
    let ended = || io::Error::other(format!("{} ended with {status}", command.get_program().display()));
    status.code().map(|code| u8::try_from(code).unwrap_or(1)).ok_or_else(ended)
}

/// nextest judges a test by its process, so there the test has to run now. The last line of a stub names its IR.
fn hand_over(args: Vec<String>) -> io::Result<u8> {
    let stub = fs::read_to_string(args.first().map_or("", String::as_str))?;
    let command = words("MIRSCOPE_RUN_WITH")?;
    match stub.lines().last() {
        None | Some("") => Ok(0),
        Some(ir) => run(Command::new(&command[0]).args(&command[1..]).args([ir, "--"]).args(&args[1..])),
    }
}

/// Fields that each end in NUL: the role, the folder, the arguments and the variables, each list after its length.
fn call_record(role: &str, args: Vec<String>, variables: Vec<String>) -> io::Result<String> {
    let mut fields = vec![role.to_owned(), env::current_dir()?.display().to_string()];
    for list in [args, variables] {
        fields.push(list.len().to_string());
        fields.extend(list);
    }
    Ok(fields.join("\0") + "\0")
}

fn record(role: &str, args: Vec<String>) -> io::Result<u8> {
    let variables = env::vars_os().map(|(name, value)| format!("{}={}", name.display(), value.display())).collect();
    let mut file = fs::File::options().append(true).create(true).open(variable("MIRSCOPE_RECORD")?)?;
    file.write_all(call_record(role, args, variables)?.as_bytes())?;
    Ok(0)
}
