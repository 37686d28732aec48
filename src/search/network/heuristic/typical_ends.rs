//! Rough climbs, descents and steps for every level, cut from the profiles of the highest.

use crate::earth::GRAVITY_M_S2;
use crate::earth::GreatCircle;
use crate::search::network::air::{MeanAir, air_on};
use crate::search::network::climb_descent::{CLIMB, ClimbDescentTable, DESCENT};
use crate::search::network::cruise_rate::FuelTimeDistance;
use crate::search::network::level_change::StepCost;
use crate::search::network::profile::VerticalProfile;

/// A profile that is flown for another level or route differs in length by up to this share.
pub const LENGTH_SPREAD: f64 = 0.2;
/// A level less than this far above its airport has a shortened approach or initial climb, so it
/// cannot be cut from another level's profile.
const FULL_TERMINAL_M: f64 = 2000.0;

/// The climb to one level, or the descent from it.
#[derive(Clone, Copy)]
pub struct TypicalEnd {
    /// Its cost beyond cruising the same distance, which is infinite if it cannot be flown.
    pub extra_kg: f64,
    pub length_m: f64,
    /// The cost of a metre of the cruise where it meets this end, and the ground speed there.
    pub cruise_kg_m: f64,
    pub ground_m_s: f64,
}

pub struct TypicalEnds {
    /// By end: the profile of the highest level that has one, along the great circle.
    pub highest: [VerticalProfile; 2],
    /// The length of the part of that descent whose length is given.
    pub approach_m: f64,
    /// By end and level.
    pub ends: [Vec<TypicalEnd>; 2],
    /// What steps cost from the lowest level up to each, and what steps back down give back.
    pub climbs_kg: Vec<f32>,
    pub descents_kg: Vec<f32>,
}

impl TypicalEnds {
    /// `profiles` lie along the great circle. Returns `None` if no level can be reached.
    pub fn new(profiles: &ClimbDescentTable) -> Option<Self> {
        let count = profiles.table.problem.levels.len();
        let highest =
            |end| (0..count).rev().find_map(|level| profiles.profile(end, level)).cloned();
        let highest = [highest(CLIMB)?, highest(DESCENT)?];
        let ends = [CLIMB, DESCENT]
            .map(|end| (0..count).map(|level| cut(profiles, end, level, &highest[end])).collect());
        let (mut climbs_kg, mut descents_kg) = (vec![0.0], vec![0.0]);
        for level in 1..count {
            let up_kg = step_kg(profiles, [level - 1, level]);
            let down_kg = -step_kg(profiles, [level, level - 1]);
            // If a descent gave back more than the climb took, there would be no end to the gain.
            let mean_kg = up_kg.midpoint(down_kg);
            climbs_kg.push(climbs_kg[level - 1] + up_kg.max(mean_kg) as f32);
            descents_kg.push(descents_kg[level - 1] + down_kg.min(mean_kg) as f32);
        }
        let approach = highest[DESCENT].segments.iter().take_while(|own| own.delay_kg_s.is_some());
        let approach_m = approach.last().map_or(0.0, |own| own.distances_m[1]);
        Some(Self { highest, approach_m, ends, climbs_kg, descents_kg })
    }

    /// The least that it takes to be at each level, beyond cruising as far at the best level. Once a
    /// climb is behind, that includes the dearer cruise that its own cost was measured against.
    pub fn least_climbs_kg(&self, is_behind: bool) -> Vec<f32> {
        let climbs = self.ends[CLIMB].iter();
        let best_kg_m = climbs.clone().map(|own| own.cruise_kg_m).fold(f64::INFINITY, f64::min);
        let dearer_kg = |own: &TypicalEnd| {
            f64::from(is_behind)
                * (1.0 - LENGTH_SPREAD)
                * (own.cruise_kg_m - best_kg_m)
                * own.length_m
        };
        let mut least_kg: Vec<_> =
            climbs.map(|own| (own.extra_kg + dearer_kg(own)) as f32).collect();
        for level in 1..least_kg.len() {
            let step_kg = self.climbs_kg[level] - self.climbs_kg[level - 1];
            least_kg[level] = least_kg[level].min(least_kg[level - 1] + step_kg);
        }
        least_kg
    }

    /// An altitude that a flight is surely not below at a straight distance from an airport, unless
    /// its level is lower.
    pub fn least_altitude_m(&self, end: usize, distance_m: f64) -> f64 {
        let (profile, distance_m) = (&self.highest[end], (1.0 - LENGTH_SPREAD) * distance_m);
        let is_near = distance_m < profile.length_m() && profile.has_slope();
        if is_near { profile.altitude_at_m(distance_m) } else { f64::INFINITY }
    }
}

fn cut(
    profiles: &ClimbDescentTable,
    end: usize,
    level: usize,
    highest: &VerticalProfile,
) -> TypicalEnd {
    let &ClimbDescentTable { table, prices, reference, .. } = profiles;
    let (flight, height) = (table.problem.flight, table.problem.levels[level]);
    let above = highest.segments.iter().find(|own| own.altitudes_m[1] >= height.altitude_m);
    let is_high = |_: &&_| height.altitude_m > highest.altitude_at_m(0.0) + FULL_TERMINAL_M;
    let Some(segment) = above.filter(is_high) else {
        let own = profiles.profile(end, level);
        let VerticalProfile { cruise_kg_m, cruise, .. } = *own.unwrap_or(highest);
        let extra_kg = own.map_or(f64::INFINITY, |own| profiles.extra_kg(end, own));
        let length_m = own.unwrap_or(highest).length_m();
        return TypicalEnd { extra_kg, length_m, cruise_kg_m, ground_m_s: cruise.ground_m_s };
    };
    let before = highest.segments.iter().rfind(|own| own.spent.z < segment.spent.z);
    let (before, [near_m, far_m]) =
        (before.map_or(FuelTimeDistance::zeros(), |own| own.spent), segment.altitudes_m);
    let whole = before.lerp(&segment.spent, (height.altitude_m - near_m) / (far_m - near_m));

    let axis = GreatCircle::between(flight.origin, flight.destination);
    let sign = if end == CLIMB { -1.0 } else { 1.0 };
    let air =
        air_on(flight, &axis, end as f64 * axis.length_m - sign * whole.z, height, segment.time_s);
    let mass_kg = reference.masses_kg()[end] + sign * whole.x;
    let cruise = table.best(level, mass_kg, &air, prices.time_at_kg_s(mass_kg));
    let speed_change_kg = sign * prices.speed_kg(segment.tas_m_s);
    let own =
        VerticalProfile { whole, cruise, cruise_kg_m: 0.0, speed_change_kg, segments: Vec::new() };
    // The level's own speeds would differ, as it pays another price for distance.
    let cruise_kg_m = prices.per_m(&cruise, mass_kg);
    let saving_kg = LENGTH_SPREAD / 4.0 * (cruise_kg_m - highest.cruise_kg_m).abs() * whole.z;
    let extra_kg = profiles.extra_kg(end, &own) - saving_kg;
    TypicalEnd { extra_kg, length_m: whole.z, cruise_kg_m, ground_m_s: cruise.ground_m_s }
}

/// What a step costs beyond cruising, in still air at the landing mass, when it is cheapest.
fn step_kg(profiles: &ClimbDescentTable, [from, to]: [usize; 2]) -> f64 {
    let &ClimbDescentTable { table, ref prices, reference, .. } = profiles;
    let (levels, mass_kg) = (table.problem.levels, reference.landing_kg);

    match StepCost::new(table, prices, mass_kg, [from, to], false, |_, level| {
        MeanAir::standard(level)
    }) {
        Some(step) => {
            prices.cost_kg(mass_kg, &(step.whole - step.replaced.over(step.whole.z)))
                + step.correction_kg
        }
        None => prices.energy_kg * GRAVITY_M_S2 * (levels[to].altitude_m - levels[from].altitude_m),
    }
}
