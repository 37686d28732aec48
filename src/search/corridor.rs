//! The clustering of the paper's section VI: candidates in slices of a corridor about free flight.
//!
//! The paper draws them at random. Here each slice keeps those through which the cheapest routes
//! pass, by a rough cost that counts distance, wind and charges.

use super::Candidate;
use super::stages::{StageCosts, cheapest};
use crate::earth::units::NAUTICAL_MILE_M;
use crate::earth::{GreatCircle, Position, RADIUS_M};
use crate::trajectory::Cruise;

/// How many of a slice's waypoints, the nearest to the path, compete for each place.
const ENTRANTS_PER_PLACE: usize = 4;
const MIN_ENTRANTS: usize = 20;
/// By way of any one candidate, over free flight's length. Only a short flight's corridor is so wide.
const MAX_DETOUR: f64 = 1.1;

/// A stretch with no waypoints has a cluster of whole degrees about this often, if the corridor is this wide.
const WHOLE_DEGREE_SPACING_M: f64 = 280.0 * NAUTICAL_MILE_M;
const WHOLE_DEGREE_HALF_WIDTH_M: f64 = 20.0 * NAUTICAL_MILE_M;

pub struct Corridor<'a> {
    pub cruise: &'a Cruise<'a>,
    /// Of free flight, with the time at each place, at most a minute or two apart.
    pub path: &'a [(Position, f64)],
    pub shape: Shape,
    /// What a leg costs besides its flying, if anything.
    pub extra_kg: Option<&'a dyn Fn(&GreatCircle) -> f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub cluster_count: usize,
    pub per_cluster: usize,
    pub half_width_m: f64,
}

#[derive(Clone, Copy)]
struct Entrant {
    /// In the list given.
    index: usize,
    candidate: Candidate,
    off_path_m: f64,
    time_s: f64,
}

impl Corridor<'_> {
    /// A quick test that every place in the corridor passes.
    pub fn is_near(&self) -> impl Fn(Position) -> bool + use<> {
        let axis = GreatCircle::between(self.cruise.origin, self.cruise.destination);
        let aside = move |position: Position| position.vector().dot(&axis.left).abs();
        let widest = self.path.iter().map(|&(place, _)| aside(place)).fold(0.0, f64::max)
            + self.shape.half_width_m / RADIUS_M;
        let middle = axis.point(axis.length_m / 2.0, 0.0);
        let reach_m =
            self.path.iter().map(|&(place, _)| middle.distance_m(place)).fold(0.0, f64::max)
                + self.shape.half_width_m;
        let least_cosine = (reach_m / RADIUS_M).min(std::f64::consts::PI).cos();
        move |place| aside(place) <= widest && place.vector().dot(&middle.vector()) >= least_cosine
    }

    /// Whether the corridor is already wider than any detour that a waypoint may make.
    pub fn has_room_for_none(&self) -> bool {
        let length_m = self.cruise.origin.distance_m(self.cruise.destination);
        self.shape.half_width_m > length_m / 2.0 * (MAX_DETOUR * MAX_DETOUR - 1.0).sqrt()
    }

    /// The latitudes and longitudes next to the path.
    pub fn whole_degrees(&self) -> Vec<[i32; 2]> {
        let path =
            self.path.iter().filter(|_| self.shape.half_width_m >= WHOLE_DEGREE_HALF_WIDTH_M);
        let corners = path.flat_map(|(place, _)| {
            let [lat, lon] =
                [place.lat_deg(), place.lon_deg()].map(|degrees| degrees.floor() as i32);
            [[0, 0], [0, 1], [1, 0], [1, 1]].map(|[north, east]| {
                [(lat + north).clamp(-89, 89), (lon + east + 180).rem_euclid(360) - 180]
            })
        });
        corners.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    /// The indices in `waypoints` of each cluster's candidates, best first. An empty slice has no cluster.
    /// Those from `fix_count` on are used only in a long stretch that has none of the others.
    pub fn clusters(&self, waypoints: &[Candidate], fix_count: usize) -> Vec<Vec<usize>> {
        let Self { cruise, path, shape, extra_kg } = *self;
        let (mut slices, slice_m) = self.slices(waypoints);
        let has_fix = |slice: &Vec<Entrant>| slice.iter().any(|entrant| entrant.index < fix_count);
        for run in slices.chunk_by_mut(|a, b| has_fix(a) == has_fix(b)) {
            let (is_gap, steps) = (!has_fix(&run[0]), run.len() + 1);
            let legs = ((steps as f64 * slice_m / WHOLE_DEGREE_SPACING_M).round() as usize).max(1);
            for (step, slice) in (1..).zip(run) {
                let ends_leg = step * legs / steps > (step - 1) * legs / steps;
                slice.retain(|entrant| if is_gap { ends_leg } else { entrant.index < fix_count });
            }
        }
        slices.retain(|slice| !slice.is_empty());
        for slice in &mut slices {
            slice.sort_by(|a, b| a.off_path_m.total_cmp(&b.off_path_m));
            let cheapest_kg = cheapest(slice.iter().map(|entrant| entrant.candidate.charge_kg)).1;
            let far = slice.split_off(
                slice.len().min(MIN_ENTRANTS.max(ENTRANTS_PER_PLACE * shape.per_cluster)),
            );
            // A waypoint far from the path may still win: by going round a zone, or by its own charge.
            if extra_kg.is_some() {
                slice.extend(far.iter().step_by(far.len().div_ceil(slice.len()).max(1)));
            } else if slice.iter().all(|entrant| entrant.candidate.charge_kg > cheapest_kg) {
                slice.extend(
                    far.iter()
                        .filter(|entrant| entrant.candidate.charge_kg == cheapest_kg)
                        .take(shape.per_cluster),
                );
            }
        }
        let end = |(position, time_s): (Position, f64)| {
            vec![Entrant {
                index: 0,
                candidate: Candidate { position, charge_kg: 0.0 },
                off_path_m: 0.0,
                time_s,
            }]
        };
        let stages = [&[end(path[0])], &slices[..], &[end(path[path.len() - 1])]].concat();
        let (cost_kg_m, tas_m_s) = cruise.still_air_economy();
        let costs = StageCosts::new(&stages, |from, to| {
            let arc = GreatCircle::between(from.candidate.position, to.candidate.position);
            let middle = arc.point(arc.length_m / 2.0, 0.0);
            let air =
                cruise.local_air(middle, arc.direction_at(middle), (from.time_s + to.time_s) / 2.0);
            arc.length_m * cost_kg_m * tas_m_s / air.ground_speed_m_s(tas_m_s)
                + to.candidate.charge_kg
                + extra_kg.map_or(0.0, |extra_kg| extra_kg(&arc))
        });
        let best_of = |(slice, entrants): (usize, &Vec<Entrant>)| {
            let mut ranks: Vec<_> = (0..entrants.len()).collect();
            ranks.sort_by(|&a, &b| {
                costs.through(slice + 1, a).total_cmp(&costs.through(slice + 1, b))
            });
            ranks.iter().take(shape.per_cluster).map(|&rank| entrants[rank].index).collect()
        };
        slices.iter().enumerate().map(best_of).collect()
    }

    /// Slices of equal length, centred at even steps along the path and clear of its two ends; and that length.
    fn slices(&self, waypoints: &[Candidate]) -> (Vec<Vec<Entrant>>, f64) {
        let Self { cruise, path, shape, .. } = *self;
        let arcs: Vec<_> =
            path.array_windows().map(|[from, to]| GreatCircle::between(from.0, to.0)).collect();
        let mut starts_m = vec![0.0];
        arcs.iter().for_each(|arc| starts_m.push(starts_m[starts_m.len() - 1] + arc.length_m));
        let slice_m = starts_m[arcs.len()] / (shape.cluster_count + 1) as f64;

        let mut slices = vec![Vec::new(); shape.cluster_count];
        for (index, &candidate) in waypoints.iter().enumerate() {
            let place = candidate.position;
            let (nearest, _) =
                cheapest(arcs.iter().map(|arc| -arc.start.vector().dot(&place.vector())));
            let (along_m, left_m) = arcs[nearest].along_and_left_m(place);
            let slice = ((starts_m[nearest] + along_m) / slice_m - 0.5).floor();
            if left_m.abs() <= shape.half_width_m
                && (0.0..shape.cluster_count as f64).contains(&slice)
                && cruise.origin.distance_m(place) + place.distance_m(cruise.destination)
                    <= MAX_DETOUR * starts_m[arcs.len()]
                && cruise.weather.covers(place)
            {
                slices[slice as usize].push(Entrant {
                    index,
                    candidate,
                    off_path_m: left_m.abs(),
                    time_s: path[nearest].1,
                });
            }
        }
        (slices, slice_m)
    }
}
