//! All that differs between the supported versions of rustc. Each version has a file that offers the same items, and
//! the rest of the driver never asks which one is in use.

#[cfg_attr(not(version("1.99")), path = "v1_96.rs")]
#[cfg_attr(version("1.99"), path = "v1_99.rs")]
mod current;

pub use current::*;
use rustc_codegen_ssa::TargetConfig;
use rustc_middle::mir::{Operand, Place};
use rustc_session::Session;

/// Says which features the target has.
pub type Configure = Box<dyn Fn(&Session) -> TargetConfig>;

/// A statement that only some versions have.
#[allow(dead_code, reason = "each version makes only some of these")]
pub enum OtherStatement<'tcx> {
    Retag(Place<'tcx>, crate::retags::Mode),
}

/// An rvalue that only some versions have.
#[allow(dead_code, reason = "each version makes only some of these")]
pub enum OtherRvalue<'tcx> {
    /// A copy, perhaps to another type of the same layout.
    Transmute(Operand<'tcx>),
}
