//! The choice of speeds, by trapezoidal collocation over a schedule's intervals.
//!
//! Each interval has the air that it met when last flown, and is corrected by the difference between
//! that flight and the trapezoidal rule. So solving and flying in turn converge on the flight itself.

use nalgebra::{SMatrix, SVector};

use super::flown::Flown;
use super::link::*;
use super::mission::{Load, Mission, Outline};
use super::schedule::{Phase, Schedule, Station, Way};
use crate::aircraft::{Laws, Model};
use crate::earth::jet::Jet5;
use crate::nlp::{Bounds, Chain, Derivatives, Layout, Multipliers};

/// In cost units for each unit of time outside the window: far more than any speed costs.
const LATENESS: f64 = 300.0;
/// Kept in hand: of the rate of climb, and as a share of the greatest lift.
pub const CLIMB_MARGIN_M_S: f64 = 0.02;
pub const LIFT_MARGIN: f64 = 0.002;
const WINDOW_MARGIN_S: f64 = 3.0;
const HOLD_MARGIN_S: f64 = 5.0;

pub struct Program<'a> {
    mission: &'a Mission<'a>,
    /// After them comes a last link, which takes up the time by which the window is missed.
    links: Vec<Link>,
    layout: Layout<5, LIMITS>,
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
        let mass_unit_kg = mass_unit_kg(mission);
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
        let effect = self.effect::<f64>(index, &nodes);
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
            impose(LIFT + 1, 1, None, LIFT_SCALE * LIFT_MARGIN * caution);
        }
        match interval.way {
            Way::Level { .. } => {
                if is_first && is_free(&stations[0]) {
                    impose(LIFT, 1, None, LIFT_SCALE * LIFT_MARGIN * caution);
                }
                if stations.iter().any(is_free) {
                    if self.mission.climb_in_hand_m_s > 0.0 {
                        impose(
                            CLIMB,
                            2,
                            Some(least.climb_in_hand_m_s),
                            self.mission.climb_in_hand_m_s + CLIMB_MARGIN_M_S * caution,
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
        let (mission, mass_unit_kg) = (self.mission, mass_unit_kg(self.mission));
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
        let trip_kg = (first[MASS] - last[MASS]) * mass_unit_kg(self.mission);
        schedule.takeoff_kg = self.mission.load.takeoff_kg(trip_kg);
        trip_kg + self.mission.cost_index_kg_s * last[TIME] * TIME_UNIT_S
    }

    fn effect<S: LinkScalar>(&self, index: usize, ends: &[[f64; 5]; 2]) -> Effect<S>
    where
        dyn Model: Laws<S> + Laws<S::AtEnd>,
    {
        let inputs = INPUTS.map(|(node, variable)| ends[node][variable]);
        if let Some(link) = self.links.get(index) {
            return link.effect(self.mission, inputs);
        }
        let ([.., early, late], zero) = (S::inputs(inputs), S::from(0.0));
        Effect {
            gains: [zero, (early - late) / LATENESS, zero],
            limits: [zero; LIMITS],
            cost: early + late,
        }
    }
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
            let effect = self.effect::<f64>(index, ends);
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
            let effect = self.effect::<Jet5>(index, ends);
            let mut lagrangian = effect.cost * multipliers.cost;
            let mut defects = [-SMatrix::<f64, 3, 5>::identity(), SMatrix::identity()];
            let mut limits = [SMatrix::<f64, LIMITS, 5>::zeros(); 2];
            for (row, (gain, weight)) in
                effect.gains.iter().zip(multipliers.defects[index]).enumerate()
            {
                lagrangian -= *gain * weight;
                for ((node, variable), slope) in INPUTS.into_iter().zip(&gain.gradient()) {
                    defects[node][(row, variable)] -= slope;
                }
            }
            for (row, (limit, weight)) in
                effect.limits.iter().zip(multipliers.limits[index]).enumerate()
            {
                if self.layout.limit_bounds[index][row] != Bounds::FREE {
                    lagrangian += *limit * weight;
                    for ((node, variable), slope) in INPUTS.into_iter().zip(&limit.gradient()) {
                        limits[node][(row, variable)] = *slope;
                    }
                }
            }
            [link.defects_by_left, link.defects_by_right] = defects;
            [link.limits_by_left, link.limits_by_right] = limits;
            let (slopes, curvature) = (effect.cost.gradient(), lagrangian.hessian());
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
