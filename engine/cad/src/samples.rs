//! A STEP file for examples, and the writer that makes it and the tests' files.

/// A drill guide: a plate with two sleeves, whose bores are countersunk.
pub fn example() -> Vec<u8> {
    let mut writer = Writer::default();
    let sleeve = [[5.0, 4.0], [4.0, 12.0], [2.6, 12.0], [1.6, 11.0], [1.6, 0.0]];
    let (mut faces, mut holes) = (Vec::new(), [Vec::new(), Vec::new()]);
    for x in [10.0, 30.0] {
        let (bands, rings) = writer.turned([x, 8.0], &sleeve);
        faces.extend(bands);
        holes[0].push(writer.bound(&[(&rings[4], true)]));
        holes[1].push(writer.bound(&[(&rings[0], false)]));
    }
    faces.extend(writer.block([40.0, 16.0, 4.0], holes));
    let solid = writer.solid(&faces);
    writer.product(&[solid], MILLIMETRE);
    writer.finish().into_bytes()
}

pub(crate) const MILLIMETRE: &str = "(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))";

/// Each method adds entities, and returns a reference such as `#12`.
#[derive(Default)]
pub(crate) struct Writer {
    entities: Vec<String>,
}

impl Writer {
    pub(crate) fn add(&mut self, entity: impl Into<String>) -> String {
        self.entities.push(entity.into());
        format!("#{}", self.entities.len())
    }

    pub(crate) fn point(&mut self, [x, y, z]: [f64; 3]) -> String {
        self.add(format!("CARTESIAN_POINT('',({x:?},{y:?},{z:?}))"))
    }

    pub(crate) fn direction(&mut self, [x, y, z]: [f64; 3]) -> String {
        self.add(format!("DIRECTION('',({x:?},{y:?},{z:?}))"))
    }

    pub(crate) fn frame(&mut self, origin: [f64; 3], z: [f64; 3]) -> String {
        let (origin, z) = (self.point(origin), self.direction(z));
        self.add(format!("AXIS2_PLACEMENT_3D('',{origin},{z},$)"))
    }

    pub(crate) fn vertex(&mut self, at: [f64; 3]) -> String {
        let point = self.point(at);
        self.add(format!("VERTEX_POINT('',{point})"))
    }

    /// A level circle, as one edge that runs anticlockwise.
    pub(crate) fn ring(&mut self, [x, y, z]: [f64; 3], radius: f64) -> String {
        let (frame, vertex) = (self.frame([x, y, z], [0.0, 0.0, 1.0]), self.vertex([x + radius, y, z]));
        let circle = self.add(format!("CIRCLE('',{frame},{radius:?})"));
        self.add(format!("EDGE_CURVE('',{vertex},{vertex},{circle},.T.)"))
    }

    /// Of edges, each with whether it is followed forwards.
    pub(crate) fn bound(&mut self, edges: &[(&str, bool)]) -> String {
        let oriented = |&(edge, is_forward): &(&str, bool)| {
            self.add(format!("ORIENTED_EDGE('',*,*,{edge},{})", sense(is_forward)))
        };
        let edges: Vec<String> = edges.iter().map(oriented).collect();
        let edges = self.add(format!("EDGE_LOOP('',({}))", edges.join(",")));
        self.add(format!("FACE_BOUND('',{edges},.T.)"))
    }

    /// `surface` is an entity's text.
    pub(crate) fn face(&mut self, surface: String, agrees: bool, bounds: &[String]) -> String {
        let surface = self.add(surface);
        self.add(format!("ADVANCED_FACE('',({}),{surface},{})", bounds.join(","), sense(agrees)))
    }

    /// The bands that a profile of radii and heights sweeps round an upright axis, and the rings between them. The
    /// solid is on the profile's left.
    pub(crate) fn turned(&mut self, [x, y]: [f64; 2], profile: &[[f64; 2]]) -> (Vec<String>, Vec<String>) {
        let rings: Vec<String> = profile.iter().map(|&[radius, z]| self.ring([x, y, z], radius)).collect();
        let band = |(pair, rings): (&[[f64; 2]], &[String])| {
            let ([radius, z], wider, higher) = (pair[0], pair[1][0] - pair[0][0], pair[1][1] - pair[0][1]);
            let bounds = [self.bound(&[(&rings[0], true)]), self.bound(&[(&rings[1], false)])];
            let frame = self.frame([x, y, z], [0.0, 0.0, if wider * higher < 0.0 { -1.0 } else { 1.0 }]);
            let (surface, agrees) = match (wider, higher) {
                (_, 0.0) => (format!("PLANE('',{frame})"), wider < 0.0),
                (0.0, _) => (format!("CYLINDRICAL_SURFACE('',{frame},{radius:?})"), higher > 0.0),
                _ => (
                    format!("CONICAL_SURFACE('',{frame},{radius:?},{:?})", libm::atan((wider / higher).abs())),
                    higher > 0.0,
                ),
            };
            self.face(surface, agrees, &bounds)
        };
        (profile.windows(2).zip(rings.windows(2)).map(band).collect(), rings)
    }

    /// The six faces of a box with a corner at the origin. `holes` are further bounds of its bottom and its top.
    pub(crate) fn block(&mut self, size: [f64; 3], holes: [Vec<String>; 2]) -> Vec<String> {
        let corner = |index: usize| [0, 1, 2].map(|axis| size[axis] * (index >> axis & 1) as f64);
        let along = |axis: usize, sign: f64| [0, 1, 2].map(|other| if other == axis { sign } else { 0.0 });
        let vertices: Vec<String> = (0..8).map(|index| self.vertex(corner(index))).collect();
        let (mut edges, mut faces) = (std::collections::BTreeMap::new(), Vec::new());
        for (from, axis) in (0..24).map(|index| (index / 3, index % 3)).filter(|(from, axis)| from >> axis & 1 == 0) {
            let (to, point, direction) = (from | 1 << axis, self.point(corner(from)), self.direction(along(axis, 1.0)));
            let step = self.add(format!("VECTOR('',{direction},1.)"));
            let line = self.add(format!("LINE('',{point},{step})"));
            edges
                .insert([from, to], self.add(format!("EDGE_CURVE('',{},{},{line},.T.)", vertices[from], vertices[to])));
        }
        for (axis, side) in (0..6).map(|index| (index / 2, index % 2)) {
            let [first, second] = [2 - side, 1 + side].map(|turn| 1 << ((axis + turn) % 3));
            let corners = [0, first, first | second, second, 0].map(|index: usize| index | side << axis);
            let edge =
                |pair: &[usize]| (edges[&[pair[0].min(pair[1]), pair[0].max(pair[1])]].as_str(), pair[0] < pair[1]);
            let mut bounds = vec![self.bound(&corners.windows(2).map(edge).collect::<Vec<_>>())];
            bounds.extend(holes[side].iter().filter(|_| axis == 2).cloned());
            let frame = self.frame(corner(corners[0]), along(axis, [-1.0, 1.0][side]));
            faces.push(self.face(format!("PLANE('',{frame})"), true, &bounds));
        }
        faces
    }

    pub(crate) fn solid(&mut self, faces: &[String]) -> String {
        let shell = self.add(format!("CLOSED_SHELL('',({}))", faces.join(",")));
        self.add(format!("MANIFOLD_SOLID_BREP('',{shell})"))
    }

    /// Returns its definition and its representation. `unit` is an entity's text.
    pub(crate) fn product(&mut self, items: &[String], unit: &str) -> [String; 2] {
        let units = [
            unit,
            "(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))",
            "(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT())",
        ];
        let units = units.map(|unit| self.add(unit)).join(",");
        let context = self.add(format!(
            "(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT(({units}))REPRESENTATION_CONTEXT('',''))"
        ));
        let shape = self.add(format!("ADVANCED_BREP_SHAPE_REPRESENTATION('',({}),{context})", items.join(",")));
        let application = self.add("APPLICATION_CONTEXT('automotive design')");
        let discipline = self.add(format!("PRODUCT_CONTEXT('',{application},'mechanical')"));
        let product = self.add(format!("PRODUCT('part','part','',({discipline}))"));
        let version = self.add(format!("PRODUCT_DEFINITION_FORMATION('','',{product})"));
        let stage = self.add(format!("PRODUCT_DEFINITION_CONTEXT('part definition',{application},'design')"));
        let definition = self.add(format!("PRODUCT_DEFINITION('design','',{version},{stage})"));
        let property = self.add(format!("PRODUCT_DEFINITION_SHAPE('','',{definition})"));
        self.add(format!("SHAPE_DEFINITION_REPRESENTATION({property},{shape})"));
        [definition, shape]
    }

    pub(crate) fn finish(self) -> String {
        let lines: String =
            self.entities.iter().zip(1..).map(|(entity, number)| format!("#{number}={entity};\n")).collect();
        format!(
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'Osteon','','');\n\
             FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\nDATA;\n{lines}ENDSEC;\nEND-ISO-10303-21;\n"
        )
    }
}

fn sense(agrees: bool) -> &'static str {
    if agrees { ".T." } else { ".F." }
}
