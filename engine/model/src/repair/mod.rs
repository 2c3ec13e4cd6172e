//! From any surface to a solid, or to the reason why it is none.
//!
//! A point is solid if the surface winds round it a positive number of times, as in each section later. Mending makes
//! that number defined, by closing the surface; then shells are faced outwards, and those that overlap are united.

mod box_tree;
mod columns;
mod combine;
mod contacts;
mod cracks;
mod duplicates;
mod edges;
mod holes;
mod patches;
mod pieces;
pub(crate) mod sets;
mod shells;
mod union;
mod walls;

use columns::{Grid, Survey};
use patches::Patches;
pub(crate) use union::Arithmetic;

use crate::{BadInput, Mesh, Shape, Source, Warning};

pub(crate) fn make_solid(mesh: Mesh) -> Result<Shape, BadInput> {
    make_solid_by(mesh, Arithmetic::Rational)
}

pub(crate) fn make_solid_by(mut mesh: Mesh, arithmetic: Arithmetic) -> Result<Shape, BadInput> {
    let mut warnings = Vec::new();
    // None of these sorts the triangles or makes a table of edges, and a clean mesh needs nothing more.
    let ((is_paired, survey), mut shells) = rayon::join(
        || (edges::are_balanced(&mesh) && !edges::are_doubled(&mesh), Survey::of(&mesh, &Grid::coarse(&mesh))),
        || shells::gather(&mesh, &shells::labels_by_vertices(&mesh)),
    );
    let is_tidy = is_paired && survey.is_simple() && !shells.iter().any(shells::Shell::is_flat);
    if !is_tidy {
        let labels = mend(&mut mesh, &mut warnings)?;
        shells = shells::gather(&mesh, &labels);
    }
    let nesting = shells::face_outwards(&mut mesh, &mut shells, &mut warnings);
    let is_changed = !is_tidy || !warnings.is_empty();
    let volume_mm3 = union::unite(&mut mesh, &shells, &nesting, is_changed, arithmetic, &mut warnings)?;
    let reach = shells.iter().map(|shell| shell.bounds.size().max()).fold(0.0, f64::max);
    if volume_mm3 <= 1e-12 * reach * reach * reach {
        return Err(no_volume());
    }
    if !warnings.is_empty() {
        // Placing goes by the vertices, so those of faces that were taken out must go too.
        mesh = Mesh::weld(mesh.triangles());
    }
    Ok(Shape { mesh, volume_mm3, warnings, source: Source::Surface })
}

/// What is in `solid` and not in `negative`. Both are repaired first.
pub(crate) fn subtract(solid: Mesh, negative: Mesh, warnings: &mut Vec<Warning>) -> Result<Mesh, BadInput> {
    let (solid, negative) = (make_solid(solid)?, make_solid(negative)?);
    let reversed = negative.mesh.triangles().map(|[a, b, c]| [a, c, b]);
    let difference = union::rebuild(&Mesh::weld(solid.mesh.triangles().chain(reversed)));
    warnings.extend(solid.warnings.into_iter().chain(negative.warnings));
    // Where the solid still winds twice, taking one turn away would leave it solid.
    difference.filter(|_| warnings.iter().all(|warning| warning.code != union::OVERLAP_KEPT)).ok_or_else(|| {
        let message = "a negative volume could not be cut out of its object; export the finished shape from the slicer";
        BadInput::new("unsupported_feature", message)
    })
}

/// Closes the surface, and returns the number of each triangle's shell.
fn mend(mesh: &mut Mesh, warnings: &mut Vec<Warning>) -> Result<Vec<u32>, BadInput> {
    /// Taking a wall out joins the patches round it, which may show another wall.
    const ROUNDS: usize = 4;
    warnings.extend(cracks::close(mesh));
    warnings.extend(duplicates::remove(mesh));
    let (mut patches, mut removed) = (Patches::of(mesh), walls::Removed::default());
    for _ in 0..ROUNDS {
        if !walls::remove(mesh, &patches, &mut removed) {
            break;
        }
        patches = Patches::of(mesh);
    }
    warnings.extend(removed.warning());
    warnings.extend(patches.orient(mesh)?);
    holes::fill(mesh, &patches, removed.doubtful_area, warnings)
}

fn no_volume() -> BadInput {
    BadInput::new("no_volume", "the surface encloses no volume: it is a flat sheet, or has no thickness")
}

fn open_mesh(why: &str) -> BadInput {
    BadInput::new("open_mesh", format!("the surface cannot be made a solid: {why}; repair the mesh and try again"))
}
