//! The fuel and the time of a leg at one level, integrated through the forecast.
//!
//! A leg that is in the climb or the descent counts as a cruise of the length that would cost the
//! same. That is its own length along the reference route, and longer in a worse wind than there.

use nalgebra::Vector3;

use super::air::{GAUSS_SHARES, MeanAir, local_air_on};
use super::by_level::ByLevel;
use super::climb_descent::{CLIMB, ClimbDescentTable, DESCENT};
use super::cruise_rate::FuelTimeDistance;
use super::profile::{ProfileSegment, VerticalProfile};
use crate::earth::GreatCircle;
use crate::trajectory::LocalAir;
use crate::trajectory::filed::FlightConditions;

/// The cruise has one speed over a piece of this many times the distance on which the weather is
/// smooth, within these limits.
const PIECE_PER_SMOOTH: f64 = 1.5;
const PIECE_M: [f64; 2] = [60_000.0, 150_000.0];
/// A leg's cost is used again, with a correction for the mass, by any start that is this near: in
/// its share of the mass, in time, and in its place in the climb or the descent.
const SAME_MASS: f64 = 0.004;
const SAME_TIME_S: f64 = 25.0;
const SAME_PLACE_M: f64 = 1000.0;
/// The cost of a delay on the approach is known to within this share.
const DELAY_UNCERTAINTY: f64 = 0.1;

/// All that a leg's cost depends on, besides the leg and the level.
#[derive(Clone, Copy)]
pub struct LegStart {
    pub mass_kg: f64,
    pub time_s: f64,
    /// The distance from the origin to the leg's start, if the level is the first, and from the
    /// leg's end to the destination.
    pub from_runways_m: [f64; 2],
}

#[derive(Clone, Copy, Default)]
pub struct PricedLeg {
    /// Its distance is that of the equivalent cruise.
    pub spent: FuelTimeDistance,
    /// What the wind adds on the parts of a profile whose length is given, such as the approach.
    pub delay_kg: f64,
    /// The greatest mass at the start of the leg's cruise at which the level can be held.
    pub heaviest_kg: f64,
    pub arrival: TurnConditions,
}

/// What the cost of a turn depends on, at the end of a leg.
#[derive(Clone, Copy, Default)]
pub struct TurnConditions {
    /// The tailwind and the crosswind: at the aircraft's altitude, and at its cruising level.
    pub winds_m_s: [[f32; 2]; 2],
    pub tas_m_s: f32,
    /// The cost of a second's flight, and of a second's turning over the squared tangent of bank.
    pub flight_kg_s: f32,
    pub bank_kg_s: f32,
}

/// The last cost that was worked out for each edge and level, with its derivative by the mass.
pub struct LegCosts(ByLevel<Option<(LegStart, PricedLeg, f64)>>);

/// The part of a leg that is in a climb or a descent.
#[derive(Default)]
pub struct ProfilePart<'a> {
    pub length_m: f64,
    equivalent_m: f64,
    pub delay_kg: f64,
    /// The segment at the end of the leg that is nearer to the runway, and the last one flown.
    segments: Option<[(&'a ProfileSegment, LocalAir); 2]>,
}

impl LegCosts {
    pub fn new(edges: usize, levels: usize) -> Self {
        Self(ByLevel::new(edges, levels))
    }

    /// Returns `None` if the level has no descent, or no climb where it needs one.
    pub fn get(
        &mut self,
        ends: &ClimbDescentTable,
        (edge, arc): (usize, &GreatCircle),
        level: usize,
        mut start: LegStart,
    ) -> Option<PricedLeg> {
        let mut profiles = [None; 2];
        for (end, distance_m) in start.from_runways_m.iter_mut().enumerate() {
            if distance_m.is_finite() {
                profiles[end] =
                    Some(ends.profile(end, level)?).filter(|own| *distance_m < own.length_m());
            }
            *distance_m = if profiles[end].is_some() { *distance_m } else { f64::MAX };
        }
        let is_timeless = ends.table.problem.flight.weather.period_unix_s().is_none();
        let is_same = |(known, ..): &(LegStart, PricedLeg, f64)| {
            let moved_m =
                |end: usize| (known.from_runways_m[end] - start.from_runways_m[end]).abs();
            (known.mass_kg - start.mass_kg).abs() <= SAME_MASS * start.mass_kg
                && (is_timeless || (known.time_s - start.time_s).abs() <= SAME_TIME_S)
                && moved_m(CLIMB).max(moved_m(DESCENT)) <= SAME_PLACE_M
        };
        let slot = self.0.get_or_insert_with(edge, level, || None);
        slot.take_if(|known| !is_same(known));
        let &mut (known, mut cost, fuel_per_kg) = slot.get_or_insert_with(|| {
            let (cost, fuel_per_kg) = integrate(ends, arc, level, &start, profiles);
            (start, cost, fuel_per_kg)
        });
        cost.spent.x += fuel_per_kg * (start.mass_kg - known.mass_kg);
        Some(cost)
    }
}

/// Returns the cost, and the derivative of its fuel by the mass.
fn integrate(
    ClimbDescentTable { table, prices, .. }: &ClimbDescentTable,
    arc: &GreatCircle,
    level: usize,
    start: &LegStart,
    profiles: [Option<&VerticalProfile>; 2],
) -> (PricedLeg, f64) {
    let (flight, height) = (table.problem.flight, table.problem.levels[level]);
    let parts = [CLIMB, DESCENT].map(|end| {
        let segments =
            profiles[end].map_or(&[][..], |own| own.segments_from(start.from_runways_m[end]));
        ProfilePart::new(flight, arc, end, segments, start.from_runways_m[end])
    });
    let over = |end: usize, length_m: f64| {
        profiles[end].map_or(Vector3::zeros(), |own| own.cruise.over(length_m))
    };
    let mut cost = PricedLeg {
        spent: over(CLIMB, parts[CLIMB].equivalent_m),
        delay_kg: parts[CLIMB].delay_kg + parts[DESCENT].delay_kg,
        heaviest_kg: f64::INFINITY,
        ..PricedLeg::default()
    };
    let wind_m_s = |air: LocalAir| [air.tailwind_m_s as f32, air.crosswind_m_s as f32];
    let (mut fuel_per_kg, climb_kg) = (0.0, cost.spent.x);
    let cruise_m = arc.length_m - parts[CLIMB].length_m - parts[DESCENT].length_m;
    let longest_m =
        (PIECE_PER_SMOOTH * flight.weather.smooth_over_m()).clamp(PIECE_M[0], PIECE_M[1]);
    let pieces = if cruise_m > 1e-3 { (cruise_m / longest_m).ceil() } else { 0.0 };
    let (piece_m, mut ground_m_s) = (cruise_m / pieces, prices.cruise_kg_s / prices.cruise_kg_m);
    for piece in 0..pieces as usize {
        let sample = |share: f64| {
            let along_m = parts[CLIMB].length_m + (piece as f64 + share) * piece_m;
            local_air_on(
                flight,
                arc,
                along_m,
                height,
                start.time_s + cost.spent.y + share * piece_m / ground_m_s,
            )
        };
        let [first, second] =
            if piece_m < longest_m / 4.0 { [sample(0.5); 2] } else { GAUSS_SHARES.map(sample) };
        let (air, start_kg) =
            (MeanAir::of(first).towards(&MeanAir::of(second), 0.5), start.mass_kg - cost.spent.x);
        let guess_kg =
            start_kg - prices.cruise_kg_s.min(1e-4 * start_kg) * piece_m / ground_m_s / 2.0;
        let rate = table.exact(level, guess_kg, &air, prices.time_at_kg_s(guess_kg));
        let mut spent = rate.over(piece_m);
        spent.x += rate.flow_per_kg * spent.y * (start_kg - spent.x / 2.0 - guess_kg);
        cost.heaviest_kg = cost.heaviest_kg.min(rate.heaviest_kg + cost.spent.x - climb_kg);
        fuel_per_kg += rate.flow_per_kg * spent.y * (1.0 - fuel_per_kg);
        (cost.spent, ground_m_s) = (cost.spent + spent, rate.ground_m_s);
        cost.arrival.winds_m_s = [wind_m_s(second); 2];
        cost.arrival.tas_m_s = rate.tas_m_s as f32;
        cost.arrival.flight_kg_s = prices.per_s(&rate, guess_kg) as f32;
        cost.arrival.bank_kg_s = (prices.fuel(guess_kg) * rate.flow_per_kg * guess_kg / 2.0) as f32;
    }
    // On a flight that is too short for its level, the climb and the descent overlap.
    cost.spent += over(DESCENT, parts[DESCENT].equivalent_m)
        + (over(CLIMB, cruise_m.min(0.0)) + over(DESCENT, cruise_m.min(0.0))) / 2.0;

    let in_descent = parts[DESCENT].segments.map(|[nearest, _]| (DESCENT, nearest));
    let in_climb = parts[CLIMB].segments.filter(|_| pieces == 0.0).map(|[_, last]| (CLIMB, last));
    if let Some((end, (segment, air))) = in_descent.or(in_climb) {
        let at_level = local_air_on(flight, arc, arc.length_m, height, segment.time_s);
        let cruise_kg_s = profiles[end].map_or(0.0, |own| own.cruise_kg_m) * segment.ground_m_s;
        cost.arrival = TurnConditions {
            winds_m_s: [air, at_level].map(wind_m_s),
            tas_m_s: segment.tas_m_s as f32,
            flight_kg_s: cruise_kg_s as f32,
            bank_kg_s: segment.bank_kg_s as f32,
        };
    }
    (cost, fuel_per_kg)
}

impl<'a> ProfilePart<'a> {
    /// Follows segments away from the runway, from a distance in the first, until they or the leg
    /// end. So a descent is followed backwards.
    pub fn new(
        flight: &FlightConditions,
        arc: &GreatCircle,
        end: usize,
        segments: &'a [ProfileSegment],
        from_runway_m: f64,
    ) -> Self {
        let mut part = Self::default();
        for segment in segments {
            let left_m = arc.length_m - part.length_m;
            let own_m = segment.distances_m[1] - from_runway_m.max(segment.distances_m[0]);
            let middle_m = part.length_m + own_m.min(left_m) / 2.0;
            let along_m = if end == CLIMB { middle_m } else { arc.length_m - middle_m };
            let air = local_air_on(flight, arc, along_m, segment.level, segment.time_s);
            let ground_m_s = air.ground_speed_m_s(segment.tas_m_s);
            let stretch =
                if segment.delay_kg_s.is_some() { 1.0 } else { ground_m_s / segment.ground_m_s };
            let length_m = (own_m * stretch).min(left_m);
            let delay_kg = segment.delay_kg_s.unwrap_or(0.0)
                * length_m
                * (ground_m_s.recip() - segment.ground_m_s.recip());
            part.delay_kg += delay_kg - DELAY_UNCERTAINTY * delay_kg.abs();
            part.length_m += length_m;
            part.equivalent_m += length_m / stretch;
            part.segments =
                Some([part.segments.map_or((segment, air), |[first, _]| first), (segment, air)]);
            if length_m >= left_m {
                break;
            }
        }
        part
    }
}
