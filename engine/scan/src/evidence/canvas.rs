//! A picture of part of the patient, from one side, with a fixed palette.

use osteon_model::Vector;

use super::{ScanPicture, Tint};
use crate::frame::Bounds;

/// How many shades each colour has. The greys come first, and have twice as many.
const SHADES: u8 = 31;
const BACKGROUND: u8 = 255;

/// Which way the patient is seen.
#[derive(Clone, Copy)]
pub(super) struct Side {
    /// In LPS.
    pub(super) right: [f64; 3],
    pub(super) down: [f64; 3],
}

pub(super) struct Canvas {
    pub(super) width: usize,
    pub(super) height: usize,
    /// Places in the palette.
    pub(super) pixels: Vec<u8>,
    /// The LPS point in the middle.
    middle: Vector,
    /// Rightwards, downwards and away from the eye.
    pub(super) axes: [Vector; 3],
    pixel_mm: f64,
}

impl Canvas {
    /// Just large enough for `bounds`, whose longest side takes `longest` pixels.
    pub(super) fn of(bounds: &Bounds, side: Side, longest: usize) -> Self {
        let (right, down, pixel_mm) =
            (Vector::from(side.right), Vector::from(side.down), bounds.size().max() / longest as f64);
        let [width, height] =
            [right, down].map(|axis| ((axis.dot(&bounds.size()).abs() / pixel_mm) as usize).clamp(8, longest));
        let axes = [right, down, right.cross(&down)];
        Self { width, height, pixels: vec![BACKGROUND; width * height], middle: bounds.middle(), axes, pixel_mm }
    }

    /// Moves the picture's plane so that it passes through a point.
    pub(super) fn through(mut self, point: Vector) -> Self {
        self.middle += self.axes[2] * self.axes[2].dot(&(point - self.middle));
        self
    }

    /// Column, row and depth, in pixels.
    #[inline]
    pub(super) fn project(&self, point: Vector) -> Vector {
        Vector::from(self.axes.map(|axis| axis.dot(&(point - self.middle)))) / self.pixel_mm + self.centre()
    }

    pub(super) fn place(&self, pixel: usize, depth: f64) -> Vector {
        let offset = (Vector::new((pixel % self.width) as f64, (pixel / self.width) as f64, depth) - self.centre())
            * self.pixel_mm;
        self.middle + self.axes[0] * offset.x + self.axes[1] * offset.y + self.axes[2] * offset.z
    }

    /// The pixel that a projected point is in.
    pub(super) fn pixel_at(&self, at: Vector) -> Option<usize> {
        let is_within =
            (0.0..self.width as f64).contains(&(at.x + 0.5)) && (0.0..self.height as f64).contains(&(at.y + 0.5));
        is_within.then(|| (at.y + 0.5) as usize * self.width + (at.x + 0.5) as usize)
    }

    fn centre(&self) -> Vector {
        Vector::new(self.width as f64 - 1.0, self.height as f64 - 1.0, 0.0) / 2.0
    }

    pub(super) fn finish(self, caption: String) -> ScanPicture {
        let letter =
            |axis: Vector| ["LR", "PA", "SI"][axis.iamax()].chars().nth(usize::from(axis.sum() < 0.0)).unwrap_or(' ');
        ScanPicture {
            caption,
            width: self.width as u32,
            height: self.height as u32,
            rightwards: letter(self.axes[0]),
            upwards: letter(-self.axes[1]),
            png: self.encode().expect("writing to memory cannot fail"),
        }
    }

    fn encode(&self) -> Result<Vec<u8>, png::EncodingError> {
        let greys = (0..2 * SHADES).map(|shade| [(u32::from(shade) * 255 / u32::from(2 * SHADES - 1)) as u8; 3]);
        let shaded = |colour: [u8; 3]| {
            (0..SHADES).map(move |shade| {
                colour.map(|full| (f32::from(full) * (0.3 + 0.7 * f32::from(shade) / f32::from(SHADES - 1))) as u8)
            })
        };
        let mut palette: Vec<[u8; 3]> =
            greys.chain(Tint::ALL.into_iter().flat_map(|tint| shaded(tint.colour()))).collect();
        palette.resize(256, [24, 30, 38]);
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette.concat());
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.pixels)?;
        writer.finish()?;
        Ok(bytes)
    }
}

/// `brightness` is from 0 to 1.
pub(super) fn grey(brightness: f32) -> u8 {
    (brightness.clamp(0.0, 1.0) * f32::from(2 * SHADES - 1) + 0.5) as u8
}

pub(super) fn shade(tint: Tint, brightness: f64) -> u8 {
    (2 + tint as u8) * SHADES + (brightness.clamp(0.0, 1.0) * f64::from(SHADES - 1) + 0.5) as u8
}
