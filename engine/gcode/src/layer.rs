use std::io::Write;

use osteon_settings::{Firmware, Settings};
use osteon_toolpath::{Layer, Machine, Move, Position, Purpose, Role, Toolpath};

use crate::{
    heads::{Heads, heat_nozzles},
    number::push_word,
};

/// All that one layer's text depends on, so that layers can be written in parallel.
#[derive(Clone, Copy, Debug)]
pub struct LayerText {
    pub layer: Layer,
    /// How many layers were printed before it.
    pub ordinal: usize,
    /// Where the nozzle was left.
    pub from: Position,
    pub seconds_done: f64,
    pub seconds_left: f64,
}

pub fn write_layer(text: &mut Vec<u8>, settings: &Settings, place: &LayerText, toolpath: &Toolpath) {
    let LayerText { layer, ordinal, from, seconds_done, seconds_left } = *place;
    let mut line = |line: std::fmt::Arguments| writeln!(text, "{line}").expect("writing to memory cannot fail");
    line(format_args!(";LAYER_CHANGE\n;Z:{}\n;HEIGHT:{}", layer.top_mm(), layer.height_mm()));
    if settings.gcode.progress {
        line(format_args!("{}", progress(settings, seconds_done / (seconds_done + seconds_left), seconds_left)));
    }
    let material = &settings.material;
    if ordinal == 1 && material.nozzle_temperature != material.first_layer_temperature {
        line(format_args!("{}", heat_nozzles(settings, "M104", material.nozzle_temperature).trim_end()));
    }
    if ordinal == 1 && material.fan_percent > 0.0 {
        // RepRapFirmware reads S1 as full speed.
        line(format_args!("M106 S{}", (material.fan_percent * 2.55).round().max(2.0)));
    }
    let (machine, heads, [mix, _]) = (Machine::new(settings), Heads::reset(settings, text), toolpath.mixes());
    // Nothing says what a start template has left chosen.
    if ordinal == 0 && from.mix == mix {
        heads.select(text, mix)
    } else {
        heads.mark(text, from.mix)
    }
    let is_height_unknown = ordinal == 0 && settings.head_count() > 1;
    let mut writer =
        MoveWriter { text, settings, heads, feeds_by_e: settings.feeds_by_e(), is_height_unknown, role: None, feed: 0 };
    machine.hop(from, Position { spot: toolpath.start, z: layer.top as i32, mix }, |step| writer.write(&step));
    machine.follow(toolpath, layer, |step| writer.write(&step));
    writer.heads.flow(writer.text, None);
}

pub(crate) fn progress(settings: &Settings, fraction: f64, seconds_left: f64) -> String {
    let (percent, minutes) = ((100.0 * fraction) as u32, (seconds_left / 60.0).ceil() as u64);
    match settings.printer.firmware {
        Firmware::Marlin => format!("M73 P{percent} R{minutes}"),
        Firmware::Klipper => format!("M73 P{percent}"),
        Firmware::RepRapFirmware => format!("M73 R{minutes}"),
    }
}

struct MoveWriter<'a> {
    text: &'a mut Vec<u8>,
    settings: &'a Settings,
    heads: Heads<'a>,
    feeds_by_e: bool,
    /// A change of head may have left the nozzle at any height.
    is_height_unknown: bool,
    role: Option<Role>,
    feed: u32,
}

impl MoveWriter<'_> {
    /// Travel is G1 too, since RepRapFirmware may ignore the speed of a G0.
    #[inline]
    fn write(&mut self, step: &Move) {
        if std::mem::take(&mut self.is_height_unknown) && step.to.z == step.from.z {
            let (from, feed) = (Position { z: -1, ..step.from }, Machine::feed(self.settings.speed.z));
            self.write_words(&Move { from, to: step.from, arc: None, filament: 0, feed, purpose: Purpose::Travel });
        }
        let is_new_mix = step.to.mix != step.from.mix;
        if is_new_mix || !self.feeds_by_e {
            self.prepare_head(step, is_new_mix);
        }
        self.write_words(step);
    }

    #[inline]
    fn write_words(&mut self, step: &Move) {
        let text = &mut *self.text;
        if let Purpose::Lay(role) = step.purpose
            && self.role.replace(role) != Some(role)
        {
            text.extend_from_slice(b";TYPE:");
            text.extend_from_slice(role.label().as_bytes());
            text.push(b'\n');
        }
        text.extend_from_slice(step.arc.map_or(b"G1", |arc| if arc.is_clockwise { b"G2" } else { b"G3" }));
        // A travel always names both axes, because homing may have left the nozzle anywhere.
        let names_both = step.arc.is_some()
            || (step.purpose == Purpose::Travel && (step.to.spot != step.from.spot || step.to.mix != step.from.mix));
        if names_both || step.to.spot.x != step.from.spot.x {
            push_word::<3>(text, b" X", step.to.spot.x.into());
        }
        if names_both || step.to.spot.y != step.from.spot.y {
            push_word::<3>(text, b" Y", step.to.spot.y.into());
        }
        if step.to.z != step.from.z {
            push_word::<3>(text, b" Z", step.to.z.into());
        }
        if let Some(arc) = step.arc {
            push_word::<3>(text, b" I", arc.centre.x.into());
            push_word::<3>(text, b" J", arc.centre.y.into());
        }
        match step.filament {
            0 => {}
            filament if self.feeds_by_e => push_word::<5>(text, b" E", filament),
            filament => self.heads.feed(text, filament, step.to.mix),
        }
        if std::mem::replace(&mut self.feed, step.feed) != step.feed {
            push_word::<0>(text, b" F", step.feed.into());
        }
        text.push(b'\n');
    }

    fn prepare_head(&mut self, step: &Move, is_new_mix: bool) {
        let written = self.text.len();
        self.heads.flow(self.text, (step.purpose != Purpose::Travel).then(|| step.to.mix.head(self.settings)));
        if is_new_mix {
            self.heads.select(self.text, step.to.mix);
            self.is_height_unknown = !self.settings.extruder.mixer;
        }
        // A template or a tool's macro may have set another speed.
        if self.text.len() > written && !self.settings.extruder.mixer {
            self.feed = 0;
        }
    }
}
