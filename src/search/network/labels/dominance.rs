//! Dominance: when one label at a node and level can go on in every way that another can, for no more.

use super::label::Label;
use crate::search::network::level_time::REWARDS;
use crate::search::network::prices::FuelTimePrices;
use crate::search::network::turns::WIDE_RADIUS_M;

/// A label can stretch its level by this much more than another, at a price: usually, and if it is
/// near the most that any level is stretched.
const STRETCH_S: [f64; 2] = [20.0, 3.0];
/// A search that is not exact takes waits as alike if they differ by less than this.
const ROUGH_WAIT_S: f64 = 120.0;
/// The rules cannot tell labels apart that differ by less than this in time, or in room to descend.
const SAME_TIME_S: f64 = 30.0;
const SAME_ROOM_M: f64 = 300.0;

pub struct Dominance {
    pub prices: FuelTimePrices,
    /// Whether a leg may be open to a label only because it comes sooner or later.
    pub depends_on_time: bool,
    /// Whether to allow for the ways in which a dearer label may later gain a little.
    pub is_exact: bool,
}

impl Dominance {
    /// By how much every route through `own` is dearer than the same way on from `other`; `None` if
    /// one may be cheaper. `has_hard_turn` says that one of those ways is a hard turn for `other`.
    pub fn excess_kg(&self, other: &Label, has_hard_turn: bool, own: &Label) -> Option<f64> {
        let excess_kg = own.cost_kg - other.cost_kg;
        (excess_kg >= -1e-6).then_some(())?;
        let [[others_land_s, others_step_s], [land_s, step_s]] = [other, own].map(Label::waits_s);
        let longer_s = (others_land_s - land_s).max(others_step_s - step_s).max(0.0);
        let room_m = |label: &Label| {
            [
                label.lengths.most_m() - label.distance_m,
                (label.distance_m - label.lengths.least_m()).min(0.0),
            ]
        };
        let has_room = room_m(other)
            .iter()
            .zip(room_m(own))
            .all(|(other_m, own_m)| other_m + SAME_ROOM_M >= own_m);
        // For each radian of inbound track, the cost of a turn of up to 75° changes by this much.
        let apart_rad = (other.inbound.left - own.inbound.left).norm();
        let turns_alike = !has_hard_turn
            || apart_rad < 1e-9
                && other.inbound.length_m - other.inbound.lead_m.abs() + SAME_ROOM_M
                    >= own.inbound.length_m - own.inbound.lead_m.abs();
        let turn_kg = 0.4 * WIDE_RADIUS_M * self.prices.cruise_kg_m * apart_rad;
        let (later_kg, most_s) = match self.is_exact {
            true => {
                let stretch_kg = REWARDS[REWARDS.len() - 1] * self.prices.cruise_kg_s * longer_s;
                (
                    turn_kg + stretch_kg + other.zones.most_beyond_kg(&own.zones),
                    STRETCH_S[usize::from(other.is_short_of_time)],
                )
            }
            false => (turn_kg * apart_rad, ROUGH_WAIT_S),
        };
        let excess_kg = excess_kg - later_kg;
        (excess_kg >= -1e-6
            && longer_s <= most_s
            && has_room
            && turns_alike
            && (!self.depends_on_time || (other.time_s - own.time_s).abs() <= SAME_TIME_S))
            .then_some(excess_kg.max(0.0))
    }
}
