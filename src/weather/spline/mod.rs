//! Wind and temperature interpolated through a forecast's values, smoothly in position, level and
//! time.
//!
//! Above the highest level, the wind and the ISA deviation stay constant. Below the lowest level
//! they fade to zero at sea level, unless that level is at the ground. East and north are undefined
//! at a pole, so in a small cap around it the field blends into a single wind vector.

#[cfg(test)]
mod tests;
mod time_slice;

use time_slice::TimeSlice;

use super::axis::{SplineAxis, Stencil};
use super::conditions::{Conditions, tangent};
use super::domain::Domain;
use super::grid::{Grid, widest_step};
use super::slab::{PackedLayer, RESOLUTION, smooth_isa_k};
use crate::earth::atmosphere::Level;
use crate::earth::scalar::{Scalar, dot, smooth_step};
use crate::earth::{Position, RADIUS_M};

/// The inner and outer radius, in row spacings, of the ring in which the grid's wind blends into
/// the pole's.
const POLAR_CAP: [f64; 2] = [0.02, 0.4];
/// The greatest factor by which the spline can overshoot the values at its knots.
const OVERSHOOT: f64 = 1.25;

pub struct SplineWeather {
    pub grid: Grid,
    pub domain: Domain,
    pub smooth_over_m: f64,
    pub max_speed_m_s: f64,
    rows: SplineAxis,
    columns: SplineAxis,
    times: SplineAxis,
    slices: Vec<TimeSlice>,
    /// The row spacing, which scales [`POLAR_CAP`], at each pole that the grid reaches.
    cap_scales_rad: [Option<f64>; 2],
}

/// A position and a time located on the grid, at which any level can be looked up.
#[derive(Clone, Copy)]
pub struct GridLocation {
    /// The unit vectors to the east and north.
    axes: [[f64; 3]; 2],
    times: Stencil<1>,
    rows: Stencil<1>,
    columns: Stencil<1>,
}

/// For each valid time and each of some levels, the slabs that make up that level with their weights.
#[derive(Default)]
pub struct LevelBlends(Vec<Vec<[(usize, f64); 4]>>);

impl SplineWeather {
    /// There must be at least one slab. Each must fit the grid, and have its own level and time.
    pub fn new(grid: Grid, domain: Domain, mut slabs: Vec<PackedLayer>) -> Result<Self, String> {
        slabs.sort_by(|a, b| {
            a.valid_unix_s.cmp(&b.valid_unix_s).then(a.pressure_pa.total_cmp(&b.pressure_pa))
        });
        let (mut slices, mut times_s) = (Vec::new(), Vec::new());
        while let Some(valid_unix_s) = slabs.first().map(|slab| slab.valid_unix_s) {
            let count = slabs.partition_point(|slab| slab.valid_unix_s == valid_unix_s);
            slices.push(TimeSlice::new(&grid, slabs.drain(..count).collect())?);
            times_s.push(valid_unix_s.unwrap_or(0) as f64);
        }
        let all_slabs = || slices.iter().flat_map(|slice| &slice.slabs);
        let squares = all_slabs()
            .flat_map(|slab| &slab.values)
            .map(|&[east, north, _]| i32::from(east).pow(2) + i32::from(north).pow(2));
        let row_step_rad = widest_step(&grid.rows_deg).to_radians();
        Ok(Self {
            max_speed_m_s: OVERSHOOT * RESOLUTION * f64::from(squares.max().unwrap_or(0)).sqrt(),
            smooth_over_m: smooth_rows(&grid, all_slabs()) * row_step_rad * RADIUS_M,
            rows: SplineAxis::new(&grid.rows_deg, None),
            columns: SplineAxis::new(&grid.columns_deg, grid.is_periodic().then_some(360.0)),
            times: SplineAxis::new(&times_s, None),
            cap_scales_rad: grid.reaches_poles().map(|reaches| reaches.then_some(row_step_rad)),
            slices,
            grid,
            domain,
        })
    }

    pub fn slabs(&self) -> impl Iterator<Item = &PackedLayer> {
        self.slices.iter().flat_map(|slice| &slice.slabs)
    }

    pub fn valid_times_unix_s(&self) -> impl DoubleEndedIterator<Item = i64> {
        self.slices.iter().flat_map(|slice| slice.slabs[0].valid_unix_s)
    }

    /// The highest and the lowest level that every time has.
    pub fn pressure_range_pa(&self) -> (f64, f64) {
        let ranges = self.slices.iter().map(|slice| {
            (slice.slabs[0].pressure_pa, slice.slabs[slice.slabs.len() - 1].pressure_pa)
        });
        ranges.fold((0.0, f64::MAX), |all, one| (all.0.max(one.0), all.1.min(one.1)))
    }

    pub fn at<S: Scalar>(&self, position: &[S; 3], level: Level, unix_time_s: S) -> Conditions<S> {
        if !S::HAS_DERIVATIVES
            && let Some(location) = self.locate(&position.map(|own| own.re()), unix_time_s.re())
        {
            let Conditions { wind_m_s, temperature_k } = self.at_location(&location, level);
            let wind_m_s = wind_m_s.map(S::from);
            return Conditions { wind_m_s, temperature_k: temperature_k.into() };
        }
        let times = self.times.stencil(unix_time_s.re());
        let [x, y, _] = *position;
        let at_pole = || self.at_pole(position, level, &times, unix_time_s);
        let on_grid = || self.on_grid(position, level, &times, unix_time_s);
        let steps = match self.near_pole(&position.map(|own| own.re())) {
            Some((_, distance)) if distance <= POLAR_CAP[0] => at_pole(),
            Some((scale_rad, _)) => {
                let distance = (x * x + y * y).sqrt() / scale_rad;
                let share = smooth_step((distance - POLAR_CAP[0]) / (POLAR_CAP[1] - POLAR_CAP[0]));
                let (cap, grid) = (at_pole(), on_grid());
                [0, 1, 2, 3].map(|i| cap[i] + (grid[i] - cap[i]) * share)
            }
            None => on_grid(),
        };
        self.conditions(steps, level)
    }

    /// Inside a polar cap, returns the row spacing and the distance from the pole in row spacings.
    fn near_pole(&self, &[x, y, z]: &[f64; 3]) -> Option<(f64, f64)> {
        let scale_rad = self.cap_scales_rad[usize::from(z > 0.0)].filter(|_| z.abs() > 0.5)?;
        let distance = (x * x + y * y).sqrt() / scale_rad;
        (distance < POLAR_CAP[1]).then_some((scale_rad, distance))
    }

    /// Returns `None` inside a polar cap, where the grid alone does not determine the field.
    pub fn locate(&self, position: &[f64; 3], unix_time_s: f64) -> Option<GridLocation> {
        self.near_pole(position).is_none().then(|| {
            let [row, column] = self.coordinates_deg(position);
            GridLocation {
                axes: [tangent(position, 1.0, 0.0), tangent(position, 0.0, 1.0)],
                times: self.times.stencil(unix_time_s),
                rows: self.rows.stencil(row),
                columns: self.columns.stencil(column),
            }
        })
    }

    fn at_location(&self, location: &GridLocation, level: Level) -> Conditions<f64> {
        let GridLocation { axes, times, rows, columns } = location;
        let mut sums = [0.0; 12];
        for (&time, time_weight) in times.knots.iter().zip(times.weights[0]) {
            if time_weight == 0.0 {
                continue;
            }
            let slice = &self.slices[time];
            for (slab, level_weight) in slice.blend(level) {
                for (&row, row_weight) in rows.knots.iter().zip(rows.weights[0]) {
                    let weight = time_weight * level_weight * row_weight;
                    self.add_row(&slice.slabs[slab], row, &columns.knots, weight, &mut sums);
                }
            }
        }
        let [east, north, isa_dev] = along_row(&sums, &columns.weights[0]);
        let wind = |axis: usize| east * axes[0][axis] + north * axes[1][axis];
        self.conditions([wind(0), wind(1), wind(2), isa_dev], level)
    }

    /// The weights of each valid time's slabs in the weather at these levels.
    pub fn level_blends(&self, levels: &[Level]) -> LevelBlends {
        let blend = |slice: &TimeSlice, level: Level| {
            let mut blend = slice.blend(level);
            std::array::from_fn(|_| blend.next().unwrap_or((0, 0.0)))
        };
        let of_slice = |slice| levels.iter().map(|&level| blend(slice, level)).collect();
        LevelBlends(self.slices.iter().map(of_slice).collect())
    }

    /// Like [`Self::at_location`] at each level, but it reads each slab only once.
    pub fn at_levels(
        &self,
        GridLocation { axes, times, rows, columns }: &GridLocation,
        levels: &[Level],
        LevelBlends(blends): &LevelBlends,
    ) -> Vec<Conditions<f64>> {
        let mut fields = vec![[0.0; 3]; levels.len()];
        let weighted = times.knots.iter().zip(times.weights[0]);
        for (&time, time_weight) in weighted.filter(|(_, weight)| *weight != 0.0) {
            let slabs = &self.slices[time].slabs;
            let in_slab = |slab: usize| {
                let mut sums = [0.0; 12];
                for (&row, weight) in rows.knots.iter().zip(rows.weights[0]) {
                    self.add_row(&slabs[slab], row, &columns.knots, weight, &mut sums);
                }
                along_row(&sums, &columns.weights[0]).map(|value| value * time_weight)
            };
            let mut read = vec![None; slabs.len()];
            for (sums, blend) in fields.iter_mut().zip(&blends[time]) {
                for &(slab, weight) in blend {
                    let values = read[slab].get_or_insert_with(|| in_slab(slab));
                    (0..3).for_each(|field| sums[field] += weight * values[field]);
                }
            }
        }
        let conditions = |([east, north, isa_dev], &level): ([f64; 3], &Level)| {
            let wind = |axis: usize| east * axes[0][axis] + north * axes[1][axis];
            self.conditions([wind(0), wind(1), wind(2), isa_dev], level)
        };
        fields.into_iter().zip(levels).map(conditions).collect()
    }

    /// Converts the wind vector and the ISA deviation from integer steps to SI.
    fn conditions<S: Scalar>(&self, [x, y, z, isa_dev]: [S; 4], level: Level) -> Conditions<S> {
        let has_temperature = self.slices[0].slabs[0].has_temperature;
        let isa_k = if has_temperature { smooth_isa_k(level) } else { level.isa_temperature_k };
        Conditions {
            wind_m_s: [x * RESOLUTION, y * RESOLUTION, z * RESOLUTION],
            temperature_k: isa_dev * RESOLUTION + isa_k,
        }
    }

    /// The wind from the grid alone, with no polar blend. Some forecasts give a different wind at a
    /// pole on each meridian, which is not physical, so [`Self::at`] uses their mean instead.
    pub fn grid_wind_m_s(&self, position: Position, level: Level, unix_time_s: f64) -> [f64; 3] {
        let times = self.times.stencil(unix_time_s);
        let [wind @ .., _] = self.on_grid(&position.vector().into(), level, &times, unix_time_s);
        wind.map(|steps| steps * RESOLUTION)
    }

    /// Interpolates the wind vector and the ISA deviation on the grid, in integer steps.
    fn on_grid<S: Scalar>(
        &self,
        position: &[S; 3],
        level: Level,
        times: &Stencil<3>,
        unix_time_s: S,
    ) -> [S; 4] {
        let [row, column] = self.coordinates_deg(position);
        let rows = self.rows.stencil::<3>(row.re());
        let columns = self.columns.stencil::<3>(column.re());
        // Indexed by the derivative's order in time, row and column, up to a total order of 2.
        let mut derivatives = [[[[0.0; 3]; 3]; 3]; 3];
        for time in (0..4).filter(|&time| times.weights.iter().any(|weights| weights[time] != 0.0))
        {
            let (slice, mut patch) = (&self.slices[times.knots[time]], [[0.0; 12]; 4]);
            for (slab, weight) in slice.blend(level) {
                for (sums, row) in patch.iter_mut().zip(rows.knots) {
                    self.add_row(&slice.slabs[slab], row, &columns.knots, weight, sums);
                }
            }
            for (row, sums) in patch.iter().enumerate() {
                for (by_column, weights) in columns.weights.iter().enumerate() {
                    let values = along_row(sums, weights);
                    for [by_time, by_row] in [[0, 0], [0, 1], [1, 0], [0, 2], [1, 1], [2, 0]] {
                        if by_time + by_row + by_column <= 2 {
                            let weight = times.weights[by_time][time] * rows.weights[by_row][row];
                            let sum = &mut derivatives[by_time][by_row][by_column];
                            (0..3).for_each(|field| sum[field] += weight * values[field]);
                        }
                    }
                }
            }
        }
        let [east, north, isa_dev] = [0, 1, 2].map(|field| {
            taylor([unix_time_s, row, column], |[by_time, by_row, by_column]| {
                derivatives[by_time][by_row][by_column][field]
            })
        });
        let [x, y, z] = tangent(position, east, north);
        [x, y, z, isa_dev]
    }

    /// Adds the weighted values of the three fields at four points of a row to `sums`.
    #[inline(always)]
    fn add_row(
        &self,
        slab: &PackedLayer,
        row: usize,
        columns: &[usize; 4],
        weight: f64,
        sums: &mut [f64; 12],
    ) {
        let start = row * self.grid.columns_deg.len();
        let gathered;
        // Except at a seam or an edge the four points are adjacent, and need no gathering.
        let points = if columns[3] == columns[0] + 3 {
            &slab.values[start + columns[0]..][..4]
        } else {
            gathered = columns.map(|column| slab.values[start + column]);
            &gathered
        };
        for (sum, &value) in sums.iter_mut().zip(&points.as_flattened()[..12]) {
            *sum += weight * f64::from(value);
        }
    }

    fn coordinates_deg<S: Scalar>(&self, position: &[S; 3]) -> [S; 2] {
        if let Some(projection) = &self.grid.projection {
            return projection.project(position);
        }
        let [x, y, z] = *position;
        let (per_radian, columns) = (1f64.to_degrees(), &self.grid.columns_deg);
        let lat_deg = S::atan2(z, (x * x + y * y + 1e-30).sqrt()) * per_radian;
        let lon_deg = S::atan2(y, x) * per_radian;
        let middle_deg = (columns[0] + columns[columns.len() - 1]) / 2.0;
        [lat_deg, lon_deg + 360.0 * ((middle_deg - lon_deg.re()) / 360.0).round()]
    }

    /// The nearer pole's wind, made tangent at `position`, and its ISA deviation, in integer steps.
    fn at_pole<S: Scalar>(
        &self,
        position: &[S; 3],
        level: Level,
        times: &Stencil<3>,
        unix_time_s: S,
    ) -> [S; 4] {
        let pole = usize::from(position[2].re() > 0.0);
        let [x, y, isa_dev] = [0, 1, 2].map(|field| {
            let values = times.knots.map(|knot| {
                let slice = &self.slices[knot];
                let weighted =
                    |(slab, weight): (usize, f64)| weight * slice.poles[slab][pole][field];
                slice.blend(level).map(weighted).sum::<f64>()
            });
            taylor([unix_time_s], |[order]| {
                times.weights[order].iter().zip(values).map(|(weight, value)| weight * value).sum()
            })
        });
        let upward = dot(&[x, y, S::from(0.0)], position);
        [x - upward * position[0], y - upward * position[1], -upward * position[2], isa_dev]
    }
}

#[inline]
fn along_row(points: &[f64; 12], [a, b, c, d]: &[f64; 4]) -> [f64; 3] {
    let field =
        |i: usize| a * points[i] + b * points[3 + i] + c * points[6 + i] + d * points[9 + i];
    [field(0), field(1), field(2)]
}

/// The second-order Taylor expansion of a function about the values of `inputs`, which passes their
/// derivatives through it. `derivative` takes the order of differentiation in each input.
fn taylor<S: Scalar, const K: usize>(inputs: [S; K], derivative: impl Fn([usize; K]) -> f64) -> S {
    let of = |variables: &[usize]| {
        derivative(std::array::from_fn(|i| {
            variables.iter().filter(|&&variable| variable == i).count()
        }))
    };
    if !S::HAS_DERIVATIVES {
        return S::from(of(&[]));
    }
    let steps = inputs.map(|input| input - input.re());
    let mean_slope = |i: usize| {
        (0..K).fold(S::from(of(&[i])), |slope, j| slope + steps[j] * (of(&[i, j]) / 2.0))
    };
    (0..K).fold(S::from(of(&[])), |sum, i| sum + steps[i] * mean_slope(i))
}

/// The number of rows over which the wind is nearly linear. It is measured because a smooth wind on
/// a fine grid needs no more samples than on a coarse one.
fn smooth_rows<'a>(grid: &Grid, slabs: impl Iterator<Item = &'a PackedLayer>) -> f64 {
    /// The limit on the second difference, 3 m/s in steps. One sample in a thousand may exceed it.
    const STRAIGHT: i32 = 300;
    const SAMPLES_PER_SLAB: usize = 3000;
    let slabs: Vec<_> = slabs.filter(|slab| slab.pressure_pa >= 10_000.0).collect();
    let is_straight = |rows: &usize| {
        let reach = rows * grid.columns_deg.len();
        let middles = (reach..grid.point_count().saturating_sub(reach))
            .step_by(grid.point_count() / SAMPLES_PER_SLAB / 2 * 2 + 1);
        let triples = middles.clone().map(|at| [at - reach, at, at + reach]);
        let samples = slabs.iter().flat_map(|slab| {
            triples.clone().map(|triple| triple.map(|at| slab.values[at].map(i32::from)))
        });
        let bent = |[a, b, c]: &[[i32; 3]; 3]| {
            (0..2).any(|field| (a[field] - 2 * b[field] + c[field]).abs() > STRAIGHT)
        };
        middles.len() > 0 && 1000 * samples.filter(bent).count() <= middles.len() * slabs.len()
    };
    let widest = [1, 2, 3, 4, 6, 8, 12, 16].into_iter().take_while(is_straight).last();
    widest.map_or(0.5, |rows| rows as f64)
}
