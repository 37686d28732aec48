//! The cheapest speeds at the stations of a climb or a descent, by dynamic programming.
//!
//! It has the trapezoidal rule and the limits of `link`, but is given the masses and the air. Each
//! pass tries a few speeds at every station, and the next pass tries closer ones round the best.

use super::conditions::FlightConditions;
use super::link::{CLIMB_SHARES, DESCENT_SHARES, SLOWEST_CLIMB_M_S, speed_reward_kg};
use super::program::LIFT_MARGIN;
use super::schedule::{MachStation, Schedule};
use super::time_step::{FlightMode, TripState};
use crate::aircraft::{Airflow, Laws};
use crate::earth::GRAVITY_M_S2;
use crate::earth::atmosphere::speed_of_sound_m_s;
use crate::trajectory::airspeed::LocalAir;

/// How many speeds a pass tries at each station.
const SPEEDS: usize = 5;
/// What breaking a limit by its whole size costs, as a share of the mass. It is far more than the
/// fuel that this could save, and unlike a ban it leads the passes back inside the limit.
const LIMIT_PENALTY: f64 = 0.01;

/// One end of a flight, with the mass and the air at each of its stations.
pub struct EndStations<'a> {
    pub flight: FlightConditions<'a>,
    pub schedule: Schedule,
    pub lengths_m: Vec<Option<f64>>,
    /// The index of the station at the cruising level.
    pub top: usize,
    pub masses_kg: Vec<f64>,
    pub airs: Vec<LocalAir>,
}

/// Flight at one station and one speed.
#[derive(Clone, Copy)]
struct FlightPoint {
    air: Airflow<f64>,
    per_tas_s_m: f64,
    ground_m_s: f64,
    weight_n: f64,
    drag_n: f64,
    /// Idle thrust and maximum cruise thrust.
    thrusts_n: [f64; 2],
    /// At the fixed thrust of a climb or a descent: the weight over the excess thrust, and the flow.
    per_excess: f64,
    flow_kg_s: f64,
    /// The total by which the station's own limits are broken, each as a share of its size.
    violation: f64,
}

impl EndStations<'_> {
    /// What each interval takes at the present speeds: distance, time and fuel burnt.
    pub fn changes(&self) -> Vec<TripState> {
        let stations = self.schedule.stations.iter().enumerate();
        let points: Vec<_> = stations.map(|(index, own)| self.point(index, own.mach)).collect();
        let links = points.array_windows().enumerate();
        links.map(|(index, [from, to])| self.link(index, [from, to]).0).collect()
    }

    /// The worst violation of a station's own limits at the present speeds.
    pub fn violation(&self) -> f64 {
        let stations = self.schedule.stations.iter().enumerate();
        stations.map(|(index, own)| self.point(index, own.mach).violation).fold(0.0, f64::max)
    }

    /// Moves each station to the best of the speeds `mach_step` apart round its own, and returns
    /// whether any took the last of them. `price` is that of a metre, a second and a kilogram, and
    /// `top_kg` gives the further cost of a Mach number at the cruising level.
    pub fn improve_speeds(
        &mut self,
        mach_step: f64,
        price: TripState,
        top_kg: &dyn Fn(f64) -> f64,
    ) -> bool {
        let penalty_kg = LIMIT_PENALTY * self.masses_kg[0];
        let reward_kg = 2.0 * speed_reward_kg(&self.flight);
        // Each entry is a speed, the least cost of reaching it, and the entry that it comes from.
        let mut rows: Vec<Vec<(FlightPoint, f64, usize)>> = Vec::new();
        for (index, station) in self.schedule.stations.iter().enumerate() {
            let reach = |mach: f64| {
                let point = self.point(index, mach);
                let own_kg = penalty_kg * point.violation
                    - if station.seeks_max_speed { reward_kg * mach } else { 0.0 }
                    + if index == self.top { top_kg(mach) } else { 0.0 };
                let mut best = (if index == 0 { 0.0 } else { f64::INFINITY }, 0);
                for (from, (before, so_far_kg, _)) in rows.last().into_iter().flatten().enumerate()
                {
                    let (change, violation) = self.link(index - 1, [before, &point]);
                    let cost_kg = so_far_kg + change.dot(&price) + penalty_kg * violation;
                    if cost_kg < best.0 {
                        best = (cost_kg, from);
                    }
                }
                (point, best.0 + own_kg, best.1)
            };
            let row = machs_round(station, mach_step).into_iter().map(reach).collect();
            rows.push(row);
        }
        let last = &rows[rows.len() - 1];
        let mut chosen = (0..last.len()).min_by(|&a, &b| last[a].1.total_cmp(&last[b].1));
        let mut is_at_edge = false;
        for (station, row) in self.schedule.stations.iter_mut().zip(&rows).rev() {
            let (point, _, from) = row[chosen.unwrap_or(0)];
            is_at_edge |= (point.air.mach - station.mach).abs() > 1.99 * mach_step;
            (station.mach, chosen) = (point.air.mach, Some(from));
        }
        is_at_edge
    }

    fn point(&self, index: usize, mach: f64) -> FlightPoint {
        let Self { flight, schedule, .. } = self;
        let (aircraft, station, local) =
            (flight.aircraft, &schedule.stations[index], &self.airs[index]);
        let mass_kg = self.masses_kg[index].max(flight.lightest_kg());
        let tas_m_s = mach * speed_of_sound_m_s(local.temperature_k);
        let air =
            Airflow { level: station.level, temperature_k: local.temperature_k, tas_m_s, mach };
        let (wing, weight_n) = (aircraft.aerodynamics(&air, mass_kg, 0.0), mass_kg * GRAVITY_M_S2);
        let drag_n = wing.drag_n + aircraft.force_n(&air) * station.flap_drag;
        let thrusts = Laws::<f64>::thrusts(&*aircraft.model, &air);
        let is_free = station.mach_range.0 < station.mach_range.1;
        let mut violation =
            if is_free { 50.0 * (wing.lift_fraction - 1.0 + LIFT_MARGIN).max(0.0) } else { 0.0 };
        // The station at the cruising level is also an end of the cruise, and has its limit.
        if is_free && index == self.top && flight.min_residual_climb_m_s > 0.0 {
            let climb_m_s = (thrusts.climb_n - drag_n) * tas_m_s / weight_n;
            violation += (0.98 - climb_m_s / flight.min_residual_climb_m_s).max(0.0) / 2.0;
        }
        // An end has only one of the two modes, and its first interval is in it.
        let (thrust_n, excess) = match schedule.intervals.first().map(|first| first.mode) {
            Some(FlightMode::Climb) => {
                let excess = (thrusts.climb_n - drag_n) / weight_n;
                violation += (1.0 - excess * tas_m_s / SLOWEST_CLIMB_M_S).max(0.0);
                (thrusts.climb_n, excess.max(5e-4))
            }
            _ => (thrusts.idle_n, ((thrusts.idle_n - drag_n) / weight_n).min(-5e-3)),
        };
        let regime = if excess > 0.0 { FlightMode::Climb } else { FlightMode::Descent };
        FlightPoint {
            air,
            per_tas_s_m: tas_m_s.recip(),
            ground_m_s: local.ground_speed_m_s(tas_m_s),
            weight_n,
            drag_n,
            thrusts_n: [thrusts.idle_n, thrusts.cruise_n],
            per_excess: excess.recip(),
            flow_kg_s: aircraft.flow_kg_s(&air, thrust_n, regime.flow_regime()),
            violation,
        }
    }

    /// The distance, the time and the fuel of an interval, and how far it breaks its limits.
    #[inline]
    fn link(&self, index: usize, ends @ [from, to]: [&FlightPoint; 2]) -> (TripState, f64) {
        let (aircraft, mode) = (self.flight.aircraft, self.schedule.intervals[index].mode);
        let rise_m = (to.air.level.altitude_m - from.air.level.altitude_m)
            * (from.air.temperature_k + to.air.temperature_k)
            / (from.air.level.isa_temperature_k + to.air.level.isa_temperature_k);
        let speed_up_m_s = to.air.tas_m_s - from.air.tas_m_s;
        let outside =
            |value: f64, [least, most]: [f64; 2]| (least - value).max(value - most).max(0.0);
        let (mut change, mut violation) = (TripState::zeros(), 0.0);
        for at in ends {
            let impulse_s = rise_m * at.per_tas_s_m + speed_up_m_s * GRAVITY_M_S2.recip();
            let (duration_s, flow_kg_s) = match self.lengths_m[index] {
                None => (impulse_s * at.per_excess, at.flow_kg_s),
                Some(length_m) => {
                    let duration_s = length_m / at.ground_m_s;
                    let thrust_n = at.drag_n + at.weight_n * impulse_s / duration_s;
                    let flow_kg_s = if rise_m == 0.0 {
                        violation += 10.0 * outside(thrust_n, at.thrusts_n) / at.weight_n;
                        aircraft.cruise_flow_kg_s(&at.air, at.drag_n, thrust_n)
                    } else {
                        let thrust_n = thrust_n.max(at.thrusts_n[0]);
                        aircraft.flow_kg_s(&at.air, thrust_n, mode.flow_regime())
                    };
                    (duration_s, flow_kg_s)
                }
            };
            change += TripState::new(at.ground_m_s, 1.0, flow_kg_s) * (duration_s / 2.0);
            // The limit on acceleration is for comfort en route, so the take-off is exempt.
            let most_m_s = aircraft.limits.max_acceleration_m_s2 * duration_s;
            if speed_up_m_s > most_m_s && (index > 0 || mode != FlightMode::Climb) {
                violation += (speed_up_m_s - most_m_s) * 0.01;
            }
        }
        if self.lengths_m[index].is_none() {
            let share = speed_up_m_s * (from.air.tas_m_s + to.air.tas_m_s)
                / (2.0 * GRAVITY_M_S2 * rise_m.abs());
            violation += outside(share, if rise_m > 0.0 { CLIMB_SHARES } else { DESCENT_SHARES });
        }
        (change, violation)
    }
}

/// The speeds to try at a station, which include the ends of its range once they are in reach.
fn machs_round(station: &MachStation, step: f64) -> Vec<f64> {
    let (least, most) = station.mach_range;
    let mach = |index: usize| station.mach + step * (index as f64 - (SPEEDS / 2) as f64);
    let mut machs: Vec<_> = (0..SPEEDS).map(|index| mach(index).min(most).max(least)).collect();
    machs.dedup();
    machs
}
