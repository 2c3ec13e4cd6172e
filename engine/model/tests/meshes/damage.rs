//! Damaged input gives a closed solid or a refusal, and never a panic.

use osteon_model::{BadInput, Mesh, Shape, samples::*};

use crate::{cube, is_closed, obj, ply, read, three_mf};

/// Marsaglia's xorshift, so that every run sees the same damage.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 % limit as u64) as usize
    }
}

fn check_outcome(outcome: &Result<Shape, BadInput>) {
    match outcome {
        Ok(shape) => assert!(shape.volume_mm3 > 0.0 && shape.volume_mm3.is_finite() && is_closed(&shape.mesh)),
        Err(error) => assert!(!error.message.contains("Roe"), "{error}"),
    }
}

/// `wrap` makes a file of the damaged bytes.
fn check_damage(original: &[u8], wrap: impl Fn(&[u8]) -> Vec<u8>) {
    assert!(read(&wrap(original)).is_ok());
    (0..original.len()).for_each(|end| check_outcome(&read(&wrap(&original[..end]))));
    let mut random = Random(7);
    for _ in 0..1000 {
        let mut bytes = original.to_vec();
        for _ in 0..=random.below(3) {
            // A byte from elsewhere in the file is more often still readable than any byte is.
            let choices = [random.below(256) as u8, original[random.below(original.len())]];
            bytes[random.below(original.len())] = choices[random.below(2)];
        }
        check_outcome(&read(&wrap(&bytes)));
    }
}

#[test]
fn cut_and_mutated_files_are_read_or_refused() {
    let model = three_mf::one_cube("unit='inch'").into_bytes();
    check_damage(&model, three_mf::package);
    for file in [
        cube(0.0, 10.0).to_stl(),
        obj::text(|number| format!("{number}/1")).into_bytes(),
        ply::file("ascii", "float", "int", "\n"),
        ply::file("binary_little_endian", "float", "uchar", "\n"),
        three_mf::package(&model),
    ] {
        check_damage(&file, <[u8]>::to_vec);
    }
}

#[test]
fn a_hollow_ball_with_faces_lost_flipped_and_repeated_keeps_its_volume() {
    let cavity = Mesh::weld(sphere(6.0, 10).triangles().map(|[a, b, c]| [a, c, b]));
    let ball = together(&[sphere(10.0, 12), cavity]);
    let (volume, mut random) = (Shape::repaired(ball.clone()).unwrap().volume_mm3, Random(11));
    for round in 0..200 {
        let damage = |[a, b, c]: [[f64; 3]; 3]| match random.below(40) {
            0 => vec![],
            1 => vec![[a, c, b]],
            2 => vec![[a, b, c], [b, c, a]],
            3 => vec![[a, b, c], [a, c, b]],
            _ => vec![[a, b, c]],
        };
        let shape = Shape::repaired(Mesh::weld(ball.triangles().flat_map(damage))).unwrap();
        assert!(
            is_closed(&shape.mesh) && (shape.volume_mm3 / volume - 1.0).abs() < 0.005,
            "round {round}: {:?}",
            shape.warnings
        );
    }
}

#[test]
fn tangles_of_triangles_are_repaired_or_refused() {
    let mut random = Random(13);
    for round in 0..1500 {
        let mut corner = || [(); 3].map(|()| 10.0 * random.below(2 + round % 2) as f64);
        let tangle: Vec<_> = (0..round % 17).map(|_| [(); 3].map(|()| corner())).collect();
        check_outcome(&Shape::repaired(Mesh::weld(cube(0.0, 10.0).triangles().chain(tangle))));
    }
}
