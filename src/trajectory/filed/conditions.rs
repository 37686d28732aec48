//! The inputs of a filed flight, and the speed rules that follow from them.

use crate::aircraft::{Aircraft, CLEAN_UP_SPEED_RATIO};
use crate::airspace::AvoidedArea;
use crate::airspace::route_text::FiledSpeed;
use crate::earth::atmosphere::{Level, speed_of_sound_m_s};
use crate::earth::units::{FOOT_M, KNOT_M_S};
use crate::earth::{GRAVITY_M_S2, Position};
use crate::weather::{Conditions, Weather};

/// A take-off ends this high above the runway.
pub const SCREEN_HEIGHT_M: f64 = 35.0 * FOOT_M;
/// The 250 kt limit applies at and below this altitude, unless the minimum clean speed is higher.
pub const SPEED_LIMIT_ALTITUDE_M: f64 = 10_000.0 * FOOT_M;
const SPEED_LIMIT_CAS_M_S: f64 = 250.0 * KNOT_M_S;
/// The flaps are fully retracted at this height on departure, and start to extend at it on arrival.
const GATE_HEIGHT_M: f64 = 3000.0 * FOOT_M;
/// The slopes of the upper and the lower half of the approach. The lower is the glide path. The
/// upper stands for a level intermediate segment together with the start of the glide path.
const APPROACH_SLOPES_DEG: [f64; 2] = [1.5, 3.0];
/// The minimum descent speed is at most this fraction of the type's maximum calibrated airspeed.
const DESCENT_SHARE_OF_MAX_CAS: f64 = 0.85;
/// The bank angle that sets a turn's radius, at the highest speed that is likely there.
const TURN_BANK_DEG: f64 = 21.0;

#[derive(Clone, Copy)]
pub struct FlightConditions<'a> {
    pub aircraft: &'a Aircraft,
    pub weather: &'a Weather,
    /// The time of the take-off.
    pub start_unix_s: f64,
    pub origin: Position,
    pub destination: Position,
    pub ends: FlightEnds,
    /// This applies only to a flight between runways.
    pub departure: Departure,
    pub known_mass: KnownMass,
    pub cost_index_kg_s: f64,
    pub speeds: SpeedSchedule,
    /// If there are any, these are flown, and no level or cruising speed is chosen.
    pub filed_levels: &'a [FiledLevel],
    /// The residual rate of climb that must be available throughout the cruise.
    pub min_residual_climb_m_s: f64,
    /// The shortest and the longest that the flight may take.
    pub duration_s: [f64; 2],
    pub areas: &'a [AvoidedArea],
}

#[derive(Clone, Copy, Debug)]
pub enum FlightEnds {
    /// The flight is between runways at these elevations, in metres.
    Runways([f64; 2]),
    /// The flight starts and ends at its cruising level. The optimiser chooses any absent value.
    Airborne { tas_m_s: [Option<f64>; 2], heading_deg: Option<f64> },
}

/// How a flight leaves its first airport.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Departure {
    /// It starts from brake release.
    Takeoff,
    /// It starts just above the runway, at the landing speed.
    MissedApproach,
}

/// Which end's mass is known.
#[derive(Clone, Copy, Debug)]
pub enum KnownMass {
    /// The take-off mass, in kilograms.
    Takeoff(f64),
    /// The landing mass: `base_kg`, plus the greater of `least_more_kg` and a share of trip fuel.
    Landing { base_kg: f64, share_of_trip: f64, least_more_kg: f64 },
}

/// The speeds that the request fixes. The optimiser chooses the absent ones for least cost.
#[derive(Clone, Copy, Debug, Default)]
pub struct SpeedSchedule {
    pub mach: Option<f64>,
    pub climb_cas_m_s: Option<f64>,
    pub descent_cas_m_s: Option<f64>,
    /// Whether the descent may be slower than air traffic control expects, to arrive late enough.
    pub may_descend_slowly: bool,
}

/// A level and a speed that the flight plan asks for, from one point of the route on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FiledLevel {
    pub from_point: usize,
    pub level: Level,
    pub speed: FiledSpeed,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RouteWithLevels {
    /// The points of the route, including both ends.
    pub points: Vec<Position>,
    /// The levels in the order flown. The first is from point 0.
    pub levels: Vec<LevelSegment>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LevelSegment {
    /// The index of the point at which the climb or the descent to this level begins.
    pub from_point: usize,
    /// Whether the change of level must instead be complete by that point.
    pub is_early: bool,
    pub level: Level,
    /// The minimum time at this level.
    pub least_s: f64,
}

/// The initial climb or the approach: the part between a runway and the gate, which is the level
/// above which the aircraft is in clean configuration.
pub struct TerminalSegment {
    /// Where the flight in the air begins or ends. After a take-off run that is the screen height.
    pub runway: Level,
    pub gate: Level,
    pub runway_mach: f64,
    pub gate_mach: f64,
    /// The increase in the drag coefficient at the runway.
    pub flap_drag: f64,
    /// The ground distances of the upper and the lower half of an approach.
    pub lengths_m: [f64; 2],
}

impl TerminalSegment {
    /// The level at which the approach is stabilised, and the landing speed there as a Mach number.
    /// Above it the aircraft slows down and extends its flaps and gear.
    pub fn stabilised(&self) -> (Level, f64) {
        let level = Level::at_altitude(self.runway.altitude_m.midpoint(self.gate.altitude_m));
        (level, self.runway_mach * (self.runway.pressure_pa / level.pressure_pa).sqrt())
    }
}

impl KnownMass {
    /// The take-off mass for a flight that burns this much fuel.
    pub fn takeoff_kg(&self, trip_kg: f64) -> f64 {
        match *self {
            Self::Takeoff(mass_kg) => mass_kg,
            Self::Landing { base_kg, share_of_trip, least_more_kg } => {
                base_kg + least_more_kg.max(share_of_trip * trip_kg) + trip_kg
            }
        }
    }
}

impl FlightConditions<'_> {
    pub(super) fn has_runways(&self) -> bool {
        matches!(self.ends, FlightEnds::Runways(_))
    }

    /// The weather at a time since take-off.
    pub fn weather_at(&self, place: Position, level: Level, time_s: f64) -> Conditions<f64> {
        self.weather.at_position(place, level, self.start_unix_s + time_s)
    }

    /// The filed speed at a distance along the route, whose points are passed at `abeam_m`.
    pub fn filed_speed(&self, abeam_m: &[f64], distance_m: f64) -> Option<FiledSpeed> {
        let has_begun =
            |filed: &&FiledLevel| abeam_m[filed.from_point] <= distance_m.max(0.0) + 1.0;
        self.filed_levels.iter().rfind(has_begun).map(|filed| filed.speed)
    }

    /// A floor on the mass, so that a flight far beyond its range can still report by how much.
    pub fn lightest_kg(&self) -> f64 {
        0.5 * self.aircraft.limits.min_mass_kg
    }

    /// The type's range of Mach numbers, narrowed by the 250 kt limit.
    pub fn allowed_mach(&self, level: Level, mass_kg: f64) -> (f64, f64) {
        let (least, most) = self.aircraft.limits.mach_range(level);
        if !self.has_runways() || level.altitude_m > SPEED_LIMIT_ALTITUDE_M + 0.01 {
            return (least, most);
        }
        (least, most.min(self.mach_limit(level, mass_kg, SPEED_LIMIT_CAS_M_S)))
    }

    /// A limit on calibrated airspeed as a Mach number, raised if the wing needs more speed.
    pub(super) fn mach_limit(&self, level: Level, mass_kg: f64, cas_m_s: f64) -> f64 {
        level.mach_of_cas(cas_m_s).max(1.03 * self.aircraft.clean_mach(level, mass_kg))
    }

    /// The range to plan with: [`Self::allowed_mach`], capped at any fixed Mach number.
    pub fn mach_range(&self, level: Level, mass_kg: f64) -> (f64, f64) {
        // Mach is linear between two levels, so the CAS between them is a little higher than at
        // both.
        const CAS_MARGIN: f64 = 0.9995;
        let (least, most) = self.allowed_mach(level, mass_kg);
        let is_cas = most < self.aircraft.limits.max_mach;
        let most = if is_cas && self.has_runways() { CAS_MARGIN * most } else { most };
        (least, most.min(self.speeds.mach.unwrap_or(most)).max(least))
    }

    /// The minimum speed in the descent, or zero if the request sets that speed. The speed of least
    /// fuel is a slow glide that would delay the traffic behind, so crews and controllers fly
    /// faster.
    pub fn least_descent_mach(&self, level: Level) -> f64 {
        let aircraft = self.aircraft;
        if self.speeds.may_descend_slowly || self.speeds.descent_cas_m_s.is_some() {
            return 0.0;
        }
        let is_low = level.altitude_m <= SPEED_LIMIT_ALTITUDE_M + 0.01;
        let cas_m_s = aircraft.class_figures().least_descent_cas_m_s[usize::from(is_low)]
            .min(DESCENT_SHARE_OF_MAX_CAS * aircraft.limits.max_cas_m_s);
        level.mach_within_cas(aircraft.usual_mach, cas_m_s)
    }

    /// The initial climb (`end` 0) or the approach (`end` 1). A low cruise shortens both.
    pub fn terminal(&self, end: usize, cruise: Level, mass_kg: f64) -> Option<TerminalSegment> {
        let FlightEnds::Runways(elevations_m) = self.ends else { return None };
        let (elevation_m, class) = (elevations_m[end], self.aircraft.class_figures());
        let (configuration, height_m) = match (end, self.departure) {
            (0, Departure::Takeoff) => (class.takeoff, SCREEN_HEIGHT_M),
            (0, Departure::MissedApproach) => (class.missed_approach(), 0.0),
            _ => (class.landing, 0.0),
        };
        let mut gate_m = elevation_m + GATE_HEIGHT_M.min(0.6 * (cruise.altitude_m - elevation_m));
        if (elevation_m + 0.5 * GATE_HEIGHT_M..gate_m + 0.1 * GATE_HEIGHT_M)
            .contains(&SPEED_LIMIT_ALTITUDE_M)
            && cruise.altitude_m > SPEED_LIMIT_ALTITUDE_M + 1.0
        {
            gate_m = SPEED_LIMIT_ALTITUDE_M;
        }
        let [runway, gate] = [elevation_m + height_m, gate_m].map(Level::at_altitude);
        let share = ((gate_m - elevation_m) / GATE_HEIGHT_M).min(1.0);
        Some(TerminalSegment {
            runway,
            gate,
            runway_mach: self.aircraft.clean_mach(runway, mass_kg)
                * (1.0 + share * (configuration.speed_ratio - 1.0)),
            gate_mach: (CLEAN_UP_SPEED_RATIO * self.aircraft.clean_mach(gate, mass_kg))
                .min(self.mach_range(gate, mass_kg).1),
            flap_drag: share * configuration.extra_drag,
            lengths_m: APPROACH_SLOPES_DEG
                .map(|slope_deg| (gate_m - elevation_m) / 2.0 / slope_deg.to_radians().tan()),
        })
    }

    /// The radius of a turn at this distance from the nearer runway. Turns near one are slower.
    pub fn turn_radius_m(&self, level: Level, from_runway_m: f64, tailwind_m_s: f64) -> f64 {
        const NEAR_RUNWAY_M_S: f64 = 135.0;
        const GAIN_PER_S: f64 = 1.3e-3;
        let fastest_m_s =
            self.aircraft.limits.max_mach_at(level) * speed_of_sound_m_s(level.isa_temperature_k);
        let tas_m_s = match self.ends {
            FlightEnds::Runways([from_m, to_m]) => {
                let thin_air = 1.0 + from_m.max(to_m).max(0.0) / 15_000.0;
                fastest_m_s.min(NEAR_RUNWAY_M_S * thin_air + GAIN_PER_S * from_runway_m)
            }
            FlightEnds::Airborne { .. } => fastest_m_s,
        };
        // A headwind is ignored, since it may be gone at the lower altitude of the actual turn.
        let ground_m_s = tas_m_s * (1.0 + tailwind_m_s.max(0.0) / fastest_m_s);
        ground_m_s * ground_m_s / (GRAVITY_M_S2 * TURN_BANK_DEG.to_radians().tan())
    }
}

impl RouteWithLevels {
    /// The level assigned to the leg that ends at a point.
    pub fn level_before(&self, point: usize) -> Level {
        self.levels[self.levels.partition_point(|segment| segment.from_point < point).max(1) - 1]
            .level
    }
}
