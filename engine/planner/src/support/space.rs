//! The room that support has: the model as columns, the layers, and the user's zones.

use osteon_geometry::{Point, round};
use osteon_model::{BadInput, Enclosure, Model, Vector};
use osteon_settings::{Settings, Tolerance};

use super::{Grid, columns::Columns, zones::Zones};
use crate::units::microns;

pub(super) struct Space<'a> {
    pub(super) settings: &'a Settings,
    /// The bed, then each layer's top, in microns.
    pub(super) borders: &'a [u32],
    pub(super) grid: Grid,
    pub(super) columns: Columns,
    pub(super) zones: Zones<'a>,
    pub(super) enclosure: Enclosure,
    /// The corners of the model's box.
    pub(super) bounds: [Vector; 2],
}

impl<'a> Space<'a> {
    pub(super) fn new(model: &Model, borders: &'a [u32], settings: &'a Settings) -> Result<Self, BadInput> {
        let (solid, grid, footprint) = (&model.solid, Grid::new(settings), model.solid.footprint());
        let bounds = [(footprint.low, 0.0), (footprint.high, model.facts.size_mm[2])].map(|(at, z)| above(at, z));
        let triangles = solid.triangles().iter().map(|triangle| triangle.map(|vertex| solid.vertex(vertex).into()));
        let (columns, enclosure) =
            rayon::join(|| Columns::new(solid, grid, settings), || Enclosure::new(triangles, bounds));
        let zones = Zones::new(model, &settings.support);
        Ok(Self { settings, borders, grid, columns: columns?, zones, enclosure, bounds })
    }

    pub(super) fn layer_count(&self) -> usize {
        self.borders.len() - 1
    }

    /// The height of a border, in mm.
    #[inline]
    pub(super) fn z(&self, border: usize) -> f64 {
        f64::from(self.borders[border]) / 1000.0
    }

    /// A layer's thickness, in mm.
    #[inline]
    pub(super) fn height(&self, layer: usize) -> f64 {
        self.z(layer + 1) - self.z(layer)
    }

    /// The height at which a layer's section is taken.
    #[inline]
    pub(super) fn middle(&self, layer: usize) -> f64 {
        (self.z(layer) + self.z(layer + 1)) / 2.0
    }

    /// How many layers lie the top gap or more beneath the first layer that prints an underside at this height.
    pub(super) fn layers_beneath(&self, z: f64) -> usize {
        let around = (self.borders.partition_point(|&border| border <= microns(z)) - 1).min(self.layer_count() - 1);
        let is_printed = match self.settings.layers.tolerance {
            Tolerance::Mixed => z <= self.middle(around),
            Tolerance::Negative => microns(z) <= self.borders[around],
            Tolerance::Positive => true,
        };
        let highest =
            self.borders[around + usize::from(!is_printed)].saturating_sub(microns(self.settings.support.top_gap));
        self.borders.partition_point(|&border| border <= highest) - 1
    }

    /// Whether the model, or the gap that is kept above it, is anywhere between two heights at a point.
    #[inline]
    pub(super) fn is_solid_between(&self, point: Point, [low, high]: [f64; 2]) -> bool {
        let [column, row] = [point.x, point.y].map(|mm| round(mm / self.grid.cell) as i32);
        let (low, high) = ((low - self.settings.support.top_gap) as f32, high as f32);
        self.columns.solid(column, row).iter().any(|[entry, exit]| entry.z <= high && low < exit.z)
    }

    #[inline]
    pub(super) fn is_blocked(&self, point: Point, z: f64) -> bool {
        self.is_solid_between(point, [z; 2]) || self.zones.forbids(above(point, z))
    }
}

pub(super) fn above(point: Point, z: f64) -> Vector {
    Vector::new(point.x, point.y, z)
}
