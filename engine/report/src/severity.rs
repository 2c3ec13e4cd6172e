//! How much each warning matters. Every list of warnings is ordered by this one table.

use osteon_model::Warning;
use serde_json::{Value, json};

/// A code that is in none of the lists is serious, so that forgetting to rank a new one cannot bury it.
const RANKS: [(Severity, &[&str]); 3] = [
    (
        Severity::Serious,
        &[
            "arcs_need_configuration",
            "doubtful_units",
            "empty_components",
            "empty_first_layer",
            "extensions_ignored",
            "gaps_filled",
            "holes_filled",
            "idle_feature",
            "idle_zone",
            "loose_sheets",
            "loose_strands",
            "no_gradient",
            "off_plate",
            "open_shell",
            "orientation_unknown",
            "poor_accuracy",
            "series_unreadable",
            "several_studies",
            "sheets_thickened",
            "sides_assumed",
            "slices_missing",
            "structures_left_out",
            "surfaces_cross",
            "thin_walls",
            "threshold_from_histogram",
            "too_thin",
            "tools_need_configuration",
            "unsupported_overhang",
            "visibility_unclear",
            "voxel_size_unsure",
        ],
    ),
    (
        Severity::Caution,
        &[
            "acquisitions_joined",
            "cavities_assumed",
            "cavities_filled",
            "cavities_opened",
            "channel_guessed",
            "cut_by_scan",
            "gaps_sewn",
            "helpers_ignored",
            "hidden_support",
            "hounsfield_assumed",
            "inside_out",
            "irregular_file",
            "loose_fit",
            "loose_pieces",
            "non_manifold_edges",
            "overlap_kept",
            "padding_removed",
            "pieces_dropped",
            "porosity_missed",
            "scan_edited",
            "self_overlap",
            "series_joined",
            "slices_left_out",
            "stray_points",
            "struts_added",
            "table_removed",
            "template_leaves_build_volume",
            "thick_slices",
            "tilted_to_fit",
        ],
    ),
    (
        Severity::Note,
        &[
            "brim_narrowed",
            "cracks_closed",
            "curves_not_exact",
            "duplicate_faces",
            "flipped_faces",
            "moved_to_origin",
            "negative_volumes",
            "shells_united",
            "slices_repeated",
            "target_missed",
        ],
    ),
];

/// The more serious is the lesser, and so sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// The print may not be the shape that was meant, or may fail.
    Serious,
    /// Something was changed or assumed that is usually right, and is worth a look.
    Caution,
    /// Something was done that leaves the shape as the file means it.
    Note,
}

impl Severity {
    /// Of a warning's code. One that is not known is serious.
    pub fn of(code: &str) -> Self {
        RANKS.iter().find(|(_, codes)| codes.contains(&code)).map_or(Self::Serious, |(severity, _)| *severity)
    }

    /// Its word in reports and on pages.
    pub fn name(self) -> &'static str {
        match self {
            Self::Serious => "serious",
            Self::Caution => "caution",
            Self::Note => "note",
        }
    }
}

/// Puts the most serious first. Those of one severity stay in the order in which they arose.
pub fn rank_warnings(warnings: &mut [Warning]) {
    warnings.sort_by_key(|warning| Severity::of(&warning.code));
}

/// As `report.json` and `batch.json` list them.
pub(crate) fn warnings_json(warnings: &[Warning]) -> Value {
    let entry = |Warning { code, message }: &Warning| json!({ "code": code, "message": message, "severity": Severity::of(code).name() });
    warnings.iter().map(entry).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_code_is_ranked_twice() {
        let codes = RANKS.map(|(_, codes)| codes).concat();
        assert_eq!(codes.iter().collect::<std::collections::BTreeSet<_>>().len(), codes.len());
    }

    #[test]
    fn an_unknown_code_is_serious_and_equals_keep_their_order() {
        let codes = ["cracks_closed", "tilted_to_fit", "unheard_of", "brim_narrowed", "holes_filled"];
        let mut warnings = codes.map(|code| Warning::new(code, ""));
        rank_warnings(&mut warnings);
        let ranked = ["unheard_of", "holes_filled", "tilted_to_fit", "cracks_closed", "brim_narrowed"];
        assert_eq!(warnings.map(|warning| warning.code), ranked);
    }
}
