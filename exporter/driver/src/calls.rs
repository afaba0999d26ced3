//! Terminators, most of which may call something.

use rustc_abi::ExternAbi;
use rustc_middle::mir::{
    AssertKind, AssertMessage, BasicBlock, Operand, Place, SourceInfo, TerminatorKind, UnwindAction,
    UnwindTerminateReason,
};
use rustc_middle::ty::{self, Instance, InstanceKind};
use rustc_span::{Span, Spanned, sym};

use crate::assembly::Assembly;
use crate::body::BodyWriter;
use crate::compat::{self, LangItem};
use crate::poison::{Fallible, Poison};
use crate::text::{Attributes, Name, Quoted, put};

/// What a call and a tail call have in common.
struct Call<'a, 'tcx> {
    function: &'a Operand<'tcx>,
    arguments: &'a [Spanned<Operand<'tcx>>],
    origin: SourceInfo,
    /// Where the callee is named, which is where `Location::caller()` points.
    named_at: Span,
}

impl<'tcx> BodyWriter<'_, 'tcx> {
    /// The one that ends `block`.
    pub fn terminator(&mut self, block: BasicBlock) -> Fallible<String> {
        let terminator = self.body.basic_blocks[block].terminator();
        let origin = terminator.source_info;
        Ok(match &terminator.kind {
            TerminatorKind::Goto { target }
            | TerminatorKind::FalseEdge { real_target: target, .. }
            | TerminatorKind::FalseUnwind { real_target: target, .. } => format!("goto -> {}", self.block(*target)),
            TerminatorKind::SwitchInt { discr, targets } => {
                let mut text = format!("switchInt({}) -> [", self.operand(discr)?);
                for (value, target) in targets.iter() {
                    put!(text, "{value}: {}, ", self.block(target));
                }
                format!("{text}otherwise: {}]", self.block(targets.otherwise()))
            }
            TerminatorKind::Return => "return".to_owned(),
            TerminatorKind::Unreachable => "unreachable".to_owned(),
            TerminatorKind::UnwindResume => "resume".to_owned(),
            TerminatorKind::UnwindTerminate(reason) => terminate(*reason).to_owned(),
            TerminatorKind::Drop { place, target, unwind, .. } => {
                let (place, ty) = self.place(*place)?;
                let glue = if ty.is_trait() { None } else { self.exporter.drop_glue(ty) };
                let glue = glue.map(|glue| format!(", {glue}")).unwrap_or_default();
                format!("drop({place}{glue}) -> {}", self.edges("return", Some(self.block(*target)), *unwind))
            }
            TerminatorKind::Assert { cond, expected, msg, target, unwind } => {
                if msg.is_optional_overflow_check() && !self.tcx.sess.overflow_checks() {
                    return Ok(format!("goto -> {}", self.block(*target)));
                }
                let condition = format!("{}{}", if *expected { "" } else { "!" }, self.operand(cond)?);
                let mut attributes = Attributes::default();
                self.caller(&mut attributes, origin, origin.span);
                let edges = self.edges("success", Some(self.block(*target)), *unwind);
                format!("assert({condition}, {}) -> {edges}{}", self.failure(msg)?, attributes.trailing())
            }
            TerminatorKind::Call { func, args, destination, target, unwind, fn_span, .. } => {
                let call = Call { function: func, arguments: args, origin, named_at: *fn_span };
                self.call(&call, *destination, target.map(|target| self.return_block(block, target)), *unwind)?
            }
            TerminatorKind::TailCall { func, args, .. } => {
                let call = Call { function: func, arguments: args, origin, named_at: origin.span };
                let (text, attributes) = self.invocation(&call, self.resolve(func)?)?;
                format!("tailcall {text}{}", attributes.trailing())
            }
            TerminatorKind::InlineAsm { template, operands, options, targets, unwind, .. } => {
                let (call, target) =
                    self.assembly(&Assembly { template, operands, options: *options, targets, origin })?;
                format!("{call} -> {}", self.edges("return", Some(self.block(target)), *unwind))
            }
            TerminatorKind::Yield { .. } | TerminatorKind::CoroutineDrop => {
                return Err(Poison::Unsupported("a coroutine that rustc did not lower".to_owned()));
            }
        })
    }

    fn edges(&self, label: &str, target: Option<String>, unwind: UnwindAction) -> String {
        let unwind = match unwind {
            UnwindAction::Continue => "unwind continue".to_owned(),
            UnwindAction::Unreachable => "unwind unreachable".to_owned(),
            UnwindAction::Terminate(reason) => format!("unwind {}", terminate(reason)),
            UnwindAction::Cleanup(block) => format!("unwind: {}", self.block(block)),
        };
        target.map_or_else(|| format!("[{unwind}]"), |target| format!("[{label}: {target}, {unwind}]"))
    }

    /// An assertion's message, and the call that panics with it.
    fn failure(&mut self, message: &AssertMessage<'tcx>) -> Fallible<String> {
        let (item, arguments) = match message {
            AssertKind::BoundsCheck { len, index } => (LangItem::PanicBoundsCheck, vec![index, len]),
            AssertKind::MisalignedPointerDereference { required, found } => {
                (LangItem::PanicMisalignedPointerDereference, vec![required, found])
            }
            AssertKind::InvalidEnumConstruction(source) => (message.panic_function(), vec![source]),
            _ => (message.panic_function(), Vec::new()),
        };
        let words = item.name().as_str().trim_start_matches("panic_").trim_start_matches("const_").replace('_', " ");
        Ok(format!("{}, {}({})", Quoted(&words), self.lang_function(item)?, self.operands(arguments)?))
    }

    fn lang_function(&mut self, item: LangItem) -> Fallible<Name> {
        let missing = || Poison::CompileError(format!("the lang item `{}` is missing", item.name()));
        self.exporter.lang_function(item).ok_or_else(missing)
    }

    fn caller(&mut self, attributes: &mut Attributes, origin: SourceInfo, named_at: Span) {
        let span = self.body.caller_location_span(SourceInfo { span: named_at, ..origin }, None, self.tcx, |span| span);
        if let Some(caller) = self.exporter.spans.caller(span, origin.span) {
            attributes.value("caller", caller);
        }
    }

    /// Nothing for a function pointer.
    pub fn resolve(&self, function: &Operand<'tcx>) -> Fallible<Option<Instance<'tcx>>> {
        let ty = self.operand_type(function)?;
        let Some((definition, arguments)) = compat::function_item(ty) else { return Ok(None) };
        let instance = Instance::try_resolve(self.tcx, self.exporter.env, definition, arguments).ok().flatten();
        instance.map(Some).ok_or_else(|| self.unresolved(ty))
    }

    fn call(
        &mut self,
        call: &Call<'_, 'tcx>,
        destination: Place<'tcx>,
        target: Option<String>,
        unwind: UnwindAction,
    ) -> Fallible<String> {
        let (destination, ty) = self.place(destination)?;
        let callee = self.resolve(call.function)?;
        if let (Some(intrinsic @ Instance { def: InstanceKind::Intrinsic(_), .. }), Some(target)) = (callee, &target) {
            let known: Vec<_> = call.arguments.iter().map(|argument| self.known_bits(&argument.node)).collect();
            if let Some(value) = self.exporter.fold_intrinsic(intrinsic, &known)? {
                let value = self.exporter.constant(value, ty)?;
                self.write_line(&format!("{destination} = {value}"), call.origin);
                return Ok(format!("goto -> {target}"));
            }
            let pointers: Vec<_> = call.arguments.iter().filter_map(|argument| argument.node.place()).collect();
            self.retag_swapped(intrinsic, &pointers, call.origin)?;
        }
        let (text, attributes) = self.invocation(call, callee)?;
        Ok(format!("{destination} = {text} -> {}{}", self.edges("return", target, unwind), attributes.trailing()))
    }

    /// The callee with its arguments. A direct call takes its convention from the callee's item.
    fn invocation(&mut self, call: &Call<'_, 'tcx>, callee: Option<Instance<'tcx>>) -> Fallible<(String, Attributes)> {
        let tcx = self.tcx;
        let signature = match *self.operand_type(call.function)?.kind() {
            ty::FnDef(definition, _) => tcx.fn_sig(definition).skip_binder(),
            ty::FnPtr(types, header) => types.with(header),
            _ => return Err(Poison::Unsupported("a call of something that is not a function".to_owned())),
        };
        let abi = signature.abi();
        let mut attributes = Attributes::default();
        let direct = callee.filter(|callee| !matches!(callee.def, InstanceKind::Virtual(..)));
        if direct.is_none() {
            let fixed = signature.c_variadic().then(|| signature.inputs().skip_binder().len());
            self.exporter.convention(&mut attributes, abi, None, fixed);
        }
        attributes.flag("untuple", abi == ExternAbi::RustCall && !call.arguments.is_empty());
        let asks_caller = |callee: Instance<'tcx>| {
            callee.def.requires_caller_location(tcx) || tcx.is_intrinsic(callee.def_id(), sym::caller_location)
        };
        // A debugger shows each call of a method chain on the line that names it.
        let is_named_later = !call.named_at.from_expansion()
            && call.origin.span.contains(call.named_at)
            && tcx.sess.source_map().is_multiline(call.origin.span.with_hi(call.named_at.lo()));
        if callee.is_some_and(|callee| is_named_later || asks_caller(callee)) {
            self.caller(&mut attributes, call.origin, call.named_at);
        }
        let callee = match callee {
            None => self.operand(call.function)?,
            Some(Instance { def: InstanceKind::Virtual(_, slot), .. }) => format!("virtual {slot}"),
            Some(instance) => self.exporter.function(instance).to_string(),
        };
        let arguments = self.operands(call.arguments.iter().map(|argument| &argument.node))?;
        Ok((format!("{callee}({arguments})"), attributes))
    }
}

fn terminate(reason: UnwindTerminateReason) -> &'static str {
    match reason {
        UnwindTerminateReason::Abi => "terminate(abi)",
        UnwindTerminateReason::InCleanup => "terminate(cleanup)",
    }
}
