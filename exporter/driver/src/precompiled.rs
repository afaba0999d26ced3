//! The precompiled part of the standard library: what nearly every program reaches, exported once from `everyday.rs`.
//!
//! It is most of a small program's export. An export that starts from it copies its items, numbers and all, and
//! writes only what they lack. An instance from the standard library means the same in every program, as long as the
//! libraries and the compiler's options are the same; where they are not, the precompiled part is not used.

use std::fs;
use std::hash::BuildHasher;
use std::io::{self, Write};
use std::path::Path;

use rustc_data_structures::fingerprint::Fingerprint;
use rustc_data_structures::fx::{FxBuildHasher, FxHashMap};
use rustc_data_structures::memmap::Mmap;
use rustc_hir::def_id::{CrateNum, LOCAL_CRATE};
use rustc_middle::ty::TyCtxt;
use rustc_serialize::opaque::{FileEncoder, MemDecoder};
use rustc_serialize::{Decodable, Decoder, Encodable, Encoder};
use rustc_session::config::Options;
use rustc_span::RealFileName;

use crate::compat::{self, Identifiable, StableHasher};
use crate::exporter::Imports;
use crate::items::{Items, Mention, SPACES, Sealed, Space};
use crate::keys::hash;

/// The driver's own flag that asks for a precompiled part in place of an export.
pub const FLAG: &str = "--mirscope-precompile";

#[derive(Default)]
pub struct Precompiled {
    pub items: Items,
    /// The name of each item, and the predicates of each trait object type, by `identity`.
    pub names: FxHashMap<Fingerprint, String>,
    /// How many different predicates print alike.
    pub homonyms: FxHashMap<String, usize>,
    /// The predicates that it has vtables for.
    pub implemented: Vec<String>,
    /// The predicates that its code upcasts, and what to.
    pub upcasts: Vec<(String, String)>,
    pub imports: Imports,
    /// In the order of their numbers.
    pub crates: Vec<CrateNum>,
}

/// Stands for one of rustc's values in every compilation.
pub fn identity(tcx: TyCtxt<'_>, space: Space, value: impl Identifiable) -> Fingerprint {
    let mut hasher = StableHasher::new();
    compat::hash_without_spans(tcx, (space as u8, value), &mut hasher);
    hasher.finish()
}

fn crate_identity(tcx: TyCtxt<'_>, krate: CrateNum) -> Fingerprint {
    hash((tcx.stable_crate_id(krate), tcx.crate_hash(krate)))
}

/// A hash of every option that rustc tracks, but for those known to leave the standard library's items as they are.
fn options_identity(tcx: TyCtxt<'_>) -> u64 {
    let (mut options, plain) = (tcx.sess.opts.clone(), Options::default());
    macro_rules! forget {
        ($($($part:ident).+),*) => { $(options.$($part).+ = plain.$($part).+;)* };
    }
    compat::forget_driver_state(&mut options);
    options.working_dir = RealFileName::empty();
    forget!(crate_name, crate_types, edition, test, libs, logical_env, cg.metadata, cg.prefer_dynamic);
    forget!(lint_opts, lint_cap, trimmed_def_paths, json_artifact_notifications, json_future_incompat);
    forget!(output_types, unstable_opts.binary_dep_depinfo);
    forget!(unstable_opts.checksum_hash_algorithm, error_format);
    forget!(optimize, cg.opt_level, cg.lto, cg.embed_bitcode, debuginfo, cg.debuginfo, cg.split_debuginfo);
    // What these two come to is `debug_assertions`, which stays.
    forget!(cg.debug_assertions, cg.overflow_checks);
    hash((options.dep_tracking_hash(false), tcx.sess.overflow_checks())).to_smaller_hash().as_u64()
}

/// Every export reads all of the precompiled part, so this is the quickest hash at hand.
fn checksum(bytes: &[u8]) -> [u8; 8] {
    FxBuildHasher.hash_one(bytes).to_le_bytes()
}

impl Precompiled {
    pub fn name(&self, tcx: TyCtxt<'_>, space: Space, value: impl Identifiable) -> Option<&str> {
        if self.names.is_empty() { None } else { self.names.get(&identity(tcx, space, value)).map(String::as_str) }
    }

    pub fn write(&self, tcx: TyCtxt<'_>, path: &Path) -> io::Result<()> {
        let out = &mut FileEncoder::new(path)?;
        let crates: Vec<_> = self.crates[1..].iter().map(|&krate| crate_identity(tcx, krate)).collect();
        (options_identity(tcx), crates).encode(out);
        for items in &self.items {
            out.emit_usize(items.len());
            for item in items {
                (item.tag, item.lines, item.shape, &item.mentions, item.text.len()).encode(out);
                out.emit_raw_bytes(&item.text);
            }
        }
        (&self.names, &self.homonyms, &self.implemented, &self.upcasts, &self.imports).encode(out);
        out.finish().map_err(|(_, error)| error)?;
        fs::File::options().append(true).open(path)?.write_all(&checksum(&fs::read(path)?))
    }

    /// Nothing if the file is missing, empty or damaged, or does not suit this compilation.
    pub fn read(tcx: TyCtxt<'_>, path: &Path) -> Option<Self> {
        // SAFETY: A precompiled part is never changed in place.
        let file = Box::leak(Box::new(unsafe { Mmap::map(fs::File::open(path).ok()?) }.ok()?));
        let Some((bytes, _)) = file.split_last_chunk().filter(|(bytes, sum)| checksum(bytes) == **sum) else {
            // mirscope makes a precompiled part that is missing again.
            let _ = (!file.is_empty()).then(|| fs::remove_file(path));
            return None;
        };
        let input = &mut MemDecoder::new(bytes, 0).ok()?;
        let (options, crates): (u64, Vec<Fingerprint>) = Decodable::decode(input);
        if options != options_identity(tcx) {
            return None;
        }
        let loaded = |wanted| tcx.crates(()).iter().copied().find(|&krate| crate_identity(tcx, krate) == wanted);
        let crates = std::iter::once(Some(LOCAL_CRATE)).chain(crates.into_iter().map(loaded)).collect::<Option<_>>()?;
        let items = SPACES.map(|_| (0..input.read_usize()).map(|_| read_item(input, bytes)).collect());
        let (names, homonyms, implemented, upcasts, imports) = Decodable::decode(input);
        Some(Self { items, names, homonyms, implemented, upcasts, imports, crates })
    }
}

fn read_item(input: &mut MemDecoder<'_>, bytes: &'static [u8]) -> Sealed {
    let (tag, lines, shape, mentions, length): (_, _, _, _, usize) = Decodable::decode(input);
    let text = &bytes[input.position()..][..length];
    input.read_raw_bytes(length);
    Sealed { tag, text: text.into(), lines, shape, mentions }
}

impl<E: Encoder> Encodable<E> for Mention {
    fn encode(&self, out: &mut E) {
        (self.0 as u8, self.1).encode(out);
    }
}

impl<D: Decoder> Decodable<D> for Mention {
    fn decode(input: &mut D) -> Self {
        Self(SPACES[usize::from(input.read_u8())], input.read_usize())
    }
}
