//! What a climb, a descent or a step costs over cruising the same distance.
//!
//! The speeds of a climb or a descent are chosen by dynamic programming over bands of altitude.

use nalgebra::Vector3;

use super::Problem;
use super::rates::{Rate, Rates};
use super::surroundings::{Air, Probe};
use super::to_go::{Onward, Prices, Rough};
use crate::aircraft::Airflow;
use crate::earth::atmosphere::{Level, speed_of_sound_m_s};
use crate::earth::units::FOOT_M;
use crate::earth::{GRAVITY_M_S2, GreatCircle, Position};
use crate::search::stages::cheapest;
use crate::trajectory::LocalAir;
use crate::trajectory::filed::{
    CLIMB_SHARES, DESCENT_SHARES, Mission, SLOWEST_CLIMB_M_S, TYPICAL_SLOPE,
};

const BAND_M: f64 = 1000.0 * FOOT_M;
const SPEEDS: usize = 12;
const FELT_SAMPLES: usize = 8;

/// Fuel, time and distance.
pub type Spent = Vector3<f64>;

/// A climb from the runway to one level, or a descent from it.
#[derive(Clone, Default)]
pub struct Slope {
    pub whole: Spent,
    /// Over cruising the same distance; its own distance is nothing.
    pub extra: Spent,
    /// The cost of that, and of a metre at the level in still air.
    extra_kg: f64,
    cruise_kg_m: f64,
    /// Altitudes, each with its distance from the runway.
    profile_m: Vec<[f64; 2]>,
}

/// For each level, its climb and its descent; `None` for one that cannot be reached or held.
pub struct Slopes {
    pub climbs: Vec<Option<Slope>>,
    pub descents: Vec<Option<Slope>>,
    /// The highest level that has a climb.
    highest: usize,
}

/// Flying at one altitude and speed, at climb thrust or at idle.
#[derive(Clone, Copy)]
struct Pace {
    altitude_m: f64,
    /// Geometric height for each metre of pressure altitude.
    expansion: f64,
    tas_m_s: f64,
    /// For each metre of energy height gained in the climb, or lost in the descent.
    spent: Spent,
}

/// One end of the flight, with the route as it leads away from there.
struct Side<'a> {
    problem: Problem<'a>,
    end: usize,
    route: Vec<GreatCircle>,
    rough: Rough,
    prices: Prices,
}

impl Slope {
    /// How far from the runway it passes an altitude.
    pub fn distance_to_m(&self, altitude_m: f64) -> f64 {
        interpolate(&self.profile_m, 0, altitude_m)
    }

    pub fn altitude_at_m(&self, distance_m: f64) -> f64 {
        interpolate(&self.profile_m, 1, distance_m)
    }
}

/// The other column of rising pairs, held at the two ends.
fn interpolate(pairs: &[[f64; 2]], known: usize, value: f64) -> f64 {
    match pairs.partition_point(|pair| pair[known] <= value) {
        0 => pairs.first().map_or(0.0, |pair| pair[1 - known]),
        above if above == pairs.len() => pairs[above - 1][1 - known],
        above => {
            let (low, high) = (pairs[above - 1], pairs[above]);
            low[1 - known]
                + (high[1 - known] - low[1 - known]) * (value - low[known])
                    / (high[known] - low[known])
        }
    }
}

impl Slopes {
    /// `points` are those of a likely route.
    pub fn new(
        problem: Problem,
        rates: &Rates,
        rough: Rough,
        prices: Prices,
        points: &[Position],
    ) -> Self {
        let [climbs, descents] = [0, 1].map(|end| {
            let mut route: Vec<_> = points
                .array_windows::<2>()
                .map(|ends| GreatCircle::between(ends[end], ends[1 - end]))
                .collect();
            if end == 1 {
                route.reverse();
            }
            Side { problem, end, route, rough, prices }.slopes(rates)
        });
        Self { highest: climbs.iter().rposition(Option::is_some).unwrap_or(0), climbs, descents }
    }

    /// The least that being at a level adds to the cost to go: the descent, and for a level that is too
    /// low, either climbing on or the dearer cruise. `None` if there is no descent from it.
    pub fn least_ahead_kg(&self, level: usize, onward: &Onward) -> Option<f64> {
        /// Of the still-air figures, since wind and a lighter aircraft may make either cheaper.
        const CLIMB_SHARE: f64 = 0.8;
        const CRUISE_SHARE: f64 = 0.5;
        let own_kg = self.descents[level].as_ref()?.extra_kg;
        let highest = self.highest.min(onward.lowest_level);
        let (Some(own), Some(best), true) = (
            &self.climbs[level],
            &self.climbs[highest],
            level < highest && onward.distance_m > 0.0,
        ) else {
            return Some(own_kg);
        };
        let by_way_of = |other: usize| {
            let (climb, descent) =
                self.climbs[other].as_ref().zip(self.descents[other].as_ref())?;
            let changed_kg = (climb.extra_kg - own.extra_kg + descent.extra_kg - own_kg).max(0.0);
            Some(
                CLIMB_SHARE * changed_kg
                    + CRUISE_SHARE
                        * (climb.cruise_kg_m - best.cruise_kg_m).max(0.0)
                        * onward.distance_m,
            )
        };
        Some(own_kg + (level..=highest).filter_map(by_way_of).min_by(f64::total_cmp).unwrap_or(0.0))
    }
}

impl Pace {
    fn new(
        mission: &Mission,
        is_up: bool,
        level: Level,
        mach: f64,
        air: &Air,
        mass_kg: f64,
    ) -> Option<Self> {
        let (aircraft, mass_kg) = (mission.aircraft, mass_kg.max(mission.lightest_kg()));
        let flow =
            Airflow::new(level, air.temperature_k, mach * speed_of_sound_m_s(air.temperature_k));
        let thrust_n =
            if is_up { aircraft.climb_thrust_n(&flow) } else { aircraft.thrust_range_n(&flow).0 };
        let wing = aircraft.aerodynamics(&flow, mass_kg, 0.0);
        let rate_m_s = (thrust_n - wing.drag_n) * flow.tas_m_s / (mass_kg * GRAVITY_M_S2)
            * if is_up { 1.0 } else { -1.0 };
        let spent = Spent::new(
            aircraft.flow_at_kg_s(&flow, thrust_n, false),
            1.0,
            air.ground_speed_m_s(flow.tas_m_s),
        ) / rate_m_s;
        (rate_m_s >= SLOWEST_CLIMB_M_S && wing.lift_fraction <= 1.02).then_some(Self {
            altitude_m: level.altitude_m,
            expansion: air.temperature_k / level.isa_temperature_k,
            tas_m_s: flow.tas_m_s,
            spent,
        })
    }

    /// Between this and a higher one, either way.
    fn up_to(&self, higher: &Self) -> Spent {
        let energy_m = self.rise_m(higher) + higher.speed_height_m() - self.speed_height_m();
        (self.spent + higher.spent) * (energy_m / 2.0)
    }

    fn rise_m(&self, higher: &Self) -> f64 {
        (higher.altitude_m - self.altitude_m) * self.expansion.midpoint(higher.expansion)
    }

    fn speed_height_m(&self) -> f64 {
        self.tas_m_s.powi(2) * (0.5 / GRAVITY_M_S2)
    }
}

/// One from each row, the lowest first. `least_share` is that of a rise which speed must add to it;
/// a sharper change of speed is made dear rather than impossible.
fn cheapest_paces<'a>(rows: &[&'a [Pace]], price: Spent, least_share: f64) -> Vec<&'a Pace> {
    // For each speed of the row below: the least cost of getting there, its own cost and fuel, and its height.
    let terms = |pace: &Pace, so_far_kg: f64| {
        [so_far_kg, pace.spent.dot(&price), pace.spent.x, pace.speed_height_m()]
    };
    let (mut below, mut came_from) =
        (vec![terms(&rows[0][0], 0.0)], Vec::with_capacity(rows.len()));
    for [lower, row] in rows.array_windows() {
        let rise_m = lower[0].rise_m(&row[0]);
        let (per_rise, mut speeds) = (rise_m.recip(), [0; SPEEDS]);
        let reach = |(pace, speed): (&Pace, &mut usize)| {
            let [_, own_kg, own_fuel_kg, own_m] = terms(pace, 0.0);
            let least_kg;
            (*speed, least_kg) =
                cheapest(below.iter().map(|&[so_far_kg, cost_kg, fuel_kg, height_m]| {
                    let (half_m, lack) = (
                        (rise_m + own_m - height_m) / 2.0,
                        least_share - (own_m - height_m) * per_rise,
                    );
                    let penalty_kg = if lack > 0.0 {
                        ((fuel_kg + own_fuel_kg) * half_m).abs() * 10.0 * lack
                    } else {
                        0.0
                    };
                    so_far_kg + (cost_kg + own_kg) * half_m + penalty_kg
                }));
            [least_kg, own_kg, own_fuel_kg, own_m]
        };
        below = row.iter().zip(&mut speeds).map(reach).collect();
        came_from.push(speeds);
    }
    let (mut speed, mut paces) = (0, vec![&rows[rows.len() - 1][0]]);
    for (row, speeds) in rows.iter().zip(&came_from).rev() {
        speed = speeds[speed];
        paces.push(&row[speed]);
    }
    paces.reverse();
    paces
}

/// A change of level on the way.
pub fn step(
    mission: &Mission,
    mass_kg: f64,
    [from, to]: [(Level, &Rate, &Air); 2],
) -> Option<Spent> {
    let is_up = to.0.altitude_m > from.0.altitude_m;
    let pace = |(level, rate, air): (Level, &Rate, &Air)| {
        Pace::new(mission, is_up, level, rate.mach, air, mass_kg)
    };
    let (lower, higher) = if is_up { (pace(from)?, pace(to)?) } else { (pace(to)?, pace(from)?) };
    Some(lower.up_to(&higher)).filter(|whole| whole.y > 0.0)
}

pub fn cruising(rate: &Rate, distance_m: f64) -> Spent {
    Spent::new(rate.flow_kg_s, 1.0, rate.ground_m_s) * (distance_m / rate.ground_m_s)
}

impl Side<'_> {
    fn is_up(&self) -> bool {
        self.end == 0
    }

    fn slopes(&self, rates: &Rates) -> Vec<Option<Slope>> {
        let (mission, levels) = (self.problem.mission, self.problem.levels);
        let mass_kg = [self.rough.takeoff_kg, self.rough.landing_kg][self.end];
        let Some(terminal) = mission.terminal(self.end, levels[0], mass_kg) else {
            return vec![Some(Slope::default()); levels.len()];
        };
        let (mut rows, mut spent) = (Vec::<Vec<Pace>>::new(), Spent::zeros());
        let cas_m_s = [mission.speeds.climb_cas_m_s, mission.speeds.descent_cas_m_s][self.end];
        let bands = (terminal.runway.altitude_m / BAND_M).floor() as i32 + 1
            ..(levels[levels.len() - 1].altitude_m / BAND_M - 0.01).ceil() as i32;
        for level in bands.map(|band| Level::at_altitude(f64::from(band) * BAND_M)) {
            let (air, mass_kg) = (
                self.air(level, TYPICAL_SLOPE * (level.altitude_m - terminal.runway.altitude_m)),
                self.mass_kg(&spent),
            );
            let most = mission.mach_range(level, mass_kg).1;
            let least = mission.aircraft.clean_mach(level, mass_kg).min(most);
            let machs = (0..SPEEDS)
                .map(|speed| least + (most - least) * speed as f64 / (SPEEDS - 1) as f64);
            let fixed = cas_m_s.map(|cas_m_s| level.mach_of_cas(cas_m_s).clamp(least, most));
            let machs = machs
                .take(if fixed.is_some() { 1 } else { SPEEDS })
                .map(|mach| fixed.unwrap_or(mach));
            let row: Vec<_> = machs
                .filter_map(|mach| Pace::new(mission, self.is_up(), level, mach, &air, mass_kg))
                .collect();
            let Some(thriftiest) = row.iter().min_by(|a, b| a.spent.x.total_cmp(&b.spent.x)) else {
                break;
            };
            // Gaining speed adds about a seventh to the energy that the height takes.
            spent += thriftiest.spent * (1.15 * BAND_M);
            rows.push(row);
        }
        (0..levels.len()).map(|level| self.slope(level, &rows, rates)).collect()
    }

    fn mass_kg(&self, spent: &Spent) -> f64 {
        if self.is_up() { self.rough.takeoff_kg - spent.x } else { self.rough.landing_kg + spent.x }
    }

    /// A place on the route, the track there, and the time.
    fn passing(&self, from_runway_m: f64) -> (Position, Vector3<f64>, f64) {
        let whole_m: f64 = self.route.iter().map(|arc| arc.length_m).sum();
        let mut rest_m = from_runway_m.min(0.8 * whole_m);
        let share = rest_m / whole_m;
        let is_on = |arc: &&GreatCircle| {
            rest_m -= arc.length_m;
            rest_m <= 0.0
        };
        let arc = self.route.iter().find(is_on).unwrap_or(&self.route[0]);
        let place = arc.point(arc.length_m + rest_m, 0.0);
        let (sign, share) = if self.is_up() { (1.0, share) } else { (-1.0, 1.0 - share) };
        (place, arc.direction_at(place) * sign, share * self.rough.time_s)
    }

    /// As it is.
    fn air(&self, level: Level, from_runway_m: f64) -> Air {
        let (mission, (place, track, time_s)) = (self.problem.mission, self.passing(from_runway_m));
        let conditions = mission.weather.at_position(place, level, mission.start_unix_s + time_s);
        Air::mean([(LocalAir::of(&conditions, place, track), 1.0)].into_iter())
    }

    /// As the legs count it, from the runway to this far from it.
    fn felt_air(&self, level: Level, length_m: f64) -> Air {
        Air::mean((0..FELT_SAMPLES).map(|sample| {
            let (place, track, time_s) =
                self.passing(length_m * (sample as f64 + 0.5) / FELT_SAMPLES as f64);
            (
                LocalAir::of(
                    &Probe::new(self.problem.mission, place, time_s).felt(level),
                    place,
                    track,
                ),
                1.0 / FELT_SAMPLES as f64,
            )
        }))
    }

    fn slope(&self, index: usize, rows: &[Vec<Pace>], rates: &Rates) -> Option<Slope> {
        let (mission, level) = (self.problem.mission, self.problem.levels[index]);
        let runway_kg = self.mass_kg(&Spent::zeros());
        let terminal = mission.terminal(self.end, level, runway_kg)?;
        let (runway_m, gate_m) = (terminal.runway.altitude_m, terminal.gate.altitude_m);
        let low_air = self.air(terminal.gate, terminal.length_m / 2.0);
        let gate = Pace::new(
            mission,
            self.is_up(),
            terminal.gate,
            terminal.gate_mach,
            &low_air,
            runway_kg,
        )?;
        let lowest = match self.is_up() {
            true => Pace {
                altitude_m: runway_m,
                tas_m_s: gate.tas_m_s * terminal.runway_mach / terminal.gate_mach,
                ..gate
            }
            .up_to(&gate),
            false => {
                let flow = Airflow::new(terminal.gate, low_air.temperature_k, gate.tas_m_s);
                let ground_m_s = low_air.ground_speed_m_s(
                    gate.tas_m_s * terminal.runway_mach.midpoint(terminal.gate_mach)
                        / terminal.gate_mach,
                );
                let flow_kg_s = mission
                    .aircraft
                    .steady(&flow, runway_kg.max(mission.lightest_kg()))
                    .fuel_flow_kg_s;
                cruising(
                    &Rate { mach: 0.0, ground_m_s, flow_kg_s: 0.6 * flow_kg_s },
                    terminal.length_m,
                )
            }
        };
        if rows.last().map_or(runway_m, |row| row[0].altitude_m) < level.altitude_m - 1.01 * BAND_M
        {
            return None;
        }
        let rows: Vec<_> = rows
            .iter()
            .filter(|row| {
                (gate_m + 0.5 * BAND_M..level.altitude_m - 0.5 * BAND_M)
                    .contains(&row[0].altitude_m)
            })
            .collect();

        let least_kg_m =
            |row: &&Vec<Pace>| row.iter().map(|pace| pace.spent.x).fold(f64::MAX, f64::min);
        let likely = Spent::new(
            1.3 * BAND_M * rows.iter().map(least_kg_m).sum::<f64>(),
            0.0,
            TYPICAL_SLOPE * (level.altitude_m - runway_m),
        );
        let cruise = |mass_kg: f64, air: Air| {
            // Whether it can be held is asked leg by leg, so a near miss must not rule it out here.
            let air = Air { warmest_k: air.temperature_k, ..air };
            rates.best(index, mass_kg, 0.985 * mass_kg, &air, self.prices.time_at_kg_s(mass_kg))
        };
        let (mass_kg, top_air) = (self.mass_kg(&likely), self.air(level, likely.z));
        let rate = cruise(mass_kg, top_air)?;
        let top = Pace::new(mission, self.is_up(), level, rate.mach, &top_air, mass_kg)?;
        let per_m = self.prices.per_m(&rate, mass_kg);
        let price = Spent::new(
            self.prices.cost_kg(1.0, mass_kg.midpoint(runway_kg), 0.0),
            self.prices.time_kg_s,
            -per_m,
        );
        let least_share = if self.is_up() { CLIMB_SHARES[0] } else { -DESCENT_SHARES[1] };

        let rows =
            [std::slice::from_ref(&gate)].into_iter().chain(rows.iter().map(|row| row.as_slice()));
        let rows: Vec<_> = rows.chain([std::slice::from_ref(&top)]).collect();
        let (mut whole, mut profile_m) = (lowest, vec![[runway_m, 0.0], [gate_m, lowest.z]]);
        for [lower, higher] in cheapest_paces(&rows, price, least_share).array_windows() {
            whole += lower.up_to(higher);
            profile_m.push([higher.altitude_m, whole.z]);
        }
        let middle_kg = if self.is_up() {
            self.mass_kg(&whole)
        } else {
            runway_kg + whole.x - cruising(&rate, whole.z / 2.0).x
        };
        let instead = cruise(middle_kg, self.felt_air(level, whole.z)).unwrap_or(rate);
        let extra = whole - cruising(&instead, whole.z);
        let still = cruise(mass_kg, Air { temperature_k: top_air.temperature_k, ..Air::default() })
            .unwrap_or(rate);
        let (extra_kg, cruise_kg_m) =
            (self.prices.cost_kg(extra.x, runway_kg, extra.y), self.prices.per_m(&still, mass_kg));
        Some(Slope { whole, extra, extra_kg, cruise_kg_m, profile_m })
    }
}
