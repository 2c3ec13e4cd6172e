use osteon_settings::MAX_MATERIALS;
use serde::{Deserialize, Serialize};

use crate::Role;

/// What a run of moves takes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Totals {
    /// In the order of [`Role::ALL`].
    pub seconds_by_role: [f64; Role::ALL.len()],
    /// In mm, in the order of [`Role::ALL`].
    pub filament_by_role: [f64; Role::ALL.len()],
    /// In mm, of a scaffold's strands.
    pub filament_by_material: [f64; MAX_MATERIALS],
    /// With retraction and lift, and the waits for valves and changes of head.
    pub travel_seconds: f64,
    pub travel_mm: f64,
    /// Interruptions of the extrusion between two beads. A link that feeds only a trickle is one.
    pub stops: u64,
    /// How often the filament is drawn back.
    pub retractions: u64,
}

impl Totals {
    pub fn seconds(&self) -> f64 {
        self.seconds_by_role.iter().sum::<f64>() + self.travel_seconds
    }

    /// In mm, over the roles chosen.
    pub fn filament(&self, is_counted: impl Fn(Role) -> bool) -> f64 {
        Role::ALL.iter().zip(self.filament_by_role).filter(|(role, _)| is_counted(**role)).map(|(_, mm)| mm).sum()
    }
}

impl std::ops::AddAssign<&Totals> for Totals {
    fn add_assign(&mut self, other: &Self) {
        for role in 0..Role::ALL.len() {
            self.seconds_by_role[role] += other.seconds_by_role[role];
            self.filament_by_role[role] += other.filament_by_role[role];
        }
        self.filament_by_material.iter_mut().zip(other.filament_by_material).for_each(|(sum, mm)| *sum += mm);
        self.travel_seconds += other.travel_seconds;
        self.travel_mm += other.travel_mm;
        self.stops += other.stops;
        self.retractions += other.retractions;
    }
}
