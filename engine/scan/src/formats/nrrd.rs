//! NRRD, attached or detached, with the segments that 3D Slicer writes into a `.seg.nrrd`.

use std::{borrow::Cow, collections::BTreeMap};

use osteon_model::{BadInput, Vector};

use super::{
    from_ras, lines, numbers,
    voxels::{Number, Packing, Voxels},
};
use crate::{
    malformed, unsupported,
    volume::{Grid, Segment, Volume, unknown_orientation},
};

const MAX_LAYERS: usize = 1024;

struct Header {
    /// By name, in lower case and without spaces.
    fields: BTreeMap<String, String>,
    pairs: BTreeMap<String, String>,
    end: usize,
}

pub(super) fn recognises(bytes: &[u8]) -> bool {
    bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).starts_with(b"NRRD000")
}

pub(super) fn data_file(header: &[u8]) -> Option<String> {
    // A list or a pattern of files is refused by `read`, by name.
    Header::read(header).fields.remove("datafile").filter(|name| !names_many_files(name))
}

fn names_many_files(name: &str) -> bool {
    name.starts_with("LIST") || (name.contains('%') && name.split_whitespace().count() >= 4)
}

pub(super) fn read<'a>(file: Cow<'a, [u8]>, data: Option<Cow<'a, [u8]>>) -> Result<Volume<'a>, BadInput> {
    let header = Header::read(&file);
    if names_many_files(header.fields.get("datafile").map_or("", String::as_str)) {
        return Err(unsupported("the NRRD header spreads its voxels over many files; save them as one"));
    }
    let segments = header.segments()?;
    let (size, layers) = match numbers::<usize, 1>(&header.field("dimension"), "dimension")? {
        [3] => (numbers(&header.field("sizes"), "sizes")?, (1, true)),
        [4] => match (
            numbers::<usize, 4>(&header.field("sizes"), "sizes")?,
            header.field("spacedirections").starts_with("none"),
        ) {
            ([layers, x, y, z], true) => ([x, y, z], (layers, true)),
            ([x, y, z, layers], false) => ([x, y, z], (layers, false)),
        },
        [other] => return Err(unsupported(format!("the NRRD file has {other} dimensions, and a volume has 3"))),
    };
    if (layers.0 != 1 && segments.is_empty()) || !(1..=MAX_LAYERS).contains(&layers.0) {
        return Err(unsupported(format!(
            "the NRRD file has {} values for each voxel; save one volume by itself",
            layers.0
        )));
    }
    if segments.iter().any(|segment| segment.layer >= layers.0) {
        return Err(malformed("a segment is on a layer that the NRRD file does not have"));
    }
    let ([i, j, k, origin], is_oriented) = header.affine()?;
    let grid = Grid::even(size, origin, [i, j, k])?;

    let skip = |field: &str| {
        header.fields.get(field).map_or(Ok([0]), |text| numbers::<i64, 1>(text, field)).map(|[count]| count)
    };
    let voxels = Voxels {
        number: number(&header.field("type"))
            .ok_or_else(|| unsupported("the NRRD file's type is missing, or is not a plain number"))?,
        is_big_endian: header.field("endian") == "big",
        packing: match header.field("encoding").as_str() {
            "raw" => Packing::Raw,
            "gzip" | "gz" => Packing::Deflate,
            "bzip2" | "bz2" => Packing::Bzip2,
            "ascii" | "text" | "txt" => Packing::Text,
            _ => return Err(unsupported("the NRRD file's encoding is not raw, gzip, bzip2 or ascii")),
        },
        skip: usize::try_from(skip("byteskip")?).ok(),
        layers,
        rescale: (1.0, 0.0),
    };
    let (data, start) = data.map_or((file, header.end), |data| (data, 0));
    let skipped_lines = data[start..].split_inclusive(|&byte| byte == b'\n').take(skip("lineskip")?.max(0) as usize);
    let start = start + skipped_lines.map(<[u8]>::len).sum::<usize>();
    let warnings = (!is_oriented).then(unknown_orientation).into_iter().collect();
    Ok(Volume {
        slice: voxels.into_reader(&grid, data, start)?,
        grid,
        segments,
        layers: layers.0,
        is_ct: None,
        thinner_series: None,
        warnings,
    })
}

fn number(name: &str) -> Option<Number> {
    let bare = name
        .trim_start_matches("unsigned ")
        .trim_start_matches("signed ")
        .trim_start_matches('u')
        .trim_end_matches("_t");
    let width = match bare {
        "float" => return Some(Number::Float(4)),
        "double" => return Some(Number::Float(8)),
        "char" | "int8" => 1,
        "short" | "short int" | "int16" => 2,
        "int" | "int32" => 4,
        "longlong" | "long long" | "long long int" | "int64" => 8,
        _ => return None,
    };
    Some(if name.starts_with('u') { Number::Unsigned(width) } else { Number::Signed(width) })
}

impl Header {
    fn read(bytes: &[u8]) -> Self {
        let mut header = Self { fields: BTreeMap::new(), pairs: BTreeMap::new(), end: 0 };
        for (line, end) in lines(bytes) {
            header.end = end;
            match line.split_once(':') {
                _ if line.is_empty() => break,
                _ if line.starts_with('#') => {}
                Some((key, value)) if value.starts_with('=') => _ = header.pairs.insert(key.into(), value[1..].into()),
                Some((name, value)) => {
                    _ = header.fields.insert(name.to_lowercase().replace(' ', ""), value.trim().into())
                }
                None => {}
            }
        }
        header
    }

    /// In lower case; empty if it is absent.
    fn field(&self, name: &str) -> String {
        self.fields.get(name).map(|value| value.to_lowercase()).unwrap_or_default()
    }

    /// The three axes and the origin in LPS millimetres, and whether their handedness is known.
    fn affine(&self) -> Result<([Vector; 4], bool), BadInput> {
        let has_directions = self.fields.contains_key("spacedirections");
        let axes: [f64; 9] = if has_directions {
            numbers(&self.field("spacedirections").replace("none", ""), "space directions")?
        } else {
            let [x, y, z] = numbers(&self.field("spacings"), "spacings")?;
            [x, 0.0, 0.0, 0.0, y, 0.0, 0.0, 0.0, z]
        };
        let origin: [f64; 3] =
            self.fields.get("spaceorigin").map_or(Ok([0.0; 3]), |text| numbers(text, "space origin"))?;
        let units = self.field(if has_directions { "spaceunits" } else { "units" });
        let mut units = units.split('"').map(str::trim).filter(|unit| !unit.is_empty());
        let first = units.next().unwrap_or("mm");
        let millimetres = match first {
            _ if units.any(|unit| unit != first) => {
                return Err(unsupported("the NRRD file's axes have different units"));
            }
            "mm" | "millimeter" | "millimeters" | "millimetre" | "millimetres" => 1.0,
            "cm" => 10.0,
            "m" => 1000.0,
            "um" | "µm" | "μm" | "micron" | "microns" | "micrometer" => 0.001,
            _ => return Err(unsupported("the NRRD file's unit is not mm, cm, m or microns")),
        };
        let (to_lps, is_oriented): (fn(Vector) -> Vector, bool) = match self.field("space").trim_end_matches("-time") {
            "right-anterior-superior" | "ras" | "rast" => (from_ras, true),
            "left-anterior-superior" | "las" | "last" | "3d-left-handed" => (|v| Vector::new(v.x, -v.y, v.z), true),
            "left-posterior-superior" | "lps" | "lpst" | "scanner-xyz" | "3d-right-handed" => (|v| v, true),
            _ => (|v| v, false),
        };
        let columns =
            [&axes[..3], &axes[3..6], &axes[6..], &origin].map(|xyz| to_lps(Vector::from_row_slice(xyz)) * millimetres);
        Ok((columns, is_oriented && has_directions))
    }

    /// Files from before Slicer 4.11 have a layer for each segment, and state neither layer nor value.
    fn segments(&self) -> Result<Vec<Segment>, BadInput> {
        let get = |index: usize, key: &str| self.pairs.get(&format!("Segment{index}_{key}"));
        let segment = |index: usize| {
            let number = |key: &str, default: u32| {
                get(index, key).map_or(Ok([default]), |text| numbers::<u32, 1>(text, key)).map(|[n]| n)
            };
            let name = get(index, "Name").cloned().unwrap_or_default();
            Ok(Segment { name, layer: number("Layer", index as u32)? as usize, value: number("LabelValue", 1)? })
        };
        (0..).take_while(|&index| get(index, "Name").or(get(index, "ID")).is_some()).map(segment).collect()
    }
}
