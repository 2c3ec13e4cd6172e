//! Generated scans: an example for users, and volumes with known answers for tests.

use osteon_model::Vector;

/// Voxels in Hounsfield units, and where they lie in LPS.
#[derive(Clone)]
pub struct Phantom {
    pub size: [usize; 3],
    /// From one column, row and slice to the next.
    pub steps: [Vector; 3],
    pub origin: Vector,
    pub values: Vec<i16>,
}

/// A segmentation of a knuckle of bone with a canal through it. It has one label, so it needs no settings.
pub fn example() -> Vec<u8> {
    let label = |at: Vector| {
        let ball = |centre: [f64; 3], radius: f64| (at - Vector::from(centre)).norm() - radius;
        let knuckle = ball([-5.0, 0.0, 0.0], 9.0)
            .min(ball([6.0, 2.0, 3.0], 7.0))
            .max(3.0 - (at.xy() - Vector::new(-5.0, 0.0, 0.0).xy()).norm());
        f64::from(knuckle < 0.0)
    };
    Phantom::sample([64, 44, 46], [Vector::x(), Vector::y(), Vector::z()].map(|axis| axis * 0.5), label).nrrd()
}

impl Phantom {
    /// Centred on the origin.
    pub fn sample(size: [usize; 3], steps: [Vector; 3], hounsfield: impl Fn(Vector) -> f64) -> Self {
        let origin = -(0..3).map(|axis| steps[axis] * (size[axis] - 1) as f64).sum::<Vector>() / 2.0;
        let place = |index: usize| {
            let voxel = [index % size[0], index / size[0] % size[1], index / size[0] / size[1]];
            origin + (0..3).map(|axis| steps[axis] * voxel[axis] as f64).sum::<Vector>()
        };
        Self {
            size,
            steps,
            origin,
            values: (0..size.iter().product()).map(|index| hounsfield(place(index)).round() as i16).collect(),
        }
    }

    pub fn nrrd(&self) -> Vec<u8> {
        let (triple, [x, y, z]) = (|v: Vector| format!("({},{},{})", v.x, v.y, v.z), self.size);
        let header = format!(
            "NRRD0004\ntype: short\ndimension: 3\nspace: left-posterior-superior\nsizes: {x} {y} {z}\nspace directions: {}\n\
             endian: little\nencoding: raw\nspace origin: {}\n\n",
            self.steps.map(triple).join(" "),
            triple(self.origin)
        );
        [header.into_bytes(), self.little_endian()].concat()
    }

    pub fn little_endian(&self) -> Vec<u8> {
        self.values.iter().flat_map(|value| value.to_le_bytes()).collect()
    }

    /// One classic CT file for each slice, with `person` wherever a real one would say who it is.
    pub fn dicom(&self, series: u32, person: &str) -> Vec<Vec<u8>> {
        let ([across, down, onwards], [columns, rows, _]) = (self.steps, self.size);
        let decimals =
            |numbers: &[f64]| numbers.iter().map(|n| format!("{n:.8}")).collect::<Vec<_>>().join("\\").into_bytes();
        let short = |number: usize| (number as u16).to_le_bytes().to_vec();
        let file = |(slice, values): (usize, &[i16])| {
            let nested = [
                &[0xfe, 0xff, 0, 0xe0, 255, 255, 255, 255][..],
                &element(0x0010_0010, b"PN", person.into()),
                &[0xfe, 0xff, 0x0d, 0xe0, 0, 0, 0, 0],
            ];
            let elements = [
                (0x0002_0010, b"UI", b"1.2.840.10008.1.2.1".to_vec()),
                (0x0008_0008, b"CS", format!("ORIGINAL\\PRIMARY\\AXIAL\\{person}").into()),
                (0x0008_0020, b"DA", b"19991231".to_vec()),
                (0x0008_0060, b"CS", b"CT".to_vec()),
                (0x0008_103e, b"LO", format!("head of {person}").into()),
                (0x0008_1120, b"SQ", nested.concat()),
                (0x0009_1001, b"LO", person.into()),
                (0x0010_0010, b"PN", person.into()),
                (0x0020_000d, b"UI", format!("2.25.19991231.{}", person.bytes().map(u64::from).sum::<u64>()).into()),
                (0x0020_000e, b"UI", format!("2.25.19991231.{series}").into()),
                (0x0020_0011, b"IS", series.to_string().into()),
                (0x0020_0032, b"DS", decimals((self.origin + onwards * slice as f64).as_slice())),
                (0x0020_0037, b"DS", decimals(&[across.normalize().as_slice(), down.normalize().as_slice()].concat())),
                (0x0028_0010, b"US", short(rows)),
                (0x0028_0011, b"US", short(columns)),
                (0x0028_0030, b"DS", decimals(&[down.norm(), across.norm()])),
                (0x0028_0100, b"US", short(16)),
                (0x0028_0101, b"US", short(12)),
                (0x0028_0103, b"US", short(1)),
                (0x0028_1052, b"DS", b"100".to_vec()),
                (0x7fe0_0010, b"OW", values.iter().flat_map(|value| ((value - 100) & 0xfff).to_le_bytes()).collect()),
            ];
            let body =
                elements.into_iter().flat_map(|(tag, representation, value)| element(tag, representation, value));
            format!("{person:128.128}DICM").bytes().chain(body).collect()
        };
        self.values.chunks(columns * rows).enumerate().map(file).collect()
    }
}

/// Explicit and little-endian.
fn element(tag: u32, representation: &[u8; 2], mut value: Vec<u8>) -> Vec<u8> {
    value.resize(value.len().next_multiple_of(2), if representation == b"UI" { 0 } else { b' ' });
    let length = (value.len() as u32).to_le_bytes();
    let length =
        if matches!(representation, b"OW" | b"SQ") { [&[0, 0], &length[..]].concat() } else { length[..2].to_vec() };
    [&tag.rotate_left(16).to_le_bytes()[..], representation, &length, &value].concat()
}
