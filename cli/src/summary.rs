//! The table of time and accuracy for each build.

use std::path::Path;

use osteon_coordinator::output::BATCH_FILES;
use osteon_engine::{BatchReport, BuildFigures, BuildRow, Outcome, Warning, format_duration};
use osteon_proto::v1::{self, State};

use crate::{exit::Exit, terminal};

const HEADINGS: [&str; 6] = ["Model", "Build time", "Accuracy", "Material", "Layers", "Warnings"];

/// A batch's builds, in order.
pub(crate) struct Summary {
    /// Each with its folder.
    builds: Vec<(String, Standing)>,
    /// What a sweep has found for each model.
    verdicts: Vec<(String, String)>,
}

enum Standing {
    Queued,
    Running { planned_layers: u32, layer_count: u32 },
    Ended(Outcome),
}

impl Summary {
    pub(crate) fn of_rows(rows: &[BuildRow]) -> Self {
        let builds = rows.iter().map(|row| (row.folder.clone(), Standing::Ended(row.outcome.clone()))).collect();
        Self { builds, verdicts: BatchReport::new(rows.to_vec()).verdicts() }
    }

    pub(crate) fn of_builds(mut builds: Vec<v1::Build>) -> Self {
        builds.sort_by_key(|build| build.index);
        let row = |build: &v1::Build| {
            let Standing::Ended(outcome) = standing(build.clone()) else { return None };
            let sweep = build.sweep.iter().map(|swept| (swept.key.clone(), swept.value.clone())).collect();
            let (name, folder, required_accuracy) =
                (build.name.clone(), build.folder.clone(), build.required_accuracy_percent);
            Some(BuildRow { name, folder, sweep, required_accuracy, outcome })
        };
        match builds.iter().map(row).collect::<Option<Vec<_>>>() {
            Some(rows) => Self::of_rows(&rows),
            None => Self {
                builds: builds.into_iter().map(|build| (build.folder.clone(), standing(build))).collect(),
                verdicts: Vec::new(),
            },
        }
    }

    pub(crate) fn exit(&self) -> Exit {
        if self.succeeded_count() == self.builds.len() { Exit::Success } else { Exit::BuildsFailed }
    }

    pub(crate) fn table(&self) -> String {
        let rows = self.builds.iter().map(|(folder, standing)| [vec![folder.clone()], cells(standing)].concat());
        let table =
            terminal::table(&std::iter::once(HEADINGS.map(String::from).into()).chain(rows).collect::<Vec<_>>(), 1);
        let verdicts = self.verdicts.iter().map(|(model, verdict)| format!("\n{model}: {}", terminal::plain(verdict)));
        table + if self.verdicts.is_empty() { "" } else { "\n" } + &verdicts.collect::<String>()
    }

    /// The table, then the count and where to look next.
    pub(crate) fn closing(&self, out: &Path) -> String {
        let [.., index] = BATCH_FILES;
        let (table, index) = (self.table(), out.join(index));
        format!(
            "{table}\n\n{} of {} succeeded. The report is {}",
            self.succeeded_count(),
            self.builds.len(),
            index.display()
        )
    }

    fn succeeded_count(&self) -> usize {
        self.builds.iter().filter(|(_, standing)| matches!(standing, Standing::Ended(Outcome::Succeeded(_)))).count()
    }
}

fn standing(build: v1::Build) -> Standing {
    match (build.state(), build.figures, build.failure) {
        (State::Succeeded, Some(figures), _) => Standing::Ended(Outcome::Succeeded(BuildFigures {
            build_seconds: figures.build_seconds,
            accuracy_percent: figures.accuracy_percent,
            grams: figures.grams,
            porosity_percent: figures.porosity_percent,
            median_pore_mm: figures.median_pore_mm,
            layers: figures.printed_layer_count,
            warnings: (figures.warnings.into_iter())
                .map(|warning| Warning { code: warning.code, message: warning.message })
                .collect(),
        })),
        (State::Failed, _, Some(failure)) => Standing::Ended(Outcome::Failed(failure.message)),
        (State::Cancelled, ..) => Standing::Ended(Outcome::Cancelled),
        (State::Queued, ..) => Standing::Queued,
        _ => Standing::Running { planned_layers: build.planned_layer_count, layer_count: build.layer_count },
    }
}

fn cells(standing: &Standing) -> Vec<String> {
    match standing {
        Standing::Queued => vec!["queued".into()],
        Standing::Running { layer_count: 0, .. } => vec!["preparing".into()],
        Standing::Running { planned_layers, layer_count } => {
            vec![format!("running: {planned_layers} of {layer_count} layers planned")]
        }
        Standing::Ended(Outcome::Succeeded(figures)) => vec![
            format_duration(figures.build_seconds),
            format!("{:.2}%", figures.accuracy_percent),
            format!("{:.1} g", figures.grams),
            figures.layers.to_string(),
            figures.warnings.len().to_string(),
        ],
        Standing::Ended(Outcome::Failed(reason)) => vec![format!("failed: {}", reason.replace('\n', " "))],
        Standing::Ended(Outcome::Cancelled) => vec!["cancelled".into()],
    }
}
