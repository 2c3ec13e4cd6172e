//! Line charts, as SVG.

use maud::{Markup, html};

const WIDTH: f64 = 480.0;
const HEIGHT: f64 = 250.0;
const LEFT: f64 = 54.0;
const RIGHT: f64 = WIDTH - 16.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = HEIGHT - 42.0;
const MAX_NAMED_TICKS: usize = 6;

/// Okabe and Ito's colours, which stay apart for colour-blind readers. Dashes tell series apart in grey too.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444"];
const DASHES: [&str; 4] = ["none", "7 3", "2 3", "9 3 2 3"];

pub(super) struct Chart<'a> {
    pub x_label: &'a str,
    /// For an axis of words, whose places are 0, 1, 2 and so on.
    pub x_names: &'a [&'a str],
    pub y_label: &'a str,
    pub is_from_zero: bool,
    /// A level to draw across it.
    pub level: Option<f64>,
    /// A line is broken where a point is `None`.
    pub series: Vec<Vec<Option<Dot>>>,
}

pub(super) struct Dot {
    pub x: f64,
    pub y: f64,
    /// With its tooltip. Without one, only the line is drawn.
    pub mark: Option<(Mark, String)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    Beaten,
    Unbeaten,
    Chosen,
}

struct Axis {
    low: f64,
    high: f64,
    ticks: Vec<(f64, String)>,
}

impl Chart<'_> {
    pub(super) fn draw(&self) -> Markup {
        let dots = || self.series.iter().flatten().flatten();
        let x_axis =
            if self.x_names.is_empty() { Axis::over(dots().map(|dot| dot.x)) } else { Axis::named(self.x_names) };
        let y_axis = Axis::over(dots().map(|dot| dot.y).chain(self.level).chain(self.is_from_zero.then_some(0.0)));
        let (x, y) = (|x| x_axis.place(x, LEFT, RIGHT), |y| y_axis.place(y, BOTTOM, TOP));
        let path = |series: &[Option<Dot>]| {
            let line = |run: &[Option<Dot>]| {
                run.iter().flatten().map(|dot| format!("{} {}", x(dot.x), y(dot.y))).collect::<Vec<_>>()
            };
            series
                .split(Option::is_none)
                .filter(|run| run.len() > 1)
                .map(|run| format!("M{}", line(run).join(" ")))
                .collect::<String>()
        };
        html! {
            svg.chart viewBox={ "0 0 " (WIDTH) " " (HEIGHT) } role="img" aria-label={ (self.y_label) " against " (self.x_label) } {
                @for (value, label) in &y_axis.ticks {
                    path.grid d={ "M" (LEFT) " " (y(*value)) "H" (RIGHT) } {}
                    text x=(LEFT - 6.0) y=(y(*value)) dy="4" text-anchor="end" { (label) }
                }
                @for (value, label) in &x_axis.ticks {
                    path.grid d={ "M" (x(*value)) " " (BOTTOM) "v5" } {}
                    text x=(x(*value)) y=(BOTTOM + 17.0) text-anchor="middle" { (label) }
                }
                text x=((LEFT + RIGHT) / 2.0) y=(HEIGHT - 6.0) text-anchor="middle" { (self.x_label) }
                text transform={ "translate(12 " ((TOP + BOTTOM) / 2.0) ") rotate(-90)" } text-anchor="middle" { (self.y_label) }
                @if let Some(level) = self.level { path.level d={ "M" (LEFT) " " (y(level)) "H" (RIGHT) } {} }
                @for (index, series) in self.series.iter().enumerate() {
                    g color=(COLOURS[index % COLOURS.len()]) {
                        path.line d=(path(series)) stroke-dasharray=(DASHES[index % DASHES.len()]) {}
                        @for dot in series.iter().flatten() {
                            @if let Some((mark, tooltip)) = &dot.mark { g { title { (tooltip) } (mark.draw(x(dot.x), y(dot.y))) } }
                        }
                    }
                }
            }
        }
    }
}

impl Mark {
    fn draw(self, x: f64, y: f64) -> Markup {
        html! {
            circle class=(if self == Self::Beaten { "beaten" } else { "unbeaten" }) cx=(x) cy=(y) r="3.2" {}
            @if self == Self::Chosen { circle.chosen cx=(x) cy=(y) r="7.5" {} }
        }
    }

    pub(super) fn key(self, label: &str) -> Markup {
        html! { li { svg viewBox="0 0 26 18" aria-hidden="true" { (self.draw(13.0, 9.0)) } (label) } }
    }
}

/// An item of a legend.
pub(super) fn series_key(index: usize, label: &str) -> Markup {
    html! {
        li {
            svg viewBox="0 0 26 18" aria-hidden="true" color=(COLOURS[index % COLOURS.len()]) {
                path.line d="M0 9H26" stroke-dasharray=(DASHES[index % DASHES.len()]) {}
            }
            (label)
        }
    }
}

impl Axis {
    /// From a round number to a round number, in a few steps of 1, 2 or 5 times a power of ten.
    fn over(values: impl Iterator<Item = f64>) -> Self {
        let range = values.filter(|value| value.is_finite()).fold(None, |range: Option<(f64, f64)>, value| {
            Some(range.map_or((value, value), |(low, high)| (low.min(value), high.max(value))))
        });
        let (low, high) = range.unwrap_or((0.0, 1.0));
        let (low, high) =
            if high - low > 1e-6 { (low, high) } else { (if low == 0.0 { 0.0 } else { low - 0.5 }, high + 0.5) };
        // Counted in millionths, so that labels come out exact.
        let steps = (0..17).flat_map(|power| [1.0, 2.0, 5.0].map(|factor| factor * 10_u64.pow(power) as f64));
        let step = steps.into_iter().find(|step| (high - low) * 1e6 / step <= 6.0).unwrap_or(1e17);
        let (first, last) = ((low * 1e6 / step + 1e-6).floor() as i64, (high * 1e6 / step - 1e-6).ceil() as i64);
        let at = |index: i64| index as f64 * step / 1e6;
        Self {
            low: at(first),
            high: at(last),
            ticks: (first..=last).take(9).map(|index| (at(index), at(index).to_string())).collect(),
        }
    }

    fn named(names: &[&str]) -> Self {
        let shown = names.iter().enumerate().step_by(names.len().div_ceil(MAX_NAMED_TICKS));
        let room = 72 / names.len().min(MAX_NAMED_TICKS);
        let short = |name: &str| {
            if name.chars().count() > room { name.chars().take(room - 1).chain(['…']).collect() } else { name.into() }
        };
        Self {
            low: -0.5,
            high: names.len() as f64 - 0.5,
            ticks: shown.map(|(index, name)| (index as f64, short(name))).collect(),
        }
    }

    fn place(&self, value: f64, start: f64, end: f64) -> f64 {
        crate::rounded(start + (end - start) * (value - self.low) / (self.high - self.low), 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_has_round_ticks_that_enclose_its_values() {
        let ticks = |values: &[f64]| {
            Axis::over(values.iter().copied()).ticks.into_iter().map(|tick| tick.1).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(ticks(&[0.1, 1.9]), "0 0.5 1 1.5 2");
        assert_eq!(ticks(&[98.71, 99.0]), "98.7 98.75 98.8 98.85 98.9 98.95 99");
        assert_eq!(ticks(&[-45.0, 45.0]), "-60 -40 -20 0 20 40 60");
        assert_eq!([ticks(&[3.0]), ticks(&[])], ["2.4 2.6 2.8 3 3.2 3.4 3.6", "0 0.2 0.4 0.6 0.8 1"]);
    }
}
