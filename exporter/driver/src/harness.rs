//! The tests of a test harness. `#[test]` leaves a marked constant beside the function, which describes it.

use rustc_hir::def::DefKind;
use rustc_hir::def_id::DefId;
use rustc_hir::find_attr;
use rustc_middle::mir::ConstValue;
use rustc_middle::ty::{Ty, TyCtxt, VariantDef};
use rustc_span::SyntaxContext;

use crate::exporter::Exporter;
use crate::text::{Attributes, Quoted};

impl Exporter<'_> {
    /// The rows of the `tests` table, sorted by path as the harness sorts them.
    pub fn tests(&mut self) -> Vec<String> {
        let tcx = self.tcx;
        if !tcx.sess.is_test_crate() {
            return Vec::new();
        }
        let marked = |item: rustc_hir::ItemId| {
            let definition = item.owner_id.to_def_id();
            let name = find_attr!(tcx, definition, RustcTestMarker(name) => *name)?;
            // A test inside a function is marked too, but the harness cannot name it.
            let mut parents = std::iter::successors(tcx.opt_parent(definition), |&child| tcx.opt_parent(child));
            parents.all(|parent| tcx.def_kind(parent) == DefKind::Mod).then_some((name.to_string(), definition))
        };
        let mut tests: Vec<_> = tcx.hir_free_items().filter_map(marked).collect();
        tests.sort_by(|(left, _), (right, _)| left.cmp(right));
        let row = |(name, definition): (String, DefId)| {
            // The constant has the span of the function, but counts as written by the attribute.
            let span = tcx.def_span(definition);
            let span = self
                .spans
                .locate(span.with_ctxt(SyntaxContext::root()))
                .map(|span| format!(" {}", span.text))
                .unwrap_or_default();
            let attributes = describe(tcx, definition).unwrap_or_default().trailing();
            format!("{attributes} {}{span}", Quoted(&name)).trim_start().to_owned()
        };
        tests.into_iter().map(row).collect()
    }
}

/// Nothing for a `#[test_case]` of a custom framework, whose type is its own.
fn describe(tcx: TyCtxt<'_>, test: DefId) -> Option<Attributes> {
    if !matches!(tcx.def_kind(test), DefKind::Const { .. }) {
        return None;
    }
    let whole = Value { tcx, value: tcx.const_eval_poly(test).ok()?, ty: tcx.type_of(test).skip_binder() };
    let description = whole.field("desc")?;
    let mut attributes = Attributes::default();
    attributes.flag("ignore", description.field("ignore")?.value.try_to_bool()?);
    if let Some(reason) = description.field("ignore_message")?.field("0") {
        let reason = reason.value.try_get_slice_bytes_for_diagnostics(tcx)?;
        attributes.value("reason", Quoted(&String::from_utf8_lossy(reason)));
    }
    attributes.flag("should_panic", description.field("should_panic")?.open()?.0.name.as_str() != "No");
    Some(attributes)
}

#[derive(Clone, Copy)]
struct Value<'tcx> {
    tcx: TyCtxt<'tcx>,
    value: ConstValue,
    ty: Ty<'tcx>,
}

impl<'tcx> Value<'tcx> {
    fn open(self) -> Option<(&'tcx VariantDef, &'tcx [(ConstValue, Ty<'tcx>)])> {
        let adt = self.ty.ty_adt_def()?;
        let ty = self.tcx.erase_and_anonymize_regions(self.ty);
        let parts = self.tcx.try_destructure_mir_constant_for_user_output(self.value, ty)?;
        Some((adt.variant(parts.variant?), parts.fields))
    }

    fn field(self, name: &str) -> Option<Self> {
        let (variant, values) = self.open()?;
        let (value, ty) = values[variant.fields.iter().position(|field| field.name.as_str() == name)?];
        Some(Self { value, ty, ..self })
    }
}
