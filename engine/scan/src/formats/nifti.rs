//! NIfTI-1 and NIfTI-2, as one file or as a header and an image, gzipped or not.

use std::borrow::Cow;

use osteon_model::{BadInput, Vector};

use super::{
    from_ras,
    voxels::{Number, Packing, Voxels, is_gzip, unpack},
};
use crate::{
    malformed, unsupported,
    volume::{Grid, Volume, unknown_orientation},
};

/// The start of the file, unpacked.
struct Header {
    bytes: Vec<u8>,
    is_big_endian: bool,
    is_version_2: bool,
    is_detached: bool,
}

pub(super) fn recognises(bytes: &[u8]) -> bool {
    Header::read(bytes).is_some()
}

pub(super) fn data_file(header: &[u8], header_name: &str) -> Option<String> {
    let (stem, rest) = header_name.rsplit_once(".hdr").unwrap_or((header_name, ""));
    Header::read(header)?.is_detached.then(|| format!("{stem}.img{rest}"))
}

pub(super) fn read<'a>(file: Cow<'a, [u8]>, data: Option<Cow<'a, [u8]>>) -> Result<Volume<'a>, BadInput> {
    let header = Header::read(&file).ok_or_else(|| malformed("the NIfTI header is damaged"))?;
    let dimension = |axis: usize| header.integer((40 + 2 * axis, 2), (16 + 8 * axis, 8)).max(0) as usize;
    let size = |axis: usize| if axis <= dimension(0) { dimension(axis) } else { 1 };
    if let Some(axis) = (4..8).find(|&axis| size(axis) > 1) {
        return Err(unsupported(format!(
            "the NIfTI file holds {} volumes, such as a time series; save one by itself",
            size(axis)
        )));
    }
    let number = match header.integer((70, 2), (12, 2)) {
        2 => Number::Unsigned(1),
        4 => Number::Signed(2),
        8 => Number::Signed(4),
        16 => Number::Float(4),
        64 => Number::Float(8),
        256 => Number::Signed(1),
        512 => Number::Unsigned(2),
        768 => Number::Unsigned(4),
        1024 => Number::Signed(8),
        1280 => Number::Unsigned(8),
        other => return Err(unsupported(format!("the NIfTI data type {other} is not a plain number"))),
    };
    // The unit is that of the origin as well as of the spacing.
    let millimetres = match header.integer((123, 1), (500, 4)) & 7 {
        1 => 1000.0,
        3 => 0.001,
        _ => 1.0,
    };
    let affine = header.affine()?;
    let warnings = affine.is_none().then(unknown_orientation).into_iter().collect();
    let [i, j, k, origin] =
        affine.unwrap_or_else(|| header.scaled_axes(1.0)).map(|column| from_ras(column) * millimetres);
    let grid = Grid::even([1, 2, 3].map(size), origin, [i, j, k])?;

    let (slope, intercept) = (header.real(112, 176), header.real(116, 184));
    let offset = if header.is_version_2 {
        header.integer((0, 0), (168, 8)).max(0) as usize
    } else {
        header.real(108, 0) as usize
    };
    let least_offset = if header.is_detached {
        0
    } else if header.is_version_2 {
        544
    } else {
        352
    };
    let data = data.unwrap_or(file);
    let voxels = Voxels {
        number,
        is_big_endian: header.is_big_endian,
        packing: if is_gzip(&data) { Packing::Deflate } else { Packing::Raw },
        skip: Some(offset.max(least_offset)),
        layers: (1, false),
        rescale: if slope.is_normal() && intercept.is_finite() { (slope, intercept) } else { (1.0, 0.0) },
    };
    Ok(Volume {
        slice: voxels.into_reader(&grid, data, 0)?,
        grid,
        segments: Vec::new(),
        layers: 1,
        is_ct: None,
        thinner_series: None,
        warnings,
    })
}

impl Header {
    fn read(file: &[u8]) -> Option<Self> {
        let bytes =
            if is_gzip(file) { unpack(file, Packing::Deflate, 540).0 } else { file[..file.len().min(540)].to_vec() };
        let (is_version_2, is_big_endian) = match bytes.get(..4)? {
            [0x5c, 1, 0, 0] => (false, false),
            [0, 0, 1, 0x5c] => (false, true),
            [0x1c, 2, 0, 0] if bytes.len() == 540 => (true, false),
            [0, 0, 2, 0x1c] if bytes.len() == 540 => (true, true),
            _ => return None,
        };
        let [b'n', kind @ (b'+' | b'i'), b'1' | b'2', 0] = *bytes.get(if is_version_2 { 4..8 } else { 344..348 })?
        else {
            return None;
        };
        Some(Self { bytes, is_big_endian, is_version_2, is_detached: kind == b'i' })
    }

    /// A field by its offset and width in each version, sign-extended.
    fn integer(&self, version_1: (usize, usize), version_2: (usize, usize)) -> i64 {
        let (offset, width) = if self.is_version_2 { version_2 } else { version_1 };
        let byte = |place: usize| self.bytes[offset + if self.is_big_endian { place } else { width - 1 - place }];
        (1..width).fold(i64::from(byte(0) as i8), |value, place| value << 8 | i64::from(byte(place)))
    }

    fn real(&self, version_1: usize, version_2: usize) -> f64 {
        let bits = self.integer((version_1, 4), (version_2, 8));
        if self.is_version_2 { f64::from_bits(bits as u64) } else { f32::from_bits(bits as u32).into() }
    }

    fn scaled_axes(&self, handedness: f64) -> [Vector; 4] {
        let spacing = |axis: usize| self.real(80 + 4 * axis, 112 + 8 * axis).abs();
        [Vector::x() * spacing(0), Vector::y() * spacing(1), Vector::z() * spacing(2) * handedness, Vector::zeros()]
    }

    /// The three axes and the origin in RAS: the sform if there is one, and else the qform.
    fn affine(&self) -> Result<Option<[Vector; 4]>, BadInput> {
        let three = |offset_1: usize, offset_2: usize, stride: usize| {
            Vector::from_fn(|i, _| self.real(offset_1 + 4 * stride * i, offset_2 + 8 * stride * i))
        };
        let sform = (self.integer((254, 2), (348, 4)) > 0)
            .then(|| [0, 1, 2, 3].map(|column| three(280 + 4 * column, 400 + 8 * column, 4)));
        let qform = (self.integer((252, 2), (344, 4)) > 0).then(|| {
            let axis = three(256, 352, 1).cap_magnitude(1.0);
            let scalar = (1.0 - axis.norm_squared()).max(0.0).sqrt();
            let turned = |v: Vector| v + axis.cross(&(axis.cross(&v) + v * scalar)) * 2.0;
            let [i, j, k, _] = self.scaled_axes(if self.real(76, 104) < 0.0 { -1.0 } else { 1.0 }).map(turned);
            [i, j, k, three(268, 376, 1)]
        });
        let handedness = |[i, j, k, _]: [Vector; 4]| i.cross(&j).dot(&k);
        if sform.zip(qform).is_some_and(|(sform, qform)| handedness(sform) * handedness(qform) < 0.0) {
            return Err(malformed("the NIfTI header's qform and sform disagree about left and right"));
        }
        Ok(sform.or(qform))
    }
}
