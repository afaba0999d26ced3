//! Joins the items into one file, with the index that lets a reader find each without reading the others.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::text::put;

pub struct Item {
    /// The letter that the index gives to the item's keyword.
    pub tag: char,
    pub text: String,
}

/// Each list is in the order of its items' numbers.
pub struct Document {
    pub tables: Vec<Item>,
    pub functions: Vec<Item>,
    pub types: Vec<Item>,
    pub globals: Vec<Item>,
    pub vtables: Vec<Item>,
    pub files: Vec<Item>,
}

const VERSION_LINE: &str = "mirscope-ir 1\n\n";

/// A reader sees the old file or the whole new one, never a part.
pub fn write(path: &Path, document: &Document) -> io::Result<()> {
    let partial = path.with_added_extension(format!("{}.partial", std::process::id()));
    let written = fs::File::create(&partial)
        .and_then(|file| write_document(BufWriter::with_capacity(1 << 18, file), document))
        .and_then(|()| fs::rename(&partial, path));
    if written.is_err() {
        let _ = fs::remove_file(&partial);
    }
    written
}

fn write_document(mut out: impl Write, document: &Document) -> io::Result<()> {
    let Document { tables, functions, types, globals, vtables, files } = document;
    let spaces = [tables, functions, types, globals, vtables, files];
    out.write_all(VERSION_LINE.as_bytes())?;
    let mut offset = VERSION_LINE.len();
    let mut line = 1 + count_lines(VERSION_LINE);
    let mut index = String::new();
    for items in spaces {
        index.push_str("// ");
        for item in items {
            put!(index, "{}{offset:08x}{line:07x}", item.tag);
            out.write_all(item.text.as_bytes())?;
            out.write_all(b"\n")?;
            offset += item.text.len() + 1;
            line += count_lines(&item.text) + 1;
        }
        index.push('\n');
    }
    let counts = spaces.map(|items| items.len().to_string()).join(" ");
    writeln!(out, "{index}// index {offset} {counts}")?;
    out.flush()
}

fn count_lines(text: &str) -> usize {
    text.bytes().filter(|&byte| byte == b'\n').count()
}
