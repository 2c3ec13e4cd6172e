//! One connected piece of a layer, by the chosen strategy.

use osteon_geometry::{FittedRegion, Region};
use osteon_settings::{Offset, Settings, Strategy};
use osteon_toolpath::Role;

use super::{
    Surroundings,
    interior::{self, Interior},
};
use crate::{
    fill,
    walls::{self, Walls},
};

pub(crate) struct Island {
    pub(crate) outline: Region,
    pub(crate) walls: Walls,
    pub(crate) interior: Interior,
    pub(crate) too_thin_mm2: f64,
}

impl Island {
    pub(crate) fn plan(fitted: FittedRegion, around: &Surroundings, settings: &Settings) -> Self {
        let paths = &settings.paths;
        let count = (paths.strategy == Strategy::Hybrid).then_some(paths.contours as usize);
        let mut interior = Interior::default();
        let walls = match (paths.strategy, paths.offset) {
            (Strategy::Zigzag, _) => {
                let centres = fitted.region.offset(-paths.bead_width / 2.0);
                let angle = interior::solid_angle(&centres, around, settings);
                interior.strokes =
                    fill::zigzag(&centres, angle, settings.bead_spacing(), paths.bead_width, Role::SolidInfill);
                interior.angles.push(angle);
                Walls { dropped_below: Some(paths.bead_width), ..Walls::default() }
            }
            (_, Offset::Exact) => walls::exact(&fitted.region, count, settings),
            (_, Offset::ControlPoint) => walls::by_control_points(&fitted, count, settings),
        };
        if paths.strategy == Strategy::Hybrid {
            interior = Interior::plan(&walls.inside, around, settings);
        }
        let outline = fitted.region;
        let too_thin_mm2 = match walls.dropped_below {
            _ if walls.loops.is_empty() && walls.lines.is_empty() && interior.strokes.is_empty() => outline.area(),
            Some(width) => too_thin(&outline, width),
            None => 0.0,
        };
        Self { outline, walls, interior, too_thin_mm2 }
    }
}

/// The area that is narrower than `width`. The tip of an ordinary corner is narrow too, but it is not lost, so whatever
/// lies close to printed material does not count.
fn too_thin(outline: &Region, width: f64) -> f64 {
    outline.minus(&outline.offset(-width / 2.0).offset(width)).area()
}
