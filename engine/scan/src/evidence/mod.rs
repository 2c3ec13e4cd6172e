//! The pictures and figures by which a person checks a model against its scan.

mod canvas;
mod distances;
mod probe;
mod slices;
mod views;

use distances::Profiles;
use osteon_model::{BadInput, Vector};
use osteon_settings::ScanSettings;
use serde::{Deserialize, Serialize};
use slices::Slices;

use crate::{
    frame::{Bounds, Frame},
    outcome::Outcome,
    segment::{Edit, Edits},
    selection::Selection,
    surface::Surface,
    volume::Volume,
};

/// How far from the surface an edge is sought: this many mm, or this many voxels if they are coarse or very fine.
const REACH_MM: f64 = 3.0;
const REACH_VOXELS: [f64; 2] = [1.5, 12.0];
/// The least and the most pixels along a picture. Between them, it has this many for each of the scan's.
const PIXELS: [usize; 2] = [200, 440];
const PIXELS_A_VOXEL: f64 = 4.0;

/// How a model compares with the scan that it was made from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScanCheck {
    pub figures: ScanFigures,
    /// How far from the surface an edge was sought, in mm.
    pub edge_reach_mm: f64,
    /// The model from six sides.
    pub views: Vec<ScanPicture>,
    /// Three axial, three coronal and three sagittal. Empty unless `scan.show_slices` is set.
    pub slices: Vec<ScanPicture>,
}

/// Lengths and volumes are the patient's, before `model.scale`. They are rounded and finite, so JSON keeps them exactly.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ScanFigures {
    /// The longest side of any voxel.
    pub slice_spacing_mm: f64,
    /// How many separate pieces the model has.
    pub pieces: u32,
    /// What was over the threshold in the table, the holder and cables.
    pub table_removed_mm3: f64,
    /// The pieces that were left out.
    pub pieces_removed_mm3: f64,
    /// What was over the threshold, and lies outside the edge or in a gap.
    pub trimmed_mm3: f64,
    /// What was under the threshold, and lies inside the edge.
    pub grown_mm3: f64,
    /// Marrow, faint bone, patches and cavities.
    pub filled_mm3: f64,
    pub thickened_mm3: f64,
    pub struts_mm3: f64,
    /// From the surface to the nearest edge in the image. `None` if the image has none near it.
    pub edge_mean_mm: Option<f64>,
    pub edge_p95_mm: Option<f64>,
    pub edge_worst_mm: Option<f64>,
    /// The share of the surface that has no edge near it, and so is not in those three.
    pub no_edge_percent: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScanPicture {
    pub caption: String,
    /// In pixels.
    pub width: u32,
    pub height: u32,
    /// The patient's directions, as the first letter of left, right, anterior, posterior, superior or inferior.
    pub rightwards: char,
    pub upwards: char,
    pub png: Vec<u8>,
}

/// What a colour in a [`ScanPicture`] means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tint {
    /// Surface that lies on what the threshold or the labels select.
    Scanned,
    /// The same, as a line on a slice.
    Outline,
    Added,
    Thickened,
    Strut,
    Removed,
}

impl Tint {
    const ALL: [Self; 6] = [Self::Scanned, Self::Outline, Self::Added, Self::Thickened, Self::Strut, Self::Removed];

    /// Red, green and blue. They differ in lightness too, for those who confuse hues.
    pub fn colour(self) -> [u8; 3] {
        match self {
            Self::Scanned => [240, 226, 196],
            Self::Outline => [255, 225, 0],
            Self::Added => [70, 150, 255],
            Self::Thickened => [0, 205, 140],
            Self::Strut => [215, 110, 255],
            Self::Removed => [240, 60, 40],
        }
    }
}

type Triangle = [Vector; 3];

struct Model<'a> {
    surface: &'a Surface,
    bounds: Bounds,
    edits: Option<&'a Edits>,
    /// The length of a picture's longest side.
    pixels: usize,
}

impl Model<'_> {
    fn triangles(&self) -> impl Iterator<Item = Triangle> + Clone {
        self.surface.triangles.iter().map(|triangle| triangle.map(|vertex| self.surface.vertices[vertex as usize]))
    }

    fn tint(&self, at: Vector, normal: Vector) -> Tint {
        match self.edits.map(|edits| edits.of_surface(at, normal)) {
            Some(Edit::Strut) => Tint::Strut,
            Some(Edit::Thickened) => Tint::Thickened,
            Some(Edit::Filled) => Tint::Added,
            _ => Tint::Scanned,
        }
    }
}

pub(crate) fn check(
    volume: &Volume,
    selection: &Selection,
    surface: &Surface,
    outcome: &Outcome,
    settings: &ScanSettings,
) -> Result<ScanCheck, BadInput> {
    let bounds = Bounds::of(surface.vertices.iter().copied());
    let pixels = (PIXELS_A_VOXEL * bounds.size().max() / volume.grid.steps[0].norm()) as usize;
    let model = Model { surface, bounds, edits: outcome.edits.as_ref(), pixels: pixels.clamp(PIXELS[0], PIXELS[1]) };
    let (spacing, crop) = (crate::spacing::widest(volume), Bounds::of_crop(settings));
    let reach = REACH_MM.clamp(REACH_VOXELS[0] * spacing, REACH_VOXELS[1] * spacing);
    let is_anatomy = |[a, b, c]: &Triangle| {
        let (middle, normal) = ((a + b + c) / 3.0, (b - a).cross(&(c - a)).normalize());
        crop.depth_within(middle) > spacing && model.tint(middle, normal) != Tint::Strut
    };
    let profiles = Profiles::across(model.triangles().filter(is_anatomy), reach);
    let slices = settings.show_slices.then(|| Slices::through(&model));
    let points: Vec<Vector> = profiles.points.iter().copied().chain(slices.iter().flat_map(Slices::points)).collect();
    let values = probe::probe(&Frame::of(&volume.grid), |slice| selection.as_scanned(slice), &points)?;
    let (across, in_slices) = values.split_at(profiles.points.len());

    let distances = profiles.distances(across);
    let (table_mm3, table_points) = selection.table();
    let volume_of = |edit| model.edits.map(|edits| edits.volume(edit));
    let rounded = |value: f64, places: f64| (value * places).round() / places + 0.0;
    let mm3 = |volume: Option<f64>| rounded(volume.unwrap_or(0.0), 10.0);
    let figures = ScanFigures {
        slice_spacing_mm: rounded(spacing, 1000.0),
        pieces: surface.piece_count() as u32,
        table_removed_mm3: mm3(Some(table_mm3)),
        pieces_removed_mm3: mm3(Some(outcome.dropped.mm3)),
        trimmed_mm3: mm3(volume_of(Edit::Trimmed)),
        grown_mm3: mm3(volume_of(Edit::Grown)),
        filled_mm3: mm3(volume_of(Edit::Filled).or(Some(outcome.cavities.mm3))),
        thickened_mm3: mm3(volume_of(Edit::Thickened)),
        struts_mm3: mm3(volume_of(Edit::Strut)),
        edge_mean_mm: distances.as_ref().map(|distances| rounded(distances.mean, 1000.0)),
        edge_p95_mm: distances.as_ref().map(|distances| rounded(distances.p95, 1000.0)),
        edge_worst_mm: distances.as_ref().map(|distances| rounded(distances.worst, 1000.0)),
        no_edge_percent: distances.as_ref().map(|distances| rounded(100.0 * distances.no_edge, 100.0)),
    };
    Ok(ScanCheck {
        figures,
        edge_reach_mm: reach,
        views: views::draw(&model, &[&table_points[..], &outcome.removed].concat()),
        slices: slices.map_or(Vec::new(), |slices| slices.draw(&model, in_slices, window(across))),
    })
}

/// The intensities to draw black and white: those found near the surface, but for the rarest.
fn window(near_surface: &[f32]) -> [f32; 2] {
    let mut values: Vec<f32> = near_surface.iter().copied().filter(|value| !value.is_nan()).step_by(5).collect();
    values.sort_by(f32::total_cmp);
    let [low, high] =
        [0.1, 0.98].map(|share| values.get((share * values.len() as f64) as usize).copied().unwrap_or(0.0));
    [low - 0.2 * (high - low), high.max(low + f32::EPSILON)]
}
