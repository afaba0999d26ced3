//! Puts the sysroot's `mirscope_test` (exporter/test-runner) in the place of libtest's `main`.

use rustc_ast as ast;
use rustc_expand::config::pre_configure_attrs;
use rustc_hir::def_id::DefId;
use rustc_middle::ty::TyCtxt;
use rustc_parse::lexer::StripTokens;
use rustc_parse::{new_parser_from_source_str, unwrap_or_emit_fatal};
use rustc_session::Session;
use rustc_span::{FileName, sym};

use crate::named::resolve;

/// The driver's own flag that asks for it.
pub const FLAG: &str = "--mirscope-test-runner";

/// Makes the crate depend on the runner, if its tests would be run by libtest within one process.
pub fn link(session: &Session, krate: &mut ast::Crate) {
    if !session.is_test_crate() || !session.panic_strategy().unwinds() {
        return;
    }
    let source = "#![allow()] extern crate mirscope_test as _;";
    let name = FileName::cli_crate_attr_source_code(source);
    let parser = new_parser_from_source_str(&session.psess, name, source.to_owned(), StripTokens::Nothing);
    let parsed = unwrap_or_emit_fatal(parser).parse_crate_mod();
    let added = unwrap_or_emit_fatal(parsed.map_err(|error| vec![error]));

    // rustc drops the attributes from a false `#![cfg]` on, so the added one, which is only a marker, shows if there is one.
    let attributes = pre_configure_attrs(session, &[&krate.attrs[..], &added.attrs[..]].concat());
    if attributes.iter().any(|attribute| attribute.has_name(sym::test_runner)) {
        return;
    }
    if attributes.last().is_none_or(|last| last.span != added.attrs[0].span) {
        // Left to rustc, emptying the crate would take the runner along.
        krate.attrs = attributes;
        krate.items.clear();
    }
    krate.items.extend(added.items);
}

/// libtest's `main` and the function that stands in for it, if the runner is linked.
pub fn replacement(tcx: TyCtxt<'_>) -> Option<(DefId, DefId)> {
    resolve(tcx, &["test", "test_main_static"]).zip(resolve(tcx, &["mirscope_test", "run"]))
}
