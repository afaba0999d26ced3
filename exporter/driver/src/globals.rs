//! Statics, thread-locals and the memory behind constants.

use rustc_abi::Size;
use rustc_hir::def::DefKind;
use rustc_hir::def_id::DefId;
use rustc_middle::mir::interpret::{AllocId, Allocation, GlobalAlloc, alloc_range, read_target_uint};
use rustc_middle::ty::Instance;

use crate::exporter::Exporter;
use crate::items::{Item, Mention};
use crate::poison::Fallible;
use crate::symbols::link_name;
use crate::text::{Attributes, Bytes, Name, Quoted, base64};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Global {
    Static(DefId),
    Memory(AllocId),
}

impl Global {
    /// What a precompiled part knows it by. Memory has no identity that outlasts a compilation, so none is ever
    /// found there. The memory behind one of the standard library's constants may then exist twice, as it may in a
    /// native build.
    pub fn definition(self) -> Option<DefId> {
        if let Self::Static(definition) = self { Some(definition) } else { None }
    }
}

/// The most bytes on one line, and the fewest zeros that are counted instead of spelled.
const ROW: usize = 64;
/// Nobody reads this many bytes in a row, so they are written in base 64, this many on a line.
const LONG_ROW: usize = 3 << 12;

impl<'tcx> Exporter<'tcx> {
    pub fn global(&mut self, global: Global) -> Name {
        self.globals.get(global).unwrap_or_else(|| {
            let label =
                if let Global::Static(definition) = global { self.short_name(definition) } else { "alloc".into() };
            self.globals.add(global, &label)
        })
    }

    /// `&TARGET`, with the offset if there is one.
    pub fn pointer(&mut self, allocation: AllocId, offset: u64) -> Fallible<String> {
        let target = match self.tcx.global_alloc(allocation) {
            GlobalAlloc::Memory(_) => self.global(Global::Memory(allocation)).to_string(),
            GlobalAlloc::Static(definition) => self.global(Global::Static(definition)).to_string(),
            GlobalAlloc::Function { instance } => format!("fn {}", self.function(instance)),
            GlobalAlloc::VTable(ty, bounds) => format!("vtable {}", self.vtable(ty, bounds)?),
            GlobalAlloc::TypeId { ty } => format!("type_id \"{:032x}\"", self.tcx.type_id_hash(ty).as_u128()),
        };
        Ok(if offset == 0 { format!("&{target}") } else { format!("&{target} + {offset}") })
    }

    pub fn write_next_global(&mut self) -> bool {
        let Some((global, name)) = self.globals.next() else { return false };
        let item = match global {
            Global::Static(definition) => self.static_item(definition, &name),
            Global::Memory(allocation) => {
                let memory = self.tcx.global_alloc(allocation).unwrap_memory().inner();
                let contents = self.contents(memory).unwrap_or_else(|poison| format!("{poison};"));
                let (align, mutable) = (memory.align.bytes(), memory.mutability.prefix_str());
                Item { tag: 'a', text: format!("#[align({align})] alloc {mutable}{name} = {contents}") }
            }
        };
        self.globals.written.push(item);
        true
    }

    fn static_item(&mut self, definition: DefId, name: &str) -> Item {
        let tcx = self.tcx;
        let mut attributes = Attributes::default();
        let foreign = tcx.is_foreign_item(definition);
        let path = if foreign {
            self.import(definition, self.globals.current()).to_owned()
        } else {
            tcx.def_path_str(definition)
        };
        attributes.value("name", Quoted(&path));
        attributes.value("crate", self.crate_number(definition.krate));
        if let Some(span) = self.spans.locate(tcx.def_span(definition)) {
            attributes.value("span", span.text);
        }
        let nested = matches!(tcx.def_kind(definition), DefKind::Static { nested: true, .. });
        let ty = if nested {
            String::new()
        } else {
            let ty = Instance::mono(tcx, definition).ty(tcx, self.env);
            self.note_held(definition, std::iter::once(ty));
            format!(": {}", self.ty(ty))
        };
        let mutable = GlobalAlloc::Static(definition).mutability(tcx, self.env).prefix_str();
        if foreign {
            attributes.flag("weak", tcx.codegen_fn_attrs(definition).import_linkage.is_some());
            return Item { tag: 'e', text: format!("{attributes}\nextern static {mutable}{name}{ty};") };
        }
        let contents = self.survive(|this| {
            let failed = |_| this.diagnostics.poison(|| format!("the initialiser of `{path}` could not be evaluated"));
            let memory = tcx.eval_static_initializer(definition).map_err(failed)?.inner();
            attributes.value("align", GlobalAlloc::Static(definition).size_and_align(tcx, this.env).1.bytes());
            this.contents(memory)
        });
        let contents = contents.unwrap_or_else(|poison| format!("{poison};"));
        let (tag, keyword) =
            if tcx.is_thread_local_static(definition) { ('l', "thread_local") } else { ('s', "static") };
        Item { tag, text: format!("{attributes}\n{keyword} {mutable}{name}{ty} = {contents}") }
    }

    /// Notes that the program needs a foreign item, and gives its link name.
    pub fn import(&mut self, definition: DefId, item: Mention) -> &'tcx str {
        let symbol = link_name(self.tcx, definition);
        self.imports.entry(symbol.to_owned()).or_default().push(item);
        symbol
    }

    fn contents(&mut self, memory: &Allocation) -> Fallible<String> {
        let layout = &self.tcx.data_layout;
        let width = layout.pointer_size().bytes_usize();
        let mut pieces = Vec::new();
        let mut done = 0;
        for &(at, provenance) in memory.provenance().ptrs().iter() {
            let at = at.bytes_usize();
            plain_pieces(memory, done, at, &mut pieces);
            done = at + width;
            let offset =
                read_target_uint(layout.endian, memory.inspect_with_uninit_and_ptr_outside_interpreter(at..done));
            pieces.push(self.pointer(provenance.alloc_id(), offset.expect("a pointer fits in 128 bits") as u64)?);
        }
        plain_pieces(memory, done, memory.len(), &mut pieces);
        let short = pieces.iter().map(String::len).sum::<usize>() < 100;
        Ok(if short {
            format!("{{ {} }}", pieces.join(", "))
        } else {
            format!("{{\n    {},\n}}", pieces.join(",\n    "))
        })
    }
}

/// Describes a range that holds no pointer.
fn plain_pieces(memory: &Allocation, start: usize, end: usize, pieces: &mut Vec<String>) {
    let range = alloc_range(Size::from_bytes(start), Size::from_bytes(end - start));
    for chunk in memory.init_mask().range_as_init_chunks(range) {
        let range = chunk.range().start.bytes_usize()..chunk.range().end.bytes_usize();
        if !chunk.is_init() {
            pieces.push(format!("uninit {}", range.len()));
            continue;
        }
        let mut rest = memory.inspect_with_uninit_and_ptr_outside_interpreter(range);
        while !rest.is_empty() {
            let zeros = rest.iter().take_while(|&&byte| byte == 0).count();
            if zeros < ROW && rest.len() >= LONG_ROW {
                pieces.push(base64(&rest[..LONG_ROW]));
                rest = &rest[LONG_ROW..];
                continue;
            }
            let taken = if zeros >= ROW { zeros } else { rest.len().min(ROW) };
            pieces.push(if zeros >= taken { format!("zero {taken}") } else { Bytes(&rest[..taken]).to_string() });
            rest = &rest[taken..];
        }
    }
}
