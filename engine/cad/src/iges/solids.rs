//! IGES's B-rep solids: shells, faces, loops, and lists of edges and vertices.

use std::collections::BTreeMap;

use osteon_model::BadInput;

use super::{
    curves::curve,
    surfaces::surface,
    syntax::{File, Record},
};
use crate::body::{Body, EdgeUse, Face, Side};

struct Builder<'f> {
    file: &'f File<'f>,
    body: Body,
    /// By the list's entry and the place in it.
    vertices: BTreeMap<(usize, usize), u32>,
    edges: BTreeMap<(usize, usize), EdgeUse>,
}

/// Of a solid (186), a shell (514) or a face (510).
pub(super) fn body<'f>(file: &'f File<'f>, record: Record<'f>) -> Result<Body, BadInput> {
    let mut builder = Builder { file, body: Body::default(), vertices: BTreeMap::new(), edges: BTreeMap::new() };
    match record.entry.kind {
        186 => {
            for index in [1].into_iter().chain((0..record.count(3)?).map(|void| 4 + 2 * void)) {
                builder.add_shell(builder.member(record, index, 514)?, index > 1)?;
            }
        }
        514 => builder.add_shell(record, false)?,
        _ => builder.add_face(record, false)?,
    }
    Ok(builder.body)
}

impl<'f> Builder<'f> {
    fn member(&self, record: Record, index: usize, kind: i64) -> Result<Record<'f>, BadInput> {
        let member = self.file.at(record, index)?;
        if member.entry.kind == kind { Ok(member) } else { Err(member.entry.entity().unsupported()) }
    }

    /// The list that a parameter points to, and the place in it, from 0, that the next one gives.
    fn listed(&self, record: Record, index: usize, kind: i64) -> Result<(Record<'f>, usize), BadInput> {
        let (list, place) = (self.member(record, index, kind)?, record.integer(index + 1)?);
        if !(1..=list.count(1)? as i64).contains(&place) {
            return Err(record.entry.entity().malformed("points past the end of a list"));
        }
        Ok((list, place as usize - 1))
    }

    fn add_shell(&mut self, shell: Record, is_of_void: bool) -> Result<(), BadInput> {
        if shell.count(1)? == 0 {
            return Err(shell.entry.entity().malformed("has no faces"));
        }
        (0..shell.count(1)?).try_for_each(|index| self.add_face(self.member(shell, 2 + 2 * index, 510)?, is_of_void))
    }

    fn add_face(&mut self, face: Record, is_of_void: bool) -> Result<(), BadInput> {
        let mut boundary = Vec::new();
        for index in 0..face.count(2)? {
            let (edges, mut next) = (self.member(face, 4 + index, 508)?, 2);
            for _ in 0..edges.count(1)? {
                // The other kind of member is a vertex, at a pole.
                if edges.integer(next)? == 0 {
                    boundary.push(self.edge(edges, next + 1)?.agreeing(edges.integer(next + 3)? != 0));
                }
                next += 5 + 2 * edges.count(next + 4)?;
            }
        }
        let surface = surface(self.file, self.file.at(face, 1)?, 0)?;
        self.body.faces.push(Face { entity: face.entry.entity(), surface, boundary, side: Side::Left, is_of_void });
        Ok(())
    }

    fn edge(&mut self, record: Record, index: usize) -> Result<EdgeUse, BadInput> {
        let (list, place) = self.listed(record, index, 504)?;
        if let Some(&known) = self.edges.get(&(list.entry.number, place)) {
            return Ok(known);
        }
        let first = 2 + 5 * place;
        let (curve, ends) = (
            curve(self.file, self.file.at(list, first)?, 0)?,
            [self.vertex(list, first + 1)?, self.vertex(list, first + 3)?],
        );
        // The curve should run from the one vertex to the other, but some writers leave it longer, or the other way.
        let points = ends.map(|vertex| self.body.vertices[vertex as usize]);
        let (tips, near) = (curve.ends(), 0.01 * curve.bounds().diagonal());
        let fits = |order: [usize; 2]| (0..2).all(|end| (tips[order[end]] - points[end]).norm() <= near);
        let curve = if !fits([0, 1]) && fits([1, 0]) { curve.reversed() } else { curve };
        let added = self.body.add_edge(curve.stretch(points.map(|point| curve.nearest(&point).0), true), ends);
        self.edges.insert((list.entry.number, place), added);
        Ok(added)
    }

    fn vertex(&mut self, record: Record, index: usize) -> Result<u32, BadInput> {
        let (list, place) = self.listed(record, index, 502)?;
        let point = list.vector(2 + 3 * place)?;
        Ok(*self.vertices.entry((list.entry.number, place)).or_insert_with(|| self.body.add_vertex(point)))
    }
}
