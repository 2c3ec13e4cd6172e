//! Generated models: examples for users, and shapes with known answers for tests.

use std::f64::consts::{PI, TAU};

use osteon_geometry::Point;

use crate::Mesh;

/// File names and contents.
pub fn examples() -> Vec<(&'static str, Vec<u8>)> {
    let meshes = [
        ("long-bone.stl", long_bone()),
        ("vertebra.stl", vertebra()),
        ("vessel.stl", vessel()),
        (
            "scaffold-2-channels.stl",
            scaffold(|round| Point::new(14.0 * round.x, 9.0 * round.y), &[[-6.0, 0.5, 2.5], [6.0, -1.0, 2.0]]),
        ),
        (
            "scaffold-3-channels.stl",
            scaffold(|round| round * 13.0, &[[0.0, 6.5, 2.5], [-5.5, -3.5, 2.0], [6.0, -3.0, 2.2]]),
        ),
        (
            "scaffold-4-channels.stl",
            scaffold(kidney, &[[-11.0, 2.0, 2.2], [-4.0, -5.0, 2.0], [5.0, -4.5, 2.5], [11.5, 3.0, 1.8]]),
        ),
    ];
    meshes
        .map(|(name, mesh)| (name, mesh.to_stl()))
        .into_iter()
        .chain([("scaffold.toml", SCAFFOLD_SETTINGS.into())])
        .collect()
}

const SCAFFOLD_SETTINGS: &str = r##"# For the scaffold samples: two materials through a mixer, graded from each channel to the outside.
[paths]
strategy = "scaffold"

[scaffold]
pitch = 1.2
strand_width = 0.4
materials = [{ name = "shell", color = "#0072b2" }, { name = "lining", color = "#d55e00" }]
outside = "shell"
channels = "lining"

[extruder]
mixer = true
"##;

/// A slab 4 mm thick, whose outline has a point for each direction. Each channel is an X, a Y and a radius.
pub fn scaffold(outline: impl Fn(Point) -> Point, channels: &[[f64; 3]]) -> Mesh {
    let round = |sides: u32| (0..sides).map(move |side| Point::at_radians(TAU * f64::from(side) / f64::from(sides)));
    let channel = |&[x, y, radius]: &[f64; 3]| round(64).rev().map(|round| Point::new(x, y) + round * radius).collect();
    Mesh::prism(
        &[round(160).map(outline).collect()].into_iter().chain(channels.iter().map(channel)).collect::<Vec<_>>(),
        [0.0, 4.0],
    )
}

fn kidney(round: Point) -> Point {
    Point::new(18.0 * round.x, 12.0 * round.y - 7.0 * round.y.max(0.0).powi(8))
}

/// A box between two opposite corners.
pub fn cuboid(low: [f64; 3], high: [f64; 3]) -> Mesh {
    let corner = |bits: usize| [0, 1, 2].map(|axis| if bits >> axis & 1 == 0 { low[axis] } else { high[axis] });
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    Mesh::weld(faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).map(|triangle| triangle.map(corner)))
}

/// A closed profile of `(radius, z)` points, anticlockwise, turned about the Z axis in `sides` steps.
pub fn lathe(profile: &[(f64, f64)], sides: usize) -> Mesh {
    wrapped_grid(sides, profile.len(), |side, index| {
        let point = Point::at_radians(TAU * side as f64 / sides as f64) * profile[index].0;
        [point.x, point.y, profile[index].1]
    })
}

/// Centred on the origin, with `2 × steps` sides.
pub fn sphere(radius: f64, steps: usize) -> Mesh {
    let point = |step: usize| Point::at_radians(PI * step as f64 / steps as f64) * radius;
    let profile: Vec<_> = (0..=steps).map(|i| (if i % steps == 0 { 0.0 } else { point(i).y }, -point(i).x)).collect();
    lathe(&profile, 2 * steps)
}

/// Several meshes as the shells of one.
pub fn together(meshes: &[Mesh]) -> Mesh {
    Mesh::weld(meshes.iter().flat_map(Mesh::triangles))
}

/// A shaft with a knuckle at each end, lying at an angle as it would in a scan.
fn long_bone() -> Mesh {
    const STEPS: usize = 96;
    wrapped_grid(64, STEPS + 1, |side, step| {
        let (along, round) =
            (Point::at_radians(PI * step as f64 / STEPS as f64), Point::at_degrees(side as f64 * 5.625));
        let flare = along.x.powi(4);
        let lobes = 1.0 + 0.25 * flare * (round.x * round.x - round.y * round.y);
        let radius = if step % STEPS == 0 { 0.0 } else { along.y.sqrt() * (4.5 + 9.0 * flare) * lobes };
        let leaning = Point::new(radius * round.y, -30.0 * along.x).turned(Point::at_degrees(35.0));
        [radius * round.x, leaning.x, leaning.y]
    })
}

/// A ring round a canal, with a thick body at the front and a spine at the back.
fn vertebra() -> Mesh {
    wrapped_grid(128, 48, |side, step| {
        let (round, tube) = (Point::at_degrees(side as f64 * 2.8125), Point::at_degrees(step as f64 * 7.5));
        let (body, spine) = ((-round.y).max(0.0).powi(3), round.y.max(0.0).powi(40));
        let half_width = 2.2 + 7.0 * body + 6.0 * spine + 3.5 * round.x.powi(40);
        let point = round * (7.0 + half_width * (1.0 + tube.x));
        [point.x, point.y, (3.0 + 4.0 * body) * tube.y * (1.5 - 0.5 * tube.y * tube.y)]
    })
}

/// A hollow artery with a bulge, whose wall thins from three beads to under two.
fn vessel() -> Mesh {
    let bulge = |step: u32| Point::at_radians(PI * f64::from(step) / 40.0).y.powi(4);
    let outside = (0..=40).map(|step| (9.0 + 3.0 * bulge(step), 0.4 * f64::from(step)));
    let inside = (0..=40).rev().map(|step| (7.8 + 3.5 * bulge(step), 0.4 * f64::from(step)));
    lathe(&outside.chain(inside).collect::<Vec<_>>(), 96)
}

/// A grid of points that wraps round both ways. Rows that shrink to a point close it like a sphere.
fn wrapped_grid(columns: usize, rows: usize, point: impl Fn(usize, usize) -> [f64; 3]) -> Mesh {
    let cells = (0..columns).flat_map(|column| (0..rows).map(move |row| (column, row)));
    Mesh::weld(cells.flat_map(|(column, row)| {
        let [a, b, c, d] =
            [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(i, j)| point((column + i) % columns, (row + j) % rows));
        [[a, b, c], [a, c, d]]
    }))
}

/// For tests: the folder of real models that `OSTEON_CORPUS` names.
pub fn corpus() -> Option<std::path::PathBuf> {
    let folder = std::env::var_os("OSTEON_CORPUS").filter(|folder| !folder.is_empty());
    if folder.is_none() {
        // Written past the test harness's capture, so that a skip is seen.
        let _ = std::io::Write::write_all(&mut std::io::stderr(), b"skipped: OSTEON_CORPUS is not set\n");
    }
    folder.map(Into::into)
}
