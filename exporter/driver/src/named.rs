//! The target's C constants and types, which the shims of its operating system ask for by name.

use rustc_data_structures::fx::FxHashSet;
use rustc_hir::def::{DefKind, Res};
use rustc_hir::def_id::DefId;
use rustc_middle::ty::{Instance, TyCtxt};

use crate::exporter::{Exporter, is_from_sysroot};
use crate::globals::Global;
use crate::text::Quoted;

/// Each list of names, with the module that they are looked up in. Evaluating all of libc would double an export's time.
const SOURCES: [(&str, &[&str], &str); 2] = [
    ("libc", &["libc"], include_str!("names/libc.txt")),
    ("windows", &["std", "sys", "pal", "windows", "c"], include_str!("names/windows.txt")),
];

/// Finds an item of the sysroot by its path.
pub fn resolve(tcx: TyCtxt<'_>, path: &[&str]) -> Option<DefId> {
    let (krate, rest) = path.split_first()?;
    let mut crates = tcx.crates(()).iter().copied();
    let krate = crates.find(|&found| tcx.crate_name(found).as_str() == *krate && is_from_sysroot(tcx, found))?;
    rest.iter().try_fold(krate.as_def_id(), |module, name| {
        tcx.module_children(module).iter().find(|child| child.ident.as_str() == *name)?.res.opt_def_id()
    })
}

impl Exporter<'_> {
    /// The rows of the `names` table. A name that the target lacks is left out.
    pub fn named(&mut self) -> Vec<String> {
        let tcx = self.tcx;
        let mut rows = Vec::new();
        if tcx.lang_items().panic_location().is_some() {
            rows.push(format!("\"Location\" = type {}", self.ty(tcx.caller_location_ty().peel_refs())));
        }
        for (prefix, path, names) in SOURCES {
            let Some(module) = resolve(tcx, path) else { continue };
            let lines = names.lines().filter(|line| !line.starts_with('#'));
            let wanted: FxHashSet<_> = lines.flat_map(str::split_whitespace).collect();
            for child in tcx.module_children(module) {
                if let Res::Def(kind, definition) = child.res
                    && wanted.contains(child.ident.as_str())
                    && let Some(value) = self.named_value(kind, definition)
                {
                    rows.push(format!("{} = {value}", Quoted(&format!("{prefix}::{}", child.ident))));
                }
            }
        }
        rows
    }

    fn named_value(&mut self, kind: DefKind, definition: DefId) -> Option<String> {
        let (tcx, env) = (self.tcx, self.env);
        let ty = || Instance::mono(tcx, definition).ty(tcx, env);
        match kind {
            DefKind::Struct | DefKind::Union | DefKind::Enum | DefKind::TyAlias => {
                Some(format!("type {}", self.value_ty(ty()).ok()?))
            }
            DefKind::Const { .. } if ty().is_adt() => {
                let memory = tcx.const_eval_poly_to_alloc(definition).ok()?.alloc_id;
                Some(format!("static {}", self.global(Global::Memory(memory))))
            }
            DefKind::Const { .. } => {
                let int = tcx.const_eval_poly(definition).ok()?.try_to_scalar_int()?;
                Some(if ty().is_signed() {
                    int.to_int(int.size()).to_string()
                } else {
                    int.to_bits_unchecked().to_string()
                })
            }
            _ => None,
        }
    }
}
