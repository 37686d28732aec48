//! A first estimate of a flight, along the great circle.

use super::air::{MeanAir, TYPICAL_TAS_M_S};
use super::cruise_table::CruiseTable;
use super::problem::NetworkProblem;
use crate::earth::GreatCircle;
use crate::trajectory::LocalAir;
use crate::trajectory::filed::{CheckedTrajectory, KnownMass};

/// A flight's masses and duration. They are first estimated along the great circle at the best
/// level, and then replaced by those of better estimates.
#[derive(Clone, Copy, Debug)]
pub struct GreatCircleEstimate {
    pub takeoff_kg: f64,
    pub landing_kg: f64,
    pub time_s: f64,
}

impl GreatCircleEstimate {
    /// Estimates a route of this length. Returns `None` if somewhere no level can be held.
    pub fn of(problem: NetworkProblem, length_m: f64) -> Option<Self> {
        Self::new(&CruiseTable::new(problem), length_m)
    }

    pub(super) fn new(table: &CruiseTable, length_m: f64) -> Option<Self> {
        const PARTS: usize = 12;
        /// The share of the mass burnt in take-off, climb and approach, less the descent's saving.
        const CLIMB_SHARE: f64 = 0.008;
        let NetworkProblem { flight, levels, .. } = table.problem;
        let arc = GreatCircle::between(flight.origin, flight.destination);
        let is_forward = matches!(flight.known_mass, KnownMass::Takeoff(_));
        let (known_kg, weather) =
            (flight.known_mass.takeoff_kg(0.0), flight.weather.at_levels(levels));
        let (mut ratio, mut time_s) = (1.0 + CLIMB_SHARE, 0.0);
        for part in 0..PARTS {
            let done = (part as f64 + 0.5) / PARTS as f64;
            let (along, mass_kg) =
                if is_forward { (done, known_kg / ratio) } else { (1.0 - done, known_kg * ratio) };
            let place = arc.point(along * arc.length_m, 0.0);
            let column =
                weather.at(place, flight.start_unix_s + along * length_m / TYPICAL_TAS_M_S);
            let track = arc.direction_at(place);
            let air = |level: usize| MeanAir::of(LocalAir::of(&column[level], place, track));
            let (_, rate) = table.best_level(mass_kg, flight.cost_index_kg_s, air)?;
            let part_s = length_m / PARTS as f64 / rate.ground_m_s;
            ratio *= (rate.flow_kg_s * part_s / mass_kg.max(flight.lightest_kg())).min(0.2).exp();
            time_s += part_s;
        }
        Some(Self::of_ratio(flight.known_mass, ratio, time_s))
    }

    /// The flight whose take-off mass is `ratio` times its landing mass.
    pub fn of_ratio(known_mass: KnownMass, ratio: f64, time_s: f64) -> Self {
        let mut takeoff_kg = known_mass.takeoff_kg(0.0);
        if !matches!(known_mass, KnownMass::Takeoff(_)) {
            // The reserves depend on the trip fuel, so the mass is found by iteration.
            for _ in 0..12 {
                let trip_kg = takeoff_kg - takeoff_kg / ratio;
                takeoff_kg = (known_mass.takeoff_kg(trip_kg) - trip_kg) * ratio;
            }
        }
        Self { takeoff_kg, landing_kg: takeoff_kg / ratio, time_s }
    }

    pub fn of_flown(trajectory: &CheckedTrajectory) -> Self {
        let (first, last) = (trajectory.first(), trajectory.last());
        Self { takeoff_kg: first.mass_kg, landing_kg: last.mass_kg, time_s: last.time_s }
    }

    pub fn trip_kg(&self) -> f64 {
        self.takeoff_kg - self.landing_kg
    }

    pub fn masses_kg(&self) -> [f64; 2] {
        [self.takeoff_kg, self.landing_kg]
    }
}
