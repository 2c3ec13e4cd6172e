//! A scan's figures as columns of `batch.csv`.

use osteon_scan::ScanFigures;

/// Their headings and values. A new one goes last.
pub(crate) fn columns(scan: &ScanFigures) -> [(&'static str, Option<f64>); 13] {
    [
        ("scan_slice_spacing_mm", Some(scan.slice_spacing_mm)),
        ("scan_pieces", Some(scan.pieces.into())),
        ("scan_table_removed_mm3", Some(scan.table_removed_mm3)),
        ("scan_pieces_removed_mm3", Some(scan.pieces_removed_mm3)),
        ("scan_trimmed_mm3", Some(scan.trimmed_mm3)),
        ("scan_grown_mm3", Some(scan.grown_mm3)),
        ("scan_filled_mm3", Some(scan.filled_mm3)),
        ("scan_thickened_mm3", Some(scan.thickened_mm3)),
        ("scan_struts_mm3", Some(scan.struts_mm3)),
        ("scan_edge_mean_mm", scan.edge_mean_mm),
        ("scan_edge_p95_mm", scan.edge_p95_mm),
        ("scan_edge_worst_mm", scan.edge_worst_mm),
        ("scan_no_edge_percent", scan.no_edge_percent),
    ]
}
