//! Every setting: its default, its limits, and how files, flags and sweeps combine.
//!
//! [`Overrides`] is what a user said. [`Overrides::resolve`] puts it over the profiles and the defaults and checks it,
//! which gives [`Settings`]: plain typed fields that the rest of the engine can trust.

mod catalogue;
mod choices;
mod declare;
mod manifest;
mod materials;
mod output_files;
mod overrides;
mod percent;
mod profiles;
mod prusaslicer;
mod rules;
mod scaffold_rules;
mod selection;
mod sweep;
mod template;
mod value;
mod zone;

pub use catalogue::*;
pub use choices::*;
pub use manifest::{ManifestRow, read_manifest};
pub use materials::{Hole, MAX_MATERIALS, Material};
pub use output_files::OutputFiles;
pub use overrides::Overrides;
pub use selection::{Keep, Label, Labels, Threshold};
pub use sweep::{Sweep, SweepPoint, sweep_points};
pub use template::Template;
pub use zone::Zone;

/// A wrong setting. The message names the key, the value and what would be accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SettingsError(String);

/// One setting, for people.
pub struct Description {
    pub group: &'static str,
    pub name: &'static str,
    /// Lines, each with a space in front.
    pub help: &'static [&'static str],
    pub accepts: String,
    /// As TOML.
    pub default: String,
}

/// The note for a file whose code page had to be guessed.
fn encoding_note(bytes: &[u8]) -> Option<String> {
    let note = "it is not UTF-8 or UTF-16, so it is read as Windows-1252; if names look wrong, save it as UTF-8";
    osteon_text::is_guessed(bytes).then(|| note.into())
}

impl SettingsError {
    fn within(self, place: &str) -> Self {
        Self(format!("{place}: {}", self.0))
    }
}

impl Default for Settings {
    fn default() -> Self {
        Overrides::default().resolve().expect("the defaults are valid")
    }
}

impl Settings {
    /// Every setting as resolved. [`Settings::from_toml`] gives back an equal value.
    pub fn to_toml(&self) -> String {
        self.to_table().to_string()
    }

    pub fn from_toml(text: &str) -> Result<Self, SettingsError> {
        Overrides::from_toml(text)?.resolve()
    }

    /// Every setting, by group.
    pub fn catalogue() -> Vec<Description> {
        let defaults = Self::default().to_table();
        let describe = |key: &declare::Key| Description {
            group: key.group,
            name: key.name,
            help: key.help,
            accepts: (key.accepts)(),
            default: if key.is_derived { declare::AUTO.into() } else { defaults[key.group][key.name].clone() }
                .to_string(),
        };
        catalogue::KEYS.iter().map(describe).collect()
    }

    /// Every setting as commented TOML, with its default.
    pub fn reference() -> String {
        let mut text = String::from("# Osteon's settings and their defaults. Units are mm, seconds and degrees.\n");
        let mut last_group = "";
        for Description { group, name, help, accepts, default } in Self::catalogue() {
            if std::mem::replace(&mut last_group, group) != group {
                text += &format!("\n[{group}]\n");
            }
            text.extend(help.iter().map(|line| format!("#{line}\n")));
            text += &format!("# Takes {accepts}.\n{name} = {default}\n\n");
        }
        text.replace("\n\n\n", "\n\n").trim_end().to_owned() + "\n"
    }

    /// The distance between the centres of neighbouring beads.
    pub fn bead_spacing(&self) -> f64 {
        self.paths.bead_width * (1.0 - self.paths.overlap_percent / 100.0)
    }

    /// The filament's cross-section in mm².
    pub fn filament_area(&self) -> f64 {
        std::f64::consts::FRAC_PI_4 * self.printer.filament_diameter * self.printer.filament_diameter
    }
}

impl serde::Serialize for Settings {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_table().serialize(serializer)
    }
}
