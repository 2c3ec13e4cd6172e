//! Checks that a mesh encloses a solid, and turns shells that are inside out.

use crate::{BadInput, Mesh, Vector, Warning, cracks};

/// Returns the volume. A shell that faces inwards within another is a cavity, and stays one.
pub(crate) fn face_outwards(mesh: &mut Mesh) -> Result<(f64, Vec<Warning>), BadInput> {
    cracks::close(mesh)?;
    let shells = shells(mesh);
    let mut by_size: Vec<usize> = (0..shells.len()).collect();
    by_size.sort_by(|&a, &b| shells[b].volume.abs().total_cmp(&shells[a].volume.abs()));
    let mut is_turned = vec![false; shells.len()];
    let any_inwards = shells.iter().any(|shell| shell.volume < 0.0);
    for (rank, &index) in by_size.iter().enumerate().filter(|_| any_inwards) {
        // What lies in an inside-out shell was written the same way round, so it turns with it.
        let parent = by_size[..rank].iter().rev().find(|&&larger| shells[larger].encloses(mesh, &shells[index]));
        is_turned[index] = parent.map_or(shells[index].volume < 0.0, |&parent| is_turned[parent]);
    }
    let mut volume = 0.0;
    for (shell, &turned) in shells.iter().zip(&is_turned) {
        volume += if turned { -shell.volume } else { shell.volume };
        shell.triangles.iter().filter(|_| turned).for_each(|&triangle| mesh.triangles[triangle as usize].swap(1, 2));
    }
    let reach = shells.iter().map(|shell| (shell.high - shell.low).max()).fold(0.0, f64::max);
    if volume <= 1e-12 * reach * reach * reach {
        return Err(BadInput::new("no_volume", "the surface encloses no volume"));
    }
    let turned = is_turned.iter().filter(|&&turned| turned).count();
    let message = format!("{turned} of {} shells faced inwards, and were turned the right way out", shells.len());
    Ok((volume, (turned > 0).then(|| Warning::new("inside_out", message)).into_iter().collect()))
}

/// Triangles that are connected through their vertices.
struct Shell {
    triangles: Vec<u32>,
    volume: f64,
    low: Vector,
    high: Vector,
}

fn shells(mesh: &Mesh) -> Vec<Shell> {
    fn root(parents: &mut [u32], mut vertex: u32) -> u32 {
        while parents[vertex as usize] != vertex {
            parents[vertex as usize] = parents[parents[vertex as usize] as usize];
            vertex = parents[vertex as usize];
        }
        vertex
    }
    let mut parents: Vec<u32> = (0..mesh.vertices.len() as u32).collect();
    for triangle in &mesh.triangles {
        let [a, b, c] = triangle.map(|vertex| root(&mut parents, vertex));
        [a, b, c].into_iter().for_each(|joined| parents[joined as usize] = a.min(b).min(c));
    }
    let (mut shells, mut shell_of) = (Vec::new(), vec![u32::MAX; parents.len()]);
    for (index, triangle) in (0..).zip(&mesh.triangles) {
        let root = root(&mut parents, triangle[0]) as usize;
        let origin = mesh.vertices[root];
        if shell_of[root] == u32::MAX {
            shell_of[root] = shells.len() as u32;
            shells.push(Shell { triangles: Vec::new(), volume: 0.0, low: origin, high: origin });
        }
        let (shell, [a, b, c]) = (&mut shells[shell_of[root] as usize], mesh.corners(triangle));
        shell.triangles.push(index);
        shell.volume += (a - origin).dot(&(b - origin).cross(&(c - origin))) / 6.0;
        // In a closed shell every vertex is some triangle's corner, but not always its first.
        shell.low = shell.low.inf(&a).inf(&b).inf(&c);
        shell.high = shell.high.sup(&a).sup(&b).sup(&c);
    }
    shells
}

impl Shell {
    /// By the solid angle that this shell fills, seen from a point of the other (Van Oosterom and Strackee).
    fn encloses(&self, mesh: &Mesh, other: &Self) -> bool {
        if !(self.low <= other.low && other.high <= self.high) {
            return false;
        }
        let probe = mesh.corners(&mesh.triangles[other.triangles[0] as usize]).iter().sum::<Vector>() / 3.0;
        let half_angle = |&triangle: &u32| {
            let [a, b, c] = mesh.corners(&mesh.triangles[triangle as usize]).map(|corner| (corner - probe).normalize());
            libm::atan2(a.dot(&b.cross(&c)), 1.0 + a.dot(&b) + b.dot(&c) + c.dot(&a))
        };
        self.triangles.iter().map(half_angle).sum::<f64>().abs() > std::f64::consts::PI
    }
}
