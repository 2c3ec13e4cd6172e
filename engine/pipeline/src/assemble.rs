//! Turns chunks into one G-code file and its report.

use std::{
    convert::Infallible,
    io::{self, Write},
    sync::atomic::{AtomicU32, Ordering},
};

use osteon_gcode::LayerText;
use osteon_model::BadInput;
use osteon_report::BuildReport;
use osteon_settings::Settings;
use osteon_toolpath::Toolpath;
use rayon::prelude::*;

use crate::{
    Chunk, Corrupt, Layout, Model, Stored, stages,
    tally::{Tally, model_report},
};

/// Chunks are kept from the first reading to the second until they add up to this.
const KEPT_BYTES: usize = 4 << 20;
/// Layers are formatted together until their packed paths add up to this. The text is about five times as much.
const BATCH_BYTES: usize = 128 << 10;
const DRAWN_LAYERS: usize = 6;
/// `slice` plans this many layers at a time, which bounds the sections that it holds.
const LAYERS_AT_ONCE: u32 = 256;

#[derive(Debug, thiserror::Error)]
pub enum AssembleError<E> {
    #[error(transparent)]
    BadInput(#[from] BadInput),
    #[error("chunk {chunk}: {cause}")]
    Corrupt { chunk: usize, cause: Corrupt },
    #[error("{0}")]
    Fetch(E),
    #[error("cannot write the G-code: {0}")]
    Write(#[from] io::Error),
}

/// `fetch(i)` gives the encoded chunk of the `i`th range. It may be asked twice, because the progress lines need every
/// layer's time before the first is written. After an error, whatever was written must be thrown away.
/// A build without G-code has no chunks, and nothing is written.
pub fn assemble<E>(
    layout: &Layout,
    settings: &Settings,
    chunk_count: usize,
    mut fetch: impl FnMut(usize) -> Result<Vec<u8>, E>,
    gcode: &mut dyn Write,
) -> Result<BuildReport, AssembleError<E>> {
    let report = model_report(&layout.model, &layout.extras, settings);
    if !settings.output.files.gcode {
        return Ok(report);
    }
    let mut read = |chunk: usize| {
        let bytes = fetch(chunk).map_err(AssembleError::Fetch)?;
        Chunk::decode(&bytes)
            .map(|decoded| (decoded, bytes.len()))
            .map_err(|cause| AssembleError::Corrupt { chunk, cause })
    };
    let (mut figures, mut kept, mut kept_bytes) = (Vec::with_capacity(layout.layer_count() as usize), Vec::new(), 0);
    for index in 0..chunk_count {
        let (chunk, bytes) = read(index)?;
        let end = figures.len() + chunk.layers.len();
        if chunk.first_layer as usize != figures.len()
            || (index + 1 == chunk_count) != (end == layout.layer_count() as usize)
        {
            return Err(AssembleError::Corrupt { chunk: index, cause: Corrupt("holds the wrong layers") });
        }
        figures.extend(chunk.layers.iter().map(|layer| layer.0.clone()));
        kept_bytes += bytes;
        kept.push((kept_bytes <= KEPT_BYTES).then_some(chunk));
    }
    let tally = Tally::new(report, &layout.stack, settings, &figures)?;
    drop(figures);
    let chunks = kept.into_iter().enumerate().map(|(index, chunk)| chunk.map_or_else(|| Ok(read(index)?.0), Ok));
    write(tally, settings, chunks, gcode)
}

/// Prepares, plans and assembles in this process. `on_layers` is told how many layers are planned, and of how many.
pub fn slice(
    model: &Model,
    settings: &Settings,
    on_layers: &(dyn Fn(u32, u32) + Sync),
    gcode: &mut (dyn Write + Send),
) -> Result<BuildReport, AssembleError<Infallible>> {
    let report = model_report(&model.placed.facts, &model.extras, settings);
    if !settings.output.files.gcode {
        return Ok(report);
    }
    let (stack, bands) = osteon_planner::prepare(&model.placed, settings)?;
    let (count, done) = (stack.layer_count(), AtomicU32::new(0));
    let on_layer = || on_layers(done.fetch_add(1, Ordering::Relaxed) + 1, count);
    let plan = |layers: std::ops::Range<u32>| {
        stages::plan(&stack, &bands[stack.bands_for(layers.clone())], settings, layers, &on_layer)
    };
    let chunks: Vec<Chunk> = stack.split(std::num::NonZeroU32::new(LAYERS_AT_ONCE)).into_iter().map(plan).collect();
    drop(bands);
    let figures: Vec<_> = chunks.iter().flat_map(|chunk| &chunk.layers).map(|layer| layer.0.clone()).collect();
    write(Tally::new(report, &stack, settings, &figures)?, settings, chunks.into_iter().map(Ok), gcode)
}

/// While one batch of layers is written, the next is formatted.
fn write<E>(
    tally: Tally,
    settings: &Settings,
    chunks: impl Iterator<Item = Result<Chunk, AssembleError<E>>>,
    gcode: &mut dyn Write,
) -> Result<BuildReport, AssembleError<E>> {
    let Tally { mut report, header, places, footer } = tally;
    let (mut offset, drawn) = (header.len() as u64, drawn_layers(report.layers.len()));
    let mut ready = vec![header.into_bytes()];
    let mut advance = |batch: Vec<(LayerText, Vec<u8>)>| {
        let mut next = Vec::new();
        let written = rayon::in_place_scope(|scope| {
            scope.spawn(|_| next = batch.par_iter().map(|(place, packed)| format(settings, place, packed)).collect());
            ready.iter().try_for_each(|text| gcode.write_all(text))
        });
        for ((LayerText { ordinal, from, .. }, _), text) in batch.iter().zip(&next) {
            report.layers[*ordinal].text = offset..offset + text.len() as u64;
            offset += text.len() as u64;
            if drawn.contains(ordinal) {
                report.drawings.push((*ordinal, osteon_gcode::read_layer(text, from.spot, settings)));
            }
        }
        ready = next;
        written
    };
    let (mut batch, mut batch_bytes) = (Vec::new(), 0);
    for chunk in chunks {
        let chunk = chunk?;
        for (place, (_, packed)) in places[chunk.first_layer as usize..].iter().zip(chunk.layers) {
            batch_bytes += packed.len();
            batch.extend(place.map(|place| (place, packed.into_vec())));
            if batch_bytes >= BATCH_BYTES {
                advance(std::mem::take(&mut batch))?;
                batch_bytes = 0;
            }
        }
    }
    advance(batch)?;
    advance(Vec::new())?;
    gcode.write_all(footer.as_bytes())?;
    gcode.flush()?;
    Ok(report)
}

/// The first, and others evenly up the part. They are odd and even in turn, as patterns alternate.
fn drawn_layers(count: usize) -> [usize; DRAWN_LAYERS] {
    std::array::from_fn(|index| ((index * count / DRAWN_LAYERS) / 2 * 2 + index % 2).min(count - 1))
}

fn format(settings: &Settings, place: &LayerText, packed: &[u8]) -> Vec<u8> {
    let toolpath: Toolpath = postcard::from_bytes(packed).expect("the chunk's checksum covers its paths");
    let mut text = Vec::with_capacity(32 * toolpath.steps.len() + 256);
    osteon_gcode::write_layer(&mut text, settings, place, &toolpath);
    text
}
