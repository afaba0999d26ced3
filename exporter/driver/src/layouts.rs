//! Writes the items of types: their layouts, fields and variants.

use rustc_abi::{Primitive, TagEncoding, VariantIdx, Variants};
use rustc_hir::def::Namespace;
use rustc_hir::def_id::DefId;
use rustc_middle::ty::layout::TyAndLayout;
use rustc_middle::ty::print::{Printer, with_no_visible_paths, with_resolve_crate_name};
use rustc_middle::ty::{self, AdtDef, CoroutineArgs, CoroutineArgsExt, Ty, TyCtxt};

use crate::compat::{self, first_scalar};
use crate::exporter::Exporter;
use crate::items::Item;
use crate::text::{Attributes, Name, Quoted, list, put};

impl<'tcx> Exporter<'tcx> {
    /// Comes last, so that a type which code handles is never mistaken for one deep in an endless expansion.
    pub fn write_types(&mut self) {
        while let Some((ty, name)) = self.types.next() {
            let number = self.types.written.len();
            self.current_type = Some(number);
            let endless = self.type_lineage.is_too_deep(self.tcx, number);
            let text = self.survive(|this| Ok(this.type_text(this.layout(ty)?, &name, endless)));
            let text = text.unwrap_or_else(|_| self.type_without_layout(ty, &name));
            self.types.written.push(Item { tag: 't', text });
        }
    }

    pub fn type_name(&self, ty: Ty<'tcx>) -> String {
        self.print(Namespace::TypeNS, |printer| printer.print_type(ty))
    }

    /// Code that handles such a value is poisoned, but pointers to it work, and need its tail for their metadata.
    fn type_without_layout(&mut self, ty: Ty<'tcx>, name: &str) -> String {
        let tail = self.survive(|this| Ok(this.tcx.struct_tail_for_codegen(ty, this.env))).unwrap_or(ty);
        let (flag, field) = match tail.kind() {
            ty::Slice(_) | ty::Str | ty::Dynamic(..) if tail != ty => {
                (", unsized", format!(" tail: {} at 0 ", self.ty(tail)))
            }
            _ => ("", String::new()),
        };
        format!("#[name({}), size(0), align(1){flag}]\nstruct {name} {{{field}}}", Quoted(&self.type_name(ty)))
    }

    fn type_text(&mut self, layout: TyAndLayout<'tcx>, name: &str, endless: bool) -> String {
        let mut attributes = self.layout_attributes(layout);
        let definition = match *layout.ty.kind() {
            ty::FnPtr(..) => format!("fnptr {name};"),
            ty::Foreign(_) => format!("extern type {name};"),
            ty::Dynamic(bounds, _) => format!("dyn {name} = {};", Quoted(&self.predicates(bounds))),
            ty::Adt(..) if endless && layout.is_sized() => format!("union {name} {{}}"),
            ty::Adt(adt, arguments) => self.adt_text(&mut attributes, layout, adt, arguments, name),
            ty::Coroutine(definition, arguments) => {
                self.tagging(&mut attributes, layout);
                self.coroutine_text(layout, definition, arguments, name)
            }
            _ => format!("struct {name} {}", self.builtin_fields(&mut attributes, layout)),
        };
        format!("{attributes}\n{definition}")
    }

    fn layout_attributes(&mut self, layout: TyAndLayout<'tcx>) -> Attributes {
        let (tcx, env, ty) = (self.tcx, self.env, layout.ty);
        let mut attributes = Attributes::default();
        attributes.value("name", Quoted(&self.type_name(ty)));
        attributes.value("size", if layout.is_sized() { layout.size.bytes() } else { 0 });
        attributes.value("align", layout.align.abi.bytes());
        attributes.flag("unsized", layout.is_unsized());
        attributes.flag("uninhabited", layout.is_uninhabited());
        attributes.flag("refers_to_uninhabited", !layout.is_uninhabited() && compat::has_no_valid_values(tcx, env, ty));
        attributes.flag("interior_mutable", !ty.is_freeze(tcx, env));
        attributes.flag("pinned", !(ty.is_unpin(tcx, env) && ty.is_unsafe_unpin(tcx, env)));
        attributes.flag("not_like_unit", layout.is_1zst() && !self.is_like_unit(layout));
        let like = self.passed_like(layout);
        if like != ty {
            attributes.value("passed_like", self.ty(like));
        }
        attributes
    }

    fn builtin_fields(&mut self, attributes: &mut Attributes, layout: TyAndLayout<'tcx>) -> String {
        match *layout.ty.kind() {
            ty::Tuple(fields) => {
                attributes.value("form", "tuple");
                self.fields(layout, 0..fields.len())
            }
            ty::Closure(definition, _) | ty::CoroutineClosure(definition, _) => {
                attributes.value("form", "closure");
                let names = self.capture_names(definition, layout.fields.count());
                self.fields(layout, names)
            }
            ty::Pat(base, _) => {
                attributes.value("form", "pattern");
                self.valid_range(attributes, layout);
                format!("{{ 0: {} at 0 }}", self.ty(base))
            }
            ty::UnsafeBinder(binder) => {
                attributes.value("form", "pattern");
                format!("{{ 0: {} at 0 }}", self.ty(self.tcx.instantiate_bound_regions_with_erased(binder.into())))
            }
            _ => {
                attributes.value("form", "fn");
                "{}".to_owned()
            }
        }
    }

    fn capture_names(&self, definition: DefId, count: usize) -> Vec<String> {
        let saved = self.tcx.is_closure_like(definition) && self.tcx.is_mir_available(definition);
        let names = if saved { &self.tcx.closure_saved_names_of_captured_variables(definition).raw[..] } else { &[] };
        let name = |index: usize| match names.get(index) {
            Some(name) => name.as_str().trim_start_matches("_ref__").to_owned(),
            None => index.to_string(),
        };
        (0..count).map(name).collect()
    }

    fn adt_text(
        &mut self,
        attributes: &mut Attributes,
        layout: TyAndLayout<'tcx>,
        adt: AdtDef<'tcx>,
        arguments: ty::GenericArgsRef<'tcx>,
        name: &str,
    ) -> String {
        let tcx = self.tcx;
        attributes.value("path", Quoted(&defining_path(tcx, adt)));
        if adt.is_enum() {
            self.tagging(attributes, layout);
            let mut text = format!("enum {name} {{\n");
            for (index, discriminant) in adt.discriminants(tcx) {
                let variant = adt.variant(index);
                let part = layout.for_variant(&self.layout_context(), index);
                let fields = self.variant_text(part, variant.fields.iter().map(|field| field.name));
                put!(text, "    {} = {discriminant}{fields},\n", variant.name);
            }
            return text + "}";
        }
        let fields = self.fields(layout, adt.non_enum_variant().fields.iter().map(|field| field.name));
        if adt.is_union() {
            return format!("union {name} {fields}");
        }
        if let Some(role) = self.role(layout.ty, adt) {
            attributes.value("role", role);
        }
        if compat::restricts_values(tcx, adt) {
            self.valid_range(attributes, layout);
        }
        if let Some(pack) = adt.repr().pack {
            attributes.value("pack", pack.bytes());
        }
        if arguments.types().next().is_some() {
            attributes.value("generics", list(arguments.types().map(|argument| self.ty(argument))));
        }
        format!("struct {name} {fields}")
    }

    fn role(&self, ty: Ty<'tcx>, adt: AdtDef<'tcx>) -> Option<&'static str> {
        let roles = [
            (ty.is_box_global(self.tcx), "box"),
            (adt.is_box(), "custom_box"),
            (adt.is_unsafe_cell(), "cell"),
            (adt.is_maybe_dangling(), "maybe_dangling"),
            (adt.repr().simd(), "simd"),
        ];
        roles.into_iter().find_map(|(applies, role)| applies.then_some(role))
    }

    fn coroutine_text(
        &mut self,
        layout: TyAndLayout<'tcx>,
        definition: DefId,
        arguments: ty::GenericArgsRef<'tcx>,
        name: &str,
    ) -> String {
        let captures = self.capture_names(definition, arguments.as_coroutine().upvar_tys().len());
        let mut text = format!("coroutine {name} {} {{\n", self.fields(layout, captures));
        let states = self.tcx.coroutine_layout(definition, arguments).expect("the coroutine has a layout");
        for (index, saved) in states.variant_fields.iter_enumerated() {
            let part = layout.for_variant(&self.layout_context(), index);
            let names = saved.iter().enumerate().map(|(position, &local)| {
                compat::saved_name(states, local).map_or_else(|| position.to_string(), |name| name.to_string())
            });
            let fields = self.variant_text(part, names);
            put!(text, "    {} = {}{fields},\n", CoroutineArgs::variant_name(index), index.as_u32());
        }
        text + "}"
    }

    fn variant_text(&mut self, part: TyAndLayout<'tcx>, names: impl ExactSizeIterator<Item = impl ToString>) -> String {
        let fields = if names.len() == 0 { String::new() } else { format!(" {}", self.fields(part, names)) };
        if part.is_uninhabited() { fields + " uninhabited" } else { fields }
    }

    fn fields(&mut self, layout: TyAndLayout<'tcx>, names: impl IntoIterator<Item = impl ToString>) -> String {
        let context = self.layout_context();
        let fields = list(names.into_iter().enumerate().map(|(index, name)| {
            let ty = self.field_ty(layout.field(&context, index).ty);
            format!("{}: {ty} at {}", name.to_string(), layout.fields.offset(index).bytes())
        }));
        if fields.is_empty() { "{}".to_owned() } else { format!("{{ {fields} }}") }
    }

    /// Code that handles a type also handles all that it holds by value, so none of that may be cut off.
    fn field_ty(&mut self, ty: Ty<'tcx>) -> Name {
        let holder = self.current_type;
        let element = std::iter::successors(Some(ty), |ty| ty.builtin_index()).last().unwrap_or(ty);
        if holder.is_some_and(|number| self.type_lineage.is_root(number)) && !element.is_any_ptr() {
            self.current_type = None;
        }
        let name = self.ty(ty);
        self.current_type = holder;
        name
    }

    /// Says nothing if the type's field already allows just these values.
    fn valid_range(&self, attributes: &mut Attributes, layout: TyAndLayout<'tcx>) {
        let Some(scalar) = first_scalar(layout.backend_repr) else { return };
        let range = scalar.valid_range(&self.tcx);
        let field =
            layout.non_1zst_field(&self.layout_context()).and_then(|(_, field)| first_scalar(field.backend_repr));
        if field.is_none_or(|field| field.valid_range(&self.tcx) != range) {
            attributes.value("valid", list([scalar.size(&self.tcx).bytes().into(), range.start, range.end]));
        }
    }

    fn tagging(&self, attributes: &mut Attributes, layout: TyAndLayout<'tcx>) {
        let number = VariantIdx::as_u32;
        match &layout.variants {
            Variants::Empty => {}
            Variants::Single { index } => attributes.value("single", number(*index)),
            Variants::Multiple { tag, tag_encoding, tag_field, .. } => {
                let offset = layout.fields.offset(tag_field.as_usize()).bytes();
                attributes.value("tag", list([offset, tag.size(&self.tcx).bytes()]));
                if let TagEncoding::Niche { untagged_variant, niche_variants, niche_start } = tag_encoding {
                    let [first, last] = compat::ends(niche_variants);
                    let variants = [*untagged_variant, first, last].map(number);
                    attributes.value("niche", format_args!("{}, {niche_start}", list(variants)));
                    attributes.flag("pointer_tag", matches!(tag.primitive(), Primitive::Pointer(_)));
                    if !tag.is_always_valid(&self.tcx) {
                        let range = tag.valid_range(&self.tcx);
                        attributes.value("valid_tag", list([range.start, range.end]));
                    }
                }
            }
        }
    }
}

/// Where it is defined, whatever re-exports it: `alloc::vec::Vec`.
pub fn defining_path(tcx: TyCtxt<'_>, adt: AdtDef<'_>) -> String {
    with_resolve_crate_name!(with_no_visible_paths!(tcx.def_path_str(adt.did())))
}
