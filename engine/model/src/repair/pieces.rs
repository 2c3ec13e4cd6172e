//! The warning for a solid that is in several pieces.

use super::{contacts, sets::Sets, shells, union::OVERLAP_KEPT};
use crate::{Mesh, Shape, Warning};

const MOST_LISTED: usize = 10;
/// With more triangles than this outside the largest shell, shells are not searched for where they touch.
const MOST_SEARCHED: usize = 1_000_000;

impl Shape {
    /// Lists the pieces, largest first, at `scale`. Shells that were left overlapping may be one piece, so they get none.
    pub fn loose_pieces(&self, scale: f64) -> Option<Warning> {
        let volumes = piece_volumes(&self.mesh);
        if volumes.len() < 2 || self.warnings.iter().any(|warning| warning.code == OVERLAP_KEPT) {
            return None;
        }
        let size = |mm3: &f64| {
            let mm3 = mm3 * scale * scale * scale;
            format!("{mm3:.*}", if mm3 < 10.0 { 2 } else { 0 })
        };
        let (count, sizes) = (volumes.len(), volumes.iter().take(MOST_LISTED).map(size).collect::<Vec<_>>().join(", "));
        let rest =
            if count > MOST_LISTED { format!(", and {} smaller ones", count - MOST_LISTED) } else { String::new() };
        let message = format!(
            "the model is {count} loose pieces, which nothing holds together once it is printed: {sizes} mm³{rest}"
        );
        Some(Warning::new("loose_pieces", message))
    }
}

/// Largest first, and empty for a single shell. Shells that touch are one piece.
fn piece_volumes(mesh: &Mesh) -> Vec<f64> {
    let labels = shells::labels_by_vertices(mesh);
    if labels.iter().all(|&label| label == labels[0]) {
        return Vec::new();
    }
    let mut shells = shells::gather(mesh, &labels);
    let cavities: Vec<_> = shells.extract_if(.., |shell| shell.volume <= 0.0).collect();
    let mut sets = Sets::new(shells.len());
    if shells.len() > 1 && shells[1..].iter().map(|shell| shell.triangles.len()).sum::<usize>() <= MOST_SEARCHED {
        contacts::pairs(mesh, &shells).into_iter().for_each(|pair| sets.join(pair));
    }
    let mut volumes = vec![0.0; shells.len()];
    (0..).zip(&shells).for_each(|(number, shell)| volumes[sets.root(number) as usize] += shell.volume);
    // For a message it is enough to give each cavity to the smallest listed shell whose box could hold it.
    for cavity in cavities {
        let could_hold = |shell: &shells::Shell| shell.volume > -cavity.volume && shell.bounds.contains(&cavity.bounds);
        if let Some(shell) = shells.iter().take(MOST_LISTED).rposition(could_hold) {
            volumes[sets.root(shell as u32) as usize] += cavity.volume;
        }
    }
    let mut pieces: Vec<f64> =
        (0..).zip(volumes).filter(|&(number, _)| sets.root(number) == number).map(|piece| piece.1).collect();
    pieces.sort_by(|a, b| b.total_cmp(a));
    pieces
}
