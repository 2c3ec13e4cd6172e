//! What was done to a scan to make its model, as a batch's reports list it.

use serde::{Deserialize, Serialize};

/// The figures of a model that was made from a scan. Every number must be finite, since they are kept as JSON.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ScanFigures {
    /// The distance between the scan's slices.
    pub slice_spacing_mm: f64,
    /// How many separate pieces the model has.
    pub pieces: u32,
    /// The volume that was removed as the scanner's table, holder and cables.
    pub table_removed_mm3: f64,
    /// The volume of the loose pieces that were removed.
    pub pieces_removed_mm3: f64,
    /// The volume that was trimmed from the surface.
    pub trimmed_mm3: f64,
    /// The volume that was added to fill cavities and holes.
    pub filled_mm3: f64,
    /// The volume that was added to thicken thin plates.
    pub thickened_mm3: f64,
    /// The volume of the struts that join pieces.
    pub struts_mm3: f64,
    /// The mean distance from the surface to the image's edges. It and the next two are `None` if it was not measured.
    pub edge_mean_mm: Option<f64>,
    pub edge_p95_mm: Option<f64>,
    pub edge_worst_mm: Option<f64>,
}

impl ScanFigures {
    /// The headings and values of its columns in `batch.csv`. A new one goes last.
    pub(crate) fn columns(&self) -> [(&'static str, Option<f64>); 11] {
        [
            ("scan_slice_spacing_mm", Some(self.slice_spacing_mm)),
            ("scan_pieces", Some(self.pieces.into())),
            ("scan_table_removed_mm3", Some(self.table_removed_mm3)),
            ("scan_pieces_removed_mm3", Some(self.pieces_removed_mm3)),
            ("scan_trimmed_mm3", Some(self.trimmed_mm3)),
            ("scan_filled_mm3", Some(self.filled_mm3)),
            ("scan_thickened_mm3", Some(self.thickened_mm3)),
            ("scan_struts_mm3", Some(self.struts_mm3)),
            ("scan_edge_mean_mm", self.edge_mean_mm),
            ("scan_edge_p95_mm", self.edge_p95_mm),
            ("scan_edge_worst_mm", self.edge_worst_mm),
        ]
    }

    /// Without rounding noise, and without −0, which Postgres would give back as 0.
    pub(crate) fn rounded(&self) -> Self {
        let [length, volume] = [4, 3].map(|decimals| move |value: f64| crate::rounded(value, decimals));
        Self {
            slice_spacing_mm: length(self.slice_spacing_mm),
            pieces: self.pieces,
            table_removed_mm3: volume(self.table_removed_mm3),
            pieces_removed_mm3: volume(self.pieces_removed_mm3),
            trimmed_mm3: volume(self.trimmed_mm3),
            filled_mm3: volume(self.filled_mm3),
            thickened_mm3: volume(self.thickened_mm3),
            struts_mm3: volume(self.struts_mm3),
            edge_mean_mm: self.edge_mean_mm.map(length),
            edge_p95_mm: self.edge_p95_mm.map(length),
            edge_worst_mm: self.edge_worst_mm.map(length),
        }
    }
}
