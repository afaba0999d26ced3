//! The IR's tokens.

use std::fmt::{self, Display, Write};
use std::rc::Rc;

/// How one item refers to another, or to a type. It is cloned far more often than it is made.
pub type Name = Rc<str>;

/// `write!` for a `String`, which cannot fail.
macro_rules! put {
    ($out:expr, $($format:tt)*) => {{
        let _ = std::fmt::Write::write_fmt(&mut $out, format_args!($($format)*));
    }};
}
pub(crate) use put;

/// A string literal.
pub struct Quoted<'a>(pub &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_char('"')?;
        let mut rest = self.0;
        while let Some(at) = rest.bytes().position(needs_escape) {
            out.write_str(&rest[..at])?;
            escape(rest.as_bytes()[at], out)?;
            rest = &rest[at + 1..];
        }
        out.write_str(rest)?;
        out.write_char('"')
    }
}

/// A byte string literal.
pub struct Bytes<'a>(pub &'a [u8]);

impl Display for Bytes<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("b\"")?;
        for &byte in self.0 {
            if needs_escape(byte) || !byte.is_ascii() { escape(byte, out)? } else { out.write_char(byte.into())? }
        }
        out.write_char('"')
    }
}

/// `base64 "…"`, which is shorter and quicker to read than escapes.
pub fn base64(bytes: &[u8]) -> String {
    const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let mut out = Vec::with_capacity(bytes.len() / 3 * 4 + 16);
    out.extend(b"base64 \"");
    for group in bytes.chunks(3) {
        let bits = (0..3).fold(0, |bits, index| bits << 8 | usize::from(group.get(index).copied().unwrap_or(0)));
        let digit = |index: usize| if index <= group.len() { DIGITS[bits >> (18 - 6 * index) & 63] } else { b'=' };
        out.extend([digit(0), digit(1), digit(2), digit(3)]);
    }
    out.push(b'"');
    String::from_utf8(out).expect("the digits are ASCII")
}

fn needs_escape(byte: u8) -> bool {
    byte.is_ascii_control() || byte == b'"' || byte == b'\\'
}

fn escape(byte: u8, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    match byte {
        0 => out.write_str("\\0"),
        b'\n' => out.write_str("\\n"),
        b'"' | b'\\' => write!(out, "\\{}", char::from(byte)),
        _ => write!(out, "\\x{byte:02x}"),
    }
}

/// The `#[…]` line before an item, or the one at the end of a call.
#[derive(Default)]
pub struct Attributes(String);

impl Attributes {
    pub fn flag(&mut self, name: &str, present: bool) {
        if present {
            self.0.push_str(if self.0.is_empty() { "" } else { ", " });
            self.0.push_str(name);
        }
    }

    pub fn value(&mut self, name: &str, value: impl Display) {
        self.flag(name, true);
        put!(self.0, "({value})");
    }

    /// With a space before them, or nothing.
    pub fn trailing(&self) -> String {
        if self.0.is_empty() { String::new() } else { format!(" {self}") }
    }
}

impl Display for Attributes {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "#[{}]", self.0)
    }
}

pub fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut out = String::new();
    for item in items {
        let comma = if out.is_empty() { "" } else { ", " };
        put!(out, "{comma}{item}");
    }
    out
}
