//! The changes of state, the limits and the cost over one interval, by the trapezoidal rule.

use super::conditions::FlightConditions;
use super::schedule::MachStation;
use super::simulation::IntervalRecord;
use super::time_step::FlightMode;
use crate::aircraft::{Airflow, Laws, Model};
use crate::earth::GRAVITY_M_S2;
use crate::earth::atmosphere::speed_of_sound_m_s;
use crate::earth::jet::{Jet2, Jet5};
use crate::earth::scalar::{Scalar, positive_part};
use crate::earth::units::{FOOT_M, MINUTE_S};

// The indices of a node's variables: three states, the Mach number, and the length of the level
// interval that ends at the node.
pub const DISTANCE: usize = 0;
pub const TIME: usize = 1;
pub const MASS: usize = 2;
pub const MACH: usize = 3;
pub const LENGTH: usize = 4;
/// The variables in which a link is nonlinear, as (left or right node, variable).
pub const INPUTS: [(usize, usize); 5] = [(0, MASS), (0, MACH), (1, MASS), (1, MACH), (1, LENGTH)];

// The indices of a link's limits. Most are pairs, for its left end and its right end.
pub const LIFT: usize = 0;
pub const CLIMB: usize = 2;
pub const SPARE_THRUST: usize = 4;
pub const USED_THRUST: usize = 6;
pub const ACCELERATION: usize = 8;
pub const DURATION: usize = 10;
pub const LIMITS: usize = 11;
/// A climb or descent has fixed thrust, so it uses this pair to limit its change of speed instead.
pub const ENERGY_SHARE: usize = SPARE_THRUST;

pub const DISTANCE_UNIT_M: f64 = 100_000.0;
pub const TIME_UNIT_S: f64 = 1000.0;
pub const MACH_UNIT: f64 = 0.25;
pub const LIFT_SCALE: f64 = 10.0;
/// The units of mass and of cost, as fractions of the maximum take-off mass.
pub const MASS_UNIT: f64 = 1.0 / 70.0;
const COST_UNIT: f64 = MASS_UNIT / 10.0;

pub const SLOWEST_CLIMB_M_S: f64 = 100.0 * FOOT_M / MINUTE_S;
/// The range of the gain in kinetic energy, for each unit of potential energy gained or lost.
pub const CLIMB_SHARES: [f64; 2] = [-0.3, 2.5];
pub const DESCENT_SHARES: [f64; 2] = [-3.0, 0.5];
/// A step descent gains little speed, so that the optimiser does not use it as a dive.
const STEP_DOWN_SHARES: [f64; 2] = [-3.0, 0.2];
/// The penalty on the square of a change in Mach number. It is in cost units, and not reported.
const MACH_CHANGE_PENALTY: f64 = 0.02;
/// The reward for speed at a station that seeks its highest. It is in cost units, and not reported.
const SPEED_REWARD: f64 = 1.0;

pub struct SpeedLink {
    pub stations: [MachStation; 2],
    pub mode: FlightMode,
    pub is_step: bool,
    pub record: IntervalRecord,
    /// These corrections make the trapezoidal rule agree with the last simulation.
    pub changes_offset: [f64; 3],
    pub limits_offset: [f64; LIMITS],
}

/// The changes of state, the limits and the cost of a link, in scaled units.
pub struct LinkValues<S> {
    pub changes: [S; 3],
    pub limits: [S; LIMITS],
    pub cost: S,
}

/// A number that may depend on all of a link's inputs. Most of the work depends only on the mass
/// and the Mach number at one end, and is far cheaper to differentiate in those two.
pub trait LinkScalar: Scalar {
    type AtEnd: Scalar;

    fn inputs(values: [f64; 5]) -> [Self; 5];
    fn end_inputs(values: [f64; 2]) -> [Self::AtEnd; 2];
    fn of_end(value: Self::AtEnd, end: usize) -> Self;
}

impl LinkScalar for f64 {
    type AtEnd = f64;

    fn inputs(values: [f64; 5]) -> [f64; 5] {
        values
    }

    fn end_inputs(values: [f64; 2]) -> [f64; 2] {
        values
    }

    fn of_end(value: f64, _: usize) -> f64 {
        value
    }
}

impl LinkScalar for Jet5 {
    type AtEnd = Jet2;

    fn inputs(values: [f64; 5]) -> [Self; 5] {
        Self::variables(values)
    }

    fn end_inputs(values: [f64; 2]) -> [Jet2; 2] {
        Jet2::variables(values)
    }

    #[inline]
    fn of_end(value: Jet2, end: usize) -> Self {
        if end == 0 { value.widen(0) } else { value.widen(2) }
    }
}

pub fn mass_unit_kg(flight: &FlightConditions) -> f64 {
    MASS_UNIT * flight.aircraft.limits.max_mass_kg
}

impl SpeedLink {
    pub fn evaluate<S: LinkScalar>(
        &self,
        flight: &FlightConditions,
        inputs: [f64; 5],
    ) -> LinkValues<S>
    where
        dyn Model: Laws<S> + Laws<S::AtEnd>,
    {
        let ([_, left_mach, _, right_mach, length], zero) = (S::inputs(inputs), S::from(0.0));
        let Self { stations: [from, to], record, .. } = self;
        let (aircraft, mass_unit_kg) = (flight.aircraft, mass_unit_kg(flight));
        let is_level = matches!(self.mode, FlightMode::Level { .. });
        let temperatures_k =
            if is_level { [record.temperature_k; 2] } else { record.temperatures_k };
        let sounds_m_s = temperatures_k.map(speed_of_sound_m_s);
        let speeds_m_s =
            [left_mach * (MACH_UNIT * sounds_m_s[0]), right_mach * (MACH_UNIT * sounds_m_s[1])];
        let rise_m = (to.level.altitude_m - from.level.altitude_m) * 2.0 * record.temperature_k
            / (from.level.isa_temperature_k + to.level.isa_temperature_k);
        let speed_up_m_s = speeds_m_s[1] - speeds_m_s[0];

        let (mut changes, mut limits) = ([zero; 3], [zero; LIMITS]);
        for (end, station) in self.stations.iter().enumerate() {
            let [mass, mach] = S::end_inputs([inputs[2 * end], inputs[2 * end + 1]]);
            let (wide, mach) = (|value| S::of_end(value, end), mach * MACH_UNIT);
            let (level, tas_m_s) = (station.level, mach * sounds_m_s[end]);
            let mass_kg = positive_part(mass * mass_unit_kg - flight.lightest_kg(), 1.0)
                + flight.lightest_kg();
            let air = Airflow { level, temperature_k: temperatures_k[end].into(), tas_m_s, mach };
            let aerodynamics = aircraft.aerodynamics::<S::AtEnd>(&air, mass_kg, 0.0.into());
            let thrusts = Laws::<S::AtEnd>::thrusts(&*aircraft.model, &air);
            let drag_n = aerodynamics.drag_n + aircraft.force_n(&air) * station.flap_drag;
            let per_weight = (mass_kg * GRAVITY_M_S2).recip();
            let forward_m_s = floored(tas_m_s * tas_m_s - record.crosswind_m2_s2, 100.0).sqrt();
            let ground_m_s = floored(forward_m_s + record.tailwind_m_s, 5.0);
            // The impulse that the changes of height and speed need, divided by the weight.
            let impulse_s = wide(tas_m_s.recip() * rise_m) + speed_up_m_s / GRAVITY_M_S2;
            let to_cover_s = || length * wide(ground_m_s.recip() * DISTANCE_UNIT_M);
            let flow_kg_s = |thrust_n| {
                let regime = self.mode.flow_regime();
                wide(aircraft.climb_descent_flow_kg_s::<S::AtEnd>(&air, thrust_n, regime))
            };
            let (duration_s, flow_kg_s) = match self.mode {
                FlightMode::Climb => {
                    let excess = floored((thrusts.climb_n - drag_n) * per_weight, 5e-4);
                    (impulse_s * wide(excess.recip()), flow_kg_s(thrusts.climb_n))
                }
                FlightMode::Descent => {
                    let deficit = floored((drag_n - thrusts.idle_n) * per_weight, 5e-3);
                    (impulse_s * wide(-deficit.recip()), flow_kg_s(thrusts.idle_n))
                }
                // The speeds here are fixed, so the correction from the simulation gives the fuel.
                FlightMode::TakeoffRun | FlightMode::Approach { .. } => (to_cover_s(), zero),
                FlightMode::Level { .. } => {
                    let duration_s = to_cover_s();
                    let net_share = impulse_s / duration_s;
                    limits[SPARE_THRUST + end] =
                        (wide((thrusts.cruise_n - drag_n) * per_weight) - net_share) * 100.0;
                    limits[USED_THRUST + end] =
                        (wide((drag_n - thrusts.idle_n) * per_weight) + net_share) * 100.0;
                    let thrust_n = wide(drag_n) + net_share * wide(mass_kg * GRAVITY_M_S2);
                    let temperature_k = temperatures_k[end].into();
                    let air =
                        Airflow { level, temperature_k, tas_m_s: wide(tas_m_s), mach: wide(mach) };
                    (duration_s, aircraft.cruise_flow_kg_s::<S>(&air, wide(drag_n), thrust_n))
                }
            };
            limits[LIFT + end] = wide((-aerodynamics.lift_fraction + 1.0) * LIFT_SCALE);
            limits[CLIMB + end] = wide((thrusts.climb_n - drag_n) * per_weight * tas_m_s);
            limits[ACCELERATION + end] =
                -speed_up_m_s / floored(duration_s, 0.1) + aircraft.limits.max_acceleration_m_s2;
            changes[DISTANCE] += duration_s * wide(ground_m_s * (0.5 / DISTANCE_UNIT_M));
            changes[TIME] += duration_s * (0.5 / TIME_UNIT_S);
            changes[MASS] -= duration_s * flow_kg_s * (0.5 / mass_unit_kg);
        }
        if !is_level {
            let [least, most] = match self.mode {
                FlightMode::Climb => CLIMB_SHARES,
                _ if self.is_step => STEP_DOWN_SHARES,
                _ => DESCENT_SHARES,
            };
            let share = speed_up_m_s * (speeds_m_s[0] + speeds_m_s[1])
                / (2.0 * GRAVITY_M_S2 * rise_m.abs());
            (limits[ENERGY_SHARE], limits[ENERGY_SHARE + 1]) = (share - least, -share + most);
        }
        limits[DURATION] = changes[TIME];
        (0..3).for_each(|state| changes[state] += self.changes_offset[state]);
        (0..LIMITS).for_each(|limit| limits[limit] += self.limits_offset[limit]);

        let time_price =
            flight.cost_index_kg_s * TIME_UNIT_S / (COST_UNIT * aircraft.limits.max_mass_kg);
        // A level interval is far longer than a band of climb, so it needs a larger reward.
        let full_reward = if is_level { 10.0 * SPEED_REWARD } else { SPEED_REWARD };
        let reward =
            |station: &MachStation| if station.seeks_max_speed { full_reward } else { 0.0 };
        let cost = changes[TIME] * time_price - changes[MASS] * (MASS_UNIT / COST_UNIT)
            + (right_mach - left_mach).powi(2) * MACH_CHANGE_PENALTY
            - (left_mach * reward(from) + right_mach * reward(to));
        LinkValues { changes, limits, cost }
    }
}

/// What a link's solver gains for each unit of Mach number at a station that seeks its highest.
pub fn speed_reward_kg(flight: &FlightConditions) -> f64 {
    SPEED_REWARD * COST_UNIT * flight.aircraft.limits.max_mass_kg / MACH_UNIT
}

/// A smooth maximum of `value` and `floor`.
fn floored<S: Scalar>(value: S, floor: f64) -> S {
    positive_part(value - floor, floor) + floor
}
