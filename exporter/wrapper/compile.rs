//! Cargo is always given `--target`, and passes it on for exactly those crates that will run on the checked machine.
//! They go to the driver. Build scripts and procedural macros run for real, so they go to the installed compiler.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{SystemTime, UNIX_EPOCH};
use std::{env, fs};

use crate::{cc, fuzz, record, run, variable, words};

struct Invocation {
    rustc: String,
    args: Vec<String>,
}

pub fn dispatch(mut args: Vec<String>) -> io::Result<u8> {
    if args.is_empty() {
        return Err(io::Error::other("expected a compiler and its arguments"));
    }
    let rustc = args.remove(0);
    let call = Invocation { rustc, args: expand_argument_files(args)? };
    let is_query = call.value("--print").is_some() || ["-vV", "-V", "--version"].iter().any(|flag| call.has(flag));
    let is_program = call.has("--test") || call.value("--crate-type").is_none_or(|kind| kind == "bin");
    let links = call.value("--emit").is_some_and(|kinds| kinds.split(',').any(|kind| kind == "link"));
    let code = match call.value("--target") {
        None if call.has("--test") && links => call.skip_host_test(),
        None if is_query => run(Command::new(&call.rustc).args(&call.args)),
        // macOS 27 refuses some procedural macros that rustc has stripped (rust-lang/rust#157750). The last flag wins.
        None => run(Command::new(&call.rustc).args(&call.args).arg("-Cstrip=none")),
        // Cargo learns from this answer which `[target.'cfg(…)']` tables apply.
        Some(_) if is_query => run(Command::new(&call.rustc).args(&call.args).arg("--cfg=miri").args(fuzz::cfg())),
        Some(_) if is_program && links => call.export(),
        Some(_) => call.build_library(),
    }?;
    // Only cargo asks for `--json`: a build script's probe is meant to fail at times.
    if code != 0 && call.value("--json").is_some() && env::var_os("MIRSCOPE_RECORD").is_some() {
        record("failure", call.args)?;
    }
    Ok(code)
}

/// Cargo moves the arguments into a file when they are too long for the system.
fn expand_argument_files(args: Vec<String>) -> io::Result<Vec<String>> {
    let mut expanded = Vec::new();
    for arg in args {
        match arg.strip_prefix('@') {
            Some(file) => expanded.extend(fs::read_to_string(file)?.lines().map(String::from)),
            None => expanded.push(arg),
        }
    }
    Ok(expanded)
}

/// The newest export stays with its keys, since a check that started before this build may still be reading it.
fn remove_all_but_newest(folder: &Path) -> io::Result<()> {
    let files = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    let newest = files.iter().filter(|file| file.extension().is_some_and(|extension| extension == "mir")).max();
    let is_old = |file: &&PathBuf| Some(file.file_prefix()) != newest.map(|newest| newest.file_prefix());
    files.iter().filter(is_old).try_for_each(fs::remove_file)
}

fn needs_linker(crate_type: &str) -> bool {
    matches!(crate_type, "dylib" | "cdylib" | "staticlib")
}

/// Points `name=libname.so` at the rlib that was built in its place, if one was.
fn prefer_rlib(external: &str) -> Option<String> {
    let (name, path) = external.split_once('=')?;
    let path = Path::new(path);
    let stem = path.file_stem()?.to_str()?;
    let rlib = match path.extension()?.to_str()? {
        "so" | "dylib" => path.with_extension("rlib"),
        "dll" => path.with_file_name(format!("lib{stem}.rlib")),
        _ => return None,
    };
    rlib.exists().then(|| format!("{name}={}", rlib.display()))
}

impl Invocation {
    fn has(&self, flag: &str) -> bool {
        self.args.iter().any(|arg| arg == flag)
    }

    /// The values of `flag value` and `flag=value`.
    fn values<'a>(&'a self, flag: &'a str) -> impl Iterator<Item = &'a str> {
        self.args.iter().enumerate().filter_map(move |(index, arg)| match arg.strip_prefix(flag)? {
            "" => self.args.get(index + 1).map(String::as_str),
            rest => rest.strip_prefix('='),
        })
    }

    fn value<'a>(&'a self, flag: &'a str) -> Option<&'a str> {
        self.values(flag).next()
    }

    /// The crate's own path in the output folder, with this extension.
    fn output(&self, extension: &str) -> PathBuf {
        let name = self.value("--crate-name").unwrap_or_default();
        let extra = self.value("extra-filename").unwrap_or_default();
        Path::new(self.value("--out-dir").unwrap_or(".")).join(format!("{name}{extra}.{extension}"))
    }

    /// The files that cargo expects, whose names depend on the target.
    fn expected_files(&self) -> io::Result<Vec<PathBuf>> {
        let mut query = Command::new(&self.rustc);
        query.args(["-", "--print=file-names", "-Zunstable-options"]).stdin(Stdio::null());
        for flag in ["--crate-name", "--crate-type", "--target"] {
            query.args(self.values(flag).map(|value| format!("{flag}={value}")));
        }
        query.args(self.value("extra-filename").map(|extra| format!("-Cextra-filename={extra}")));
        let names = String::from_utf8_lossy(&query.output()?.stdout).into_owned();
        Ok(names.lines().map(|name| Path::new(self.value("--out-dir").unwrap_or(".")).join(name)).collect())
    }

    /// Nothing is ever linked, so every kind of library is built as an rlib.
    fn run_driver(&self, extra: &[String], export: Option<&Path>) -> io::Result<u8> {
        let mut args = vec!["--sysroot".to_owned(), variable("MIRSCOPE_SYSROOT")?];
        args.extend(fuzz::cfg().map(String::from));
        let has_rlib = self.values("--crate-type").any(|kind| kind == "lib" || kind == "rlib");
        for arg in &self.args {
            match args.last().map(String::as_str) {
                Some("--crate-type") if needs_linker(arg) && has_rlib => drop(args.pop()),
                Some("--crate-type") if needs_linker(arg) => args.push("rlib".to_owned()),
                Some("--extern") => args.push(prefer_rlib(arg).unwrap_or_else(|| arg.clone())),
                _ => args.push(arg.clone()),
            }
        }
        let mut driver = Command::new(variable("MIRSCOPE_DRIVER")?);
        // Cargo hides this variable from build scripts, which run the compiler to probe for features.
        driver.env("RUSTC_BOOTSTRAP", "1").envs(export.map(|path| ("MIRSCOPE_EXPORT", path)));
        // The shortest limit on a command line is Windows's.
        if args.iter().map(|arg| arg.len() + 3).sum::<usize>() < 30_000 {
            return run(driver.args(args).args(extra));
        }
        let file = self.output("args");
        fs::write(&file, args.join("\n"))?;
        run(driver.arg(format!("@{}", file.display())).args(extra))
    }

    /// Makes cargo build this crate again once the variable has another value.
    fn depend_on(&self, key: &str) -> io::Result<()> {
        match fs::File::options().append(true).open(self.output("d")) {
            Ok(mut dep_info) => writeln!(dep_info, "\n# env-dep:{key}={}", variable(key)?),
            // A build script's probe has no dep-info.
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            Err(error) => Err(error),
        }
    }

    fn build_library(&self) -> io::Result<u8> {
        let code = self.run_driver(&[], None)?;
        if code == 0 {
            self.depend_on("MIRSCOPE_LIBRARY_KEY")?;
            if self.values("--crate-type").any(needs_linker) {
                // Cargo builds a crate again for as long as one of its files is missing.
                for file in self.expected_files()?.iter().filter(|file| file.extension().is_none_or(|e| e != "rlib")) {
                    fs::write(file, "")?;
                }
            }
        }
        Ok(code)
    }

    /// In place of a program, cargo gets a few lines that tell mirscope what it is and where its IR lies.
    fn write_stub(&self, kind: &str, ir: &str, size: u64) -> io::Result<u8> {
        for file in self.expected_files()? {
            fs::write(&file, format!("mirscope program 1\n{kind}\n{size}\n{}\n{ir}\n", file.display()))?;
        }
        Ok(0)
    }

    fn export(&self) -> io::Result<u8> {
        // A new name each time, so that a run which is under way never reads another program than it planned for.
        let folder = self.output("ir");
        fs::create_dir_all(&folder)?;
        remove_all_but_newest(&folder)?;
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        let ir = folder.join(format!("{:x}.mir", now.as_micros()));
        let flags = words("MIRSCOPE_FLAGS")?;
        let code =
            if fuzz::is_on() { self.export_fuzz_target(&flags, &ir) } else { self.run_driver(&flags, Some(&ir)) }?;
        if code != 0 {
            return Ok(code);
        }
        self.depend_on("MIRSCOPE_EXPORT_KEY")?;
        cc::list_folders(&ir, self.values("-L"))?;
        let kind = if self.has("--test") { "harness" } else { "program" };
        self.write_stub(kind, &ir.display().to_string(), fs::metadata(&ir)?.len())
    }

    fn export_fuzz_target(&self, flags: &[String], ir: &Path) -> io::Result<u8> {
        let with = |args| Invocation { rustc: self.rustc.clone(), args };
        let code = with(fuzz::library_arguments(&self.args)).run_driver(flags, None)?;
        if code != 0 {
            return Ok(code);
        }
        let (name, plain) = (self.value("--crate-name").unwrap_or_default(), self.output("rlib"));
        let library = plain.with_file_name(format!("lib{}", plain.file_name().unwrap_or_default().display()));
        with(fuzz::program_arguments(&self.args, name, &self.output("rs"), &library)?).run_driver(flags, Some(ir))
    }

    /// A procedural macro's own tests are built for the host, against libraries without MIR.
    fn skip_host_test(&self) -> io::Result<u8> {
        fs::write(self.output("d"), "")?;
        self.write_stub("host", "", 0)
    }
}
