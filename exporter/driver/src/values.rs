//! Places, operands and rvalues.

use rustc_middle::mir::{
    AggregateKind, CastKind, ConstOperand, Operand, Place, PlaceTy, ProjectionElem, RawPtrKind, Rvalue,
};
use rustc_middle::ty::adjustment::PointerCoercion;
use rustc_middle::ty::{self, ClosureKind, Instance, Ty};

use crate::body::BodyWriter;
use crate::compat::{self, OtherRvalue};
use crate::globals::Global;
use crate::poison::{Fallible, Poison};
use crate::text::{Quoted, list, put};

impl<'tcx> BodyWriter<'_, 'tcx> {
    pub fn place(&mut self, place: Place<'tcx>) -> Fallible<(String, Ty<'tcx>)> {
        let mut text = format!("_{}", place.local.index());
        let mut current = PlaceTy::from_ty(self.local_types[place.local.index()]);
        self.exporter.layout(current.ty)?;
        for step in place.projection {
            let step = self.monomorphise(step)?;
            match step {
                ProjectionElem::Deref => text = format!("(*{text})"),
                ProjectionElem::Field(field, _) => put!(text, ".{}", field.as_u32()),
                ProjectionElem::UnwrapUnsafeBinder(_) => text.push_str(".0"),
                ProjectionElem::Index(local) => put!(text, "[_{}]", local.index()),
                ProjectionElem::ConstantIndex { offset, from_end, .. } => {
                    put!(text, "[{}{offset}]", if from_end { "-" } else { "" });
                }
                ProjectionElem::Subslice { from, to, from_end } => {
                    put!(text, "[{from}..{}{to}]", if from_end { "-" } else { "" });
                }
                ProjectionElem::Downcast(_, variant) => match current.ty.kind() {
                    ty::Adt(adt, _) if adt.is_enum() => text = format!("({text} as {})", adt.variant(variant).name),
                    ty::Coroutine(..) => text = format!("({text} as {})", variant.as_u32()),
                    _ => {}
                },
                ProjectionElem::OpaqueCast(_) => {}
            }
            current = current.projection_ty(self.tcx, step);
            // So that the type counts as one that code handles.
            self.exporter.value_ty(current.ty)?;
        }
        Ok((text, current.ty))
    }

    pub fn operand(&mut self, operand: &Operand<'tcx>) -> Fallible<String> {
        match operand {
            Operand::Copy(place) => Ok(format!("copy {}", self.place(*place)?.0)),
            Operand::Move(place) => Ok(format!("move {}", self.place(*place)?.0)),
            Operand::Constant(constant) => self.constant(constant),
            Operand::RuntimeChecks(checks) => Ok(format!("const {}", checks.value(self.tcx.sess))),
        }
    }

    pub fn operands<'o>(&mut self, operands: impl IntoIterator<Item = &'o Operand<'tcx>>) -> Fallible<String>
    where
        'tcx: 'o,
    {
        Ok(list(operands.into_iter().map(|operand| self.operand(operand)).collect::<Fallible<Vec<_>>>()?))
    }

    pub fn operand_type(&self, operand: &Operand<'tcx>) -> Fallible<Ty<'tcx>> {
        self.monomorphise(operand.ty(self.body, self.tcx))
    }

    pub fn constant(&mut self, operand: &ConstOperand<'tcx>) -> Fallible<String> {
        let constant = self.monomorphise(operand.const_)?;
        let value = self.exporter.evaluate(constant, operand.span)?;
        self.exporter.constant(value, constant.ty())
    }

    /// `ty` is that of the place it is assigned to.
    pub fn rvalue(&mut self, rvalue: &Rvalue<'tcx>, ty: Ty<'tcx>) -> Fallible<String> {
        Ok(match rvalue {
            Rvalue::Use(operand, ..) => self.operand(operand)?,
            Rvalue::CopyForDeref(place) => format!("copy {}", self.place(*place)?.0),
            Rvalue::Repeat(operand, count) => {
                format!("[{}; {}]", self.operand(operand)?, self.length(self.monomorphise(*count)?)?)
            }
            Rvalue::Ref(_, kind, place) => {
                let prefix =
                    if kind.is_two_phase_borrow() { "&two_phase " } else { kind.mutability().ref_prefix_str() };
                format!("{prefix}{}", self.place(*place)?.0)
            }
            Rvalue::RawPtr(kind, place) => {
                let kind = match kind {
                    RawPtrKind::Mut => "mut",
                    RawPtrKind::Const => "const",
                    RawPtrKind::FakeForPtrMetadata => "fake",
                };
                format!("&raw {kind} {}", self.place(*place)?.0)
            }
            Rvalue::ThreadLocalRef(definition) => {
                format!("&thread_local {}", self.exporter.global(Global::Static(*definition)))
            }
            Rvalue::BinaryOp(operator, operands) => {
                format!("{operator:?}({})", self.operands([&operands.0, &operands.1])?)
            }
            Rvalue::UnaryOp(operator, operand) => format!("{operator:?}({})", self.operand(operand)?),
            Rvalue::Discriminant(place) => match self.place(*place)? {
                (place, subject) if subject.is_enum() || subject.is_coroutine() => format!("discriminant({place})"),
                _ => format!("const 0_{ty}"),
            },
            Rvalue::Cast(kind, operand, _) => self.cast(*kind, operand, ty)?,
            Rvalue::WrapUnsafeBinder(operand, _) => self.cast(CastKind::Transmute, operand, ty)?,
            Rvalue::Aggregate(kind, operands) => {
                let fields = self.operands(operands)?;
                let head = match **kind {
                    AggregateKind::Array(_) => return Ok(format!("[{fields}]")),
                    AggregateKind::Tuple => return Ok(format!("({fields})")),
                    AggregateKind::RawPtr(..) => return Ok(format!("from_raw_parts({fields})")),
                    AggregateKind::Adt(.., Some(field)) => {
                        return Ok(format!("{} {{ {}: {fields} }}", self.exporter.ty(ty), field.as_u32()));
                    }
                    AggregateKind::Adt(definition, variant, ..) if ty.is_enum() => {
                        let adt = self.tcx.adt_def(definition);
                        format!("{}::{}", self.tcx.item_name(definition), adt.variant(variant).name)
                    }
                    _ => self.exporter.ty(ty).to_string(),
                };
                if fields.is_empty() { format!("{head} {{}}") } else { format!("{head} {{ {fields} }}") }
            }
            #[allow(unreachable_patterns, reason = "not every version has other rvalues")]
            other => match compat::other_rvalue(other) {
                Some(OtherRvalue::Transmute(operand)) => self.cast(CastKind::Transmute, &operand, ty)?,
                None => return Err(Poison::Unsupported(format!("the rvalue `{other:?}`"))),
            },
        })
    }

    fn length(&self, length: ty::Const<'tcx>) -> Fallible<u64> {
        let failed = || self.exporter.diagnostics.poison(|| "an array's length could not be evaluated".to_owned());
        length.try_to_target_usize(self.tcx).ok_or_else(failed)
    }

    fn cast(&mut self, kind: CastKind, operand: &Operand<'tcx>, to: Ty<'tcx>) -> Fallible<String> {
        let kind = match kind {
            _ if compat::dereferences_box(self.body, kind, operand) => "BoxDeref".to_owned(),
            CastKind::PointerCoercion(coercion, _) => match coercion {
                PointerCoercion::ReifyFnPointer(_) | PointerCoercion::ClosureFnPointer(_) => {
                    return self.reify(operand);
                }
                // rustc reborrows a trait object by coercing it to its own type.
                PointerCoercion::Unsize if self.exporter.ty(self.operand_type(operand)?) == self.exporter.ty(to) => {
                    return self.operand(operand);
                }
                PointerCoercion::Unsize => format!("Unsize, {}", self.unsizing(self.operand_type(operand)?, to)?),
                PointerCoercion::UnsafeFnPointer => "Transmute".to_owned(),
                PointerCoercion::MutToConstPointer | PointerCoercion::ArrayToPointer => "PtrToPtr".to_owned(),
            },
            CastKind::Subtype => "Transmute".to_owned(),
            _ => format!("{kind:?}"),
        };
        Ok(format!("{} as {} ({kind})", self.operand(operand)?, self.exporter.ty(to)))
    }

    fn reify(&mut self, operand: &Operand<'tcx>) -> Fallible<String> {
        let ty = self.operand_type(operand)?;
        let instance = match *ty.kind() {
            ty::Closure(definition, arguments) => {
                Some(Instance::resolve_closure(self.tcx, definition, arguments, ClosureKind::FnOnce))
            }
            _ => compat::function_item(ty).and_then(|(definition, arguments)| {
                Instance::resolve_for_fn_ptr(self.tcx, self.exporter.env, definition, arguments)
            }),
        };
        let instance = instance.ok_or_else(|| self.unresolved(ty))?;
        Ok(format!("&fn {}", self.exporter.function(instance)))
    }

    pub fn unresolved(&self, function: Ty<'tcx>) -> Poison {
        self.exporter.diagnostics.poison(|| format!("cannot resolve `{}`", self.exporter.type_name(function)))
    }

    /// The new metadata of the one pointer inside `from` whose type changes.
    fn unsizing(&mut self, from: Ty<'tcx>, to: Ty<'tcx>) -> Fallible<String> {
        let unsupported = || Poison::Unsupported(format!("the coercion from `{from}` to `{to}`"));
        let (ty::Ref(_, old, _) | ty::RawPtr(old, _), ty::Ref(_, new, _) | ty::RawPtr(new, _)) =
            (from.kind(), to.kind())
        else {
            let context = self.exporter.layout_context();
            let (old, new) = (self.exporter.layout(from)?, self.exporter.layout(to)?);
            let mut fields =
                (0..old.fields.count()).map(|index| (old.field(&context, index), new.field(&context, index)));
            let (old, new) = fields.find(|(old, new)| !old.is_1zst() && old.ty != new.ty).ok_or_else(unsupported)?;
            return self.unsizing(old.ty, new.ty);
        };
        let (old, new) = self.tcx.struct_lockstep_tails_for_codegen(*old, *new, self.exporter.env);
        match (*old.kind(), *new.kind()) {
            (ty::Array(_, length), ty::Slice(_)) => Ok(self.length(length)?.to_string()),
            (ty::Dynamic(old, _), ty::Dynamic(new, _)) => Ok(Quoted(&self.exporter.upcast(old, new)).to_string()),
            (_, ty::Dynamic(bounds, _)) => Ok(self.exporter.vtable(old, bounds)?.to_string()),
            _ => Err(unsupported()),
        }
    }
}
