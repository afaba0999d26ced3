//! Writes one monomorphic body: its declarations, blocks and statements.

use std::collections::BTreeSet;

use rustc_middle::mir::{
    self, BasicBlock, NonDivergingIntrinsic, Operand, Rvalue, SourceInfo, StatementKind, TerminatorKind,
    VarDebugInfoContents,
};
use rustc_middle::ty::{Instance, Ty, TyCtxt, TypeFoldable, TypeVisitableExt};
use rustc_span::Span;

use crate::compat::{self, OtherStatement};
use crate::exporter::Exporter;
use crate::items::{Mention, Space};
use crate::poison::{Fallible, Poison};
use crate::text::{Attributes, Name, list, put};

pub struct BodyWriter<'a, 'tcx> {
    pub exporter: &'a mut Exporter<'tcx>,
    pub tcx: TyCtxt<'tcx>,
    pub instance: Instance<'tcx>,
    pub body: &'tcx mir::Body<'tcx>,
    pub local_types: Vec<Ty<'tcx>>,
    /// The new number of each block that can be reached.
    numbers: Vec<Option<usize>>,
    /// The blocks whose call returns to an added block, which retags the result. Those are numbered after all others.
    detours: Vec<BasicBlock>,
    /// The types of the added locals, which are numbered after all others.
    temporaries: Vec<Name>,
    pub out: String,
    /// The span and scope of the line before, which a line need not repeat.
    span: Option<Name>,
    scope: mir::SourceScope,
    files: BTreeSet<usize>,
}

impl<'a, 'tcx> BodyWriter<'a, 'tcx> {
    pub fn new(exporter: &'a mut Exporter<'tcx>, instance: Instance<'tcx>) -> Fallible<Self> {
        let tcx = exporter.tcx;
        let body = tcx.instance_mir(instance.def);
        if body.tainted_by_errors.is_some() {
            return Err(exporter.diagnostics.poison(|| "this function has compile errors".to_owned()));
        }
        let mut writer = Self {
            exporter,
            tcx,
            instance,
            body,
            local_types: Vec::new(),
            numbers: Vec::new(),
            detours: Vec::new(),
            temporaries: Vec::new(),
            out: String::new(),
            span: None,
            scope: mir::OUTERMOST_SOURCE_SCOPE,
            files: BTreeSet::new(),
        };
        // Entering a function evaluates all its constants, even those in blocks that do not run.
        for constant in body.required_consts() {
            let monomorphic = writer.monomorphise(constant.const_)?;
            writer.exporter.evaluate(monomorphic, constant.span)?;
            if let mir::Const::Unevaluated(named, _) = monomorphic {
                writer.exporter.note_constant(named.def);
            }
        }
        writer.local_types =
            body.local_decls.iter().map(|local| writer.monomorphise(local.ty)).collect::<Fallible<_>>()?;
        let variables = body.var_debug_info.iter().filter_map(|variable| match variable.value {
            VarDebugInfoContents::Place(place) => Some(place.local),
            VarDebugInfoContents::Const(_) => None,
        });
        let held = variables.chain([mir::RETURN_PLACE]).map(|local| writer.local_types[local.index()]);
        writer.exporter.note_held(instance.def_id(), held);
        writer.number_blocks();
        Ok(writer)
    }

    pub fn monomorphise<T: TypeFoldable<TyCtxt<'tcx>>>(&self, value: T) -> Fallible<T> {
        if !value.has_param() && !value.has_aliases() && !value.has_erasable_regions() {
            return Ok(value);
        }
        let Exporter { env, diagnostics, .. } = &*self.exporter;
        self.instance
            .try_instantiate_mir_and_normalize_erasing_regions(self.tcx, *env, compat::bind(self.tcx, value))
            .map_err(|error| diagnostics.poison(|| format!("cannot normalise `{}`", error.get_type_for_failure())))
    }

    pub fn write(mut self, mut attributes: Attributes, name: &str) -> Fallible<String> {
        let body = self.body;
        let span = self.exporter.spans.locate(body.span);
        let span = span.or_else(|| self.exporter.spans.locate(self.tcx.def_span(self.instance.def_id())));
        if let Some(span) = span {
            attributes.value("span", &span.text);
            self.span = Some(span.text);
        }
        if let Some(spread) = body.spread_arg {
            attributes.value("spread", format_args!("{spread:?}"));
        }
        put!(self.out, "fn {name}(");
        for local in body.args_iter() {
            let ty = self.exporter.value_ty(self.local_types[local.index()])?;
            put!(self.out, "{}_{}: {ty}", if local.index() > 1 { ", " } else { "" }, local.index());
            self.write_span(body.local_decls[local].source_info.span);
        }
        let result = self.exporter.value_ty(self.local_types[0])?;
        put!(self.out, ") -> {result} {{\n");
        self.write_locals();
        let locals_end = self.out.len();
        self.write_variables();
        self.files.clear();
        for block in body.basic_blocks.indices() {
            self.write_block(block);
        }
        for block in self.detours.clone() {
            self.write_detour(block);
        }
        let added = (body.local_decls.len()..).zip(&self.temporaries);
        let added: String = added.map(|(number, ty)| format!("    let _{number}: {ty};\n")).collect();
        self.out.insert_str(locals_end, &added);
        attributes.value("files", list(self.files.iter().map(|&file| Mention(Space::File, file))));
        Ok(format!("{attributes}\n{}}}\n", self.out))
    }

    /// Adds a local that lives for the whole call.
    pub fn temporary(&mut self, ty: Ty<'tcx>) -> String {
        let number = self.body.local_decls.len() + self.temporaries.len();
        self.temporaries.push(self.exporter.ty(ty));
        format!("_{number}")
    }

    fn write_locals(&mut self) {
        let body = self.body;
        for local in std::iter::once(mir::RETURN_PLACE).chain(body.vars_and_temps_iter()) {
            let ty = self.exporter.ty(self.local_types[local.index()]);
            put!(self.out, "    let _{}: {ty};", local.index());
            self.write_span(body.local_decls[local].source_info.span);
            self.out.push('\n');
        }
    }

    fn write_variables(&mut self) {
        let body = self.body;
        for (scope, data) in body.source_scopes.iter_enumerated().skip(1) {
            put!(
                self.out,
                "    scope {} in {};\n",
                scope.index(),
                data.parent_scope.map_or(0, |parent| parent.index())
            );
        }
        for variable in body.var_debug_info.iter().filter(|variable| variable.composite.is_none()) {
            let value = match &variable.value {
                VarDebugInfoContents::Place(place) => self.place(*place).map(|(text, _)| text),
                VarDebugInfoContents::Const(constant) => self.constant(constant),
            };
            if let Ok(value) = value {
                put!(self.out, "    debug {} => {value} in {};\n", variable.name, variable.source_info.scope.index());
            }
        }
    }

    /// Leaves out the blocks behind conditions that monomorphisation decides, and all that only they would need.
    fn number_blocks(&mut self) {
        let blocks = &self.body.basic_blocks;
        let mut reached = vec![false; blocks.len()];
        let mut pending = vec![mir::START_BLOCK];
        while let Some(block) = pending.pop() {
            if !std::mem::replace(&mut reached[block.index()], true) {
                match self.decided_target(block) {
                    Some(target) => pending.push(target),
                    None => pending.extend(blocks[block].terminator().successors()),
                }
            }
        }
        let mut numbers = 0..;
        self.numbers = reached.into_iter().map(|reached| if reached { numbers.next() } else { None }).collect();
        // A block that only the call leads to can start with the retag itself.
        for block in blocks.indices() {
            let shared = self.retagged_result(block).is_some_and(|(_, target)| blocks.predecessors()[target].len() > 1);
            if shared && self.is_reached(block) {
                self.detours.push(block);
            }
        }
    }

    /// Where a block leads that switches on a constant, directly or through its last assignment.
    fn decided_target(&mut self, block: BasicBlock) -> Option<BasicBlock> {
        let block = &self.body.basic_blocks[block];
        let TerminatorKind::SwitchInt { discr, targets } = &block.terminator().kind else { return None };
        let operand = match (discr.place(), block.statements.last().and_then(|last| last.kind.as_assign())) {
            (Some(read), Some((written, Rvalue::Use(value, ..)))) if read == *written && read.projection.is_empty() => {
                value
            }
            _ => discr,
        };
        Some(targets.target_for_value(self.known_bits(operand)?))
    }

    pub fn known_bits(&mut self, operand: &Operand<'tcx>) -> Option<u128> {
        match operand {
            Operand::RuntimeChecks(checks) => Some(checks.value(self.tcx.sess).into()),
            Operand::Constant(constant) => {
                let value = self.exporter.evaluate(self.monomorphise(constant.const_).ok()?, constant.span).ok()?;
                Some(value.try_to_scalar_int()?.to_bits_unchecked())
            }
            Operand::Copy(_) | Operand::Move(_) => None,
        }
    }

    pub fn is_reached(&self, block: BasicBlock) -> bool {
        self.numbers[block.index()].is_some()
    }

    pub fn block(&self, block: BasicBlock) -> String {
        format!("bb{}", self.numbers[block.index()].expect("a successor of a reached block is reached"))
    }

    /// Where the call that ends `block` returns to.
    pub fn return_block(&self, block: BasicBlock, target: BasicBlock) -> String {
        match self.detours.binary_search(&block) {
            Ok(position) => format!("bb{}", self.numbers.iter().flatten().count() + position),
            Err(_) => self.block(target),
        }
    }

    fn write_detour(&mut self, block: BasicBlock) {
        let (_, target) = self.retagged_result(block).expect("only a call with a retagged result has a detour");
        let data = &self.body.basic_blocks[block];
        self.write_as_block(&self.return_block(block, target), data, |this, _| {
            this.retag_result(block)?;
            Ok(format!("goto -> {}", this.block(target)))
        });
    }

    fn write_block(&mut self, block: BasicBlock) {
        if !self.is_reached(block) {
            return;
        }
        let blocks = &self.body.basic_blocks;
        let data = &blocks[block];
        self.write_as_block(&self.block(block), data, |this, origin| {
            if block == mir::START_BLOCK {
                this.retag_arguments()?;
            } else if compat::IMPLICIT_RETAGS
                && let [before] = blocks.predecessors()[block][..]
                && this.retagged_result(before).is_some_and(|(_, target)| target == block)
            {
                this.retag_result(before)?;
            }
            for statement in &data.statements {
                *origin = statement.source_info;
                if let Some(text) = this.statement(&statement.kind)? {
                    this.write_line(&text, *origin);
                }
                this.retag_assigned(statement)?;
            }
            *origin = data.terminator().source_info;
            match this.decided_target(block) {
                Some(target) => Ok(format!("goto -> {}", this.block(target))),
                None => this.terminator(block),
            }
        });
    }

    /// `lines` writes the statements and gives the terminator. It keeps the place up to date at which a failure is reported.
    fn write_as_block(
        &mut self,
        name: &str,
        data: &mir::BasicBlockData<'tcx>,
        lines: impl FnOnce(&mut Self, &mut SourceInfo) -> Fallible<String>,
    ) {
        put!(self.out, "    {name}{}: {{\n", if data.is_cleanup { " (cleanup)" } else { "" });
        let mut origin = data.terminator().source_info;
        let ending = self.exporter.diagnostics.clone().survive(|| lines(self, &mut origin));
        self.write_line(&ending.unwrap_or_else(|poison| format!("poisoned {poison}")), origin);
        self.out.push_str("    }\n");
    }

    pub fn write_line(&mut self, text: &str, origin: SourceInfo) {
        self.out.push_str("        ");
        self.out.push_str(text);
        self.out.push(';');
        self.write_span(origin.span);
        if std::mem::replace(&mut self.scope, origin.scope) != origin.scope {
            put!(self.out, " in {}", origin.scope.index());
        }
        self.out.push('\n');
    }

    fn write_span(&mut self, span: Span) {
        let Some(span) = self.exporter.spans.locate(span) else { return };
        self.files.extend(span.files);
        if self.span.as_ref() != Some(&span.text) {
            self.out.push(' ');
            self.out.push_str(&span.text);
            self.span = Some(span.text);
        }
    }

    /// Nothing for a statement that does nothing at run time.
    fn statement(&mut self, statement: &StatementKind<'tcx>) -> Fallible<Option<String>> {
        Ok(Some(match statement {
            StatementKind::Assign(assignment) => {
                let (place, ty) = self.place(assignment.0)?;
                format!("{place} = {}", self.rvalue(&assignment.1, ty)?)
            }
            StatementKind::SetDiscriminant { place, variant_index } => {
                format!("discriminant({}) = {}", self.place(**place)?.0, variant_index.as_u32())
            }
            StatementKind::StorageLive(local) => {
                self.exporter.layout(self.local_types[local.index()])?;
                format!("StorageLive(_{})", local.index())
            }
            StatementKind::StorageDead(local) => format!("StorageDead(_{})", local.index()),
            StatementKind::PlaceMention(place) => format!("PlaceMention({})", self.place(**place)?.0),
            StatementKind::Intrinsic(intrinsic) => match &**intrinsic {
                NonDivergingIntrinsic::Assume(condition) => format!("assume({})", self.operand(condition)?),
                NonDivergingIntrinsic::CopyNonOverlapping(copy) => {
                    let pointer = self.operand_type(&copy.src)?;
                    self.exporter.layout(pointer.builtin_deref(true).unwrap_or(pointer))?;
                    format!("copy_nonoverlapping({})", self.operands([&copy.src, &copy.dst, &copy.count])?)
                }
            },
            StatementKind::FakeRead(_)
            | StatementKind::AscribeUserType(..)
            | StatementKind::Coverage(_)
            | StatementKind::ConstEvalCounter
            | StatementKind::BackwardIncompatibleDropHint { .. }
            | StatementKind::Nop => return Ok(None),
            #[allow(unreachable_patterns, reason = "not every version has other statements")]
            other => match compat::other_statement(other) {
                Some(OtherStatement::Retag(place, mode)) => self.retag(place, mode)?,
                None => return Err(Poison::Unsupported(format!("the statement `{other:?}`"))),
            },
        }))
    }
}
