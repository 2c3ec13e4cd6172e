/// Each method adds entities, and returns the pointer to the last.
#[derive(Default)]
pub(super) struct Iges {
    /// The type, form, transform, status and parameters of each.
    entities: Vec<(i64, i64, f64, &'static str, Vec<f64>)>,
}

impl Iges {
    pub(super) fn add(&mut self, kind: i64, parameters: &[f64]) -> f64 {
        self.entities.push((kind, 0, 0.0, "00000000", parameters.to_vec()));
        (2 * self.entities.len() - 1) as f64
    }

    pub(super) fn set_form(&mut self, pointer: f64, form: i64) {
        self.entities[pointer as usize / 2].1 = form;
    }

    pub(super) fn set_transform(&mut self, pointer: f64, rows: [[f64; 4]; 3]) {
        self.entities[pointer as usize / 2].2 = self.add(124, rows.as_flattened());
    }

    pub(super) fn set_status(&mut self, pointer: f64, status: &'static str) {
        self.entities[pointer as usize / 2].3 = status;
    }

    /// Of things that follow their count, as in a composite curve.
    pub(super) fn add_list(&mut self, kind: i64, before: &[f64], members: &[f64]) -> f64 {
        self.add(kind, &[before, &[members.len() as f64], members].concat())
    }

    pub(super) fn line(&mut self, from: [f64; 3], to: [f64; 3]) -> f64 {
        self.add(110, [from, to].as_flattened())
    }

    /// A whole turn about the z axis.
    pub(super) fn revolved(&mut self, profile: f64) -> f64 {
        let axis = self.line([0.0; 3], [0.0, 0.0, 1.0]);
        self.add(120, &[axis, profile, 0.0, std::f64::consts::TAU])
    }

    /// The level plane at `z`, within a curve.
    pub(super) fn lid(&mut self, z: f64, curve: f64) -> f64 {
        let plane = self.add(108, &[0.0, 0.0, 1.0, z, 0.0]);
        let boundary = self.add(142, &[0.0, plane, 0.0, curve, 2.0]);
        self.add(144, &[plane, 1.0, 0.0, boundary])
    }

    /// A B-spline surface with even knots, over a square of points whose first index changes fastest.
    pub(super) fn sheet(&mut self, degree: usize, points: &[[f64; 3]]) -> f64 {
        let side = points.len().isqrt();
        let knots: Vec<f64> = (0..side + degree + 1).map(|at| (at.clamp(degree, side) - degree) as f64).collect();
        let sizes = [side - 1, side - 1, degree, degree, 0, 0, 1, 0, 0].map(|size| size as f64);
        self.add(128, &[&sizes[..], &knots, &knots, &vec![1.0; points.len()], points.as_flattened()].concat())
    }

    /// The six sides of a cube, each by itself: those across x, then y, then z, the low one first.
    pub(super) fn cube(&mut self, low: [f64; 3], side: f64) -> Vec<f64> {
        let face = |index: usize| {
            let corner = |corner: usize| {
                let steps = [index % 2, corner % 2, corner / 2];
                [0, 1, 2].map(|axis| low[axis] + side * steps[(axis + 3 - index / 2) % 3] as f64)
            };
            self.sheet(1, &[0, 1, 2, 3].map(corner))
        };
        (0..6).map(face).collect()
    }

    /// In millimetres.
    pub(super) fn finish(&self) -> String {
        let (mut directory, mut parameters) = (Vec::new(), Vec::new());
        for (index, (kind, form, transform, status, values)) in self.entities.iter().enumerate() {
            let text = format!("{kind},{};", values.iter().map(f64::to_string).collect::<Vec<_>>().join(","));
            let first = parameters.len() + 1;
            parameters.extend(
                text.as_bytes()
                    .chunks(64)
                    .map(|line| format!("{:64}{:8}", str::from_utf8(line).unwrap(), 2 * index + 1)),
            );
            directory.push(format!("{kind:8}{first:8}{:32}{transform:8}{:8}{status}", "", ""));
            directory.push(format!("{kind:8}{:16}{:8}{form:8}", "", parameters.len() + 1 - first));
        }
        let sections = [
            ('S', vec!["SolidWorks writes this line, which starts like an STL file".into()]),
            ('G', vec!["1H,,1H;,4Ha,b;,,,,32,308,15,308,15,,1.,2,2HMM;".into()]),
            ('D', directory),
            ('P', parameters),
            ('T', vec![String::new()]),
        ];
        let lines = |(letter, lines): (char, Vec<String>)| {
            lines.into_iter().zip(1..).map(move |(line, number)| format!("{line:72}{letter}{number:7}\n"))
        };
        sections.into_iter().flat_map(lines).collect()
    }
}
