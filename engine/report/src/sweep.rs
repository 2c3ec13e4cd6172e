//! What a sweep says of each model: which points are worth choosing between, and which to choose.

use crate::{BuildFigures, BuildRow, batch::has_only_meshes};

/// The builds of one model.
pub(crate) struct ModelSweep<'a> {
    /// The model's folder, which is unique where its name may not be.
    pub folder: &'a str,
    pub rows: &'a [BuildRow],
    /// The rows that no other is both as quick as and as accurate as, and better than in one. Quickest first.
    pub unbeaten: Vec<usize>,
}

impl<'a> ModelSweep<'a> {
    /// None unless the batch is a sweep. A model's rows are next to each other.
    pub(crate) fn all(rows: &'a [BuildRow]) -> Vec<Self> {
        let folder = |row: &'a BuildRow| row.folder.rsplit_once('/').map_or(&*row.folder, |(model, _)| model);
        let mut rest = if rows.iter().any(|row| row.sweep.is_empty()) { &[] } else { rows };
        let mut models = Vec::new();
        while let Some(first) = rest.first() {
            let (rows, later) = rest.split_at(rest.iter().take_while(|row| folder(row) == folder(first)).count());
            models.push(Self { folder: folder(first), rows, unbeaten: unbeaten(rows) });
            rest = later;
        }
        models
    }

    /// `None` if the user has given none. If it is swept too, the highest counts.
    pub(crate) fn required_accuracy(&self) -> Option<f64> {
        self.rows.iter().map(|row| row.required_accuracy).reduce(f64::max).filter(|percent| *percent > 0.0)
    }

    /// The quickest row that reaches the required accuracy.
    pub(crate) fn choice(&self) -> Option<usize> {
        let required = self.required_accuracy()?;
        self.unbeaten.iter().copied().find(|&row| self.figures(row).accuracy_percent >= required)
    }

    /// Of an unbeaten row.
    pub(crate) fn figures(&self, row: usize) -> &'a BuildFigures {
        self.rows[row].outcome.figures().expect("only builds that succeeded are unbeaten")
    }

    /// The answer in a sentence, if an accuracy is required and there is G-code to reach it.
    pub(crate) fn verdict(&self) -> Option<String> {
        let required = self.required_accuracy().filter(|_| !has_only_meshes(self.rows))?;
        let describe = |row: usize| {
            let (point, figures) = (self.rows[row].point(), self.figures(row));
            let codes: Vec<_> = figures.warnings.iter().map(|warning| warning.code.replace('_', " ")).collect();
            let warnings =
                if codes.is_empty() { String::new() } else { format!(", with warnings ({})", codes.join(", ")) };
            format!(
                "{point}: {}% in {}{warnings}",
                figures.accuracy_percent,
                osteon_gcode::format_duration(figures.build_seconds)
            )
        };
        Some(match (self.choice(), self.unbeaten.last()) {
            (Some(row), _) => format!("The quickest to reach {required}% is {}.", describe(row)),
            (None, Some(&best)) => format!("No point reaches {required}%. The most accurate is {}.", describe(best)),
            (None, None) => format!("No point reaches {required}%, as none succeeded."),
        })
    }
}

fn unbeaten(rows: &[BuildRow]) -> Vec<usize> {
    let point = |(index, row): (usize, &BuildRow)| {
        row.outcome.gcode_figures().map(|of| (of.build_seconds, of.accuracy_percent, index))
    };
    let mut points: Vec<_> = rows.iter().enumerate().filter_map(point).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.total_cmp(&a.1)));
    let mut best = (f64::NAN, f64::MIN);
    points.retain(|&(seconds, accuracy, _)| {
        if accuracy > best.1 {
            best = (seconds, accuracy);
        }
        best == (seconds, accuracy)
    });
    points.into_iter().map(|point| point.2).collect()
}
