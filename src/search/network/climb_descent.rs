//! The cheapest climb to each level and the cheapest descent from it, worked out when first needed.

use std::cell::OnceCell;

use super::air::MeanAir;
use super::cruise_rate::{CruiseRate, FuelTimeDistance};
use super::cruise_table::CruiseTable;
use super::great_circle::GreatCircleEstimate;
use super::prices::FuelTimePrices;
use super::profile::{ProfileSegment, VerticalProfile};
use crate::aircraft::Airflow;
use crate::earth::atmosphere::{Level, speed_of_sound_m_s};
use crate::earth::{GRAVITY_M_S2, Position};
use crate::trajectory::LocalAir;
use crate::trajectory::filed::{ClimbOrDescent, EndPrices, FlightMode, GroundTrack, TimeStep};

/// The two ends of a flight, as indices.
pub const CLIMB: usize = 0;
pub const DESCENT: usize = 1;
/// A profile's time steps are merged into segments of about this length.
const SEGMENT_M: f64 = 9000.0;
/// The solver changes between a profile's speed and the cruise's over a whole interval of the
/// cruise. By the trapezoidal rule, a third of its length costs no more than that does. These are
/// the shortest and the longest such thirds that the cruise is sure to have.
const SPEED_CHANGE_M: [f64; 2] = [10_000.0, 50_000.0];

pub struct ClimbDescentTable<'a> {
    pub table: &'a CruiseTable<'a>,
    pub prices: FuelTimePrices,
    /// The masses and the duration of the reference flight, and its route.
    pub reference: GreatCircleEstimate,
    track: GroundTrack,
    /// By end and level; `None` for a level that is far out of reach.
    profiles: [Vec<OnceCell<Option<VerticalProfile>>>; 2],
}

/// The cruise next to one end of a flight.
struct AdjoiningCruise {
    rate: CruiseRate,
    cost_kg_m: f64,
    air: MeanAir,
    mass_kg: f64,
    /// What the cruise pays for a second.
    time_kg_s: f64,
    speed_change_m: f64,
}

impl<'a> ClimbDescentTable<'a> {
    pub fn new(
        table: &'a CruiseTable<'a>,
        prices: FuelTimePrices,
        reference: GreatCircleEstimate,
        points: &[Position],
    ) -> Self {
        let profiles = [(); 2].map(|()| vec![OnceCell::new(); table.problem.levels.len()]);
        Self { table, prices, reference, track: GroundTrack::without_turns(points), profiles }
    }

    pub fn profile(&self, end: usize, level: usize) -> Option<&VerticalProfile> {
        self.profiles[end][level].get_or_init(|| self.optimise(end, level)).as_ref()
    }

    /// What a profile costs beyond cruising the same distance.
    pub fn extra_kg(&self, end: usize, profile: &VerticalProfile) -> f64 {
        let extra = profile.extra();
        let mass_kg = self.reference.masses_kg()[end] + end as f64 * extra.x;
        self.prices.cost_kg(mass_kg, &extra) + profile.speed_change_kg
    }

    /// What can be saved by changing the speeds, once each second at a cruising level earns a reward:
    /// by an end, and by each second of the cruise as it was. That cruise lasts about `level_s`, and
    /// there is a result for each reward, which are in rising order.
    pub fn savings_with_rewards_kg<const N: usize>(
        &self,
        end: usize,
        level: usize,
        level_s: f64,
        rewards_kg_s: [f64; N],
    ) -> [[f64; 2]; N] {
        let mut flight_end = self.flight_end(end, level);
        let cruise = |flight_end: &ClimbOrDescent, reward_kg_s: f64| {
            let cruise = self.cruise_beside(flight_end, level, reward_kg_s);
            // A level this short is a single interval, whose two ends cannot cost less than this.
            AdjoiningCruise { speed_change_m: level_s / 2.0 * cruise.rate.ground_m_s, ..cruise }
        };
        let usual = cruise(&flight_end, 0.0);
        let usual_kg = self.with_prices(end, level, &usual, |prices| flight_end.optimise(prices));
        let length_m = flight_end.length_m();
        rewards_kg_s.map(|reward_kg_s| {
            let rewarded = cruise(&flight_end, reward_kg_s);
            let new_kg =
                self.with_prices(end, level, &rewarded, |prices| flight_end.optimise_again(prices));
            let cheaper_kg_m = usual.cost_kg_m - rewarded.cost_kg_m;
            [usual_kg + cheaper_kg_m * length_m - new_kg, cheaper_kg_m * usual.rate.ground_m_s]
        })
    }

    /// The second of those savings, for a level that is neither the first nor the last.
    pub fn cruise_saving_kg_s(&self, level: usize, reward_kg_s: f64) -> f64 {
        let (mass_kg, air) =
            (self.reference.landing_kg, MeanAir::standard(self.table.problem.levels[level]));
        let fuel_price = self.prices.fuel(mass_kg);
        let [(usual_kg_m, ground_m_s), (rewarded_kg_m, _)] =
            [0.0, reward_kg_s].map(|reward_kg_s| {
                let time_kg_s = self.prices.time_kg_s - reward_kg_s;
                let rate = self.table.best(level, mass_kg, &air, time_kg_s / fuel_price);
                ((fuel_price * rate.flow_kg_s + time_kg_s) / rate.ground_m_s, rate.ground_m_s)
            });
        (usual_kg_m - rewarded_kg_m) * ground_m_s
    }

    fn flight_end(&self, end: usize, level: usize) -> ClimbOrDescent<'_> {
        let (problem, reference) = (self.table.problem, self.reference);
        let at_airport = [reference.masses_kg()[end], end as f64 * reference.time_s];
        ClimbOrDescent::new(problem.flight, end, problem.levels[level], &self.track, at_airport)
    }

    fn cruise_beside(
        &self,
        end: &ClimbOrDescent,
        level: usize,
        reward_kg_s: f64,
    ) -> AdjoiningCruise {
        let (mass_kg, air) = end.top();
        let (air, time_kg_s) = (MeanAir::of(air), self.prices.time_kg_s - reward_kg_s);
        let fuel_price = self.prices.fuel(mass_kg);
        let rate = self.table.exact(level, mass_kg, &air, time_kg_s / fuel_price);
        let cost_kg_m = (fuel_price * rate.flow_kg_s + time_kg_s) / rate.ground_m_s;
        let [shortest_m, longest_m] = SPEED_CHANGE_M;
        let cruise_m = self.track.length_m - 2.2 * end.length_m();
        let speed_change_m = (cruise_m / 3.0).clamp(shortest_m, longest_m);
        AdjoiningCruise { rate, cost_kg_m, air, mass_kg, time_kg_s, speed_change_m }
    }

    fn with_prices<T>(
        &self,
        end: usize,
        level: usize,
        cruise: &AdjoiningCruise,
        work: impl FnOnce(&EndPrices) -> T,
    ) -> T {
        let Self { table, prices, .. } = self;
        let &AdjoiningCruise { rate, cost_kg_m, ref air, mass_kg, time_kg_s, speed_change_m } =
            cruise;
        let (fuel_price, sound_m_s) = (prices.fuel(mass_kg), speed_of_sound_m_s(air.temperature_k));
        let energy_kg = fuel_price * table.fuel_per_energy(level, mass_kg, air, &rate);
        let sign = if end == CLIMB { -1.0 } else { 1.0 };
        let top_kg = &|mach: f64| {
            let flow_kg_s = table.flow_kg_s(level, mass_kg, air, mach, 0.0);
            let own_kg_m =
                (fuel_price * flow_kg_s + time_kg_s) / air.ground_speed_m_s(mach * sound_m_s);
            let faster_m2_s2 = (mach * sound_m_s).powi(2) - rate.tas_m_s.powi(2);
            (own_kg_m - cost_kg_m) * speed_change_m / 2.0
                + sign * (energy_kg * faster_m2_s2 / 2.0 + prices.speed_kg(rate.tas_m_s))
        };
        let fuel_kg = prices.fuel(mass_kg.midpoint(self.reference.masses_kg()[end]));
        work(&EndPrices { fuel_kg, time_kg_s: prices.time_kg_s, cruise_kg_m: cost_kg_m, top_kg })
    }

    fn optimise(&self, end: usize, level: usize) -> Option<VerticalProfile> {
        let mut flight_end = self.flight_end(end, level);
        let cruise = self.cruise_beside(&flight_end, level, 0.0);
        // Each leg asks whether the level can be held, so a near miss must not rule it out here.
        if cruise.rate.heaviest_kg < 0.97 * cruise.mass_kg {
            return None;
        }
        let speed_change_kg = self.with_prices(end, level, &cruise, |prices| {
            flight_end.optimise(prices);
            (prices.top_kg)(flight_end.top_mach())
        });
        let mut steps = (!flight_end.is_out_of_reach()).then(|| flight_end.simulate())?;
        if end == DESCENT {
            steps.reverse();
            steps.iter_mut().for_each(|step| step.ends.reverse());
        }
        let mut profile = VerticalProfile {
            whole: FuelTimeDistance::zeros(),
            cruise: cruise.rate,
            cruise_kg_m: self.prices.per_m(&cruise.rate, cruise.mass_kg),
            speed_change_kg,
            segments: Vec::new(),
        };
        let arc_of = |step: &TimeStep| {
            self.track.arc_at(step.ends[0].distance_m.midpoint(step.ends[1].distance_m)).start_m
        };
        for mut run in steps.chunk_by(|a, b| a.mode == b.mode && arc_of(a) == arc_of(b)) {
            while let Some(first) = run.first().map(|step| step.ends[0].distance_m) {
                let is_near = |step: &TimeStep| (step.ends[1].distance_m - first).abs() < SEGMENT_M;
                let (own, rest) = run.split_at(run.partition_point(is_near).max(1));
                let segment = self.segment(own, &profile);
                (profile.whole, run) = (segment.spent, rest);
                profile.segments.push(segment);
            }
        }
        profile.whole.iter().all(|value| value.is_finite()).then_some(profile)
    }

    /// Merges time steps, which lead away from the runway, into the next segment of a profile.
    fn segment(&self, steps: &[TimeStep], profile: &VerticalProfile) -> ProfileSegment {
        const TAN_BANK: f64 = 0.3;
        let (flight, mode) = (self.table.problem.flight, steps[0].mode);
        let ends @ [near, far] = [&steps[0].ends[0], &steps[steps.len() - 1].ends[1]];
        let change = FuelTimeDistance::new(
            far.mass_kg - near.mass_kg,
            far.time_s - near.time_s,
            far.distance_m - near.distance_m,
        )
        .abs();
        let level = Level::at_altitude(near.altitude_m.midpoint(far.altitude_m));
        let (time_s, tas_m_s) =
            (near.time_s.midpoint(far.time_s), near.tas_m_s.midpoint(far.tas_m_s));
        let middle_m = near.distance_m.midpoint(far.distance_m);
        let (place, track) = self.track.arc_at(middle_m).at(middle_m);
        let air = LocalAir::of(&flight.weather_at(place, level, time_s), place, track);
        let ground_m_s = air.ground_speed_m_s(tas_m_s);

        let (aircraft, airflow) =
            (flight.aircraft, Airflow::new(level, air.temperature_k, tas_m_s));
        let (mass_kg, thrust_n) =
            (near.mass_kg.max(flight.lightest_kg()), near.thrust_n.midpoint(far.thrust_n));
        let [drag_n, banked_n] =
            [0.0, TAN_BANK].map(|tan| aircraft.aerodynamics(&airflow, mass_kg, tan).drag_n);
        let cost_kg_s = |thrust_n: f64| {
            let flow_kg_s = aircraft.flow_kg_s(&airflow, thrust_n, mode.flow_regime());
            self.prices.fuel(mass_kg) * flow_kg_s + self.prices.time_kg_s
        };
        let (delay_kg_s, drag_kg_s_n) = match mode {
            FlightMode::TakeoffRun => (Some(0.0), 0.0),
            FlightMode::Climb | FlightMode::Descent => {
                let least_n = 1e-3 * mass_kg * GRAVITY_M_S2;
                let beyond_cruise_kg_s = cost_kg_s(thrust_n) - profile.cruise_kg_m * ground_m_s;
                (None, beyond_cruise_kg_s.abs() / (thrust_n - drag_n).abs().max(least_n))
            }
            // A second more adds only the work against the drag, unless the engines are at idle.
            FlightMode::Level { .. } | FlightMode::Approach { .. } => {
                let is_idle = thrust_n <= 1.02 * aircraft.thrust_range_n(&airflow).0;
                let flaps_n = aircraft.force_n(&airflow) * near.flap_drag.midpoint(far.flap_drag);
                let slope = (cost_kg_s(1.05 * thrust_n) - cost_kg_s(thrust_n)) / (0.05 * thrust_n);
                let slope = if is_idle { 0.0 } else { slope };
                (Some(cost_kg_s(thrust_n) + slope * (drag_n + flaps_n - thrust_n)), slope)
            }
        };
        ProfileSegment {
            distances_m: [profile.whole.z, profile.whole.z + change.z],
            altitudes_m: ends.map(|state| state.altitude_m),
            spent: profile.whole + change,
            level,
            time_s,
            tas_m_s,
            ground_m_s,
            delay_kg_s,
            bank_kg_s: drag_kg_s_n * (banked_n - drag_n) / TAN_BANK.powi(2),
        }
    }
}
