//! Chooses a series, and puts its slices in order by where they lie. File names and instance numbers play no part.

use std::borrow::Cow;

use osteon_model::{BadInput, Warning, limits};

use super::{
    elements::File,
    image::{Placement, Rejects},
    tags,
};
use crate::{
    SeriesFacts, malformed,
    volume::{Grid, Volume},
};

/// Slices nearer together than this, in mm, are in the same place.
const SAME_PLACE: f64 = 0.002;
/// A gap of more than this many slices is refused.
const WIDEST_GAP: f64 = 5.5;
/// How far a gap may be from the one beside it, and still be part of an even run.
const EVEN: f64 = 0.03;

pub(crate) struct Images<'a> {
    files: Vec<File<'a>>,
    series: Vec<Series>,
}

struct Series {
    uid: String,
    facts: SeriesFacts,
    slices: Vec<Slice>,
}

#[derive(Clone, Copy)]
struct Slice {
    file: usize,
    frame: usize,
    size: [usize; 2],
    placement: Placement,
}

impl<'a> Images<'a> {
    pub(crate) fn read(all: Vec<Cow<'a, [u8]>>) -> Result<Self, BadInput> {
        let (mut images, mut rejects, mut room) =
            (Self { files: Vec::new(), series: Vec::new() }, Rejects::default(), limits::MAX_INPUT_BYTES);
        for bytes in all {
            let file = File::read(bytes, room)?;
            room = room.saturating_sub(file.bytes.len() as u64);
            match file.placements() {
                Ok(placements) => images.add(file, placements)?,
                Err(why) => rejects.add(&file, why),
            }
        }
        let stacks = images.series.iter().filter(|series| !series.facts.is_localizer);
        rejects.check(stacks.map(|series| series.uid.as_str()), images.series.is_empty())?;
        images.series.sort_by_key(|series| series.facts.number);
        Ok(images)
    }

    fn add(&mut self, file: File<'a>, placements: Vec<Placement>) -> Result<(), BadInput> {
        let (text, pixels) = (|tag| file.text(&file.elements, tag).unwrap_or_default(), file.pixels()?);
        let (uid, is_localizer) = (text(tags::SERIES_UID), file.has_image_type("LOCALIZER"));
        let known =
            self.series.iter().rposition(|series| series.uid == uid && series.facts.is_localizer == is_localizer);
        let index = known.unwrap_or_else(|| {
            let number = file.numbers(&file.elements, tags::SERIES_NUMBER).map_or(0, |[number]| number as u32);
            // A modality is a short code. Anything else is left out, since it goes into messages.
            let modality = Some(text(tags::MODALITY))
                .filter(|code| code.len() <= 3 && code.bytes().all(|c| c.is_ascii_uppercase()));
            let facts = SeriesFacts {
                number,
                modality: modality.unwrap_or_default(),
                description: text(tags::SERIES_DESCRIPTION),
                slices: 0,
                is_localizer,
            };
            self.series.push(Series { uid, facts, slices: Vec::new() });
            self.series.len() - 1
        });
        let (series, size) = (&mut self.series[index], [pixels.columns, pixels.rows]);
        series.slices.extend(placements.into_iter().enumerate().map(|(frame, placement)| Slice {
            file: self.files.len(),
            frame,
            size,
            placement,
        }));
        series.facts.slices = series.slices.len();
        self.files.push(file);
        limits::check(series.slices.len() as u64, limits::MAX_ARCHIVE_FILES, "or more slices")
    }

    pub(crate) fn series(&self) -> Vec<SeriesFacts> {
        self.series.iter().map(|series| series.facts.clone()).collect()
    }

    /// `number` 0 takes the only series that is a stack.
    pub(crate) fn into_volume(self, number: u32) -> Result<Volume<'a>, BadInput> {
        let series = self.choose(number)?;
        let mut warnings = Vec::new();
        let slices = self.in_order(parallel_slices(series, &mut warnings)?, &mut warnings)?;
        let grid = Grid::new(
            slices[0].size,
            slices[0].placement.steps,
            slices.iter().map(|slice| slice.placement.origin).collect(),
        )?;
        let thickest = slices.iter().map(|slice| slice.placement.thickness).fold(0.0, f64::max);
        warnings.extend(check_gaps(&grid.gaps().collect::<Vec<_>>(), thickest)?);
        let is_rival = |other: &&Series| !other.facts.is_localizer && other.facts.modality == series.facts.modality;
        let spacings =
            self.series.iter().filter(is_rival).filter_map(|other| Some((other.facts.number, other.spacing()?)));
        let own_spacing = grid.gaps().fold(0.0, f64::max);
        let thinner_series =
            spacings.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|thinnest| thinnest.1 < (1.0 - EVEN) * own_spacing);
        let (is_ct, files) = (Some(series.facts.modality == "CT"), self.files);
        let slice = move |index: usize, _| {
            let Slice { file, frame, placement: Placement { rescale: (slope, intercept), .. }, .. } = slices[index];
            Ok(files[file].frame(frame)?.into_iter().map(|stored| (stored as f64 * slope + intercept) as f32).collect())
        };
        Ok(Volume { grid, segments: Vec::new(), layers: 1, is_ct, thinner_series, warnings, slice: Box::new(slice) })
    }

    fn choose(&self, number: u32) -> Result<&Series, BadInput> {
        let is_meant = |Series { facts, .. }: &&Series| {
            !facts.is_localizer && if number == 0 { facts.slices > 1 } else { facts.number == number }
        };
        let problem = match (&self.series.iter().filter(is_meant).collect::<Vec<_>>()[..], number) {
            ([only], _) => return Ok(only),
            ([], 0) => "no DICOM series is a stack of slices".into(),
            ([], _) => format!("there is no DICOM series {number}"),
            (_, 0) => "there are several DICOM series, so set scan.series to one".into(),
            _ => format!("several DICOM series have the number {number}, so put each in a folder of its own"),
        };
        let choice = |Series { facts, .. }: &Series| {
            format!(
                "{} ({} {}, {} slices)",
                facts.number,
                facts.modality,
                if facts.is_localizer { "localizer" } else { "series" },
                facts.slices
            )
        };
        let choices: Vec<String> = self.series.iter().take(30).map(choice).collect();
        Err(BadInput::new("which_series", format!("{problem}; there are: {}", choices.join(", "))))
    }

    /// A slice that was copied twice is dropped. Two different ones in one place mean several volumes in the series.
    fn in_order(&self, mut slices: Vec<Slice>, warnings: &mut Vec<Warning>) -> Result<Vec<Slice>, BadInput> {
        let normal = slices[0].placement.steps[0].cross(&slices[0].placement.steps[1]).normalize();
        let depth = |slice: &Slice| normal.dot(&slice.placement.origin);
        slices.sort_by(|a, b| depth(a).total_cmp(&depth(b)));
        let mut kept: Vec<Slice> = Vec::new();
        for slice in &slices {
            let pixels = |slice: &Slice| self.files[slice.file].frame(slice.frame);
            match kept.last().filter(|last| depth(slice) - depth(last) < SAME_PLACE) {
                None => kept.push(*slice),
                Some(last) if pixels(last)? == pixels(slice)? => {}
                Some(_) => {
                    return Err(malformed(
                        "the DICOM series has different images in the same place, such as phases or echoes; export one of them",
                    ));
                }
            }
        }
        let repeats = slices.len() - kept.len();
        warnings.extend(
            (repeats > 0).then(|| {
                Warning::new("slices_repeated", format!("{repeats} slices were there twice, and are used once"))
            }),
        );
        Ok(kept)
    }
}

impl Series {
    /// The widest gap between its slices. `None` if it is no stack.
    fn spacing(&self) -> Option<f64> {
        let slices = parallel_slices(self, &mut Vec::new()).ok()?;
        let normal = slices[0].placement.steps[0].cross(&slices[0].placement.steps[1]).normalize();
        let mut depths: Vec<f64> = slices.iter().map(|slice| normal.dot(&slice.placement.origin)).collect();
        depths.sort_by(f64::total_cmp);
        depths.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::max).filter(|&gap| gap > SAME_PLACE)
    }
}

/// Some scanners put an unmarked scout view or two in a series. More than that is another stack.
fn parallel_slices(series: &Series, warnings: &mut Vec<Warning>) -> Result<Vec<Slice>, BadInput> {
    let are_alike = |a: &Slice, b: &Slice| {
        a.size == b.size
            && a.placement.steps.iter().zip(b.placement.steps).all(|(a, b)| (a - b).norm() < 1e-3 * a.norm())
    };
    let like =
        |model: &Slice| series.slices.iter().filter(|slice| are_alike(model, slice)).copied().collect::<Vec<_>>();
    let is_most = |alike: &Vec<Slice>| series.slices.len() - alike.len() <= 3.min(alike.len() / 4);
    let stack = series.slices.iter().take(4).map(like).find(is_most);
    let stack = stack.ok_or_else(|| {
        malformed("the slices of the DICOM series differ in direction or size, so they are not one volume")
    })?;
    let others = series.slices.len() - stack.len();
    warnings.extend((others > 0).then(|| {
        Warning::new(
            "slices_left_out",
            format!("{others} images differ from the rest in direction or size, and are left out"),
        )
    }));
    Ok(stack)
}

/// Spacing may change along a scan. But a gap that is a multiple of the even run beside it has lost slices, unless it
/// begins a run of its own. Two equal gaps are too few for that: they are as likely to be two holes.
fn check_gaps(gaps: &[f64], thickest: f64) -> Result<Option<Warning>, BadInput> {
    const SHORTEST_RUN: usize = 3;
    let is_even = |a: f64, b: f64| (a - b).abs() <= EVEN * a.min(b);
    let runs: Vec<&[f64]> = gaps.chunk_by(|&a, &b| is_even(a, b)).collect();
    let usual = runs.iter().filter(|run| run.len() >= SHORTEST_RUN).map(|run| run[0]).reduce(f64::max);
    let widest_slice = usual.unwrap_or_else(|| gaps.iter().copied().fold(f64::MAX, f64::min)).max(thickest);
    // For each gap in a short run, the finer of the spacings on either side of that run.
    let steps = runs.iter().enumerate().flat_map(|(index, run)| {
        let beside =
            [index.wrapping_sub(1), index + 1].into_iter().filter_map(|other| runs.get(other)).map(|other| other[0]);
        std::iter::repeat_n(beside.reduce(f64::min).filter(|_| run.len() < SHORTEST_RUN), run.len())
    });
    let (mut missing, mut first) = (0.0, None);
    for (index, (&gap, step)) in gaps.iter().zip(steps).enumerate() {
        let place = format!("between slices {} and {} of {}", index + 1, index + 2, gaps.len() + 1);
        if gap > WIDEST_GAP * widest_slice {
            let message = format!(
                "the scan has a hole of {gap:.1} mm {place}, where no slice is over {widest_slice:.1} mm; files are missing"
            );
            return Err(BadInput::new("slices_missing", message));
        }
        let steps = step.map_or(1.0, |step| (gap / step).round());
        if steps >= 2.0 && step.is_some_and(|step| is_even(gap, steps * step)) {
            (missing, first) = (missing + steps - 1.0, first.or(Some(place)));
        }
    }
    Ok(first.map(|place| {
        Warning::new(
            "slices_missing",
            format!("{missing} slices are missing, the first {place}; the surface is drawn straight across"),
        )
    }))
}
