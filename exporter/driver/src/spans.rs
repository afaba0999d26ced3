//! Source positions, written `@FILE:LINE:COLUMN-[LINE:]COLUMN`, with `<` before the call of a macro.

use std::sync::Arc;

use rustc_data_structures::fingerprint::Fingerprint;
use rustc_data_structures::fx::{FxHashMap, FxHashSet};
use rustc_hir::def_id::CrateNum;
use rustc_middle::ty::TyCtxt;
use rustc_span::{BytePos, FileName, Pos, RemapPathScopeComponents, SourceFile, Span};

use crate::exporter::is_from_sysroot;
use crate::items::{Item, Mention, Space};
use crate::precompiled::{Precompiled, identity};
use crate::text::{Name, Quoted, put};

#[derive(Clone)]
pub struct Located {
    pub text: Name,
    /// The file of the code, and that of the macro call that wrote it.
    pub files: [usize; 2],
}

pub struct Spans<'tcx> {
    tcx: TyCtxt<'tcx>,
    sysroot_crates: FxHashSet<CrateNum>,
    precompiled: &'tcx Precompiled,
    numbers: FxHashMap<BytePos, usize>,
    /// Those that the precompiled part lacks.
    files: Vec<Arc<SourceFile>>,
    known: FxHashMap<Span, Located>,
}

impl<'tcx> Spans<'tcx> {
    pub fn new(tcx: TyCtxt<'tcx>, precompiled: &'tcx Precompiled) -> Self {
        let sysroot_crates = tcx.crates(()).iter().copied().filter(|&krate| is_from_sysroot(tcx, krate)).collect();
        Self {
            tcx,
            sysroot_crates,
            precompiled,
            numbers: FxHashMap::default(),
            files: Vec::new(),
            known: FxHashMap::default(),
        }
    }

    pub fn is_in_sysroot(&self, krate: CrateNum) -> bool {
        self.sysroot_crates.contains(&krate)
    }

    /// Nothing for code that the compiler made up.
    pub fn locate(&mut self, span: Span) -> Option<Located> {
        if span.is_dummy() {
            return None;
        }
        if let Some(known) = self.known.get(&span) {
            return Some(known.clone());
        }
        let (file, range) = self.range(span);
        let mut text = format!("@{range}");
        let mut files = [file; 2];
        let call = span.source_callsite();
        if !call.is_dummy() && !call.source_equal(span) {
            let (file, range) = self.range(call);
            put!(text, "<{range}");
            files[1] = file;
        }
        let located = Located { text: text.into(), files };
        self.known.insert(span, located.clone());
        Some(located)
    }

    /// What `Location::caller()` says of a call at `call`, unless that is where `written` or its macro call starts.
    pub fn caller(&mut self, call: Span, written: Span) -> Option<String> {
        let call = call.ctxt().outer_expn().expansion_cause().unwrap_or(call);
        let (number, file) = self.file(call.lo());
        let (line, column) = position(&file, call.lo());
        // A `Location` counts the width of tabs and wide characters. That needs the text, and std has neither.
        let shown =
            if self.is_in_sysroot(file.cnum) { column } else { file.lookup_file_pos_with_col_display(call.lo()).2 + 1 };
        (call.lo() != written.source_callsite().lo() || shown != column)
            .then(|| format!("@{}:{line}:{shown}-{shown}", Mention(Space::File, number)))
    }

    fn file(&mut self, at: BytePos) -> (usize, Arc<SourceFile>) {
        let file = self.tcx.sess.source_map().lookup_source_file(at);
        let number = self.numbers.entry(file.start_pos).or_insert_with(|| {
            let inherited =
                self.precompiled.name(self.tcx, Space::File, file.stable_id).and_then(|name| name.parse().ok());
            inherited.unwrap_or_else(|| {
                self.files.push(file.clone());
                self.precompiled.items[Space::File as usize].len() + self.files.len() - 1
            })
        });
        (*number, file)
    }

    /// What a precompiled part needs to find these files again.
    pub fn identities(&self) -> impl Iterator<Item = (Fingerprint, String)> {
        let number = |file: &SourceFile| self.numbers[&file.start_pos].to_string();
        self.files.iter().map(move |file| (identity(self.tcx, Space::File, file.stable_id), number(file)))
    }

    fn range(&mut self, span: Span) -> (usize, String) {
        let (number, file) = self.file(span.lo());
        let (line, column) = position(&file, span.lo());
        let (end_line, end_column) = position(&file, span.hi().min(file.end_position()));
        let mention = Mention(Space::File, number);
        let text = if line == end_line {
            format!("{mention}:{line}:{column}-{end_column}")
        } else {
            format!("{mention}:{line}:{column}-{end_line}:{end_column}")
        };
        (number, text)
    }

    pub fn items(&self) -> Vec<Item> {
        let item = |file: &Arc<SourceFile>| {
            let number = Mention(Space::File, self.numbers[&file.start_pos]);
            let shown = file.name.display(RemapPathScopeComponents::MACRO).to_string_lossy();
            let path = path_of(file).unwrap_or_else(|| shown.to_string());
            let alias = if path == shown { String::new() } else { format!(" as {}", Quoted(&shown)) };
            Item { tag: 'p', text: format!("file #{number} {}{alias};", Quoted(&path)) }
        };
        self.files.iter().map(item).collect()
    }
}

fn path_of(file: &SourceFile) -> Option<String> {
    let path = match &file.name {
        // Another crate's relative paths start from the folder that it was compiled in.
        FileName::Real(real) => real
            .local_path()
            .filter(|path| path.is_absolute() || !file.is_imported())
            .unwrap_or(real.embeddable_name(RemapPathScopeComponents::MACRO).1),
        FileName::DocTest(path, _) => path,
        _ => return None,
    };
    // Without `..`, so that an editor's name for the file is the same string.
    let mut plain = std::path::PathBuf::new();
    for component in std::path::absolute(path).ok()?.components() {
        if component != std::path::Component::ParentDir || plain.is_symlink() || !plain.pop() {
            plain.push(component);
        }
    }
    Some(plain.to_string_lossy().into_owned())
}

/// The line and column, from 1, without loading the file's text.
fn position(file: &SourceFile, at: BytePos) -> (usize, usize) {
    let at = file.relative_position(at);
    let Some(line) = file.lookup_line(at) else { return (1, 1) };
    let start = file.lines()[line];
    let wide = &file.multibyte_chars[file.multibyte_chars.partition_point(|wide| wide.pos < start)..];
    let extra: usize = wide.iter().take_while(|wide| wide.pos < at).map(|wide| usize::from(wide.bytes) - 1).sum();
    // A doc test is compiled from a text of its own, whose lines are offset from those of the documented file.
    let shift = if let FileName::DocTest(_, shift) = file.name { shift } else { 0 };
    ((line + 1).saturating_add_signed(shift).max(1), (at - start).to_usize().saturating_sub(extra) + 1)
}
