//! Joins the items into one file, with the index that lets a reader find each without reading the others.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::time::UNIX_EPOCH;

use rustc_span::{SourceFileHash, SourceFileHashAlgorithm};

use crate::items::{Items, Space};
use crate::keys::{hash, keys};
use crate::text::put;

pub struct Document {
    pub items: Items,
    /// How many of the functions come from the precompiled part.
    pub inherited: usize,
}

const VERSION_LINE: &str = "mirscope-ir 2\n\n";

/// A reader sees the old file or the whole new one, never a part.
pub fn replace(path: &Path, write: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<()> {
    let partial = path.with_added_extension(format!("{}.partial", std::process::id()));
    let written = write(&partial).and_then(|()| fs::rename(&partial, path));
    if written.is_err() {
        let _ = fs::remove_file(&partial);
    }
    written
}

pub fn write(path: &Path, document: &Document) -> io::Result<()> {
    replace(path, |partial| write_items(BufWriter::with_capacity(1 << 18, fs::File::create(partial)?), document))?;
    let text = keys_text(&fs::metadata(path)?, document)?;
    replace(&path.with_added_extension("keys"), |partial| fs::write(partial, text))
}

fn write_items(mut out: impl Write, document: &Document) -> io::Result<()> {
    let spaces = &document.items[..Space::Crate as usize];
    out.write_all(VERSION_LINE.as_bytes())?;
    let mut offset = VERSION_LINE.len();
    let mut line = 1 + VERSION_LINE.lines().count();
    let mut index = String::new();
    let mut counts = String::new();
    for items in spaces {
        index.push_str("// ");
        for item in items {
            put!(index, "{}{offset:08x}{line:07x}", item.tag);
            out.write_all(&item.text)?;
            out.write_all(b"\n")?;
            offset += item.text.len() + 1;
            line += item.lines + 1;
        }
        index.push('\n');
        put!(counts, " {}", items.len());
    }
    writeln!(out, "{index}// index {offset}{counts}")?;
    out.flush()
}

/// What runner/code-cache/item-keys.ts reads. The keys are apart from the export, and name its size and time, since they
/// are wrong for a copy that someone has edited.
fn keys_text(export: &fs::Metadata, document: &Document) -> io::Result<String> {
    let keys = keys(&document.items);
    let time = export.modified()?.duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
    let inherited = document.inherited;
    let precompiled = hash(&keys[Space::Function as usize][..inherited]).to_hex();
    let mut text = format!("mirscope-keys 1 {} {time} {inherited} {precompiled}\n", export.len());
    for space in &keys[Space::Function as usize..=Space::Vtable as usize] {
        for (first, second) in space.iter().map(|key| key.split()) {
            put!(text, "{:016x}{:08x}", first.as_u64(), second.as_u64() as u32);
        }
        text.push('\n');
    }
    for byte in SourceFileHash::new_in_memory(SourceFileHashAlgorithm::Sha1, &text).hash_bytes() {
        put!(text, "{byte:02x}");
    }
    Ok(text)
}
