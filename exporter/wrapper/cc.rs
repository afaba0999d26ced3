//! A build script's C or C++ compiler. It runs the real one, and notes in `OUT_DIR` how each file was compiled, so that
//! exporter/link can have clang compile it again for the checked machine.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

use crate::{call_record, run, words};

/// In `OUT_DIR`.
const NOTES: &str = ".mirscope-c";

const EXTENSIONS: [&str; 14] = ["c", "i", "cc", "cpp", "cxx", "c++", "C", "m", "mm", "cu", "s", "S", "sx", "asm"];

/// The variables that add to the search for headers.
const SEARCH_PATHS: [&str; 4] = ["CPATH", "C_INCLUDE_PATH", "SDKROOT", "INCLUDE"];

/// `tool` is the variable that names the compiler: `CC` or `CXX`.
pub fn compile(tool: &str, args: Vec<String>) -> io::Result<u8> {
    let real = real_compiler(tool);
    let mut command = Command::new(&real[0]);
    // A compiler cache or a script in the compiler's place may itself run `$CC`.
    for (name, _) in env::vars_os().filter(|(_, value)| is_wrapper(&value.to_string_lossy())) {
        match users_value(&name.to_string_lossy()) {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    let mut code = run(command.args(&real[1..]).args(&args))
        .map_err(|error| io::Error::other(format!("cannot run `{}`: {error}", real[0])))?;
    if code != 0 && words("MIRSCOPE_C_FALLBACK").is_ok_and(|clang| !clang.is_empty() && real.starts_with(&clang)) {
        code = empty_object_without_headers(&real, &args)?.unwrap_or(code);
    }
    if code == 0
        && let Some(folder) = env::var_os("OUT_DIR")
    {
        note(&Path::new(&folder).join(NOTES), &[&real[1..], &expand_response_files(args)].concat())?;
    }
    Ok(code)
}

/// Where the checked target's C library has no headers here, little compiles. The object is never linked, so an empty
/// one lets the build go on, and only a program that calls into the file goes without a verdict.
fn empty_object_without_headers(clang: &[String], args: &[String]) -> io::Result<Option<u8>> {
    let is_file = |arg: &String| is_source(Path::new(arg)) && !is_probe(Path::new(arg));
    let Some(object) = named_output(args).filter(|_| args.iter().any(|arg| arg == "-c") && args.iter().any(is_file))
    else {
        return Ok(None);
    };
    let compile_nothing = |flags: &[&str]| {
        let mut command = Command::new(&clang[0]);
        run(command.args(&clang[1..]).args(flags).args(["-xc", "-"]).stdin(Stdio::null()).stderr(Stdio::null()))
    };
    if compile_nothing(&["-fsyntax-only", "-include", "stdlib.h"])? == 0 {
        return Ok(None);
    }
    compile_nothing(&["-c", "-o", object]).map(Some)
}

/// Lists beside an export the `OUT_DIR`s with its C, for exporter/link/nextest.ts: first its own package's, then those
/// that its library paths lie in.
pub fn list_folders<'a>(ir: &Path, library_paths: impl Iterator<Item = &'a str>) -> io::Result<()> {
    let with_notes = |path: &str| {
        Path::new(path)
            .ancestors()
            .find(|folder| folder.join(NOTES).is_dir())
            .map(|folder| folder.display().to_string())
    };
    let mut lines = vec![env::var("OUT_DIR").ok().as_deref().and_then(with_notes).unwrap_or_default()];
    lines.extend(library_paths.filter_map(|path| with_notes(path.strip_prefix("native=").unwrap_or(path))));
    if lines == [""] { Ok(()) } else { fs::write(ir.with_added_extension("c-folders"), lines.join("\n")) }
}

fn is_wrapper(value: &str) -> bool {
    let program = Path::new(value.split(' ').next().unwrap_or_default());
    program.file_stem().is_some_and(|name| name == "mirscope-cc" || name == "mirscope-cxx")
}

/// What the variable would be without mirscope.
fn users_value(name: &str) -> Option<String> {
    let usable = |value: &String| !value.trim().is_empty() && !is_wrapper(value);
    let moved = || env::var(format!("MIRSCOPE_USER_{}", name.replace(['-', '.'], "_"))).ok().filter(usable);
    env::var(name).ok().filter(usable).or_else(moved)
}

/// The program and its first arguments, chosen in the order of the `cc` crate.
fn real_compiler(tool: &str) -> Vec<String> {
    let [target, host] = ["TARGET", "HOST"].map(|name| env::var(name).unwrap_or_default());
    let side = if target == host { "HOST" } else { "TARGET" };
    let plain = target.replace(['-', '.'], "_");
    let names = [format!("{tool}_{target}"), format!("{tool}_{plain}"), format!("{side}_{tool}"), tool.to_owned()];
    if let Some(value) = names.iter().find_map(|name| users_value(name)) {
        let is_path = Path::new(&value).is_file();
        return if is_path { vec![value] } else { value.split_whitespace().map(String::from).collect() };
    }
    let (traditional, gnu) = if tool == "CC" { ("cc", "gcc") } else { ("c++", "g++") };
    if target == host && !cfg!(windows) {
        return vec![traditional.to_owned()];
    }
    let cross = format!("{}-{gnu}", target.replace("-unknown-", "-").replace("-pc-windows-gnu", "-w64-mingw32"));
    if env::split_paths(&env::var_os("PATH").unwrap_or_default()).any(|folder| folder.join(&cross).is_file()) {
        return vec![cross];
    }
    // clang, with the checked target as its argument.
    let mut clang = words("MIRSCOPE_C_FALLBACK").unwrap_or_default();
    if clang.is_empty() {
        return vec![traditional.to_owned()];
    }
    if env::var("MIRSCOPE_C_TARGET").is_ok_and(|checked| checked != target) {
        clang.truncate(1);
    }
    clang.extend((tool == "CXX").then(|| "--driver-mode=g++".to_owned()));
    clang
}

fn expand_response_files(args: Vec<String>) -> Vec<String> {
    let expand = |arg: String| match arg.strip_prefix('@').and_then(|file| fs::read_to_string(file).ok()) {
        Some(text) => text.split_whitespace().map(|word| word.trim_matches('"').to_owned()).collect(),
        None => vec![arg],
    };
    args.into_iter().flat_map(expand).collect()
}

fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| EXTENSIONS.iter().any(|known| extension == *known)) && path.is_file()
}

/// Whether the file only tests the compiler, for the `cc` crate, autoconf or CMake.
fn is_probe(source: &Path) -> bool {
    let stem = source.file_stem().unwrap_or_default().to_string_lossy();
    let is_scratch = |part: &std::ffi::OsStr| part == "CMakeTmp" || part == "CMakeScratch";
    stem.ends_with("flag_check") || stem == "conftest" || stem.starts_with("CMakeC") || source.iter().any(is_scratch)
}

fn named_output(args: &[String]) -> Option<&str> {
    args.iter().enumerate().rev().find_map(|(index, arg)| match arg.as_str() {
        "-o" => args.get(index + 1).map(String::as_str),
        _ => ["-o", "-Fo", "/Fo"].iter().find_map(|flag| arg.strip_prefix(flag)),
    })
}

/// One file for each object, whose arguments start with the source and the object.
fn note(folder: &Path, args: &[String]) -> io::Result<()> {
    let has = |flags: &[&str]| args.iter().any(|arg| flags.contains(&arg.as_str()));
    if !has(&["-c", "/c"]) || has(&["-E", "-S", "-M", "-MM", "-fsyntax-only"]) {
        return Ok(());
    }
    for (index, arg) in args.iter().enumerate() {
        let source = Path::new(arg);
        let is_value = index > 0 && ["-include", "-imacros", "-o", "-MT", "-MQ"].contains(&args[index - 1].as_str());
        if is_value || !is_source(source) || is_probe(source) {
            continue;
        }
        let beside = || Path::new(source.file_name().unwrap_or_default()).with_extension("o");
        let object = env::current_dir()?.join(named_output(args).map_or_else(beside, PathBuf::from));
        if !object.is_file() {
            continue;
        }
        let variables = SEARCH_PATHS.iter().filter_map(|name| Some(format!("{name}={}", env::var(name).ok()?)));
        let fields = [&[arg.clone(), object.display().to_string()], args].concat();
        let mut name = DefaultHasher::new();
        object.hash(&mut name);
        fs::create_dir_all(folder)?;
        fs::write(folder.join(format!("{:016x}", name.finish())), call_record("cc", fields, variables.collect())?)?;
    }
    Ok(())
}
