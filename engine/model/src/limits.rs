//! How large an input may be. Each limit is checked before the memory for it is taken. docs/inputs.md lists them.

use crate::BadInput;

/// A file, and also all that a compressed file or a zip unpacks to.
pub const MAX_INPUT_BYTES: u64 = 2 << 30;
pub const MAX_TRIANGLES: u64 = 50_000_000;
/// Of one polygon in a file, or of one hole.
pub const MAX_POLYGON_CORNERS: u64 = 50_000;
/// Of the objects of a 3MF file, counted once for each place where they are used.
pub const MAX_INSTANCES: u64 = 1_000_000;
/// Of an IGES or STEP file.
pub const MAX_CAD_BYTES: u64 = 256 << 20;
/// That are tried or kept in following the curves and surfaces of an IGES or STEP file.
pub const MAX_CAD_POINTS: u64 = 10_000_000;
/// Of curves and surfaces that are defined by others, such as an offset of an extrusion of a trimmed curve.
pub const MAX_CAD_DEPTH: u64 = 8;
/// Of the faces in an IGES or STEP file that are in no solid, counted once for each place where they are used.
pub const MAX_LOOSE_EDGES: u64 = 2_000_000;
pub const MAX_SPLINE_DEGREE: u64 = 31;
pub const MAX_VOXELS: u64 = 1 << 30;
/// Of a point cloud.
pub const MAX_POINTS: u64 = 5_000_000;
pub const MAX_ARCHIVE_FILES: u64 = 100_000;
/// Of folders, of DICOM sequences and of 3MF components.
pub const MAX_NESTING: u64 = 32;

/// `what` is plural, such as "triangles".
pub fn check(count: u64, limit: u64, what: &str) -> Result<(), BadInput> {
    if count <= limit {
        return Ok(());
    }
    Err(BadInput::new("too_large", format!("the input is too large: it has {count} {what}, and the limit is {limit}")))
}
