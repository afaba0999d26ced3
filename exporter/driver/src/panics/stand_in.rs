//! The function that runs in place of a callee in which a panic is injected.

use rustc_hir::def_id::DefId;
use rustc_middle::mir::ConstValue;
use rustc_middle::mir::interpret::CTFE_ALLOC_SALT;
use rustc_middle::ty::{Instance, Ty, TyCtxt};

use crate::body::BodyWriter;
use crate::compat::{self, LangItem};
use crate::poison::{Fallible, Poison};
use crate::text::{Attributes, list, put};

/// In the registry of functions, this tells a stand-in from the function itself.
pub const STAND_IN: &str = "stand-in";

const MESSAGE: &str = "a panic that mirscope has injected";

impl<'tcx> BodyWriter<'_, 'tcx> {
    /// It panics at once and drops its arguments, as `{ panic!() }` would. For drop glue it panics once the value is
    /// dropped, since the fields of a type whose `Drop` panics are dropped too.
    pub fn write_stand_in(self, mut attributes: Attributes, name: &str) -> Fallible<String> {
        let Self { exporter, body, instance, local_types, .. } = self;
        let missing = || Poison::Unsupported("a panic without the lang item `panic`".to_owned());
        let panic = exporter.lang_function(LangItem::Panic).ok_or_else(missing)?;
        let tcx = exporter.tcx;
        let bytes = tcx.allocate_bytes_dedup(MESSAGE.as_bytes(), CTFE_ALLOC_SALT);
        let message = ConstValue::Slice { alloc_id: bytes, meta: MESSAGE.len() as u64 };
        let message = exporter.constant(message, Ty::new_imm_ref(tcx, tcx.lifetimes.re_erased, tcx.types.str_))?;
        let span = exporter.spans.locate(tcx.def_span(blamed_item(tcx, instance)));
        if let Some(span) = span {
            attributes.value("span", &span.text);
        }
        if let Some(spread) = body.spread_arg {
            attributes.value("spread", format_args!("{spread:?}"));
        }
        let arguments: Vec<(usize, Ty<'tcx>)> =
            body.args_iter().map(|local| (local.index(), local_types[local.index()])).collect();
        let parameters = arguments.iter().map(|&(number, ty)| Ok(format!("_{number}: {}", exporter.value_ty(ty)?)));
        let parameters = list(parameters.collect::<Fallible<Vec<_>>>()?);
        let (result, never) = (exporter.value_ty(local_types[0])?, arguments.len() + 1);
        let mut out = format!("{attributes}\nfn {name}({parameters}) -> {result} {{\n    let _{never}: !;\n");
        let mut block = 0;
        if compat::dropped_type(instance.def).is_some() {
            put!(out, "    bb0: {{ _0 = {}(move _1) -> bb1; }}\n", exporter.function(instance));
            block += 1;
        }
        put!(out, "    bb{block}: {{ _{never} = {panic}({message}) -> [unwind: bb{}]; }}\n", block + 1);
        for &(number, ty) in arguments.iter().rev() {
            if let Some(glue) = exporter.drop_glue(ty) {
                block += 1;
                let edges = format!("[return: bb{}, unwind terminate(cleanup)]", block + 1);
                put!(out, "    bb{block} (cleanup): {{ drop(_{number}, {glue}) -> {edges}; }}\n");
            }
        }
        put!(out, "    bb{} (cleanup): {{ resume; }}\n}}\n", block + 1);
        Ok(out)
    }
}

/// Where a user would write the panic: in the function, or for glue in the type's `Drop` if it has one.
fn blamed_item<'tcx>(tcx: TyCtxt<'tcx>, instance: Instance<'tcx>) -> DefId {
    let Some(adt) = compat::dropped_type(instance.def).and_then(Ty::ty_adt_def) else { return instance.def_id() };
    adt.destructor(tcx).map_or(adt.did(), |destructor| destructor.did)
}
