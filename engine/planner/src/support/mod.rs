//! Support. Where it stands is settled once per build and stored by band, and each layer makes strokes of its share.

mod columns;
mod gaps;
mod overhangs;
mod space;
mod survey;
mod tree;
mod vicinity;
mod walls;
mod zones;

use std::ops::Range;

pub(crate) use gaps::{Beside, filled};
use gaps::{clearance, keep_out};
use osteon_geometry::Point;
use osteon_model::{BadInput, Model, Warning};
use osteon_settings::{Settings, SupportStyle};
use osteon_toolpath::Spot;
use serde::{Deserialize, Serialize};
use space::Space;
use survey::Survey;
use tree::TreeLayer;
use vicinity::Vicinity;
use walls::{Pillar, WallLayer};

use crate::stroke::Stroke;

/// The support of a whole build.
pub(crate) struct Supports {
    whole: SupportBand,
    pub(crate) facts: SupportFacts,
    pub(crate) warnings: Vec<Warning>,
}

/// What is known of a build's support as a whole.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SupportFacts {
    /// The share of it that can hardly be seen from outside the model, so that no tool reaches it.
    pub hidden_share: f64,
    corners: Option<[Spot; 2]>,
}

/// The support in some layers. One style's lists are empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct SupportBand {
    pillars: Vec<Pillar>,
    braces: Vec<Pillar>,
    /// Only the layers that have any, each with its index.
    trees: Vec<(u32, TreeLayer)>,
}

/// What one layer's support depends on.
#[derive(PartialEq)]
pub(crate) struct SupportLayer<'a> {
    style: Style<'a>,
    beside: Beside<'a>,
}

#[derive(PartialEq)]
enum Style<'a> {
    Tree(&'a TreeLayer),
    Walls(WallLayer),
}

pub(crate) fn place(model: &Model, borders: &[u32], settings: &Settings) -> Result<Supports, BadInput> {
    let space = Space::new(model, borders, settings)?;
    let overhangs = overhangs::find(&model.solid, &space);
    let (mut whole, mut survey) = (SupportBand::default(), Survey::new(&space));
    match settings.support.style {
        SupportStyle::Walls => [whole.pillars, whole.braces] = walls::place(&space, &overhangs, &mut survey),
        _ => whole.trees = tree::grow(&space, &overhangs, &mut survey),
    }
    let undersides = || overhangs.iter().map(|overhang| overhang.place(space.grid));
    Ok(Supports { whole, facts: survey.facts(), warnings: space.zones.idle(undersides, space.bounds) })
}

impl Supports {
    pub(crate) fn in_layers(&self, layers: Range<u32>, settings: &Settings) -> SupportBand {
        let SupportBand { pillars, braces, trees } = &self.whole;
        let [start, end] = [layers.start, layers.end].map(|layer| trees.partition_point(|tree| tree.0 < layer));
        SupportBand {
            pillars: walls::in_layers(pillars, layers.clone(), settings),
            braces: walls::in_layers(braces, layers, settings),
            trees: trees[start..end].to_vec(),
        }
    }
}

impl SupportFacts {
    /// Two opposite corners of the part of the bed that it takes, if there is any support.
    pub fn corners(&self) -> impl Iterator<Item = Point> {
        self.corners.into_iter().flatten().map(Spot::to_mm)
    }
}

impl SupportBand {
    /// `None` if the layer has no support.
    pub(crate) fn layer<'a>(&'a self, layer: u32, beside: Beside<'a>, settings: &Settings) -> Option<SupportLayer<'a>> {
        let tree = self.trees.iter().find(|tree| tree.0 == layer).map(|tree| Style::Tree(&tree.1));
        let style = tree.or_else(|| WallLayer::new(&self.pillars, &self.braces, layer, settings).map(Style::Walls))?;
        Some(SupportLayer { style, beside })
    }
}

impl SupportLayer<'_> {
    pub(crate) fn strokes(&self, settings: &Settings) -> Vec<Stroke> {
        match &self.style {
            Style::Tree(layer) => tree::strokes(layer, &self.beside, settings),
            Style::Walls(layer) => walls::strokes(layer, &self.beside, settings),
        }
    }
}

/// Column `(i, j)` stands at `(i × cell, j × cell)` on the bed.
#[derive(Clone, Copy)]
struct Grid {
    cell: f64,
    /// The usual walls are on every such row.
    rows_per_wall: i32,
}

impl Grid {
    /// Cells are about a bead wide, so that walls on neighbouring rows do not overlap, but no finer than is useful.
    fn new(settings: &Settings) -> Self {
        let rows_per_wall = (settings.support.spacing / settings.paths.bead_width.max(0.25) + 1e-6).floor().max(1.0);
        Self { cell: settings.support.spacing / rows_per_wall, rows_per_wall: rows_per_wall as i32 }
    }

    fn point(self, column: i32, row: i32) -> Point {
        Point::new(column.into(), row.into()) * self.cell
    }
}
