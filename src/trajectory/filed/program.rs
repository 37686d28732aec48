//! The choice of speeds, by trapezoidal collocation over a schedule's intervals.
//!
//! Each interval has the air that it met when last flown, and is corrected by the difference between
//! that flight and the trapezoidal rule. So solving and flying in turn converge on the flight itself.

use nalgebra::{SMatrix, SVector};

use super::flown::{Flown, Met};
use super::mission::{Load, Mission, Outline};
use super::schedule::{Phase, Schedule, Station, Way};

use crate::aircraft::{Aircraft, Airflow, Laws, Model};
use crate::earth::GRAVITY_M_S2;
use crate::earth::atmosphere::speed_of_sound_m_s;
use crate::earth::scalar::{Scalar, gradient, hessian, positive_part, variables};
use crate::earth::units::{FOOT_M, MINUTE_S};
use crate::nlp::{Bounds, Chain, Derivatives, Layout, Multipliers};

// A node's variables: three states, the Mach number, and the length of a level interval that ends at it.
const DISTANCE: usize = 0;
const TIME: usize = 1;
const MASS: usize = 2;
const MACH: usize = 3;
const LENGTH: usize = 4;
/// What a link depends on other than linearly: which of its nodes, and which variable.
const INPUTS: [(usize, usize); 5] = [(0, MASS), (0, MACH), (1, MASS), (1, MACH), (1, LENGTH)];

// A link's limits, each kept above zero. Those in pairs are at its left end and its right.
const LIFT: usize = 0;
const CLIMB: usize = 2;
const SPARE_THRUST: usize = 4;
const USED_THRUST: usize = 6;
const ACCELERATION: usize = 8;
const DURATION: usize = 10;
const LIMITS: usize = 11;
/// Off the level the thrust is given, and these two say how fast speed may be gained and lost.
const ENERGY_SHARE: usize = SPARE_THRUST;

const DISTANCE_UNIT_M: f64 = 100_000.0;
const TIME_UNIT_S: f64 = 1000.0;
const MACH_UNIT: f64 = 0.25;
/// As shares of the greatest take-off mass.
const MASS_UNIT: f64 = 1.0 / 70.0;
const COST_UNIT: f64 = MASS_UNIT / 10.0;

pub const SLOWEST_CLIMB_M_S: f64 = 100.0 * FOOT_M / MINUTE_S;
/// The least and the most energy that goes into speed, for each unit of height climbed or descended.
pub const CLIMB_SHARES: [f64; 2] = [-0.3, 2.5];
pub const DESCENT_SHARES: [f64; 2] = [-3.0, 0.5];
/// A step down is not a dive for speed.
const STEP_DOWN_SHARES: [f64; 2] = [-3.0, 0.2];
/// In cost units, and not reported: for the square of a change in Mach number, and the reward for a
/// speed that is to be as high as it can.
const ROUGHNESS: f64 = 0.02;
const HURRY: f64 = 1.0;
/// In cost units for each unit of time outside the window: far more than any speed costs.
const LATENESS: f64 = 300.0;
const WINDOW_MARGIN_S: f64 = 3.0;
const HOLD_MARGIN_S: f64 = 5.0;

pub struct Program<'a> {
    mission: &'a Mission<'a>,
    /// After them comes a last link, which takes up the time by which the window is missed.
    links: Vec<Link>,
    layout: Layout<5, LIMITS>,
}

struct Link {
    stations: [Station; 2],
    way: Way,
    is_step: bool,
    met: Met,
    gains_offset: [f64; 3],
    limits_offset: [f64; LIMITS],
}

/// In the variables' units.
struct Effect<S> {
    gains: [S; 3],
    limits: [S; LIMITS],
    cost: S,
}

impl<'a> Program<'a> {
    /// `caution` scales the margins kept inside the limits.
    pub fn new(
        mission: &'a Mission,
        outline: &Outline,
        schedule: &Schedule,
        flown: &Flown,
        caution: f64,
    ) -> Self {
        let layout = Layout {
            start: Vec::new(),
            node_bounds: Vec::new(),
            limit_bounds: Vec::new(),
            mixtures: Vec::new(),
        };
        let mut program = Self { mission, links: Vec::new(), layout };
        let mass_unit_kg = program.mass_unit_kg();
        for (index, (station, state)) in schedule.stations.iter().zip(&flown.states).enumerate() {
            let length = (state.x - flown.states[index.max(1) - 1].x) / DISTANCE_UNIT_M;
            let node = [
                state.x / DISTANCE_UNIT_M,
                state.y / TIME_UNIT_S,
                state.z / mass_unit_kg,
                station.mach / MACH_UNIT,
                length,
            ];
            let mut bounds = [Bounds::FREE; 5];
            bounds[MACH] =
                Bounds::between(station.mach_range.0 / MACH_UNIT, station.mach_range.1 / MACH_UNIT);
            bounds[LENGTH] = Bounds::exactly(length);
            match index.checked_sub(1).map(|interval| schedule.intervals[interval].way) {
                None => bounds[..MASS].fill(Bounds::exactly(0.0)),
                Some(Way::Level { share, .. }) => {
                    bounds[LENGTH] = Bounds::at_least(0.005);
                    // Were the nodes free to slide, they would crowd out the intervals with the worst air.
                    if share < 1.0 - 1e-9 {
                        bounds[DISTANCE] = Bounds::exactly(node[DISTANCE]);
                    }
                }
                Some(_) => {}
            }
            program.layout.start.push(node);
            program.layout.node_bounds.push(bounds);
        }
        for index in 0..schedule.intervals.len() {
            program.add_link(index, schedule, flown, caution);
        }
        program.hold_levels(outline, schedule, flown);
        for anchor in &schedule.anchors {
            program.layout.node_bounds[anchor.station][DISTANCE] =
                Bounds::exactly(anchor.distance_m / DISTANCE_UNIT_M);
        }
        program.bound_ends(flown);
        program
    }

    fn mass_unit_kg(&self) -> f64 {
        MASS_UNIT * self.mission.aircraft.limits.max_mass_kg
    }

    fn add_link(&mut self, index: usize, schedule: &Schedule, flown: &Flown, caution: f64) {
        let (interval, met) = (schedule.intervals[index], flown.met[index]);
        let stations = [schedule.stations[index], schedule.stations[index + 1]];
        self.links.push(Link {
            stations,
            way: interval.way,
            is_step: interval.phase == Phase::Step,
            met,
            gains_offset: [0.0; 3],
            limits_offset: [0.0; LIMITS],
        });
        let nodes = [self.layout.start[index], self.layout.start[index + 1]];
        let effect = self.effect(index, INPUTS.map(|(node, variable)| nodes[node][variable]));
        let link = &mut self.links[index];
        link.gains_offset = [DISTANCE, TIME, MASS]
            .map(|state| nodes[1][state] - nodes[0][state] - effect.gains[state]);

        let mut bounds = [Bounds::FREE; LIMITS];
        let mut impose = |first: usize, count: usize, least_flown: Option<f64>, floor: f64| {
            let rows = first..first + count;
            let least = effect.limits[rows.clone()].iter().copied().fold(f64::INFINITY, f64::min);
            link.limits_offset[rows.clone()]
                .fill(least_flown.map_or(0.0, |flown| (flown - least).min(0.0)));
            bounds[rows].fill(Bounds::at_least(floor));
        };
        let (least, is_first) = (met.least, index == 0);
        let is_free = |station: &Station| station.mach_range.0 < station.mach_range.1;
        if is_free(&stations[1]) {
            impose(LIFT + 1, 1, None, 0.02 * caution);
        }
        match interval.way {
            Way::Level { .. } => {
                if is_first && is_free(&stations[0]) {
                    impose(LIFT, 1, None, 0.02 * caution);
                }
                if stations.iter().any(is_free) {
                    if self.mission.climb_in_hand_m_s > 0.0 {
                        impose(
                            CLIMB,
                            2,
                            Some(least.climb_in_hand_m_s),
                            self.mission.climb_in_hand_m_s + 0.02 * caution,
                        );
                    }
                    impose(SPARE_THRUST, 2, Some(100.0 * least.spare_thrust), 0.01 * caution);
                    impose(USED_THRUST, 2, Some(100.0 * least.used_thrust), 0.03 * caution);
                    impose(ACCELERATION, 2, Some(least.spare_acceleration_m_s2), 0.01 * caution);
                }
            }
            Way::Up | Way::Down if stations.iter().any(is_free) => {
                impose(ENERGY_SHARE, 2, None, 0.0);
                if interval.way == Way::Up {
                    impose(CLIMB, 2, Some(least.climb_in_hand_m_s), SLOWEST_CLIMB_M_S);
                }
                // The limit is one of comfort on the way, not of the take-off.
                if !(is_first && interval.phase == Phase::Climb) {
                    impose(ACCELERATION, 2, Some(least.spare_acceleration_m_s2), 0.02 * caution);
                }
            }
            _ => {}
        }
        self.layout.limit_bounds.push(bounds);
    }

    /// Only the first and the last interval of a level can stretch, so they share the time to spare.
    fn hold_levels(&mut self, outline: &Outline, schedule: &Schedule, flown: &Flown) {
        for (index, leveled) in outline.levels.iter().enumerate() {
            let is_own = |interval: &super::schedule::Interval| matches!(interval.way, Way::Level { held, .. } if held == index);
            let ends = schedule
                .intervals
                .iter()
                .position(is_own)
                .zip(schedule.intervals.iter().rposition(is_own));
            let Some((first, last)) = ends.filter(|_| leveled.least_s > 0.0) else { continue };
            let time_s = |station: usize| flown.states[station].y;
            let spare_s = time_s(last + 1) - time_s(first) - leveled.least_s - HOLD_MARGIN_S;
            let sharers = if first < last && schedule.anchors[index].lead_m > 0.0 {
                vec![first, last]
            } else {
                vec![first]
            };
            for &link in &sharers {
                let least_s = time_s(link + 1) - time_s(link) - spare_s / sharers.len() as f64;
                if least_s > 0.0 {
                    self.links[link].limits_offset[DURATION] = self.links[link].gains_offset[TIME];
                    self.layout.limit_bounds[link][DURATION] =
                        Bounds::at_least(least_s / TIME_UNIT_S);
                }
            }
        }
    }

    fn bound_ends(&mut self, flown: &Flown) {
        let (mission, mass_unit_kg) = (self.mission, self.mass_unit_kg());
        let Layout { start, node_bounds, limit_bounds, .. } = &mut self.layout;
        let last = start.len() - 1;

        let takeoff_kg = mission.load.takeoff_kg(flown.trip_kg());
        match mission.load {
            Load::Takeoff(_) => node_bounds[0][MASS] = Bounds::exactly(takeoff_kg / mass_unit_kg),
            Load::Landing { .. } => {
                node_bounds[last][MASS] =
                    Bounds::exactly((takeoff_kg - flown.trip_kg()) / mass_unit_kg)
            }
        }

        let [earliest_s, latest_s] = mission.duration_s;
        let margin_s = WINDOW_MARGIN_S.min((latest_s - earliest_s) / 2.5);
        let (mut node, mut bounds) = (start[last], [Bounds::FREE; 5]);
        if earliest_s > 0.0 || latest_s.is_finite() {
            bounds[TIME] = Bounds::between(
                (earliest_s + margin_s) / TIME_UNIT_S,
                (latest_s - margin_s) / TIME_UNIT_S,
            );
            bounds[MACH..].fill(Bounds::at_least(0.0));
            node[TIME] = node[TIME].min(bounds[TIME].upper).max(bounds[TIME].lower);
        } else {
            bounds[MACH..].fill(Bounds::exactly(0.0));
        }
        let early = node[TIME] - start[last][TIME];
        (node[MACH], node[LENGTH]) = (LATENESS * early.max(0.0), LATENESS * (-early).max(0.0));
        start.push(node);
        node_bounds.push(bounds);
        limit_bounds.push([Bounds::FREE; LIMITS]);
    }

    /// Puts a solution's speeds in the schedule. Returns the cost that it expects.
    pub fn apply(&self, nodes: &[[f64; 5]], schedule: &mut Schedule) -> f64 {
        for (station, node) in schedule.stations.iter_mut().zip(nodes) {
            station.mach =
                (node[MACH] * MACH_UNIT).clamp(station.mach_range.0, station.mach_range.1);
        }
        let (first, last) = (nodes[0], nodes[nodes.len() - 2]);
        for anchor in &mut schedule.anchors {
            anchor.lead_m = (nodes[anchor.station][DISTANCE]
                - nodes[anchor.last_station][DISTANCE])
                * DISTANCE_UNIT_M;
        }
        let trip_kg = (first[MASS] - last[MASS]) * self.mass_unit_kg();
        schedule.takeoff_kg = self.mission.load.takeoff_kg(trip_kg);
        trip_kg + self.mission.cost_index_kg_s * last[TIME] * TIME_UNIT_S
    }

    fn effect<S: Scalar>(&self, index: usize, inputs: [S; 5]) -> Effect<S>
    where
        dyn Model: Laws<S>,
    {
        let ([left_mass, left_mach, right_mass, right_mach, length], zero) = (inputs, S::from(0.0));
        let Some(link) = self.links.get(index) else {
            let gains = [zero, (right_mach - length) / LATENESS, zero];
            return Effect { gains, limits: [zero; LIMITS], cost: right_mach + length };
        };
        let (aircraft, met, mass_unit_kg) = (self.mission.aircraft, link.met, self.mass_unit_kg());
        let (is_level, [from, to]) = (matches!(link.way, Way::Level { .. }), link.stations);
        let temperatures_k = if is_level { [met.temperature_k; 2] } else { met.temperatures_k };
        let machs = [left_mach, right_mach].map(|mach| mach * MACH_UNIT);
        let speeds_m_s = [0, 1].map(|end| machs[end] * speed_of_sound_m_s(temperatures_k[end]));
        let rise_m = (to.level.altitude_m - from.level.altitude_m) * 2.0 * met.temperature_k
            / (from.level.isa_temperature_k + to.level.isa_temperature_k);
        let speed_up_m_s = speeds_m_s[1] - speeds_m_s[0];

        let (mut gains, mut limits) = ([zero; 3], [zero; LIMITS]);
        for (end, mass) in [left_mass, right_mass].into_iter().enumerate() {
            let (station, tas_m_s) = (link.stations[end], speeds_m_s[end]);
            let mass_kg = positive_part(mass * mass_unit_kg - self.mission.lightest_kg(), 1.0)
                + self.mission.lightest_kg();
            let air = Airflow {
                level: station.level,
                temperature_k: S::from(temperatures_k[end]),
                tas_m_s,
                mach: machs[end],
            };
            let (aerodynamics, thrusts) =
                (aircraft.aerodynamics(&air, mass_kg, zero), aircraft.model.thrusts(&air));
            let (drag_n, per_weight) = (
                aerodynamics.drag_n + aircraft.force_n(&air) * station.flap_drag,
                (mass_kg * GRAVITY_M_S2).recip(),
            );
            let impulse_n_s = mass_kg * (tas_m_s.recip() * (GRAVITY_M_S2 * rise_m) + speed_up_m_s);
            let ground_m_s = floored(
                floored(tas_m_s * tas_m_s - met.crosswind_m2_s2, 100.0).sqrt() + met.tailwind_m_s,
                5.0,
            );
            let (duration_s, flow_kg_s) = match link.way {
                Way::Up => (
                    impulse_n_s * per_weight
                        / floored((thrusts.climb_n - drag_n) * per_weight, 5e-4),
                    aircraft.model.nominal_flow_kg_s(&air, thrusts.climb_n) * aircraft.fuel_factor,
                ),
                Way::Down => (
                    -impulse_n_s * per_weight
                        / floored((drag_n - thrusts.idle_n) * per_weight, 5e-3),
                    idle_flow_kg_s(aircraft, &air, thrusts.idle_n),
                ),
                // Its speeds are fixed, so the correction alone gives its fuel.
                Way::Approach { .. } => (length * DISTANCE_UNIT_M / ground_m_s, zero),
                Way::Level { .. } => {
                    let duration_s = length * DISTANCE_UNIT_M / ground_m_s;
                    let thrust_n = drag_n + impulse_n_s / duration_s;
                    limits[SPARE_THRUST + end] = (thrusts.cruise_n - thrust_n) * per_weight * 100.0;
                    limits[USED_THRUST + end] = (thrust_n - thrusts.idle_n) * per_weight * 100.0;
                    (duration_s, aircraft.cruise_flow_kg_s(&air, drag_n, thrust_n))
                }
            };
            limits[LIFT + end] = (-aerodynamics.lift_fraction + 1.0) * 10.0;
            limits[CLIMB + end] = (thrusts.climb_n - drag_n) * per_weight * tas_m_s;
            limits[ACCELERATION + end] =
                -speed_up_m_s / floored(duration_s, 0.1) + aircraft.limits.max_acceleration_m_s2;
            gains[DISTANCE] += duration_s * ground_m_s * (0.5 / DISTANCE_UNIT_M);
            gains[TIME] += duration_s * (0.5 / TIME_UNIT_S);
            gains[MASS] -= duration_s * flow_kg_s * (0.5 / mass_unit_kg);
        }
        if !is_level {
            let [least, most] = match link.way {
                Way::Up => CLIMB_SHARES,
                _ if link.is_step => STEP_DOWN_SHARES,
                _ => DESCENT_SHARES,
            };
            let share = speed_up_m_s * (speeds_m_s[0] + speeds_m_s[1])
                / (2.0 * GRAVITY_M_S2 * rise_m.abs());
            (limits[ENERGY_SHARE], limits[ENERGY_SHARE + 1]) = (share - least, -share + most);
        }
        limits[DURATION] = gains[TIME];
        (0..3).for_each(|state| gains[state] += link.gains_offset[state]);
        (0..LIMITS).for_each(|limit| limits[limit] += link.limits_offset[limit]);

        let time_price =
            self.mission.cost_index_kg_s * TIME_UNIT_S / (COST_UNIT * aircraft.limits.max_mass_kg);
        // A level interval is far longer than a band of climb, so it takes more to outweigh its cost.
        let hurry = |station: Station| {
            if !station.is_hurried {
                0.0
            } else if is_level {
                10.0 * HURRY
            } else {
                HURRY
            }
        };
        let cost = gains[TIME] * time_price - gains[MASS] * (MASS_UNIT / COST_UNIT)
            + (right_mach - left_mach).powi(2) * ROUGHNESS
            - (left_mach * hurry(from) + right_mach * hurry(to));
        Effect { gains, limits, cost }
    }
}

/// With its corner rounded.
fn idle_flow_kg_s<S: Scalar>(aircraft: &Aircraft, air: &Airflow<S>, idle_n: S) -> S
where
    dyn Model: Laws<S>,
{
    let floor_kg_s = aircraft.model.idle_flow_kg_s(air);
    let above_kg_s = aircraft.model.nominal_flow_kg_s(air, idle_n) - floor_kg_s;
    (positive_part(above_kg_s, 0.05 * floor_kg_s + 1e-9) + floor_kg_s) * aircraft.fuel_factor
}

/// A value that is left alone well above `floor`, and never falls below it.
fn floored<S: Scalar>(value: S, floor: f64) -> S {
    positive_part(value - floor, floor) + floor
}

impl Chain<5, 3, 2, LIMITS> for Program<'_> {
    fn layout(&self) -> &Layout<5, LIMITS> {
        &self.layout
    }

    fn values(
        &self,
        nodes: &[[f64; 5]],
        defects: &mut [[f64; 3]],
        limits: &mut [[f64; LIMITS]],
    ) -> f64 {
        let mut cost = 0.0;
        for (index, ends) in nodes.array_windows::<2>().enumerate() {
            let effect = self.effect(index, INPUTS.map(|(node, variable)| ends[node][variable]));
            defects[index] = [DISTANCE, TIME, MASS]
                .map(|state| ends[1][state] - ends[0][state] - effect.gains[state]);
            limits[index] = effect.limits;
            cost += effect.cost;
        }
        cost
    }

    fn derivatives(
        &self,
        nodes: &[[f64; 5]],
        multipliers: &Multipliers<3, LIMITS>,
        into: &mut Derivatives<5, 3, LIMITS>,
    ) {
        into.gradients.fill(SVector::zeros());
        into.clear_hessian();
        for (index, (ends, link)) in nodes.array_windows::<2>().zip(&mut into.links).enumerate() {
            let effect =
                self.effect(index, variables(INPUTS.map(|(node, variable)| ends[node][variable])));
            let mut curvature = hessian(&effect.cost) * multipliers.cost;
            let mut defects = [-SMatrix::<f64, 3, 5>::identity(), SMatrix::identity()];
            let mut limits = [SMatrix::<f64, LIMITS, 5>::zeros(); 2];
            for (row, (gain, weight)) in
                effect.gains.iter().zip(multipliers.defects[index]).enumerate()
            {
                curvature -= hessian(gain) * weight;
                for ((node, variable), slope) in INPUTS.into_iter().zip(&gradient(gain)) {
                    defects[node][(row, variable)] -= slope;
                }
            }
            for (row, (limit, weight)) in
                effect.limits.iter().zip(multipliers.limits[index]).enumerate()
            {
                if self.layout.limit_bounds[index][row] != Bounds::FREE {
                    curvature += hessian(limit) * weight;
                    for ((node, variable), slope) in INPUTS.into_iter().zip(&gradient(limit)) {
                        limits[node][(row, variable)] = *slope;
                    }
                }
            }
            [link.defects_by_left, link.defects_by_right] = defects;
            [link.limits_by_left, link.limits_by_right] = limits;
            let slopes = gradient(&effect.cost);
            for (row, (node, variable)) in INPUTS.into_iter().enumerate() {
                into.gradients[index + node][variable] += slopes[row];
                for (column, (other_node, other)) in INPUTS.into_iter().enumerate() {
                    if node == other_node {
                        into.hessians[index + node][(variable, other)] += curvature[(row, column)];
                    } else if node == 1 {
                        link.cross_hessian[(variable, other)] = curvature[(row, column)];
                    }
                }
            }
        }
    }
}
