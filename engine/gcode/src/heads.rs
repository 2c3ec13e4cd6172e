//! The commands that choose a material and feed it: for mixers, separate heads, plungers and valves.

use std::io::Write;

use osteon_settings::{Drive, Firmware, MAX_MATERIALS, Settings};
use osteon_toolpath::Mix;

use crate::number::push_word;

/// A machine's heads, through one layer or one script.
pub(crate) struct Heads<'a> {
    settings: &'a Settings,
    /// Of each plunger since [`Heads::reset`], in hundredths of the filament's units. Only E can be relative by itself.
    positions: [i64; MAX_MATERIALS],
    /// The head whose valve is open.
    open: Option<usize>,
}

impl<'a> Heads<'a> {
    /// Makes the plungers' positions 0, so that no layer's text depends on the layers before.
    pub(crate) fn reset(settings: &'a Settings, text: &mut Vec<u8>) -> Self {
        let plungers: String =
            settings.extruder.axes.iter().filter(|&&axis| axis != 'E').map(|axis| format!(" {axis}0")).collect();
        if settings.extruder.drive == Drive::Motor && !plungers.is_empty() {
            line(text, format_args!("G92{plungers}"));
        }
        Self { settings, positions: [0; MAX_MATERIALS], open: None }
    }

    /// For programs that draw the file.
    pub(crate) fn mark(&self, text: &mut Vec<u8>, mix: Mix) {
        if self.settings.materials().len() > 1 {
            line(text, format_args!(";MIX:{}", factors(mix, self.settings.materials().len()).join(":")));
        }
    }

    pub(crate) fn select(&self, text: &mut Vec<u8>, mix: Mix) {
        let extruder = &self.settings.extruder;
        self.mark(text, mix);
        let factors = factors(mix, extruder.inputs as usize);
        match (self.settings.mixes_by_firmware(), self.settings.printer.firmware) {
            (true, Firmware::RepRapFirmware) => line(text, format_args!("M567 P0 E{}", factors.join(":"))),
            // A mix that is stored to any tool but the active one changes nothing. The start code makes T0 active.
            (true, _) => {
                (0..).zip(factors).for_each(|(input, factor)| line(text, format_args!("M163 S{input} P{factor}")));
                line(text, format_args!("M164 S0"));
            }
            // Where plungers feed one nozzle, each move shares the feed out.
            _ if self.settings.head_count() == 1 => {}
            _ => match extruder.change.expand_for(self.settings, mix.main()) {
                Some(custom) => self.snippet(text, &custom),
                // A firmware that has a letter for each plunger has no tools.
                None if extruder.axes.len() > 1 => {}
                None => line(text, format_args!("T{}", mix.main())),
            },
        }
    }

    /// Appends a move's words for this much feed.
    pub(crate) fn feed(&mut self, text: &mut Vec<u8>, filament: i64, mix: Mix) {
        let extruder = &self.settings.extruder;
        let shares = if extruder.axes.len() == 1 { Mix::default() } else { mix }.percentages();
        let fed = extruder.axes.iter().zip(shares).zip(&mut self.positions).filter(|((_, percent), _)| *percent > 0);
        for ((&axis, percent), position) in fed.filter(|_| extruder.drive == Drive::Motor) {
            let before = std::mem::replace(position, *position + filament * i64::from(percent));
            push_word::<5>(text, &[b' ', axis as u8], *position / 100 - if axis == 'E' { before / 100 } else { 0 });
        }
    }

    /// Opens this head's valve, or with `None`, shuts the one that is open.
    pub(crate) fn flow(&mut self, text: &mut Vec<u8>, head: Option<usize>) {
        let extruder = &self.settings.extruder;
        if extruder.drive != Drive::Pneumatic || self.open == head {
            return;
        }
        let changes =
            [(std::mem::replace(&mut self.open, head), "shut", &extruder.close), (head, "open", &extruder.open)];
        for (head, state, template) in
            changes.into_iter().filter_map(|(head, state, template)| Some((head?, state, template)))
        {
            // A pin is switched as soon as its command is read, which is while earlier moves are still queued.
            line(text, format_args!("M400\n;VALVE:{state}"));
            self.snippet(text, &template.expand_for(self.settings, head).unwrap_or_default());
        }
        if head.is_some() && extruder.dwell > 0.0 {
            line(text, format_args!("G4 P{}", (extruder.dwell * 1000.0).round()));
        }
    }

    /// The user's code may have changed how positions are read. On Marlin, G90 makes E absolute too.
    fn snippet(&self, text: &mut Vec<u8>, code: &str) {
        line(text, format_args!("{}", code.trim_end()));
        if ["G90", "G91", "M82"].iter().any(|mode| code.to_uppercase().contains(mode)) {
            line(text, format_args!("G90\nM83"));
        }
    }
}

fn factors(mix: Mix, count: usize) -> Vec<String> {
    mix.shares()[..count].iter().map(f64::to_string).collect()
}

/// Such as `M104 S200`, for every nozzle.
pub(crate) fn heat_nozzles(settings: &Settings, command: &str, degrees: u32) -> String {
    match settings.head_count() {
        1 => format!("{command} S{degrees}\n"),
        count => (0..count).map(|head| format!("{command} T{head} S{degrees}\n")).collect(),
    }
}

fn line(text: &mut Vec<u8>, line: std::fmt::Arguments) {
    writeln!(text, "{line}").expect("writing to memory cannot fail");
}
