//! The steps of a recipe, which take a selection to a solid that can be printed. docs/recipes.md has the method.
//!
//! The scan is put on cubic voxels. Faint bone is added, marrow filled and gaps opened there. The surface of that is then
//! moved to the image's edges and thickened, and goes back into voxels to be cut to the scan and joined with struts.

mod chambers;
mod edges;
mod edits;
mod faint;
mod flow;
mod fractures;
mod gaps;
mod image;
mod lattice;
mod limits;
mod marrow;
mod net;
mod pieces;
mod plates;
mod resample;
mod stack;
mod struts;
mod walls;

use edges::Edges;
pub(crate) use edits::{Edit, Edits};
use faint::{AIR, MUSCLE};
use image::Image;
use lattice::Lattice;
use net::Net;
use osteon_model::{BadInput, Vector};
use osteon_settings::{ScanSettings, Settings};
use rayon::prelude::*;

use crate::{
    frame::Frame,
    outcome::Outcome,
    selection::Selection,
    surface::{self, Surface},
    volume::Grid,
    voxels::{Mask, Raster, rasterise},
};

/// In mm round the selection. The second is used if faint bone reaches the end of the first.
const MARGINS: [f64; 2] = [6.0, 45.0];
/// In voxels. A thinner wall that lies aslant would fall between them.
const THINNEST_WALL: f32 = 1.9;
/// In the patient's mm, of a wall or a strut, however small the model is scaled.
const THICKEST_ADDITION: f64 = 30.0;

/// What a CT's selection is.
#[derive(Clone, Copy, PartialEq)]
enum Subject {
    Bone,
    DryBone,
    /// All that is within the skin.
    Body,
}

/// One run of the steps. Lengths are the patient's.
struct Steps<'a> {
    settings: &'a ScanSettings,
    frame: Frame,
    /// `None` for labels, and for an image that is no CT.
    subject: Option<Subject>,
    threshold: i16,
    wall: f64,
    strut: f64,
}

/// The scan on its lattice, and the voxels that the surface is first drawn round.
struct Draft {
    lattice: Lattice,
    image: Image,
    solid: Mask,
}

/// Whether any step that works on voxels is asked for.
pub(crate) fn is_wanted(settings: &ScanSettings) -> bool {
    settings.interpolate || settings.solidify || settings.fit_edges || settings.min_wall > 0.0 || settings.struts > 0.0
}

/// `selection` has read every slice.
pub(crate) fn segment(grid: &Grid, selection: &Selection, settings: &Settings) -> Result<(Surface, Outcome), BadInput> {
    let threshold = selection.whole_level();
    let subject = selection.hounsfield().map(|ct| match (ct.is_dry, threshold < 0) {
        (true, _) => Subject::DryBone,
        (false, true) => Subject::Body,
        (false, false) => Subject::Bone,
    });
    let [wall, strut] =
        [settings.scan.min_wall, settings.scan.struts].map(|mm| (mm / settings.model.scale).min(THICKEST_ADDITION));
    let steps = Steps { settings: &settings.scan, frame: Frame::of(grid), subject, threshold, wall, strut };

    let mut draft = steps.gather(grid, selection, MARGINS[0])?;
    if draft.lattice.clear_sides().any(|voxel| draft.solid[voxel]) {
        drop(draft);
        draft = steps.gather(grid, selection, MARGINS[1])?;
    }
    steps.solidify(&mut draft);
    let net = steps.fit(&draft)?;
    let mut solid = steps.thicken_and_cut(net, draft);
    let (dropped, struts) = solid.keep_and_join(steps.settings, steps.strut)?;
    if struts.count > 0 {
        // A strut's round end may stand out of a cut face.
        limits::cut_to_scan(&mut solid.depths, &solid.lattice, &steps.frame, steps.settings);
        solid.edits.update(|voxel, edit| if solid.is_held[voxel] { edit } else { Edit::Empty });
    }
    let cavities = solid.fill_cavities(steps.settings);

    let (pieces::Solid { depths, edits, lattice, .. }, axes) = (solid, steps.frame.axes);
    let mut surface = march(&lattice, |voxel| depths[voxel].into())?;
    surface.vertices.par_iter_mut().for_each(|vertex| *vertex = axes * (lattice.origin + *vertex * lattice.step));
    let edits = Edits { edits, lattice, axes };
    Ok((surface, Outcome { dropped, cavities, struts, removed: edits.dropped(), edits: Some(edits) }))
}

impl Steps<'_> {
    /// The subject, if it is to be made solid.
    fn solidified(&self) -> Option<Subject> {
        self.subject.filter(|_| self.settings.solidify)
    }

    /// Its solid has the voxels that are selected, and faint bone.
    fn gather(&self, grid: &Grid, selection: &Selection, margin: f64) -> Result<Draft, BadInput> {
        let [selected, uncropped] = selection.bounds(&self.frame);
        let is_cut = [0, 1, 2].map(|i| [uncropped.low[i] < selected.low[i], uncropped.high[i] > selected.high[i]]);
        let pixel = grid.steps[0].norm().max(grid.steps[1].norm());
        let margin = margin.max(self.wall.max(self.strut)) + grid.gaps().fold(0.0, f64::max);
        let lattice = Lattice::round(selected, margin, &self.frame, pixel, is_cut);
        // Skin and bone both have strong edges, and only the one that is wanted is followed.
        let followed = self.settings.interpolate.then(|| match self.subject {
            Some(Subject::Bone) => MUSCLE.into()..=1500.0,
            Some(Subject::Body) => AIR.into()..=0.0,
            _ => AIR.into()..=1500.0,
        });
        let slices = resample::Slices { frame: &self.frame, pixel, read: &|slice| selection.whole_values(slice) };
        let image = resample::resample(&slices, &lattice, followed)?;
        let solid = match self.solidified() {
            None | Some(Subject::Body) => image.values.map(|value| value > self.threshold),
            Some(bone) => faint::with_faint_bone(&image, &lattice, self.threshold, bone == Subject::DryBone),
        };
        Ok(Draft { lattice, image, solid })
    }

    fn solidify(&self, Draft { lattice, image, solid }: &mut Draft) {
        let Some(subject) = self.solidified() else { return };
        marrow::fill(solid, &image.values, lattice, subject, self.settings.hole_width);
        if subject != Subject::Body {
            gaps::open(solid, image, lattice, self.threshold, if subject == Subject::Bone { MUSCLE } else { AIR });
        }
    }

    fn fit(&self, Draft { lattice, image, solid }: &Draft) -> Result<Net, BadInput> {
        let above = |voxel: usize| f32::from(image.values[voxel]) - f32::from(self.threshold);
        let smoothing = lattice.voxels(self.settings.smoothing);
        // A solid that still ends at the threshold has the image to say just where. Any other has steps to lose.
        let (surface, rounds) = match self.solidified() {
            None => (march(lattice, above)?, (smoothing * smoothing).ceil().min(60.0) as usize),
            Some(_) => (march(lattice, |voxel| if solid[voxel] { 1.0 } else { -1.0 })?, 3),
        };
        let mut net = Net::of(surface);
        net.smooth(rounds);
        if let Some(subject) = self.subject.filter(|_| self.settings.fit_edges) {
            Edges::new(image, solid, subject, lattice.voxels(1.0)).fit(&mut net, smoothing);
        }
        Ok(net)
    }

    fn thicken_and_cut(&self, mut net: Net, Draft { lattice, image, solid }: Draft) -> pieces::Solid {
        let unthickened = (self.wall > 0.0).then(|| rasterise(&net.vertices, &net.triangles, lattice.size));
        if self.wall > 0.0 {
            walls::thicken(&mut net, &solid, &image, lattice.voxels(self.wall).max(THINNEST_WALL));
        }
        let mut depths = rasterise(&net.vertices, &net.triangles, lattice.size);
        drop(net);
        let is_held = limits::cut_to_scan(&mut depths, &lattice, &self.frame, self.settings);
        let edit = |voxel: usize| match (depths[voxel] > 0, is_held[voxel] && image.values[voxel] > self.threshold) {
            (true, true) => Edit::Kept,
            (true, false) if unthickened.as_ref().is_some_and(|before| before[voxel] < 0) => Edit::Thickened,
            (true, false) if solid[voxel] => Edit::Filled,
            (true, false) => Edit::Grown,
            (false, true) => Edit::Trimmed,
            (false, false) => Edit::Empty,
        };
        pieces::Solid { edits: Raster::from_fn(lattice.size, edit), depths, is_held, lattice }
    }
}

/// The surface round the voxels for which `level` is positive, in the lattice's own coordinates.
fn march(lattice: &Lattice, level: impl Fn(usize) -> f32 + Sync) -> Result<Surface, BadInput> {
    let ([columns, rows, planes], area) = (lattice.size, lattice.size[0] * lattice.size[1]);
    let origins = (0..planes).map(|z| Vector::z() * z as f64).collect();
    let grid = Grid { columns, rows, steps: [Vector::x(), Vector::y()], origins };
    surface::march(&grid, &|z| Ok((z * area..(z + 1) * area).map(&level).collect()), surface::Levels::Depths)
}
