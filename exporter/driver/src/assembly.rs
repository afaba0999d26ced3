//! Inline assembly, as a call of a foreign function whose symbol spells the operands and the template (docs/ir.md).
//! What the template means is left to the interpreter.

use rustc_ast::{InlineAsmOptions, InlineAsmTemplatePiece};
use rustc_middle::mir::{BasicBlock, ConstOperand, InlineAsmOperand, Place, SourceInfo};
use rustc_middle::ty::Ty;

use crate::body::BodyWriter;
use crate::poison::{Fallible, Poison};
use crate::text::{list, put};

pub struct Assembly<'a, 'tcx> {
    pub template: &'a [InlineAsmTemplatePiece],
    pub operands: &'a [InlineAsmOperand<'tcx>],
    pub options: InlineAsmOptions,
    pub targets: &'a [BasicBlock],
    pub origin: SourceInfo,
}

impl<'tcx> BodyWriter<'_, 'tcx> {
    /// The call without its edges, and the block that it returns to.
    pub fn assembly(&mut self, assembly: &Assembly<'_, 'tcx>) -> Fallible<(String, BasicBlock)> {
        let template = self.template(assembly)?;
        let unsupported = |what: &str| {
            let lines: Vec<_> = template.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
            Poison::Unsupported(format!("inline assembly {what} (`{}`) is not supported", lines.join("; ")))
        };
        let (mut described, mut arguments) = (Vec::new(), Vec::new());
        for operand in assembly.operands {
            let (mut text, input, output) = match operand {
                InlineAsmOperand::In { reg, value } => (format!("in {reg}"), Some(value), None),
                InlineAsmOperand::Out { reg, place, .. } => (format!("out {reg}"), None, *place),
                InlineAsmOperand::InOut { reg, in_value, out_place, .. } => {
                    (format!("inout {reg}"), Some(in_value), *out_place)
                }
                InlineAsmOperand::Const { .. } => ("const".to_owned(), None, None),
                InlineAsmOperand::SymFn { .. } | InlineAsmOperand::SymStatic { .. } => {
                    return Err(unsupported("with a `sym` operand"));
                }
                InlineAsmOperand::Label { .. } => return Err(unsupported("with a `label` operand")),
            };
            if let Some(input) = input {
                arguments.push(self.operand(input)?);
            }
            if let Some(place) = output {
                text.push_str(if self.is_packed(place) { " packed" } else { " place" });
                arguments.push(self.output(place, assembly.origin)?);
            }
            described.push(text);
        }
        let &[target] = assembly.targets else { return Err(unsupported("that does not return")) };
        let syntax = if assembly.options.contains(InlineAsmOptions::ATT_SYNTAX) { "att_syntax" } else { "" };
        let one_line = template.replace('\\', "\\\\").replace('\n', "\\n").replace('\r', " ");
        let symbol = format!("llvm.asm({}){syntax} {one_line}", list(described));
        let callee = self.exporter.assembly_function(self.instance, &symbol);
        let result = self.temporary(self.tcx.types.unit);
        Ok((format!("{result} = {callee}({})", list(arguments)), target))
    }

    /// With the values of `const` operands in their places.
    fn template(&mut self, assembly: &Assembly<'_, 'tcx>) -> Fallible<String> {
        let mut text = String::new();
        for piece in assembly.template {
            if let InlineAsmTemplatePiece::Placeholder { operand_idx, .. } = piece
                && let InlineAsmOperand::Const { value } = &assembly.operands[*operand_idx]
                && let Some(number) = self.number(value)?
            {
                text.push_str(&number);
            } else {
                put!(text, "{piece}");
            }
        }
        Ok(text)
    }

    fn number(&mut self, operand: &ConstOperand<'tcx>) -> Fallible<Option<String>> {
        let constant = self.monomorphise(operand.const_)?;
        let int = self.exporter.evaluate(constant, operand.span)?.try_to_scalar_int();
        let signed = constant.ty().is_signed();
        Ok(int.map(|int| if signed { int.to_int(int.size()).to_string() } else { int.to_bits_unchecked().to_string() }))
    }

    /// An output is passed by its address, since it may be left uninitialised, which no result can be.
    fn output(&mut self, place: Place<'tcx>, origin: SourceInfo) -> Fallible<String> {
        let (place, ty) = self.place(place)?;
        let pointer = self.temporary(Ty::new_mut_ptr(self.tcx, ty));
        self.write_line(&format!("{pointer} = &raw mut {place}"), origin);
        Ok(format!("copy {pointer}"))
    }

    fn is_packed(&self, place: Place<'tcx>) -> bool {
        let mut owners = place.iter_projections().map(|(owner, _)| owner.ty(self.body, self.tcx).ty);
        owners.any(|ty| ty.ty_adt_def().is_some_and(|adt| adt.repr().packed()))
    }
}
