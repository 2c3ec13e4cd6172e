//! What a scaffold may ask of a machine. A print that the machine would silently get wrong is refused here.

use crate::{Drive, Firmware, Gradient, Pattern, Settings, SettingsError, SpeedMode, Strategy, Template};

pub(crate) fn check(settings: &Settings) -> Result<(), SettingsError> {
    let is_scaffold = settings.paths.strategy == Strategy::Scaffold;
    (if is_scaffold { scaffold(settings).and_then(|()| gradient(settings)) } else { Ok(()) })
        .and_then(|()| heads(settings))
        .and_then(|()| valves(settings))
        .map_err(SettingsError)
}

fn require(holds: bool, otherwise: impl Into<String>) -> Result<(), String> {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

fn scaffold(settings: &Settings) -> Result<(), String> {
    let scaffold = &settings.scaffold;
    let least = scaffold.least_pitch();
    require(
        scaffold.porosity_percent > 0.0 || scaffold.pitch >= least - 1e-9,
        format!(
            "scaffold.pitch ({}) must be at least {least:.3} for strands {} mm wide",
            scaffold.pitch, scaffold.strand_width
        ),
    )?;
    let least = 100.0 * (1.0 - scaffold.strand_width / least);
    require(
        scaffold.porosity_percent == 0.0 || scaffold.porosity_percent >= least,
        format!("scaffold.porosity_percent must be at least {}, or 0 to go by scaffold.pitch", least.ceil()),
    )?;
    let spiral = &scaffold.spiral;
    require(
        spiral[0] == 0.0 && spiral[spiral.len() - 1] == 1.0 && spiral.is_sorted_by(|a, b| a < b),
        "scaffold.spiral must rise from 0 to 1, as [0, 0.3, 1] does",
    )?;
    let holes = scaffold.holes.iter().map(|hole| ("holes", &hole.material));
    for (key, name) in [("outside", &scaffold.outside), ("channels", &scaffold.channels)].into_iter().chain(holes) {
        let names: Vec<_> = scaffold.materials.iter().map(|material| material.name.as_str()).collect();
        let message =
            format!("scaffold.{key} names {name:?}, which is not in scaffold.materials ({})", names.join(", "));
        require(settings.material_index(name).is_some(), message)?;
    }
    Ok(())
}

fn gradient(Settings { scaffold, extruder, .. }: &Settings) -> Result<(), String> {
    let mut inner = scaffold.holes.iter().map(|hole| &hole.material).chain([&scaffold.channels]);
    let is_graded = inner.any(|name| name.to_lowercase() != scaffold.outside.to_lowercase());
    require(
        extruder.mixer || !is_graded || scaffold.gradient == Gradient::Stepped,
        "a smooth gradient needs a mixer: set extruder.mixer = true if the printer has one, or scaffold.gradient = \
         \"stepped\" to lay each material unmixed from a head of its own",
    )
}

fn heads(settings: &Settings) -> Result<(), String> {
    let (extruder, materials, heads) = (&settings.extruder, settings.materials().len(), settings.head_count());
    require(
        !settings.mixes_by_firmware() || settings.printer.firmware != Firmware::Klipper,
        "Klipper has no command for a mixing extruder, so extruder.mixer cannot be used; use marlin or reprapfirmware, or \
         separate heads with scaffold.gradient = \"stepped\"",
    )?;
    require(
        extruder.axes == ['E'] || settings.printer.firmware != Firmware::Klipper,
        "Klipper's G92 resets no axis but X, Y, Z and E, so extruder.axes can only be E with it",
    )?;
    // Only the firmware can share one letter out among several motors, and it does that for E alone.
    require(
        extruder.axes == ['E'] || extruder.axes.len() >= materials,
        format!("extruder.axes needs a letter for each of the {materials} materials, or E alone"),
    )?;
    require(
        extruder.inputs as usize >= materials || !extruder.mixer,
        format!("extruder.inputs must be at least the number of materials, {materials}"),
    )?;
    require(
        heads == 1 || extruder.axes.len() == 1 || !extruder.offsets.is_empty() || extruder.change != Template::BuiltIn,
        "with a letter for each plunger the firmware changes no tool, so say where the heads are in extruder.offsets, or \
         give the code in extruder.change",
    )?;
    require(
        extruder.offsets.is_empty() || extruder.offsets.len() >= heads,
        format!("extruder.offsets needs an [x, y] for each of the {heads} heads, or none"),
    )
}

fn valves(Settings { extruder, paths, speed, layers, support, .. }: &Settings) -> Result<(), String> {
    if extruder.drive != Drive::Pneumatic {
        return Ok(());
    }
    require(
        extruder.open != Template::BuiltIn && extruder.close != Template::BuiltIn,
        "a pneumatic head needs the G-code that works its valve, in extruder.open and extruder.close",
    )?;
    require(!extruder.mixer, "valves are open or shut, so extruder.mixer cannot be used with a pneumatic head")?;
    require(
        paths.strategy == Strategy::Scaffold
            && speed.mode == SpeedMode::Uniform
            && layers.min_seconds == 0.0
            && !support.enabled,
        "a pneumatic head flows at one rate, so it needs paths.strategy = \"scaffold\", speed.mode = \"uniform\", \
         layers.min_seconds = 0 and support.enabled = false",
    )?;
    require(
        !layers.adaptive && layers.target_accuracy == 0.0 && layers.first_height == layers.height,
        "a pneumatic head flows at one rate, so every layer must have the same height",
    )
}

impl crate::ScaffoldSettings {
    /// Strands round channels come a third nearer than the pitch in places.
    pub fn least_pitch(&self) -> f64 {
        self.strand_width * if self.pattern == Pattern::LayDown { 1.0 } else { 1.5 }
    }
}
