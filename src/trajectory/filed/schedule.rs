//! The controls of a filed flight: a Mach number at each of a row of stations, and the mode of
//! flight between them. Altitude and Mach number change linearly together from station to station.

use super::conditions::{
    FlightConditions, FlightEnds, RouteWithLevels, SPEED_LIMIT_ALTITUDE_M, TerminalSegment,
};
use super::time_step::{FlightMode, Phase};
use super::track::GroundTrack;
use crate::aircraft::Airflow;
use crate::earth::GRAVITY_M_S2;
use crate::earth::atmosphere::{Level, speed_of_sound_m_s};
use crate::earth::units::FOOT_M;
use crate::trajectory::airspeed::minimise_speed;

/// The greatest height of one interval in a climb or a descent.
const BAND_M: f64 = 2000.0 * FOOT_M;
const CRUISE_INTERVAL_M: f64 = 200_000.0;
/// The lengths of the short intervals at each end of a cruise that starts or ends in the air.
const SPEED_CHANGE_M: [f64; 4] = [8000.0, 12_000.0, 25_000.0, 60_000.0];
/// The same for a cruise at a fixed Mach number, which the climb may not have reached.
const MACH_CHANGE_M: [f64; 1] = [30_000.0];
/// A step that must be complete by a waypoint is aimed to end this far before it.
const EARLY_M: f64 = 200.0;
/// Within this distance of an end of its level, the speed may be below a fixed Mach number.
const LEVEL_END_M: f64 = 120_000.0;
/// The fractions of a change in potential energy that a first guess turns into speed, and that an
/// idle descent can also lose in speed as it slows for the approach.
const SPEED_SHARE_OF_HEIGHT: f64 = 0.25;
const SLOWING_SHARE_OF_HEIGHT: f64 = 0.8;
/// The ground distance for each metre climbed or descended, for a first guess.
pub const TYPICAL_DISTANCE_PER_HEIGHT: f64 = 19.0;
pub const TYPICAL_GROUND_SPEED_M_S: f64 = 220.0;

#[derive(Clone, Copy, Debug)]
pub struct MachStation {
    pub level: Level,
    pub mach: f64,
    pub mach_range: (f64, f64),
    /// Whether to fly the highest speed in the range that can be reached, whatever it costs.
    pub seeks_max_speed: bool,
    /// The increase in the drag coefficient from flaps and gear.
    pub flap_drag: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct ScheduleInterval {
    pub mode: FlightMode,
    pub phase: Phase,
}

#[derive(Clone, Debug, Default)]
pub struct Schedule {
    pub stations: Vec<MachStation>,
    pub intervals: Vec<ScheduleInterval>,
    pub takeoff_kg: f64,
    /// There is one anchor for each level.
    pub anchors: Vec<LevelAnchor>,
}

/// Fixes where a level ends, by a station that must be at a given distance. That is the level's own
/// last station, or else the end of the step or the descent that follows it.
#[derive(Clone, Copy, Debug)]
pub struct LevelAnchor {
    pub distance_m: f64,
    pub station: usize,
    /// The level's last station, and its distance before the anchor.
    pub last_station: usize,
    pub lead_m: f64,
}

impl Schedule {
    /// A first guess, for a flight with about these masses at its two ends.
    pub fn guess(
        flight: &FlightConditions,
        route: &RouteWithLevels,
        track: &GroundTrack,
        masses_kg: [f64; 2],
    ) -> Self {
        let (first, last) = (route.levels[0].level, route.levels[route.levels.len() - 1].level);
        let departure = flight.terminal(0, first, masses_kg[0]);
        let arrival = flight.terminal(1, last, masses_kg[1]);
        let final_altitude_m = arrival.as_ref().map_or(last, |end| end.runway).altitude_m;
        let schedule = Self { takeoff_kg: masses_kg[0], ..Self::default() };
        let mut builder = ScheduleBuilder { flight: *flight, schedule, mass_kg: masses_kg[0] };
        let mut along_m = 0.0;
        builder.take_filed_speed(track, along_m, first);
        match departure {
            Some(end) => {
                builder.depart(&end, first);
                along_m = TYPICAL_DISTANCE_PER_HEIGHT * (first.altitude_m - end.runway.altitude_m);
            }
            None => builder.schedule.stations.push(builder.cruising(first, false)),
        }
        for (segment, level_segment) in route.levels.iter().enumerate() {
            let next = route.levels.get(segment + 1);
            let (distance_m, next_m) = match next {
                Some(next) if next.is_early => {
                    (track.abeam_m[next.from_point] - EARLY_M, next.level.altitude_m)
                }
                Some(next) => (track.abeam_m[next.from_point], level_segment.level.altitude_m),
                None => (track.length_m, final_altitude_m),
            };
            let lead_m =
                TYPICAL_DISTANCE_PER_HEIGHT * (level_segment.level.altitude_m - next_m).abs();
            let lengths_m = cruise_lengths_m(&builder.flight, distance_m - lead_m - along_m);
            let mut rest_m: f64 = lengths_m.iter().sum();
            let whole_m = rest_m;
            for length_m in lengths_m {
                along_m += length_m;
                builder.mass_kg = masses_kg[0]
                    + (masses_kg[1] - masses_kg[0]) * (along_m / track.length_m).min(1.0);
                let mode = FlightMode::Level { share: (length_m / rest_m).min(1.0), segment };
                rest_m -= length_m;
                let is_inner = rest_m.min(whole_m - rest_m) > LEVEL_END_M;
                // The level's last station is at the point where the next level's speed begins.
                builder.take_filed_speed(track, along_m - EARLY_M, level_segment.level);
                builder.add(mode, Phase::Cruise, builder.cruising(level_segment.level, is_inner));
            }
            let last_station = builder.schedule.intervals.len();
            match (next, &arrival) {
                (Some(next), _) => {
                    builder.take_filed_speed(track, distance_m, next.level);
                    builder.change_level(next.level, Phase::Step);
                }
                (None, Some(end)) => builder.land(end, masses_kg[1]),
                (None, None) => {}
            }
            let station =
                if lead_m > 0.0 { builder.schedule.intervals.len() } else { last_station };
            let anchor = LevelAnchor { distance_m, station, last_station, lead_m };
            builder.schedule.anchors.push(anchor);
            along_m += lead_m;
        }
        builder.smooth_speeds();
        (0..2).for_each(|end| builder.fix_airborne_speed(end));
        builder.schedule
    }

    /// The stations before the first cruise (`end` 0) or after the last (`end` 1), as in
    /// [`Self::guess`], and the length of each interval whose length is given. `mass_kg` is the
    /// mass at that end of the flight.
    pub fn of_end(
        flight: &FlightConditions,
        end: usize,
        level: Level,
        mass_kg: f64,
        route_m: f64,
    ) -> (Self, Vec<Option<f64>>) {
        let schedule = Self { takeoff_kg: mass_kg, ..Self::default() };
        let mut builder = ScheduleBuilder { flight: *flight, schedule, mass_kg };
        let (terminal, mut lengths_m) = (flight.terminal(end, level, mass_kg), Vec::new());
        if end == 1 || terminal.is_none() {
            builder.schedule.stations.push(builder.cruising(level, false));
        }
        match terminal {
            Some(terminal) if end == 0 => builder.depart(&terminal, level),
            Some(terminal) => builder.land(&terminal, mass_kg),
            None => {
                lengths_m = speed_change_lengths_m(flight, route_m);
                if end == 1 {
                    lengths_m.reverse();
                }
                let mode = FlightMode::Level { share: 1.0, segment: 0 };
                for _ in &lengths_m {
                    builder.add(mode, Phase::Cruise, builder.cruising(level, false));
                }
            }
        }
        builder.smooth_speeds();
        builder.fix_airborne_speed(end);
        let length_m = |(index, interval): (usize, &ScheduleInterval)| match interval.mode {
            FlightMode::Approach { length_m, .. } => Some(length_m),
            _ => lengths_m.get(index).copied(),
        };
        let lengths_m = builder.schedule.intervals.iter().enumerate().map(length_m).collect();
        (builder.schedule, lengths_m)
    }
}

impl MachStation {
    fn fixed(level: Level, mach: f64, flap_drag: f64) -> Self {
        Self { level, mach, mach_range: (mach, mach), seeks_max_speed: false, flap_drag }
    }

    /// A station at the given calibrated airspeed, or else at the economy speed in still air.
    fn economy(
        flight: &FlightConditions,
        level: Level,
        mass_kg: f64,
        cas_m_s: Option<f64>,
    ) -> Self {
        let sound_m_s = speed_of_sound_m_s(level.isa_temperature_k);
        let (least, most) = flight.mach_range(level, mass_kg);
        if let Some(cas_m_s) = cas_m_s {
            let mach = most.min(flight.mach_limit(level, mass_kg, cas_m_s));
            let mach_range = (least, mach);
            return Self { level, mach, mach_range, seeks_max_speed: true, flap_drag: 0.0 };
        }
        let cost_per_m = |tas_m_s: f64| {
            let air = Airflow::new(level, level.isa_temperature_k, tas_m_s);
            (flight.aircraft.steady(&air, mass_kg).fuel_flow_kg_s + flight.cost_index_kg_s.max(0.0))
                / tas_m_s
        };
        let [min_m_s, max_m_s, guess_m_s] = [least, most, 0.9 * most].map(|mach| mach * sound_m_s);
        let mach = minimise_speed(cost_per_m, min_m_s, max_m_s, guess_m_s) / sound_m_s;
        Self { mach_range: (least, most), ..Self::fixed(level, mach, 0.0) }
    }

    /// The speed of least cost takes no account of thrust, and a turboprop may be unable to reach
    /// it. A first guess in which the climb stalls misleads the solver, so the speed is lowered
    /// until the aircraft can climb, or until slowing down no longer helps.
    fn slow_to_within_thrust(&mut self, flight: &FlightConditions, mass_kg: f64) {
        let (aircraft, level) = (flight.aircraft, self.level);
        let climb_m_s = |mach: f64| {
            let air = Airflow::standard(level, mach);
            let drag_n = aircraft.aerodynamics(&air, mass_kg, 0.0).drag_n;
            aircraft.residual_climb_m_s(&air, mass_kg, drag_n)
        };
        let mut reached_m_s = climb_m_s(self.mach);
        while reached_m_s < flight.min_residual_climb_m_s {
            let slower = (0.98 * self.mach).max(self.mach_range.0);
            let slower_m_s = climb_m_s(slower);
            if slower_m_s <= reached_m_s {
                break;
            }
            (self.mach, reached_m_s) = (slower, slower_m_s);
        }
    }

    /// The Mach number at another level, if this share of the potential energy between the two
    /// levels is added to the kinetic energy here.
    fn mach_in_reach(&self, level: Level, share_of_height: f64) -> f64 {
        let height_m = (level.altitude_m - self.level.altitude_m).abs();
        let tas_m_s = Airflow::standard(self.level, self.mach).tas_m_s;
        (tas_m_s.powi(2) + 2.0 * share_of_height * GRAVITY_M_S2 * height_m).sqrt()
            / speed_of_sound_m_s(level.isa_temperature_k)
    }
}

/// The short intervals at the start of a level, in which the speed changes. Its end has them too.
fn speed_change_lengths_m(flight: &FlightConditions, whole_m: f64) -> Vec<f64> {
    let (mut lengths_m, mut rest_m) = (Vec::new(), whole_m);
    let short_m: &[f64] = match flight.ends {
        FlightEnds::Airborne { .. } => &SPEED_CHANGE_M,
        FlightEnds::Runways(_) if flight.speeds.mach.is_some() => &MACH_CHANGE_M,
        FlightEnds::Runways(_) => &[],
    };
    for &length_m in short_m {
        if rest_m > 3.0 * length_m {
            lengths_m.push(length_m);
            rest_m -= 2.0 * length_m;
        }
    }
    lengths_m
}

/// Divides the distance at one level into intervals.
fn cruise_lengths_m(flight: &FlightConditions, whole_m: f64) -> Vec<f64> {
    let start = speed_change_lengths_m(flight, whole_m);
    let rest_m = whole_m.max(1000.0) - 2.0 * start.iter().sum::<f64>();
    let count = (rest_m / CRUISE_INTERVAL_M).ceil();
    let end = start.iter().rev().copied().collect();
    [start, vec![rest_m / count; count as usize], end].concat()
}

struct ScheduleBuilder<'a> {
    /// Its fixed Mach number is that of the part of the flight being built.
    flight: FlightConditions<'a>,
    schedule: Schedule,
    mass_kg: f64,
}

impl ScheduleBuilder<'_> {
    fn add(&mut self, mode: FlightMode, phase: Phase, mut station: MachStation) {
        if matches!(mode, FlightMode::Climb | FlightMode::Level { .. }) {
            station.slow_to_within_thrust(&self.flight, self.mass_kg);
        }
        self.schedule.intervals.push(ScheduleInterval { mode, phase });
        self.schedule.stations.push(station);
    }

    fn take_filed_speed(&mut self, track: &GroundTrack, along_m: f64, level: Level) {
        if let Some(speed) = self.flight.filed_speed(&track.abeam_m, along_m) {
            let along_m = along_m.clamp(0.0, track.length_m);
            let (place, time_s) =
                (track.arc_at(along_m).at(along_m).0, along_m / TYPICAL_GROUND_SPEED_M_S);
            let temperature_k = self.flight.weather_at(place, level, time_s).temperature_k;
            self.flight.speeds.mach = Some(speed.mach(speed_of_sound_m_s(temperature_k)));
        }
    }

    fn station(&self, level: Level, cas_m_s: Option<f64>) -> MachStation {
        MachStation::economy(&self.flight, level, self.mass_kg, cas_m_s)
    }

    /// A station in the cruise. A fixed Mach number is only a target near the two ends of a level
    /// (where `is_inner` is false), and at a level that is too low for it. A filed speed is always
    /// only a target, since another planner chose it, perhaps for another mass or temperature.
    fn cruising(&self, level: Level, is_inner: bool) -> MachStation {
        let (station, is_inner) =
            (self.station(level, None), is_inner && self.flight.filed_levels.is_empty());
        match self.flight.speeds.mach {
            Some(mach) if is_inner && mach <= station.mach_range.1 => {
                MachStation::fixed(level, mach, 0.0)
            }
            Some(_) => MachStation { mach: station.mach_range.1, seeks_max_speed: true, ..station },
            None => station,
        }
    }

    /// Climbs or descends in equal bands, with a station at the altitude of the 250 kt limit.
    fn change_level(&mut self, to: Level, phase: Phase) {
        let mut from_m = self.schedule.stations[self.schedule.stations.len() - 1].level.altitude_m;
        let mode = if to.altitude_m > from_m { FlightMode::Climb } else { FlightMode::Descent };
        let is_crossed =
            (from_m - SPEED_LIMIT_ALTITUDE_M) * (to.altitude_m - SPEED_LIMIT_ALTITUDE_M) < -1.0;
        let cas_m_s = match phase {
            Phase::Climb => self.flight.speeds.climb_cas_m_s,
            Phase::Descent => self.flight.speeds.descent_cas_m_s,
            Phase::Cruise | Phase::Step => None,
        };
        for to_m in is_crossed.then_some(SPEED_LIMIT_ALTITUDE_M).into_iter().chain([to.altitude_m])
        {
            let bands = ((to_m - from_m).abs() / BAND_M - 1e-6).ceil().max(1.0);
            for band in 1..=bands as usize {
                let altitude_m = to_m + (from_m - to_m) * (bands - band as f64) / bands;
                let station = match altitude_m == to.altitude_m && phase != Phase::Descent {
                    true => self.cruising(to, false),
                    false => self.station(Level::at_altitude(altitude_m), cas_m_s),
                };
                self.add(mode, phase, station);
            }
            from_m = to_m;
        }
    }

    fn depart(&mut self, end: &TerminalSegment, level: Level) {
        let airborne = MachStation::fixed(end.runway, end.runway_mach, end.flap_drag);
        self.schedule.stations.push(airborne);
        let gate = MachStation { mach: end.gate_mach, ..self.station(end.gate, None) };
        self.add(FlightMode::Climb, Phase::Climb, gate);
        self.change_level(level, Phase::Climb);
    }

    fn land(&mut self, end: &TerminalSegment, mass_kg: f64) {
        self.mass_kg = mass_kg;
        let top = self.schedule.stations.len() - 1;
        self.change_level(end.gate, Phase::Descent);
        self.schedule.stations.pop();
        self.schedule.stations.push(MachStation::fixed(end.gate, end.gate_mach, 0.0));
        self.keep_descent_speed_up(top);
        let (level, mach) = end.stabilised();
        let stations = [(level, mach, false), (end.runway, end.runway_mach, true)];
        for (length_m, (level, mach, is_final)) in end.lengths_m.into_iter().zip(stations) {
            let station = MachStation::fixed(level, mach, end.flap_drag);
            self.add(FlightMode::Approach { length_m, is_final }, Phase::Descent, station);
        }
    }

    /// Raises the minimum speed of each station between the top of descent and the gate, which is
    /// the last station. It leaves room to gain that speed after the top, and to lose it before the
    /// gate.
    fn keep_descent_speed_up(&mut self, top: usize) {
        // The solver may choose a slower cruise than the guess, so start from the least-fuel speed.
        let at_least_fuel = FlightConditions { cost_index_kg_s: 0.0, ..self.flight };
        let cruise_level = self.schedule.stations[top].level;
        let cruise = MachStation::economy(&at_least_fuel, cruise_level, self.mass_kg, None);
        let [_, stations @ .., gate] = &mut self.schedule.stations[top..] else { return };
        for station in stations {
            let (least, most) = station.mach_range;
            let floor = (self.flight.least_descent_mach(station.level))
                .min(cruise.mach_in_reach(station.level, SPEED_SHARE_OF_HEIGHT))
                .min(gate.mach_in_reach(station.level, SLOWING_SHARE_OF_HEIGHT))
                // A range of no width would fix the speed, and leave the solver nothing to adjust.
                .min(0.98 * most);
            station.mach_range.0 = least.max(floor);
            station.mach = station.mach.max(floor);
        }
    }

    /// Lowers the guessed speeds until no change of speed needs more energy than its change of
    /// height can supply.
    fn smooth_speeds(&mut self) {
        let stations = &mut self.schedule.stations;
        let last = stations.len() - 1;
        let forwards = (1..last).map(|index| (index, index + 1));
        let backwards = (1..last).rev().map(|index| (index, index - 1));
        for (known, next) in forwards.chain(backwards) {
            let (known, next) = (stations[known], &mut stations[next]);
            if next.level != known.level {
                let reach = known.mach_in_reach(next.level, SPEED_SHARE_OF_HEIGHT);
                next.mach = next.mach.min(reach).max(next.mach_range.0);
            }
        }
    }

    /// Applies the speed that the request gives for the start (`end` 0) or the end of a cruise.
    fn fix_airborne_speed(&mut self, end: usize) {
        let (flight, stations) = (self.flight, &mut self.schedule.stations);
        let FlightEnds::Airborne { tas_m_s, .. } = flight.ends else { return };
        let Some(tas_m_s) = tas_m_s[end] else { return };
        let (index, place) = [(0, flight.origin), (stations.len() - 1, flight.destination)][end];
        let level = stations[index].level;
        let sound_m_s = speed_of_sound_m_s(flight.weather_at(place, level, 0.0).temperature_k);
        stations[index] = MachStation::fixed(level, tas_m_s / sound_m_s, 0.0);
    }
}
