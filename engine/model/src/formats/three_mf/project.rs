//! What other slicers' project files say of their meshes. To a plain 3MF reader a support blocker is one more solid.

use std::{collections::BTreeMap, ops::Range};

use super::{
    malformed,
    xml::{self, Node},
};
use crate::BadInput;

/// PrusaSlicer and its forks, and then Bambu Studio and OrcaSlicer.
pub(super) const SETTINGS_PARTS: [&str; 2] = ["metadata/slic3r_pe_model.config", "metadata/model_settings.config"];

/// Within an object, the later role wins: all of a helper is a helper.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    #[default]
    Solid,
    /// Cut out of the solids of the same build item.
    Negative,
    /// Support, or a region for settings. It is not part of the shape.
    Helper,
}

/// Each table is by the id of an object in the root part.
#[derive(Default)]
pub(super) struct Project {
    /// PrusaSlicer joins an object's volumes into one mesh, and lists their triangles.
    volumes: BTreeMap<u32, Vec<(Range<usize>, Role)>>,
    /// Bambu Studio makes each a component, and lists their objects' ids.
    components: BTreeMap<u32, Vec<(u32, Role)>>,
}

impl Project {
    pub(super) fn add_settings(&mut self, bytes: &[u8]) -> Result<(), BadInput> {
        let (mut object, mut is_in_volume) = (None, false);
        xml::walk(bytes, |node| {
            let Node::Open(tag) = node else { return Ok(()) };
            match (tag.depth, tag.name(), object) {
                (1, name, _) => object = if name == b"object" { Some(tag.number("id")?) } else { None },
                (2, b"volume", Some(object)) => {
                    let [first, last] = [tag.number::<u32>("firstid")?, tag.number("lastid")?].map(|id| id as usize);
                    self.volumes.entry(object).or_default().push((first..last + 1, Role::Solid));
                }
                (2, b"part", Some(object)) => {
                    let role = tag.attribute("subtype").map_or(Role::Solid, |name| Role::named(&name));
                    self.components.entry(object).or_default().push((tag.number("id")?, role));
                }
                (3, b"metadata", Some(object)) if is_in_volume => {
                    let volume = self.volumes.get_mut(&object).and_then(|volumes| volumes.last_mut());
                    match (tag.attribute("key").as_deref(), tag.attribute("value").as_deref(), volume) {
                        (Some("volume_type"), Some(name), Some((_, role))) => *role = Role::named(name),
                        // Older versions have only this. Newer ones write it beside the type.
                        (Some("modifier"), Some("1"), Some((_, role @ Role::Solid))) => *role = Role::Helper,
                        _ => {}
                    }
                }
                _ => {}
            }
            if tag.depth <= 2 {
                is_in_volume = tag.name() == b"volume";
            }
            Ok(())
        })
    }

    /// The runs of an object's triangles, each with its role.
    pub(super) fn volumes(&self, object: u32, triangles: usize) -> Result<Vec<(Range<usize>, Role)>, BadInput> {
        let Some(volumes) = self.volumes.get(&object).filter(|_| triangles > 0) else {
            return Ok(vec![(0..triangles, Role::Solid)]);
        };
        let follow =
            |end: usize, (run, _): &(Range<usize>, Role)| (run.start == end && !run.is_empty()).then_some(run.end);
        match volumes.iter().try_fold(0, follow) {
            Some(end) if end == triangles => Ok(volumes.clone()),
            _ => Err(malformed("the volumes that its slicer lists do not match its triangles")),
        }
    }

    /// Components that share a mesh have the same id, so the place in the list is tried first.
    pub(super) fn component_role(&self, object: u32, position: usize, component: u32) -> Option<Role> {
        let listed = self.components.get(&object)?;
        listed.get(position).into_iter().chain(listed).find(|(id, _)| *id == component).map(|&(_, role)| role)
    }
}

impl Role {
    fn named(name: &str) -> Self {
        match name {
            "ModelPart" | "normal_part" => Self::Solid,
            "NegativeVolume" | "negative_part" => Self::Negative,
            _ => Self::Helper,
        }
    }
}
