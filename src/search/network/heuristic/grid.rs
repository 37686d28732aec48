//! The cost of flight at every level, on a grid that lies along the great circle.
//!
//! A cell is filled when first needed. It has the weather at the time that the flight would pass it,
//! and the economy cruise at the mass that it would have there. So a leg can be priced at all levels
//! at once, however dense the network is.

use nalgebra::Vector3;
use rustc_hash::FxHashMap;

use super::typical_ends::TypicalEnds;
use crate::earth::{GreatCircle, Position, RADIUS_M};
use crate::search::network::air::MeanAir;
use crate::search::network::climb_descent::{CLIMB, ClimbDescentTable, DESCENT};
use crate::search::network::cruise_table::CruiseTable;
use crate::search::network::great_circle::GreatCircleEstimate;
use crate::search::network::prices::FuelTimePrices;
use crate::trajectory::LocalAir;
use crate::weather::{Conditions, WeatherAtLevels};

/// The great circle has this many columns, whose spacing is kept within these limits.
const COLUMNS: f64 = 24.0;
const COLUMN_SPACING_M: [f64; 2] = [30_000.0, 160_000.0];
/// Rows are closer, as a route that runs beside a jet stream would repeat an error in every column.
const ROW_SPACING_M: [f64; 2] = [30_000.0, 70_000.0];
/// The flight may be lighter at a cell than assumed, by these shares of its mass and its trip fuel.
pub const MASS_UNCERTAINTY: [f64; 2] = [0.012, 0.05];
/// The cost of a second at a level that cannot be held. It is finite so that it can be interpolated.
const UNREACHABLE_KG_S: f32 = 1e15;
/// A cell has these for each level: the cost of a second, the true airspeed, and the wind along and
/// to the left of the great circle. It begins with those of its best level.
const FIELDS: usize = 4;

pub struct CostGrid<'a> {
    pub table: &'a CruiseTable<'a>,
    pub prices: FuelTimePrices,
    /// The masses and the duration that the grid assumes.
    pub reference: GreatCircleEstimate,
    pub typical: TypicalEnds,
    /// No metre costs less than this, whatever its wind.
    pub cheapest_kg_m: f64,
    weather: WeatherAtLevels<'a>,
    /// The great circle from its middle on, and the direction of travel there.
    axis: GreatCircle,
    ahead: Vector3<f64>,
    spacings_m: [f64; 2],
    /// Where the cell of each column and row begins in `values`.
    cells: FxHashMap<[i32; 2], usize>,
    values: Vec<f32>,
}

/// A short part of a leg.
#[derive(Clone, Copy)]
struct LegPiece {
    length_m: f32,
    /// Its direction, along the great circle and to its left.
    track: [f32; 2],
    /// The share of the way that it lies from the cell on its right to that on its left.
    leftward: f32,
}

impl LegPiece {
    #[inline(always)]
    fn between(self, right: f32, left: f32) -> f32 {
        right * (1.0 - self.leftward) + left * self.leftward
    }

    /// This has no branch, so that the compiler can treat several levels at once.
    #[inline(always)]
    fn cost_kg(self, [cost_kg_s, tas_m_s, ahead_m_s, left_m_s]: [f32; FIELDS]) -> f32 {
        let [ahead, left] = self.track;
        let square = tas_m_s * tas_m_s - (left_m_s * ahead - ahead_m_s * left).powi(2);
        let ground_m_s =
            if square > 0.0 { square } else { 0.0 }.sqrt() + ahead_m_s * ahead + left_m_s * left;
        self.length_m * cost_kg_s / if ground_m_s > 1.0 { ground_m_s } else { 1.0 }
    }
}

impl<'a> CostGrid<'a> {
    /// `profiles` lie along the great circle. Returns `None` if no level can be reached.
    pub fn new(profiles: &ClimbDescentTable<'a>) -> Option<Self> {
        let &ClimbDescentTable { table, prices, reference, .. } = profiles;
        let flight = table.problem.flight;
        let whole = GreatCircle::between(flight.origin, flight.destination);
        let axis = GreatCircle { start: whole.point(whole.length_m / 2.0, 0.0), ..whole };
        let column_m = (whole.length_m / COLUMNS).clamp(COLUMN_SPACING_M[0], COLUMN_SPACING_M[1]);
        // Still air is the same to either side, and only the distance from the airports changes.
        let row_m = match flight.weather.is_calm() {
            true => column_m,
            false => (column_m * 0.7).clamp(ROW_SPACING_M[0], ROW_SPACING_M[1]),
        };
        Some(Self {
            table,
            prices,
            reference,
            typical: TypicalEnds::new(profiles)?,
            cheapest_kg_m: 0.8 * prices.cruise_kg_s
                / (prices.cruise_kg_s / prices.cruise_kg_m + flight.weather.max_wind_m_s()),
            weather: flight.weather.at_levels(table.problem.levels),
            ahead: axis.direction_at(axis.start),
            axis,
            spacings_m: [column_m, row_m],
            cells: FxHashMap::default(),
            values: Vec::new(),
        })
    }

    /// Adds the cost of a leg to each level's entry in `costs_kg`.
    pub fn add_leg(&mut self, ends: [Position; 2], length_m: f64, costs_kg: &mut [f32]) {
        let count = costs_kg.len();
        self.for_each_piece(ends, length_m, |cells, piece| {
            let field = |side: usize, field: usize| &cells[side][FIELDS + field * count..][..count];
            let (right, left) = (
                [field(0, 0), field(0, 1), field(0, 2), field(0, 3)],
                [field(1, 0), field(1, 1), field(1, 2), field(1, 3)],
            );
            for level in 0..count {
                let at = |field: usize| piece.between(right[field][level], left[field][level]);
                costs_kg[level] += piece.cost_kg([at(0), at(1), at(2), at(3)]);
            }
        });
    }

    /// The cost of a leg, if each place is flown at the level that is best along the great circle.
    pub fn at_best_levels_kg(&mut self, ends: [Position; 2], length_m: f64) -> f64 {
        let mut cost_kg = 0.0;
        self.for_each_piece(ends, length_m, |[right, left], piece| {
            let at = |field: usize| piece.between(right[field], left[field]);
            cost_kg += piece.cost_kg([at(0), at(1), at(2), at(3)]);
        });
        cost_kg.into()
    }

    /// The least cost, at such a level and on any track, of a metre's progress in a direction.
    pub fn least_kg_m(&mut self, place: Position, direction: Vector3<f64>) -> f64 {
        let (column, row) = self.coordinates(place);
        let (start, [ahead, left]) =
            (self.cell(column, row.round() as i32), self.components(place, direction));
        let at = |field: usize| self.values[start + field];
        (at(0) / (at(1) + at(2) * ahead + at(3) * left).max(1.0)).into()
    }

    /// Divides a leg into pieces, and gives each with the cells to its right and to its left.
    #[inline]
    fn for_each_piece(
        &mut self,
        [from, to]: [Position; 2],
        length_m: f64,
        mut visit: impl FnMut([&[f32]; 2], LegPiece),
    ) {
        let pieces = (length_m / self.spacings_m[0]) as usize + 1;
        let long_arc =
            (length_m > 0.2 * RADIUS_M).then(|| GreatCircle::of_length(from, to, length_m));
        let left = long_arc.map_or_else(|| from.vector().cross(&to.vector()), |arc| arc.left);
        let left = left / left.norm().max(1e-12);
        for piece in 0..pieces {
            let share = (piece as f64 + 0.5) / pieces as f64;
            let place = match long_arc {
                None => Position::from_vector(from.vector().lerp(&to.vector(), share)),
                Some(arc) => arc.point(share * length_m, 0.0),
            };
            let (column, row) = self.coordinates(place);
            let below = row as i32 - i32::from(row < 0.0);
            let [right, left_start] = [self.cell(column, below), self.cell(column, below + 1)];
            let piece = LegPiece {
                length_m: (length_m / pieces as f64) as f32,
                track: self.components(place, left.cross(&place.vector())),
                leftward: (row - f64::from(below)) as f32,
            };
            visit([&self.values[right..], &self.values[left_start..]], piece);
        }
    }

    /// The nearest column, and the row with its fraction.
    fn coordinates(&self, place: Position) -> (i32, f64) {
        let (place, [column_m, row_m]) = (place.vector(), self.spacings_m);
        let along_rad =
            (place.dot(&self.ahead) as f32).atan2(place.dot(&self.axis.start.vector()) as f32);
        // The columns are counted from far behind, so that truncating rounds them all the same way.
        let column = f64::from(along_rad) * RADIUS_M / column_m + 1000.5;
        (column as i32 - 1000, place.dot(&self.axis.left) * RADIUS_M / row_m)
    }

    /// A vector's components along the great circle and to its left.
    fn components(&self, place: Position, vector: Vector3<f64>) -> [f32; 2] {
        let along = self.axis.left.cross(&place.vector());
        let per_length = along.norm().max(1e-9).recip();
        [
            (vector.dot(&along) * per_length) as f32,
            (vector.dot(&self.axis.left) * per_length) as f32,
        ]
    }

    #[inline]
    fn cell(&mut self, column: i32, row: i32) -> usize {
        match self.cells.get(&[column, row]) {
            Some(&start) => start,
            None => self.add_cell(column, row),
        }
    }

    #[inline(never)]
    fn add_cell(&mut self, column: i32, row: i32) -> usize {
        let left_rad =
            (f64::from(row) * self.spacings_m[1] / RADIUS_M).clamp(-0.9999, 0.9999).asin();
        let place = self.axis.point(f64::from(column) * self.spacings_m[0], left_rad * RADIUS_M);
        let (start, levels) = (self.values.len(), self.levels_at(place));
        let per_m = |[cost_kg_s, tas_m_s, ahead_m_s, _]: &&[f32; FIELDS]| {
            cost_kg_s / (tas_m_s + ahead_m_s).max(1.0)
        };
        self.values.extend(
            levels.iter().min_by(|a, b| per_m(a).total_cmp(&per_m(b))).into_iter().flatten(),
        );
        (0..FIELDS).for_each(|field| self.values.extend(levels.iter().map(|level| level[field])));
        self.cells.insert([column, row], start);
        start
    }

    fn levels_at(&self, place: Position) -> Vec<[f32; FIELDS]> {
        let Self { table, prices, reference, typical, .. } = self;
        let flight = table.problem.flight;
        let distances_m = [flight.origin, flight.destination].map(|end| end.distance_m(place));
        let done = distances_m[0] / (distances_m[0] + distances_m[1]).max(1.0);
        let top_kg =
            (reference.takeoff_kg - typical.highest[CLIMB].extra().x).max(reference.landing_kg);
        let mass_kg = top_kg * (reference.landing_kg / top_kg).max(0.1).powf(done);
        let lightest_kg = mass_kg.min(reference.takeoff_kg - typical.highest[CLIMB].whole.x)
            - MASS_UNCERTAINTY[0] * mass_kg
            - MASS_UNCERTAINTY[1] * reference.trip_kg();
        let time_kg_s = prices.time_at_kg_s(mass_kg);

        // Near an airport, every level that is not reached yet has the wind of the one profile.
        let in_profiles = [CLIMB, DESCENT].map(|end| {
            let segment = typical.highest[end].segments_from(distances_m[end]).first()?;
            let wind_m_s = flight.weather_at(place, segment.level, segment.time_s).wind_m_s;
            Some((end, segment, self.components(place, wind_m_s.into())))
        });
        let lower = in_profiles
            .into_iter()
            .flatten()
            .min_by(|a, b| a.1.level.altitude_m.total_cmp(&b.1.level.altitude_m));
        let track = self.axis.left.cross(&place.vector()).normalize();
        let left = place.vector().cross(&track);
        let column = self.weather.at(place, flight.start_unix_s + done * reference.time_s);
        let mut is_above_ceiling = false;
        let at_level = |(level, conditions): (usize, &Conditions<f64>)| {
            if let Some((end, segment, [ahead_m_s, left_m_s])) = lower
                && distances_m[end] < typical.ends[end][level].length_m
            {
                let cost_kg_s = typical.ends[end][level].cruise_kg_m * segment.ground_m_s;
                return [cost_kg_s as f32, segment.tas_m_s as f32, ahead_m_s, left_m_s];
            }
            if is_above_ceiling {
                return [UNREACHABLE_KG_S, 1.0, 0.0, 0.0];
            }
            let wind_m_s = Vector3::from(conditions.wind_m_s);
            let (tailwind_m_s, crosswind_m_s) = (wind_m_s.dot(&track), wind_m_s.dot(&left));
            let air =
                LocalAir { temperature_k: conditions.temperature_k, tailwind_m_s, crosswind_m_s };
            let priced =
                |mass_kg: f64| (table.best(level, mass_kg, &MeanAir::of(air), time_kg_s), mass_kg);
            let (mut rate, mut own_kg) = priced(mass_kg);
            // Near its ceiling, a lighter aircraft has a wider choice of speeds and is much cheaper.
            if (lightest_kg..1.03 * mass_kg).contains(&rate.heaviest_kg) {
                let lighter = priced(lightest_kg.midpoint(mass_kg));
                if prices.per_m(&lighter.0, lighter.1) < prices.per_m(&rate, mass_kg) {
                    (rate, own_kg) = lighter;
                }
            }
            let cost_kg_s = match rate.heaviest_kg < lightest_kg {
                true => UNREACHABLE_KG_S,
                false => prices.per_s(&rate, own_kg) as f32,
            };
            is_above_ceiling = cost_kg_s == UNREACHABLE_KG_S && flight.speeds.mach.is_none();
            [cost_kg_s, rate.tas_m_s as f32, tailwind_m_s as f32, crosswind_m_s as f32]
        };
        column.iter().enumerate().map(at_level).collect()
    }
}
