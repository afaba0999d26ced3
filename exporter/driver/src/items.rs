//! Items, and how one mentions another.
//!
//! While an item is being written, each number that stands for another item follows a control character that says of
//! which kind that is. Strings escape those characters, so sealing the text finds every mention and nothing else.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::hash::Hasher;

use rustc_data_structures::fingerprint::Fingerprint;
use rustc_data_structures::fx::FxIndexSet;

use crate::compat::StableHasher;

/// Each has its own numbers. In this order they are written, but for the crates, which are rows of a table.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Space {
    Table,
    Function,
    Type,
    Global,
    Vtable,
    File,
    Crate,
}

pub const SPACES: [Space; 7] =
    [Space::Table, Space::Function, Space::Type, Space::Global, Space::Vtable, Space::File, Space::Crate];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Mention(pub Space, pub usize);

impl Display for Mention {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Write::write_char(out, char::from(self.0 as u8))?;
        self.1.fmt(out)
    }
}

pub struct Item {
    /// The letter that the index gives to the item's keyword.
    pub tag: char,
    pub text: String,
}

/// An item as it goes into the file.
#[derive(Clone)]
pub struct Sealed {
    pub tag: char,
    pub text: Cow<'static, [u8]>,
    pub lines: usize,
    /// A hash of the text, with each mention's place in `mentions` in place of its number.
    pub shape: Fingerprint,
    pub mentions: Vec<Mention>,
}

/// The items of each space, in the order of their numbers.
pub type Items = [Vec<Sealed>; SPACES.len()];

impl Item {
    pub fn seal(self) -> Sealed {
        let mut text = Vec::with_capacity(self.text.len());
        let mut shape = StableHasher::new();
        let mut mentions = FxIndexSet::default();
        let mut rest = self.text.as_bytes();
        while let Some(at) = rest.iter().position(|&byte| usize::from(byte) < SPACES.len()) {
            let space = SPACES[usize::from(rest[at])];
            let digits = &rest[at + 1..][..rest[at + 1..].iter().take_while(|byte| byte.is_ascii_digit()).count()];
            let number = digits.iter().fold(0, |number, digit| number * 10 + usize::from(digit - b'0'));
            shape.write(&rest[..=at]);
            shape.write_u32(mentions.insert_full(Mention(space, number)).0 as u32);
            text.extend_from_slice(&rest[..at]);
            text.extend_from_slice(digits);
            rest = &rest[at + 1 + digits.len()..];
        }
        shape.write(rest);
        text.extend_from_slice(rest);
        Sealed {
            tag: self.tag,
            lines: text.iter().filter(|&&byte| byte == b'\n').count(),
            text: text.into(),
            shape: shape.finish(),
            mentions: mentions.into_iter().collect(),
        }
    }
}
