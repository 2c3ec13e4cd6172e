//! A shaded picture of a placed model, for the G-code's thumbnail and for reports.

use osteon_geometry::{Bounds, Point, ceil};
use serde::{Deserialize, Serialize};

use crate::{Solid, Vector};

const SIDE: usize = 300;
const BONE: [f64; 3] = [232.0, 214.0, 178.0];

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Picture {
    /// In pixels. The picture is square.
    pub side: u32,
    pub png: Vec<u8>,
}

impl Picture {
    /// Seen from the front right and above.
    pub(crate) fn of(solid: &Solid) -> Self {
        let towards_eye = Vector::new(0.4, -0.7, 0.6).normalize();
        let right = Vector::z().cross(&towards_eye).normalize();
        let down = right.cross(&towards_eye);
        let in_view =
            |vertex: [f64; 3]| Vector::from([right, down, towards_eye].map(|axis| axis.dot(&Vector::from(vertex))));
        let bounds = Bounds::of(solid.vertices().map(in_view).map(|vertex| Point::new(vertex.x, vertex.y)));
        let scale = 0.94 * SIDE as f64 / bounds.size().x.max(bounds.size().y).max(1e-3);
        let corner = bounds.low.towards(bounds.high, 0.5) - Point::new(0.5, 0.5) * (SIDE as f64 / scale);
        let in_pixels = |vertex| ((in_view(vertex) - Vector::new(corner.x, corner.y, 0.0)) * scale).cast::<f32>();
        let vertices: Vec<_> = solid.vertices().map(in_pixels).collect();

        let (mut depths, mut shades) = (vec![f32::MIN; SIDE * SIDE], vec![0_u8; SIDE * SIDE]);
        let light = nalgebra::Vector3::new(-0.35_f32, -0.5, 0.79);
        for triangle in solid.triangles() {
            let [a, b, c] = triangle.map(|index| vertices[index as usize]);
            // The view's axes are left-handed, as a picture's rows run downwards.
            let normal = (c - a).cross(&(b - a));
            let pixels = |axis: usize| {
                let (low, high) = (a[axis].min(b[axis]).min(c[axis]), a[axis].max(b[axis]).max(c[axis]));
                ceil(low.into()).max(0)..ceil(high.into()).min(SIDE as i32)
            };
            if normal.z <= 0.0 || pixels(0).is_empty() || pixels(1).is_empty() {
                continue;
            }
            let shade = 1 + (254.0 * normal.normalize().dot(&light).clamp(0.0, 1.0)) as u8;
            for (x, y) in pixels(1).flat_map(|y| pixels(0).map(move |x| (x as f32, y as f32))) {
                let side = |p: nalgebra::Vector3<f32>, q: nalgebra::Vector3<f32>| {
                    (q.x - p.x) * (y - p.y) - (q.y - p.y) * (x - p.x)
                };
                let (pixel, depth) =
                    (y as usize * SIDE + x as usize, a.z - (normal.x * (x - a.x) + normal.y * (y - a.y)) / normal.z);
                if side(a, b).max(side(b, c)).max(side(c, a)) <= 1e-4 && depth > depths[pixel] {
                    (depths[pixel], shades[pixel]) = (depth, shade);
                }
            }
        }
        Self { side: SIDE as u32, png: encode(&shades).expect("writing to memory cannot fail") }
    }
}

/// Shade 0 is the clear background.
fn encode(shades: &[u8]) -> Result<Vec<u8>, png::EncodingError> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, SIDE as u32, SIDE as u32);
    encoder.set_color(png::ColorType::Indexed);
    let colour = |shade: u8| BONE.map(|channel| (channel * (0.3 + 0.7 * f64::from(shade) / 255.0)) as u8);
    encoder.set_palette((0..=255).flat_map(colour).collect::<Vec<u8>>());
    encoder.set_trns(vec![0]);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(shades)?;
    writer.finish()?;
    Ok(bytes)
}
