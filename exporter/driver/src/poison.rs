//! Failures that belong to one piece of the program, and are reported only if a run reaches it.

use std::cell::Cell;
use std::fmt::{self, Display};
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use rustc_errors::annotate_snippet_emitter_writer::AnnotateSnippetEmitter;
use rustc_errors::{AutoStream, FatalErrorMarker};
use rustc_middle::ty::TyCtxt;

use crate::text::Quoted;

#[derive(Clone)]
pub enum Poison {
    CompileError(String),
    Unsupported(String),
}

pub type Fallible<T> = Result<T, Poison>;

impl Display for Poison {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CompileError(message) => write!(out, "compile_error({})", Quoted(message)),
            Self::Unsupported(message) => write!(out, "unsupported({})", Quoted(message)),
        }
    }
}

/// What rustc would have printed since it was last asked.
#[derive(Clone, Default)]
pub struct Diagnostics {
    printed: Arc<Mutex<Vec<u8>>>,
    errors: Arc<AtomicUsize>,
}

impl Diagnostics {
    pub fn capture(tcx: TyCtxt<'_>) -> Self {
        let captured = Self::default();
        let sink: Box<dyn io::Write + Send> = Box::new(captured.clone());
        let emitter = AnnotateSnippetEmitter::new(AutoStream::never(sink)).sm(Some(tcx.sess.psess.clone_source_map()));
        tcx.dcx().set_emitter(Box::new(emitter));
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !SURVIVING.get() {
                report(info)
            }
        }));
        captured
    }

    /// How many pieces of code have been poisoned because rustc cannot build them.
    pub fn error_count(&self) -> usize {
        self.errors.load(Ordering::Relaxed)
    }

    /// rustc words an error only the first time it meets it, so the caller has words of its own ready.
    pub fn poison(&self, otherwise: impl FnOnce() -> String) -> Poison {
        self.errors.fetch_add(1, Ordering::Relaxed);
        let printed = std::mem::take(&mut *self.printed.lock().unwrap());
        let printed = String::from_utf8_lossy(&printed);
        let from_error = if printed.starts_with("error") { Some(0) } else { printed.find("\nerror") };
        let message = from_error.and_then(|at| printed[at..].split_once(": "));
        Poison::CompileError(message.map_or_else(otherwise, |(_, message)| message.trim_end().to_owned()))
    }

    /// Some queries (an overflow in the trait solver, a cycle) stop the compiler instead of returning an error. And
    /// a bug in rustc or here should cost only the runs that reach the code that shows it.
    pub fn survive<T>(&self, work: impl FnOnce() -> Fallible<T>) -> Fallible<T> {
        let outer = SURVIVING.replace(true);
        let result = panic::catch_unwind(AssertUnwindSafe(work));
        SURVIVING.set(outer);
        result.unwrap_or_else(|payload| {
            if payload.is::<FatalErrorMarker>() {
                return Err(self.poison(|| "rustc could not monomorphise this code".to_owned()));
            }
            let message = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied());
            let (Poison::CompileError(cause) | Poison::Unsupported(cause)) =
                self.poison(|| message.unwrap_or("a panic").to_owned());
            Err(Poison::Unsupported(format!("code that the exporter fails on ({cause})")))
        })
    }
}

thread_local! {
    static SURVIVING: Cell<bool> = const { Cell::new(false) };
}

impl io::Write for Diagnostics {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.printed.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
