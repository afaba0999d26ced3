//! The items of functions: defined, foreign, intrinsic or poisoned.

use rustc_abi::{ExternAbi, VariantIdx};
use rustc_hir::attrs::InlineAttr;
use rustc_hir::def::{DefKind, Namespace};
use rustc_middle::middle::codegen_fn_attrs::TargetFeatureKind;
use rustc_middle::ty::print::Printer;
use rustc_middle::ty::{self, Instance, InstanceKind, Ty};
use rustc_session::config::InliningThreshold;
use rustc_span::{Symbol, sym};

use crate::body::BodyWriter;
use crate::compat;
use crate::exporter::Exporter;
use crate::items::Item;
use crate::panics::STAND_IN;
use crate::poison::{Fallible, Poison};
use crate::text::{Attributes, Name, Quoted, list};

impl<'tcx> Exporter<'tcx> {
    pub fn function(&mut self, instance: Instance<'tcx>) -> Name {
        let instance = match self.replacement {
            Some((replaced, by)) if instance.def_id() == replaced => Instance::mono(self.tcx, by),
            _ => instance,
        };
        self.functions.get((instance, None)).unwrap_or_else(|| {
            let generic = (!instance.args.is_empty()).then(|| (instance.def_id(), instance.args));
            self.function_worklist.push(self.current_function, generic);
            self.functions.add((instance, None), &self.function_label(instance))
        })
    }

    /// The foreign function that stands for a piece of inline assembly.
    pub fn assembly_function(&mut self, user: Instance<'tcx>, symbol: &str) -> Name {
        self.companion(user, symbol, "asm")
    }

    /// The function that panics in place of this one.
    pub fn stand_in(&mut self, replaced: Instance<'tcx>) -> Name {
        self.companion(replaced, STAND_IN, "stand_in")
    }

    fn companion(&mut self, instance: Instance<'tcx>, symbol: &str, label: &str) -> Name {
        let key = (instance, Some(Symbol::intern(symbol)));
        self.functions.get(key).unwrap_or_else(|| {
            self.function_worklist.push(self.current_function, None);
            self.functions.add(key, label)
        })
    }

    fn assembly_item(&self, user: Instance<'tcx>, symbol: Symbol, name: &str) -> Item {
        let mut attributes = Attributes::default();
        attributes.value("name", Quoted("asm!"));
        attributes.value("crate", self.crate_number(user.def_id().krate));
        attributes.flag("nounwind", true);
        attributes.value("symbol", Quoted(symbol.as_str()));
        Item { tag: 'x', text: format!("{attributes}\nextern fn {name};\n") }
    }

    /// A hint for readers, such as `Vec::push`.
    fn function_label(&self, instance: Instance<'tcx>) -> String {
        let tcx = self.tcx;
        let definition = instance.def_id();
        let name = self.short_name(definition);
        if let Some(ty) = compat::dropped_type(instance.def) {
            return format!("{name}<{}>", self.type_head(ty));
        }
        if tcx.is_closure_like(definition) {
            return format!("{name}::closure");
        }
        let owner = tcx.impl_of_assoc(definition).and_then(|block| tcx.type_of(block).skip_binder().ty_adt_def());
        owner.map_or(name.clone(), |owner| format!("{}::{name}", self.short_name(owner.did())))
    }

    pub fn write_next_function(&mut self) -> bool {
        let Some(number) = self.function_worklist.pop() else { return false };
        let ((instance, companion), name) =
            self.functions.at(number).expect("the worklist holds only functions that were added");
        self.current_function = Some(number);
        let errors = self.diagnostics.error_count();
        let item = self.survive(|this| {
            let is_stand_in = companion.is_some_and(|symbol| symbol.as_str() == STAND_IN);
            if let Some(symbol) = companion.filter(|_| !is_stand_in) {
                return Ok(this.assembly_item(instance, symbol, &name));
            }
            if this.function_worklist.is_endless(this.tcx, number) {
                let path = this.tcx.def_path_str(instance.def_id());
                return Err(Poison::Unsupported(format!("`{path}` instantiates itself with ever larger types")));
            }
            this.function_item(instance, &name, number, is_stand_in)
        });
        if self.diagnostics.error_count() > errors {
            self.function_worklist.failed(number);
        }
        let item = item.unwrap_or_else(|poison| Item {
            tag: 'b',
            text: format!("{}\npoisoned fn {name} = {poison};\n", self.function_attributes(instance)),
        });
        self.functions.write_at(number, item);
        true
    }

    fn function_attributes(&self, instance: Instance<'tcx>) -> Attributes {
        let mut path =
            self.print(Namespace::ValueNS, |printer| printer.print_def_path(instance.def_id(), instance.args));
        if compat::is_shim(instance.def) {
            path.push_str(" - shim");
        }
        let mut attributes = Attributes::default();
        attributes.value("name", Quoted(&path));
        attributes.value("crate", self.crate_number(instance.def_id().krate));
        attributes
    }

    fn function_item(
        &mut self,
        instance: Instance<'tcx>,
        name: &str,
        number: usize,
        is_stand_in: bool,
    ) -> Fallible<Item> {
        let tcx = self.tcx;
        let definition = instance.def_id();
        let mut attributes = self.function_attributes(instance);
        let (abi, fixed) = if matches!(tcx.def_kind(definition), DefKind::Fn | DefKind::AssocFn) {
            let signature = tcx.fn_sig(definition).skip_binder();
            (signature.abi(), signature.c_variadic().then_some(signature.inputs().skip_binder().len()))
        } else {
            (ExternAbi::Rust, None)
        };
        let plain = compat::is_item(instance.def);
        let foreign = tcx.is_foreign_item(definition);
        // The shim that gives a foreign function an address is a defined function, whose default differs.
        self.convention(&mut attributes, abi, (plain || !foreign).then_some(definition), fixed);
        if let InstanceKind::Intrinsic(_) = instance.def {
            return self.intrinsic_item(instance, attributes, name);
        }
        if plain && foreign {
            attributes.value("symbol", Quoted(self.import(definition, self.functions.mention(number))));
            return Ok(Item { tag: 'x', text: format!("{attributes}\nextern fn {name};\n") });
        }
        let constructor = matches!(tcx.def_kind(definition), DefKind::Ctor(..));
        if plain && !constructor && !tcx.is_mir_available(definition) {
            let krate = tcx.crate_name(definition.krate);
            return Err(Poison::Unsupported(format!("the crate `{krate}` was compiled without MIR for this function")));
        }
        attributes.flag("track_caller", instance.def.requires_caller_location(tcx));
        attributes.flag("no_implicit_writes", compat::forbids_implicit_writes(tcx, definition));
        self.codegen_attributes(instance, &mut attributes);
        let writer = BodyWriter::new(self, instance)?;
        // A closure without captures may become a function pointer, whose callers pass no closure.
        let is_closure = tcx.is_closure_like(definition) || compat::calls_closure_once(instance.def);
        let is_empty =
            |ty: &Ty<'tcx>| matches!(ty.kind(), ty::Closure(_, parts) if parts.as_closure().upvar_tys().is_empty());
        attributes.flag("optional_self", is_closure && writer.local_types.get(1).is_some_and(is_empty));
        let text = if is_stand_in { writer.write_stand_in(attributes, name) } else { writer.write(attributes, name) };
        Ok(Item { tag: 'f', text: text? })
    }

    fn codegen_attributes(&self, instance: Instance<'tcx>, attributes: &mut Attributes) {
        let session = self.tcx.sess;
        let codegen = self.tcx.codegen_instance_attrs(instance.def);
        let inlinable = codegen.inline != InlineAttr::Never
            || session.opts.unstable_opts.cross_crate_inline_threshold == InliningThreshold::Always;
        attributes.flag("duplicable", inlinable || instance.args.non_erasable_generics().next().is_some());
        if let Some(align) = codegen.alignment.max(session.opts.unstable_opts.min_function_alignment) {
            attributes.value("align", align.bytes());
        }
        let missing = codegen.target_features.iter().filter(|feature| {
            feature.kind != TargetFeatureKind::Implied && !compat::target_features(session).contains(&feature.name)
        });
        let missing = list(missing.map(|feature| Quoted(feature.name.as_str())));
        if !missing.is_empty() {
            attributes.value("missing_features", missing);
        }
    }

    fn intrinsic_item(&mut self, instance: Instance<'tcx>, mut attributes: Attributes, name: &str) -> Fallible<Item> {
        let definition = instance.def_id();
        let marker = [sym::miri, Symbol::intern("intrinsic_fallback_is_spec")];
        if self.tcx.intrinsic(definition).is_some_and(|intrinsic| !intrinsic.must_be_overridden) {
            attributes.flag("inexact", self.tcx.get_attrs_by_path(definition, &marker).next().is_none());
            attributes.value("fallback", self.function(Instance::new_raw(definition, instance.args)));
        }
        let mut arguments = Vec::new();
        for argument in instance.args {
            match argument.kind() {
                ty::GenericArgKind::Type(ty) => arguments.push(self.value_ty(ty)?.to_string()),
                ty::GenericArgKind::Const(value) => arguments.push(format!("const {}", const_argument(value)?)),
                ty::GenericArgKind::Lifetime(_) => {}
            }
        }
        Ok(Item { tag: 'i', text: format!("{attributes}\nintrinsic {name} [{}];\n", list(arguments)) })
    }
}

fn const_argument(constant: ty::Const<'_>) -> Fallible<String> {
    let value = constant.to_value();
    if let Some(leaf) = value.try_to_leaf() {
        let signed = value.ty.is_signed();
        return Ok(if signed { leaf.to_int(leaf.size()).to_string() } else { leaf.to_bits_unchecked().to_string() });
    }
    match (value.ty.peel_refs().kind(), value.to_branch()) {
        (ty::Adt(adt, _), [variant]) if adt.is_enum() => {
            Ok(adt.variant(VariantIdx::from_u32(variant.to_leaf().to_u32())).name.to_string())
        }
        (ty::Array(element, _) | ty::Slice(element), elements) if element.is_integral() => {
            Ok(format!("[{}]", list(elements.iter().map(|element| element.to_leaf().to_bits_unchecked()))))
        }
        _ => Err(Poison::Unsupported(format!("an intrinsic's const argument of type `{}`", value.ty))),
    }
}
