//! Which labels at one node and level make which others useless.

use nalgebra::Vector3;

use super::steps::CHOSEN_CHANGE_S;
use super::{Label, Labels};
use crate::earth::units::MINUTE_S;
use crate::search::network::graph::DESTINATION;

/// Labels that differ by less in when they may next step, or in how far they may still go, are alike.
/// A thorough search looks closer at the first level, where a little more time may allow a far better one.
const ALIKE_S: f64 = 2.0 * MINUTE_S;
const FIRST_LEVEL_ALIKE_S: f64 = 20.0;
const ALIKE_M: f64 = 10_000.0;
/// What the next turn may favour one of two labels by, for each square radian between their directions.
const NEXT_TURN_M: f64 = 15_000.0;

/// What a label is compared by.
#[derive(Clone, Copy)]
pub struct Standing {
    pub cost_kg: f64,
    pub cost_kg_m: f32,
    pub has_stepped: bool,
    /// Until it may step, and how much further it may fly.
    pub wait_s: f64,
    pub room_m: f64,
    /// The normal to its last edge.
    pub left: Vector3<f64>,
    /// Of its route and levels.
    pub hash: u64,
}

/// The labels at one node and level.
pub struct Rivals {
    pub settled: Vec<Standing>,
    /// Settled or not, the cheapest first.
    cheapest: [Standing; 2],
}

impl Label {
    pub(super) fn standing(&self) -> Standing {
        Standing {
            cost_kg: self.cost_kg,
            cost_kg_m: (self.cost_kg / self.distance_m.max(1.0)) as f32,
            has_stepped: self.held.step.is_some(),
            wait_s: (self.held.since_s + CHOSEN_CHANGE_S - self.time_s).max(0.0),
            room_m: self.lengths.most_m() - self.distance_m,
            left: self.left,
            hash: self.hash,
        }
    }
}

impl Labels<'_, '_> {
    fn is_no_worse(&self, node: usize, other: &Standing, own: &Standing) -> bool {
        let alike_s =
            if self.breadth.is_hasty || own.has_stepped { ALIKE_S } else { FIRST_LEVEL_ALIKE_S };
        let turn_kg = if self.greed > 0 { 0.0 } else { f64::from(own.cost_kg_m) * NEXT_TURN_M };
        let is_within = |more_kg: f64| other.cost_kg + more_kg <= own.cost_kg + 1e-6;
        is_within(0.0)
            && (node == DESTINATION
                || is_within(turn_kg * (other.left - own.left).norm_squared())
                    && other.wait_s <= own.wait_s + alike_s
                    && other.room_m + ALIKE_M >= own.room_m)
    }

    /// How many settled labels are no worse, and the most by which one is cheaper; `None` if one is
    /// the same, or if any label is cheaper by more than the window.
    pub(super) fn rank(&self, node: usize, level: usize, own: &Standing) -> Option<(usize, f64)> {
        let Some(Rivals { settled, cheapest: [cheapest, _] }) = self.rivals.get(node, level) else {
            return Some((0, 0.0));
        };
        if own.cost_kg - cheapest.cost_kg > self.breadth.window_kg
            && self.is_no_worse(node, cheapest, own)
        {
            return None;
        }
        let mut better = settled.iter().filter(|other| self.is_no_worse(node, other, own));
        better.try_fold((0, 0.0), |(count, excess_kg), other| {
            let excess_kg = (own.cost_kg - other.cost_kg).max(excess_kg);
            (other.hash != own.hash && excess_kg <= self.breadth.window_kg)
                .then_some((count + 1, excess_kg))
        })
    }

    /// Counts a label among those that have been made, unless two of them leave it no room.
    pub(super) fn admit(&mut self, label: &Label) -> bool {
        let (own, has_room) =
            (label.standing(), self.breadth.labels > 2 || label.node == DESTINATION);
        if let Some(Rivals { cheapest, .. }) = self.rivals.get(label.node, label.level)
            && !has_room
            && cheapest.iter().all(|other| self.is_no_worse(label.node, other, &own))
        {
            self.found.least_dropped_kg =
                self.found.least_dropped_kg.min(own.cost_kg - cheapest[0].cost_kg);
            return false;
        }
        let [first, second] = &mut self.rivals_of(label).cheapest;
        if own.cost_kg < first.cost_kg {
            (*first, *second) = (own, *first);
        } else if own.cost_kg < second.cost_kg {
            *second = own;
        }
        true
    }

    pub(super) fn rivals_of(&mut self, label: &Label) -> &mut Rivals {
        let nobody = || Standing { cost_kg: f64::INFINITY, ..label.standing() };
        self.rivals.get_or_insert_with(label.node, label.level, || Rivals {
            settled: Vec::new(),
            cheapest: [nobody(); 2],
        })
    }

    pub(super) fn is_beaten(&mut self, label: &Label) -> bool {
        let Some((count, excess_kg)) = self.rank(label.node, label.level, &label.standing()) else {
            return true;
        };
        // Labels that land come by different last legs, which are worth telling apart.
        let room = if label.node == DESTINATION && self.breadth.labels > 1 {
            3 * self.breadth.labels
        } else {
            self.breadth.labels
        };
        if count >= room {
            self.found.least_dropped_kg = self.found.least_dropped_kg.min(excess_kg);
        }
        count >= room
    }
}
