//! Reading, preparing and planning, and the names of what they make.

use std::{num::NonZeroU32, ops::Range};

use osteon_model::ModelFacts;
use osteon_planner::{LayerFigures, Stack};
use osteon_scan::ScanCheck;
use osteon_settings::Settings;
use osteon_toolpath::Toolpath;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::{BadInput, Band, Digest, MeshFile, input, mesh_files};

/// A model that has been read, checked and placed on the bed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Model {
    pub(crate) placed: osteon_model::Model,
    pub(crate) extras: Extras,
}

/// What reading an input gives beside the placed model. It passes from the model to the layout, and on to the report.
///
/// Format 1 did not have it. It is the last field of both, so an object of that format is read as having the default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Extras {
    pub(crate) mesh_files: Vec<MeshFile>,
    pub(crate) scan: Option<ScanCheck>,
}

pub struct Prepared {
    pub layout: Layout,
    /// Each is stored under the same index of [`Layout::band_digests`].
    pub bands: Vec<Band>,
}

/// The small part of a prepared build, which every job reads.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    pub(crate) stack: Stack,
    pub(crate) model: ModelFacts,
    band_digests: Vec<Digest>,
    pub(crate) extras: Extras,
}

/// The planned paths of one range of layers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Chunk {
    pub(crate) first_layer: u32,
    /// Each layer's figures, and its encoded toolpath.
    pub(crate) layers: Vec<(LayerFigures, ByteBuf)>,
}

impl Model {
    /// Equal for all settings that give the same model, so the points of a sweep can share it.
    pub fn digest(input: &Digest, settings: &Settings) -> Digest {
        Digest::of_work("model", &(input, osteon_model::Model::settings_used(settings)))
    }

    pub fn read(bytes: &[u8], settings: &Settings) -> Result<Self, BadInput> {
        Ok(Self::read_with_mesh_files(bytes, settings)?.0)
    }

    /// Also gives the bytes of each of [`Model::mesh_files`], from the same reading of the input.
    pub fn read_with_mesh_files(bytes: &[u8], settings: &Settings) -> Result<(Self, Vec<Vec<u8>>), BadInput> {
        let (mut shape, scan) = input::read(bytes, settings, true)?;
        let (files, warning) = mesh_files::make(&shape, settings);
        shape.warnings.extend(warning);
        let (mesh_files, contents) = files.into_iter().unzip();
        let placed = osteon_model::Model::place(shape, settings)?;
        Ok((Self { placed, extras: Extras { mesh_files, scan } }, contents))
    }

    /// Those that `output.files` asks for.
    pub fn mesh_files(&self) -> &[MeshFile] {
        &self.extras.mesh_files
    }
}

/// Chooses the layers, places support, and cuts the solid into bands. A build without G-code has no layers or bands.
pub fn prepare(model: &Model, settings: &Settings) -> Result<Prepared, BadInput> {
    let (stack, bands) = osteon_planner::prepare(&model.placed, settings)?;
    let band_digests = bands.par_iter().map(|band| Digest::of_work("band", band)).collect();
    let layout = Layout { stack, model: model.placed.facts.clone(), band_digests, extras: model.extras.clone() };
    Ok(Prepared { layout, bands })
}

/// `bands` are exactly those of [`Layout::bands_for`].
pub fn plan_range(layout: &Layout, bands: &[Band], settings: &Settings, layers: Range<u32>) -> Chunk {
    plan(&layout.stack, bands, settings, layers, &|| ())
}

pub(crate) fn plan(
    stack: &Stack,
    bands: &[Band],
    settings: &Settings,
    layers: Range<u32>,
    on_layer: &(dyn Fn() + Sync),
) -> Chunk {
    let pack = |toolpath: &Toolpath, figures| {
        let buffer = Vec::with_capacity(7 * toolpath.steps.len());
        let packed = postcard::to_extend(toolpath, buffer).expect("plain data can be encoded");
        on_layer();
        (figures, packed.into())
    };
    Chunk { first_layer: layers.start, layers: osteon_planner::plan_layers(stack, bands, settings, layers, pack) }
}

impl Layout {
    /// Known before any work is done. It names the build's G-code too.
    pub fn digest(model: &Digest, settings: &Settings) -> Digest {
        Digest::of_work("layout", &(model, settings.to_toml()))
    }

    pub fn layer_count(&self) -> u32 {
        self.stack.layer_count()
    }

    pub fn band_digests(&self) -> &[Digest] {
        &self.band_digests
    }

    /// Those of its model.
    pub fn mesh_files(&self) -> &[MeshFile] {
        &self.extras.mesh_files
    }

    /// Ranges of the length given, or else of about equal cost.
    pub fn split(&self, layers_per_job: Option<NonZeroU32>) -> Vec<Range<u32>> {
        self.stack.split(layers_per_job)
    }

    pub fn bands_for(&self, layers: Range<u32>) -> Range<usize> {
        self.stack.bands_for(layers)
    }

    /// Names the chunk of any range. It hashes only what those layers depend on, so that a change elsewhere in the
    /// model, or to a setting that planning does not read, finds the chunk already made.
    pub fn chunk_namer(&self, settings: &Settings) -> impl Fn(Range<u32>) -> Digest + use<'_> {
        let mut used = settings.clone();
        (used.model, used.scan, used.gcode, used.material, used.report, used.output) = Default::default();
        (used.gcode.arcs, used.gcode.arc_segment_length) = (settings.gcode.arcs, settings.gcode.arc_segment_length);
        used.material.max_flow = settings.material.max_flow;
        // Once for all ranges, as it costs far more than the rest.
        let used = Digest::of(used.to_toml().as_bytes());
        move |layers| {
            let bands = &self.band_digests[self.bands_for(layers.clone())];
            Digest::of_work("chunk", &(bands, self.stack.inputs_for(layers), used))
        }
    }
}
