use std::ops::Range;

use osteon_gcode::LayerDrawing;
use osteon_geometry::Bounds;
use osteon_model::{ModelFacts, Warning};
use osteon_planner::{ContourCounts, Coverage, Errors, Pores};
use osteon_scan::ScanCheck;
use osteon_settings::{Material, Settings, Strategy};
use osteon_toolpath::{Layer, Role, Spot, Totals};
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::{
    ACCURACY_NOTE, BuildFigures, FORMAT_VERSION, ModelFigures, html, pretty, rounded, severity::warnings_json,
};

/// The fields of `report.json` that are null without G-code.
const GCODE_FIELDS: [&str; 9] =
    ["time", "material", "accuracy", "support", "travel_mm", "stops", "retractions", "contours", "transform"];

/// What one build takes and how close it comes. It holds no name, so builds of equal inputs can share it.
/// Without G-code it has no layers, and only what it says of the model means anything.
#[derive(Clone, Debug)]
pub struct BuildReport {
    pub settings: Settings,
    pub model: ModelFacts,
    /// `None` unless the input is a scan.
    pub scan: Option<ScanCheck>,
    /// The name of each mesh file that is delivered, and the BLAKE3 hash of its bytes in hex.
    pub mesh_files: Vec<(&'static str, String)>,
    pub totals: Totals,
    pub formula_seconds: f64,
    pub errors: Errors,
    pub coverage: Coverage,
    /// The share of the support that lies where no tool reaches it.
    pub hidden_share: f64,
    pub contours: ContourCounts,
    /// The most serious first.
    pub warnings: Vec<Warning>,
    /// The layers that are printed.
    pub layers: Vec<LayerRow>,
    /// Round everything that is printed, but for the start and end code.
    pub footprint: Bounds,
    /// Of a scaffold.
    pub pitch: f64,
    pub pores: Pores,
    /// A few layers, each with its place in `layers`.
    pub drawings: Vec<(usize, LayerDrawing)>,
}

#[derive(Clone, Debug)]
pub struct LayerRow {
    pub layer: Layer,
    /// With the move from the layer before.
    pub seconds: f64,
    pub formula_seconds: f64,
    pub errors: Errors,
    pub slopes: Vec<f64>,
    /// Its text's bytes in the G-code, and where the nozzle is when they begin.
    pub text: Range<u64>,
    pub from: Spot,
}

impl BuildReport {
    pub fn figures(&self) -> BuildFigures {
        if !self.has_gcode() {
            return BuildFigures::without_gcode(self.warnings.clone());
        }
        BuildFigures {
            build_seconds: rounded(self.totals.seconds(), 2),
            accuracy_percent: rounded(self.accuracy_percent(), 3),
            grams: rounded(self.grams(), 3),
            porosity_percent: self.is_scaffold().then(|| rounded(self.porosity_percent(), 2)),
            median_pore_mm: self.is_scaffold().then(|| self.pores.size_above(0.5)),
            layers: self.layers.len() as u32,
            warnings: self.warnings.clone(),
        }
    }

    pub fn model_figures(&self) -> ModelFigures {
        ModelFigures {
            size_mm: Some(self.model.size_mm.map(|mm| rounded(mm, 4))),
            volume_mm3: Some(rounded(self.model.volume_mm3, 3)),
            scan: self.scan.as_ref().map(|check| check.figures.clone()),
            error_code: None,
        }
    }

    pub(crate) fn has_gcode(&self) -> bool {
        self.settings.output.files.gcode
    }

    /// It compares the G-code with the model, not with the patient. It is NaN without G-code.
    pub fn accuracy_percent(&self) -> f64 {
        if !self.has_gcode() {
            return f64::NAN;
        }
        100.0 * (1.0 - (self.errors.missing + self.errors.excess) / self.model.volume_mm3)
    }

    pub fn grams(&self) -> f64 {
        self.volume(|_| true) * self.settings.material.density / 1000.0
    }

    pub fn hidden_support_mm3(&self) -> f64 {
        self.hidden_share * self.volume(Role::is_support)
    }

    /// The share of the model that no strand fills.
    pub fn porosity_percent(&self) -> f64 {
        100.0 * (1.0 - (self.volume(Role::is_part) - self.errors.overfill) / self.model.volume_mm3)
    }

    /// In mm³, of a scaffold's strands.
    pub(crate) fn materials(&self) -> impl Iterator<Item = (&Material, f64)> {
        self.settings
            .materials()
            .iter()
            .zip(self.totals.filament_by_material.map(|mm| mm * self.settings.filament_area()))
    }

    pub(crate) fn is_scaffold(&self) -> bool {
        self.has_gcode() && self.settings.paths.strategy == Strategy::Scaffold
    }

    fn scaffold_json(&self) -> Value {
        let material =
            |(material, mm3): (&Material, f64)| json!({ "name": material.name, "volume_mm3": rounded(mm3, 3) });
        let [p10, median, p90] = [0.1, 0.5, 0.9].map(|share| self.pores.size_above(share));
        json!({
            "porosity_percent": rounded(self.porosity_percent(), 2),
            "pitch_mm": self.pitch,
            "pore_size_mm": { "p10": p10, "median": median, "p90": p90, "largest": rounded(self.pores.largest, 2) },
            "stops": self.totals.stops,
            "overfill_mm3": rounded(self.errors.overfill, 3),
            "materials": self.materials().map(material).collect::<Vec<_>>(),
        })
    }

    /// In mm³, of the roles chosen.
    pub(crate) fn volume(&self, is_counted: impl Fn(Role) -> bool) -> f64 {
        self.totals.filament(is_counted) * self.settings.filament_area()
    }

    /// `report.json`.
    pub fn json(&self, name: &str) -> String {
        let (figures, model, errors) = (self.figures(), self.model_figures(), &self.errors);
        let mesh_file = |(name, hash): &(&str, String)| (name.to_string(), json!({ "blake3": hash }));
        let by_role = Role::ALL.iter().zip(self.totals.seconds_by_role).map(|(role, seconds)| (role.key(), seconds));
        let by_role: Map<String, Value> = by_role
            .chain([("travel", self.totals.travel_seconds)])
            .map(|(key, s)| (key.into(), rounded(s, 2).into()))
            .collect();
        let mut head = json!({
            "format_version": FORMAT_VERSION,
            "name": name,
            "warnings": warnings_json(&self.warnings),
            "model": {
                "volume_mm3": model.volume_mm3,
                "size_mm": model.size_mm,
                "points": self.model.points.map(|fit| json!({
                    "count": fit.count,
                    "mean_distance_mm": rounded(fit.mean_distance_mm, 4),
                    "p95_distance_mm": rounded(fit.p95_distance_mm, 4),
                    "largest_distance_mm": rounded(fit.largest_distance_mm, 4),
                })),
            },
            "scan": model.scan,
            "mesh_files": self.mesh_files.iter().map(mesh_file).collect::<Map<_, _>>(),
            "time": { "build_seconds": figures.build_seconds, "formula_seconds": rounded(self.formula_seconds, 2), "by_role": by_role },
            "material": {
                "part_mm3": rounded(self.volume(Role::is_part), 3),
                "support_mm3": rounded(self.volume(Role::is_support), 3),
                "filament_mm": rounded(self.totals.filament(|_| true), 2),
                "grams": figures.grams,
            },
            "accuracy": {
                "percent": figures.accuracy_percent,
                "note": ACCURACY_NOTE,
                "missing_mm3": rounded(errors.missing, 3),
                "excess_mm3": rounded(errors.excess, 3),
                "stair_step_mm3": rounded(errors.stair_step, 3),
                "unfilled_mm3": rounded(errors.unfilled, 3),
                "overfill_mm3": rounded(errors.overfill, 3),
                "too_thin_mm3": rounded(errors.too_thin, 3),
                "shell_percent": self.coverage.shell_percent().map(|percent| rounded(percent, 2)),
            },
            "support": {
                "overhang_mm2": rounded(self.coverage.overhang_mm2, 1),
                "unheld_mm2": rounded(self.coverage.unheld_mm2, 1),
                "unheld_percent": rounded(self.coverage.unheld_percent(), 2),
                "hidden_mm3": rounded(self.hidden_support_mm3(), 1),
            },
            "travel_mm": rounded(self.totals.travel_mm, 2),
            "stops": self.totals.stops,
            "retractions": self.totals.retractions,
            "contours": { "type_1": self.contours.convex, "type_2": self.contours.concave, "unfitted": self.contours.unfitted },
            "scaffold": self.is_scaffold().then(|| self.scaffold_json()),
            "transform": self.model.transform,
            "settings": self.settings,
        });
        if !self.has_gcode() {
            GCODE_FIELDS.into_iter().for_each(|field| head[field] = Value::Null);
        }
        pretty(&Json { head, layers: self.layers.iter().map(LayerJson::of).collect() })
    }

    /// `report.html`.
    pub fn html(&self, name: &str) -> String {
        html::build_page(self, name)
    }
}

/// Layers are typed, since as JSON values they would take a kilobyte each.
#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    head: Value,
    layers: Vec<LayerJson<'a>>,
}

#[derive(Serialize)]
struct LayerJson<'a> {
    z: f64,
    height: f64,
    build_seconds: f64,
    formula_seconds: f64,
    missing_mm3: f64,
    excess_mm3: f64,
    too_thin_mm3: f64,
    slopes: &'a [f64],
}

impl<'a> LayerJson<'a> {
    fn of(row: &'a LayerRow) -> Self {
        Self {
            z: row.layer.top_mm(),
            height: row.layer.height_mm(),
            build_seconds: rounded(row.seconds, 3),
            formula_seconds: rounded(row.formula_seconds, 3),
            missing_mm3: rounded(row.errors.missing, 4),
            excess_mm3: rounded(row.errors.excess, 4),
            too_thin_mm3: rounded(row.errors.too_thin, 4),
            slopes: &row.slopes,
        }
    }
}
