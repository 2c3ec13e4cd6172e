//! STEP's product structure: which representations make a part, and where each part is placed in others.

use std::collections::{BTreeMap, BTreeSet};

use osteon_model::{BadInput, Sets};

use super::{
    geometry::Geometry,
    syntax::{Fields, File, Id, Record},
    units::{self, Units},
};
use crate::geometry::Placement;

pub(super) struct Assembly<'f, 'a> {
    pub(super) file: &'f File<'a>,
    chosen_mm: Option<f64>,
    pub(super) representations: Vec<Record<'a>>,
    /// For each representation, the first of those that share its coordinates and so make one part with it.
    pub(super) part_of: Vec<usize>,
    /// For each part, those that are placed in it, with the maps between their coordinates in mm.
    pub(super) children: BTreeMap<usize, Vec<(usize, Placement)>>,
    /// The parts that are the shape of a product.
    pub(super) products: BTreeSet<usize>,
}

impl<'f, 'a> Assembly<'f, 'a> {
    pub(super) fn new(file: &'f File<'a>, chosen_mm: Option<f64>) -> Result<Self, BadInput> {
        let is_shape = |kind: &str| kind.contains("SHAPE_REPRESENTATION") && !kind.starts_with("CONTEXT_DEPENDENT");
        let representations = file.all(|kind| is_shape(kind) && !kind.ends_with("RELATIONSHIP"))?;
        let (part_of, children, products) = Default::default();
        let mut assembly = Self { file, chosen_mm, representations, part_of, children, products };
        let mut same = Sets::new(assembly.representations.len());
        let shapes = assembly.shapes_of_products(&mut same)?;
        let mut usages = BTreeMap::new();
        for link in file.all(|kind| kind == "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION")? {
            usages.insert(link.fields().reference(0)?, file.at(file.at(link.fields(), 1)?.fields(), 2)?);
        }
        let mut placed = Vec::new();
        let kinds = ["SHAPE_REPRESENTATION_RELATIONSHIP", "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION"];
        for link in file.all(|kind| kinds.contains(&kind))? {
            let fields = link.own("REPRESENTATION_RELATIONSHIP", 0);
            let index = |at: usize| assembly.index(fields.optional_reference(at)?);
            let (Some(first), Some(second)) = (index(2), index(3)) else { continue };
            if link.is(kinds[1]) || usages.contains_key(&link.id) {
                placed.push((first, second, link));
            } else {
                same.join([first as u32, second as u32]);
            }
        }
        assembly.part_of = (0..assembly.representations.len() as u32).map(|index| same.root(index) as usize).collect();
        assembly.products = shapes.values().map(|&shape| assembly.part_of[shape]).collect();
        for (first, second, link) in placed {
            let [first_part, second_part] = [first, second].map(|index| assembly.part_of[index]);
            let placement = assembly.transformation(&link, first, second)?;
            // The first should be the component, but some writers have them the other way round.
            let whole = usages.get(&link.id).and_then(|usage| shapes.get(&usage.fields().optional_reference(3)?));
            let (parent, child) = match whole.map(|&shape| assembly.part_of[shape]) == Some(first_part) {
                true => (first_part, (second_part, placement.inverse())),
                false => (second_part, (first_part, placement)),
            };
            assembly.children.entry(parent).or_default().push(child);
        }
        assembly.check_components(&shapes)?;
        Ok(assembly)
    }

    pub(super) fn index(&self, id: Id) -> Option<usize> {
        self.representations.binary_search_by_key(&id, |representation| representation.id).ok()
    }

    pub(super) fn units(&self, representation: usize) -> Result<Units, BadInput> {
        units::of_representation(self.file, &self.representations[representation], self.chosen_mm)
    }

    /// A representation of each product definition. Its others, and those of its aspects, join that one.
    fn shapes_of_products(&self, same: &mut Sets) -> Result<BTreeMap<Id, usize>, BadInput> {
        let mut shapes = BTreeMap::new();
        for link in self.file.all(|kind| kind == "SHAPE_DEFINITION_REPRESENTATION")? {
            let Some(shape) = link.fields().optional_reference(1).and_then(|id| self.index(id)) else { continue };
            let Some(property) = link.fields().optional_reference(0) else { continue };
            let mut owner = self.file.at(self.file.get(property)?.fields(), 2)?;
            if owner.kind() == "SHAPE_ASPECT" {
                owner = self.file.at(self.file.at(owner.fields(), 2)?.fields(), 2)?;
            }
            if ["PRODUCT_DEFINITION", "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS"].contains(&owner.kind()) {
                same.join([*shapes.entry(owner.id).or_insert(shape) as u32, shape as u32]);
            }
        }
        Ok(shapes)
    }

    /// A component with no shape at all would be missing from the result.
    fn check_components(&self, shapes: &BTreeMap<Id, usize>) -> Result<(), BadInput> {
        let usages = self.file.all(|kind| kind == "NEXT_ASSEMBLY_USAGE_OCCURRENCE")?;
        let wholes: BTreeSet<Id> = usages.iter().filter_map(|usage| usage.fields().optional_reference(3)).collect();
        let is_known = |component: Id| shapes.contains_key(&component) || wholes.contains(&component);
        if usages.iter().all(|usage| usage.fields().optional_reference(4).is_some_and(is_known)) {
            return Ok(());
        }
        self.check_self_contained()
    }

    /// For a file with an empty component, which is harmless unless its shape is in another file.
    pub(super) fn check_self_contained(&self) -> Result<(), BadInput> {
        let kinds = [
            "DOCUMENT_FILE",
            "APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT",
            "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS",
        ];
        self.file.all(|kind| kinds.contains(&kind))?.first().map_or(Ok(()), |other| Err(other.entity().unsupported()))
    }

    /// From the first representation's coordinates to the second's.
    fn transformation(&self, link: &Record, first: usize, second: usize) -> Result<Placement, BadInput> {
        if !link.is("REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION") {
            return Ok(Placement::identity());
        }
        let fields = link.own("REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION", 4);
        let operator = self.file.at(fields, 0)?;
        if !operator.is("ITEM_DEFINED_TRANSFORMATION") {
            return self.frame(fields, 0, second);
        }
        Ok(self.frame(operator.fields(), 3, second)?.after(&self.frame(operator.fields(), 2, first)?.inverse()))
    }

    /// The part that a mapped item of a representation shows, and its place.
    pub(super) fn mapped(&self, item: &Record, representation: usize) -> Result<Option<(usize, Placement)>, BadInput> {
        let map = self.file.at(item.fields(), 1)?;
        let Some(source) = self.index(map.fields().reference(1)?) else { return Ok(None) };
        let placement =
            self.frame(item.fields(), 2, representation)?.after(&self.frame(map.fields(), 0, source)?.inverse());
        Ok(Some((self.part_of[source], placement)))
    }

    /// A placement among a representation's items, in mm.
    fn frame(&self, fields: Fields, index: usize, representation: usize) -> Result<Placement, BadInput> {
        let (frame, units) = (Geometry::new(self.file, 1.0).placement(fields, index)?, self.units(representation)?);
        Ok(Placement { origin: frame.origin * units.millimetres, ..frame })
    }
}
