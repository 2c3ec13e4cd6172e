//! Inputs that stand for several models: the labels of a segmentation, and the plates of a project.

use osteon_engine::{Labels, Settings, SweepPoint, input};

use super::{Input, Source};

impl Input {
    /// The models that it stands for with the settings of these points, which is itself unless it has parts.
    pub(crate) fn into_models(self, points: &[SweepPoint], each_label: bool) -> Vec<Self> {
        let has_labels = points.iter().any(|point| point.settings.scan.labels != Labels::Listed(Vec::new()));
        if let Some(plates) =
            points.iter().all(|point| point.settings.model.plate == 0).then(|| self.by_plate()).flatten()
        {
            return plates;
        }
        // With no labels to choose among them, a folder's masks are a batch, like any folder of files.
        let is_wanted = |mask: &&Self| !has_labels && !mask.read_whole().is_ok_and(|file| input::is_empty_mask(&file));
        let masks: Vec<Self> = self.masks.iter().filter(is_wanted).cloned().collect();
        let models = if masks.is_empty() { vec![self] } else { masks };
        if each_label {
            models.into_iter().flat_map(|model| model.by_label(&points[0].settings)).collect()
        } else {
            models
        }
    }

    /// An input for each plate of a 3MF project, if it has several.
    fn by_plate(&self) -> Option<Vec<Self>> {
        let Source::File(path) = &self.source else { return None };
        if !super::has_extension(path, &["3mf"]) || !path.is_file() {
            return None;
        }
        let plates = Some(input::plates(&self.read_whole().ok()?)).filter(|plates| plates.len() > 1)?;
        plates.into_iter().map(|plate| self.part(&format!("plate-{plate}"), &format!("model.plate={plate}"))).collect()
    }

    /// The same file, with one more setting and a longer name.
    fn part(&self, suffix: &str, assignment: &str) -> Option<Self> {
        let mut overrides = self.overrides.clone();
        overrides.add_assignment(assignment).ok()?;
        Some(Self {
            overrides,
            origin: self.origin.clone(),
            ..Self::new(&format!("{}-{suffix}", self.name), self.source.clone())
        })
    }

    /// An input for each chosen label of a segmentation. Anything else stays as it is.
    fn by_label(self, settings: &Settings) -> Vec<Self> {
        let labels = self.read_whole().map(|bytes| input::chosen_labels(&bytes, settings)).unwrap_or_default();
        let of_label = |label: &input::LabelFacts| {
            // Segments on separate layers may share a number, and then only a name tells them apart.
            let is_shared = labels.iter().filter(|other| other.number == label.number).count() > 1;
            let value = label
                .name
                .as_ref()
                .filter(|_| is_shared)
                .map_or(label.number.into(), |name| serde_json::Value::from(name.as_str()));
            self.part(
                &label.name.clone().unwrap_or_else(|| label.number.to_string()),
                &format!("scan.labels=[{value}]"),
            )
        };
        labels
            .iter()
            .map(of_label)
            .collect::<Option<Vec<_>>>()
            .filter(|each| !each.is_empty())
            .unwrap_or_else(|| vec![self.clone()])
    }
}
