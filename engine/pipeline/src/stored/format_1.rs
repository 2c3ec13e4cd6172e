//! Brings objects of format 1 to format 2, which only adds fields.
//!
//! Postcard puts a struct's fields one after another, so a tuple of their types reads the same bytes. The default of each
//! new field is put in after the fields that came before it.

use osteon_model::{Solid, Warning};
use osteon_planner::{ContourCounts, Coverage, Errors, Footing, Pores, SupportFacts};
use osteon_toolpath::{Mix, Spot};
use postcard::{Result, from_bytes, take_from_bytes, to_extend, to_stdvec};
use serde_bytes::ByteBuf;

use crate::stages::Extras;

type Stack = (Vec<u32>, u32, u32, f64, f64, f64, f64, Vec<f32>, Vec<Warning>);
type Pillar = (i32, i32, u32, u32);
type Totals = ([f64; 11], [f64; 11], [f64; 6], f64, f64, u64);
/// A layer's figures, up to the end of its totals and after them.
type Head = (Option<(Spot, Spot)>, [Mix; 2], Totals);
type Tail = (f64, Errors, f64, f64, Vec<f64>, ContourCounts, Pores, Footing);

/// In mm.
const DEEPEST_SHELL: f64 = 0.6;
/// Any list that is empty.
const NONE: &[u8] = &[];

pub(super) fn model(body: &[u8]) -> Result<Vec<u8>> {
    to_extend(&Extras::default(), body.to_vec())
}

pub(super) fn layout(body: &[u8]) -> Result<Vec<u8>> {
    let (mut stack, rest) = take_from_bytes::<Stack>(body)?;
    // Measuring the shell and the overhang looks further above and below a layer than format 1 did.
    let (borders, _, _, _, _, _, reach, ..) = &mut stack;
    let thickest = borders.windows(2).map(|pair| pair[1].abs_diff(pair[0])).max().unwrap_or(0);
    *reach = (*reach + f64::from(thickest) / 1000.0).max(DEEPEST_SHELL);
    to_extend(&Extras::default(), [&to_stdvec(&(stack, SupportFacts::default()))?, rest].concat())
}

/// It gains braces and trees after its pillars, and lightning infill at its end.
pub(super) fn band(body: &[u8]) -> Result<Vec<u8>> {
    let (head, channels) = take_from_bytes::<(Solid, Vec<Pillar>)>(body)?;
    to_extend(NONE, [&to_stdvec(&(head, NONE, NONE))?, channels].concat())
}

pub(super) fn chunk(body: &[u8]) -> Result<Vec<u8>> {
    let (first_layer, layers): (u32, Vec<(Head, Tail, ByteBuf)>) = from_bytes(body)?;
    let retractions = 0_u64;
    let upgraded = |(head, tail, paths)| (head, retractions, tail, Coverage::default(), paths);
    to_stdvec(&(first_layer, layers.into_iter().map(upgraded).collect::<Vec<_>>()))
}
