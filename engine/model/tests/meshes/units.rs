use osteon_model::Shape;
use osteon_settings::Settings;

use crate::{
    check, cube, read,
    three_mf::{one_cube, package},
};

fn read_with(bytes: &[u8], settings: &str) -> Shape {
    Shape::read(bytes, &Settings::from_toml(settings).unwrap()).unwrap()
}

#[test]
fn a_stated_unit_is_believed_whatever_the_size() {
    for (unit, mm) in [
        ("micron", 0.01_f64),
        ("millimeter", 10.0),
        ("centimeter", 100.0),
        ("inch", 254.0),
        ("foot", 3048.0),
        ("meter", 1e4),
    ] {
        check(&read(&package(one_cube(&format!("unit='{unit}'")).as_bytes())).unwrap(), mm.powi(3), &[]);
    }
}

#[test]
fn the_setting_supplies_or_overrides_the_unit() {
    for (unit, mm) in [("micron", 0.01_f64), ("mm", 10.0), ("cm", 100.0), ("inch", 254.0), ("m", 1e4)] {
        for file in [cube(0.0, 10.0).to_stl(), package(one_cube("unit='foot'").as_bytes())] {
            check(&read_with(&file, &format!("model.units = '{unit}'")), mm.powi(3), &[]);
        }
    }
}

#[test]
fn a_size_that_suggests_another_unit_is_pointed_out_until_it_is_settled() {
    let [metres, inches] = [0.125, 4.0].map(|side| cube(0.0, side).to_stl());
    assert!(read(&metres).unwrap().warnings[0].message.contains("125.0 mm with model.units=m,"));
    assert!(read(&inches).unwrap().warnings[0].message.contains("be 101.6 mm with model.units=inch"));
    check(&read(&inches).unwrap(), 64.0, &["doubtful_units"]);
    check(&read_with(&inches, "model.units = 'mm'"), 64.0, &[]);
    check(&read_with(&inches, "model.scale = 25.4"), 64.0, &[]);
}
