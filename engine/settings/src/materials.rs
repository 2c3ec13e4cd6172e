//! The settings that are lists: a scaffold's materials and holes, and the heads that lay them.

use std::ops::RangeInclusive;

use toml::{Table, Value};

use crate::{Drive, Settings, Strategy, value::Setting};

/// As many as Marlin's mixing extruder has inputs.
pub const MAX_MATERIALS: usize = 6;
const MAX_NAME_BYTES: usize = 64;
const MAX_ITEMS: usize = 1000;

const COLOURS: [[u8; 3]; MAX_MATERIALS] = [
    [0x00, 0x72, 0xb2],
    [0xd5, 0x5e, 0x00],
    [0x00, 0x9e, 0x73],
    [0xe6, 0x9f, 0x00],
    [0xcc, 0x79, 0xa7],
    [0x44, 0x44, 0x44],
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Material {
    pub name: String,
    pub colour: [u8; 3],
}

/// The material of the channel that is at or near a point.
#[derive(Clone, Debug, PartialEq)]
pub struct Hole {
    /// In the input's own coordinates.
    pub at: [f64; 3],
    pub material: String,
}

impl Material {
    pub(crate) fn first() -> Self {
        Self { name: "material".into(), colour: COLOURS[0] }
    }
}

impl Settings {
    /// The materials that are laid. Every other strategy has one.
    pub fn materials(&self) -> &[Material] {
        if self.paths.strategy == Strategy::Scaffold { &self.scaffold.materials } else { &self.scaffold.materials[..1] }
    }

    /// Its place among [`Settings::materials`], which is its head or its input of the mixer.
    pub fn material_index(&self, name: &str) -> Option<usize> {
        self.scaffold.materials.iter().position(|material| material.name.to_lowercase() == name.to_lowercase())
    }

    /// How many nozzles take turns.
    pub fn head_count(&self) -> usize {
        if self.extruder.mixer { 1 } else { self.materials().len() }
    }

    /// Whether the firmware shares E out among several inputs.
    pub fn mixes_by_firmware(&self) -> bool {
        self.extruder.mixer && self.extruder.inputs > 1 && self.feeds_by_e()
    }

    /// Whether material is fed by E alone, as on an ordinary printer.
    pub fn feeds_by_e(&self) -> bool {
        self.extruder.drive == Drive::Motor && self.extruder.axes == ['E']
    }

    pub fn is_bioprinter(&self) -> bool {
        matches!(self.printer.profile, crate::PrinterProfile::Syringe | crate::PrinterProfile::Pneumatic)
    }
}

/// A list, or one item, or words with commas between them as a flag may give.
pub(crate) fn items(value: &Value) -> Option<Vec<Value>> {
    let items = match value {
        Value::Array(items) => items.clone(),
        Value::String(words) => words.trim_matches(['[', ']', ' ']).split(',').map(|word| word.trim().into()).collect(),
        single => vec![single.clone()],
    };
    Some(items).filter(|items| items.len() <= MAX_ITEMS)
}

/// Its values for these keys, if it has no others.
pub(crate) fn fields<'a, const N: usize>(value: &'a Value, keys: [&[&str]; N]) -> Option<[Option<&'a Value>; N]> {
    let table = value.as_table()?;
    let found = keys
        .map(|names| table.iter().find(|(key, _)| names.contains(&key.to_lowercase().as_str())).map(|entry| entry.1));
    Some(found).filter(|found| found.iter().flatten().count() == table.len())
}

pub(crate) fn table<const N: usize>(entries: [(&str, Value); N]) -> Value {
    entries.into_iter().map(|(key, value)| (key.to_owned(), value)).collect::<Table>().into()
}

/// A material's name.
impl Setting for String {
    type Limits = ();

    fn parse(value: &Value, (): &()) -> Option<Self> {
        let name = value.as_str()?.trim();
        ((1..=MAX_NAME_BYTES).contains(&name.len())
            && !name.contains(char::is_control)
            && !crate::declare::is_auto(value))
        .then(|| name.into())
    }

    fn to_value(&self) -> Value {
        self.as_str().into()
    }

    fn accepts((): &()) -> String {
        "the name of one of scaffold.materials".into()
    }
}

impl Setting for Vec<Material> {
    type Limits = ();

    fn parse(value: &Value, (): &()) -> Option<Self> {
        let material = |(item, usual): (&Value, [u8; 3])| {
            let [name, colour] =
                if item.is_table() { fields(item, [&["name"], &["color", "colour"]])? } else { [Some(item), None] };
            let read = |colour: &Value| {
                let hex =
                    colour.as_str()?.trim().strip_prefix('#').filter(|hex| hex.len() == 6 && !hex.starts_with('+'))?;
                u32::from_str_radix(hex, 16).ok().map(u32::to_be_bytes).map(|[_, colour @ ..]| colour)
            };
            Some(Material { name: String::parse(name?, &())?, colour: colour.map_or(Some(usual), read)? })
        };
        let items = items(value).filter(|items| (1..=MAX_MATERIALS).contains(&items.len()))?;
        let materials: Self = items.iter().zip(COLOURS).map(material).collect::<Option<_>>()?;
        let names: std::collections::BTreeSet<_> =
            materials.iter().map(|material| material.name.to_lowercase()).collect();
        Some(materials).filter(|materials| materials.len() == names.len())
    }

    fn to_value(&self) -> Value {
        let item = |Material { name, colour: [r, g, b] }: &Material| {
            table([("name", name.to_value()), ("color", format!("#{r:02x}{g:02x}{b:02x}").into())])
        };
        self.iter().map(item).collect::<Vec<_>>().into()
    }

    fn accepts((): &()) -> String {
        format!(
            r##"1 to {MAX_MATERIALS} different names, each alone or with a colour, such as ["pcl", {{ name = "gel", color = "#d55e00" }}]"##
        )
    }
}

impl Setting for Vec<Hole> {
    type Limits = RangeInclusive<f64>;

    fn parse(value: &Value, limits: &Self::Limits) -> Option<Self> {
        let hole = |item: &Value| {
            let [at, material] = fields(item, [&["at"], &["material"]])?;
            Some(Hole { at: Setting::parse(at?, limits)?, material: String::parse(material?, &())? })
        };
        items(value)?.iter().map(hole).collect()
    }

    fn to_value(&self) -> Value {
        self.iter()
            .map(|hole| table([("at", hole.at.to_value()), ("material", hole.material.to_value())]))
            .collect::<Vec<_>>()
            .into()
    }

    fn accepts(_: &Self::Limits) -> String {
        r#"a list such as [{ at = [5, 0, 2], material = "gel" }]"#.into()
    }
}

impl Setting for Vec<f64> {
    type Limits = RangeInclusive<f64>;

    fn parse(value: &Value, limits: &Self::Limits) -> Option<Self> {
        items(value).filter(|items| !items.is_empty())?.iter().map(|item| f64::parse(item, limits)).collect()
    }

    fn to_value(&self) -> Value {
        self.clone().into()
    }

    fn accepts(limits: &Self::Limits) -> String {
        format!("a list of numbers from {} to {}", limits.start(), limits.end())
    }
}

/// Heads' offsets.
impl Setting for Vec<[f64; 2]> {
    type Limits = RangeInclusive<f64>;

    fn parse(value: &Value, limits: &Self::Limits) -> Option<Self> {
        value.as_array()?.iter().map(|item| Vec::<f64>::parse(item, limits)?.try_into().ok()).collect()
    }

    fn to_value(&self) -> Value {
        self.iter().map(|offset| offset.to_vec()).collect::<Vec<_>>().into()
    }

    fn accepts(_: &Self::Limits) -> String {
        "a list of [x, y], such as [[0, 0], [25, 0]]".into()
    }
}

/// Axis letters.
impl Setting for Vec<char> {
    type Limits = ();

    fn parse(value: &Value, (): &()) -> Option<Self> {
        let letter = |item: &Value| {
            item.as_str()?.trim().to_uppercase().parse().ok().filter(|letter| "EABCDUVW".contains(*letter))
        };
        let letters: Self = items(value)?.iter().map(letter).collect::<Option<_>>()?;
        let are_different = (1..letters.len()).all(|index| !letters[..index].contains(&letters[index]));
        Some(letters).filter(|letters| are_different && (1..=MAX_MATERIALS).contains(&letters.len()))
    }

    fn to_value(&self) -> Value {
        self.iter().map(char::to_string).collect::<Vec<_>>().into()
    }

    fn accepts((): &()) -> String {
        r#"different letters out of E, A, B, C, D, U, V and W, such as ["B", "C"]"#.into()
    }
}
