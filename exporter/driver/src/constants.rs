//! Constant operands, and the intrinsics whose answer is one.

use rustc_abi::{Size, VariantIdx};
use rustc_middle::mir::interpret::{
    AllocInit, Allocation, CTFE_ALLOC_SALT, GlobalAlloc, Pointer, Scalar, alloc_range, read_target_uint,
    write_target_uint,
};
use rustc_middle::mir::{self, ConstValue};
use rustc_middle::ty::{self, Instance, Ty};
use rustc_span::{Span, sym};

use crate::exporter::Exporter;
use crate::globals::Global;
use crate::poison::Fallible;

impl<'tcx> Exporter<'tcx> {
    pub fn evaluate(&mut self, constant: mir::Const<'tcx>, span: Span) -> Fallible<ConstValue> {
        constant.eval(self.tcx, self.env, span).map_err(|_| {
            let poison = || self.diagnostics.poison(|| format!("the constant `{constant}` could not be evaluated"));
            self.failed_constants.entry(constant).or_insert_with(poison).clone()
        })
    }

    pub fn constant(&mut self, value: ConstValue, ty: Ty<'tcx>) -> Fallible<String> {
        let name = self.value_ty(ty)?;
        Ok(match value {
            ConstValue::ZeroSized if ty.is_unit() => "const ()".to_owned(),
            ConstValue::ZeroSized => format!("const zero_sized: {name}"),
            ConstValue::Scalar(Scalar::Int(int)) => match (ty.kind(), int.to_bits_unchecked()) {
                (ty::Bool, bits @ 0..=1) => format!("const {}", bits == 1),
                (ty::Int(_), _) => format!("const {}_{name}", int.to_int(int.size())),
                (ty::Uint(_), bits) => format!("const {bits}_{name}"),
                (_, bits) => format!("const {bits:#x}: {name}"),
            },
            ConstValue::Scalar(Scalar::Ptr(pointer, _)) => {
                let (provenance, offset) = pointer.into_raw_parts();
                format!("const {}: {name}", self.pointer(provenance.alloc_id(), offset.bytes())?)
            }
            ConstValue::Slice { alloc_id, meta } => format!("const {} len {meta}: {name}", self.pointer(alloc_id, 0)?),
            ConstValue::Indirect { alloc_id, offset } => {
                let global = self.global(match self.tcx.global_alloc(alloc_id) {
                    GlobalAlloc::Static(definition) => Global::Static(definition),
                    _ => Global::Memory(alloc_id),
                });
                match offset.bytes() {
                    0 => format!("const *{global}: {name}"),
                    offset => format!("const *{global} + {offset}: {name}"),
                }
            }
        })
    }

    fn string(&self, text: String) -> ConstValue {
        let meta = text.len() as u64;
        ConstValue::Slice { alloc_id: self.tcx.allocate_bytes_dedup(text.into_bytes(), CTFE_ALLOC_SALT), meta }
    }

    /// The result of an intrinsic whose types decide it. `known` holds the arguments that are constant integers.
    pub fn fold_intrinsic(&self, intrinsic: Instance<'tcx>, known: &[Option<u128>]) -> Fallible<Option<ConstValue>> {
        let tcx = self.tcx;
        let name = tcx.item_name(intrinsic.def_id());
        let Some(ty) = intrinsic.args.types().next() else { return Ok(None) };
        let number = |value: u64| ConstValue::from_target_usize(value, &tcx);
        Ok(Some(match (name, known) {
            (sym::size_of, _) => number(self.layout(ty)?.size.bytes()),
            (sym::align_of, _) => number(self.layout(ty)?.align.abi.bytes()),
            (sym::needs_drop, _) => ConstValue::from_bool(ty.needs_drop(tcx, self.env)),
            (sym::type_name, _) => self.string(rustc_const_eval::util::type_name(tcx, ty)),
            (sym::type_id, _) => self.type_id(ty),
            (sym::variant_count, _) => {
                let base = if let ty::Pat(base, _) = ty.kind() { *base } else { ty };
                number(base.ty_adt_def().map_or(0, |adt| adt.variants().len() as u64))
            }
            (sym::offset_of, &[Some(variant), Some(field)]) => {
                let part = self.layout(ty)?.for_variant(&self.layout_context(), VariantIdx::from_u32(variant as u32));
                number(part.fields.offset(field as usize).bytes())
            }
            _ => return Ok(None),
        }))
    }

    /// A `TypeId` is the type's hash, cut into pointers whose provenance names the type.
    fn type_id(&self, ty: Ty<'tcx>) -> ConstValue {
        let tcx = self.tcx;
        let layout = &tcx.data_layout;
        let mut hash = [0; 16];
        write_target_uint(layout.endian, &mut hash, tcx.type_id_hash(ty).as_u128()).expect("the hash has 16 bytes");
        let provenance = tcx.reserve_and_set_type_id_alloc(ty);
        let width = layout.pointer_size();
        let mut memory =
            Allocation::new(Size::from_bytes(hash.len()), layout.pointer_align().abi, AllocInit::Uninit, ());
        for (index, part) in (0..).zip(hash.chunks(width.bytes_usize())) {
            let offset = read_target_uint(layout.endian, part).expect("a pointer fits in 128 bits");
            let pointer = Scalar::from_pointer(Pointer::new(provenance.into(), Size::from_bytes(offset)), &tcx);
            memory.write_scalar(&tcx, alloc_range(width * index, width), pointer).expect("the range is in bounds");
        }
        memory.mutability = ty::Mutability::Not;
        ConstValue::Indirect {
            alloc_id: tcx.reserve_and_set_memory_alloc(tcx.mk_const_alloc(memory)),
            offset: Size::ZERO,
        }
    }
}
