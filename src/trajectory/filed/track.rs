//! The path over the ground: great circles, joined by a circle at each turn.
//!
//! Where there is room, the circle touches both legs, which is a fly-by turn. Otherwise two turns
//! in the same direction swing wide of the leg between them, and two opposite turns cut across it.
//! If that fails too, the smaller turn is left out and its waypoint is passed abeam.

use std::f64::consts::TAU;

use nalgebra::Vector3;

use crate::earth::{GreatCircle, Position, RADIUS_M};
use crate::trajectory::check::SAME_PLACE_M;

/// A turn begins at most this many radii before its waypoint, however sharp it is.
const MAX_LEAD: f64 = 1.2;
/// A slight turn is spread over this distance, at less bank.
const SHORTEST_TURN_M: f64 = 4000.0;
const WIDEST_RADIUS_M: f64 = 2_000_000.0;
const STRAIGHT_RAD: f64 = 1e-6;
/// A turn that sweeps this much more than its corner's angle has become a loop.
const LOOP_RAD: f64 = 2.6;
/// The attempts per circle to push overlapping turns apart, before turns are left out instead.
const MAX_PUSHES: usize = 20;

pub struct GroundTrack {
    arcs: Vec<TrackArc>,
    pub length_m: f64,
    /// The distance along the track at which each point of the route is passed.
    pub abeam_m: Vec<f64>,
}

/// An arc of constant curvature: a rotation about an axis.
pub struct TrackArc {
    pub start_m: f64,
    pub end_m: f64,
    /// The curvature is positive for a left turn.
    pub curvature_per_m: f64,
    centre: Vector3<f64>,
    outward: Vector3<f64>,
    ahead: Vector3<f64>,
}

#[derive(Clone, Copy)]
struct TurnCircle {
    point: usize,
    centre: Vector3<f64>,
    /// The radius is positive for a left turn.
    radius_rad: f64,
    corner_rad: f64,
}

/// The turn anticipation distance: how far before its waypoint a turn begins, if there is room.
pub fn turn_lead_m(corner_rad: f64, radius_m: f64) -> f64 {
    radius_m * (corner_rad.abs() / 2.0).tan().min(MAX_LEAD)
}

/// The radius of a slight turn, which is spread over some distance if its shorter leg has room.
pub fn spread_radius_m(corner_rad: f64, radius_m: f64, shorter_leg_m: f64) -> f64 {
    let gentle_m = SHORTEST_TURN_M.min(0.5 * shorter_leg_m) / corner_rad.abs();
    radius_m.max(gentle_m.min(WIDEST_RADIUS_M))
}

/// The distance that a turn saves, compared with flying its two legs to the corner.
pub fn corner_cut_m(corner_rad: f64, radius_m: f64, lead_m: f64) -> f64 {
    // This is the distance that the turn advances, minus the length of its arc.
    2.0 * radius_m.hypot(lead_m) * (corner_rad / 2.0).sin() - radius_m * corner_rad
}

impl TrackArc {
    fn new(axis: Vector3<f64>, start: Vector3<f64>, end: Vector3<f64>, start_m: f64) -> Self {
        let centre = axis * axis.dot(&start);
        let (outward, ahead) = (start - centre, axis.cross(&start));
        let sweep_rad = (end - centre).dot(&ahead).atan2((end - centre).dot(&outward));
        let sweep_rad = if sweep_rad < -1e-9 { sweep_rad + TAU } else { sweep_rad.max(0.0) };
        let radius_m = outward.norm() * RADIUS_M;
        let curvature = axis.dot(&start) / radius_m;
        let curvature_per_m = if curvature.abs() < 1e-12 { 0.0 } else { curvature };
        let end_m = start_m + sweep_rad * radius_m;
        Self { start_m, end_m, curvature_per_m, centre, outward, ahead }
    }

    /// The position and the direction of travel, which extend beyond the ends of the arc.
    pub fn at(&self, distance_m: f64) -> (Position, Vector3<f64>) {
        let radius = self.outward.norm();
        let (sin, cos) = ((distance_m - self.start_m) / (radius * RADIUS_M)).sin_cos();
        let position = Position::from_vector(self.centre + self.outward * cos + self.ahead * sin);
        (position, (self.ahead * cos - self.outward * sin) / radius)
    }

    fn sweep_rad(&self) -> f64 {
        (self.end_m - self.start_m) / (self.outward.norm() * RADIUS_M)
    }

    fn nearest_m(&self, place: Position) -> f64 {
        let middle_m = self.start_m.midpoint(self.end_m);
        let (middle, ahead) = self.at(middle_m);
        let (outward, offset) = (middle.vector() - self.centre, place.vector() - self.centre);
        let angle_rad = offset.dot(&ahead).atan2(offset.dot(&outward.normalize()));
        (middle_m + angle_rad * outward.norm() * RADIUS_M).clamp(self.start_m, self.end_m)
    }
}

impl TurnCircle {
    /// A circle of no radius at a point of the route, as at its two ends.
    fn at_point(point: usize, place: Position) -> Self {
        Self { point, centre: place.vector(), radius_rad: 0.0, corner_rad: f64::INFINITY }
    }

    /// The circle whose centre is `away_m` from this one's, in the direction `towards`.
    fn beside(self, towards: Vector3<f64>, away_m: f64, radius_m: f64) -> Self {
        let (sin, cos) = (away_m / RADIUS_M).sin_cos();
        Self { centre: self.centre * cos + towards * sin, radius_rad: radius_m / RADIUS_M, ..self }
    }

    /// The left normal of the great circle that leaves this circle for the next.
    fn tangent(&self, next: &Self) -> Option<Vector3<f64>> {
        let [from, to] = [self, next].map(|circle| Position::from_vector(circle.centre));
        let between = GreatCircle::between(from, to);
        let (sin, cos) = (between.length_m / RADIUS_M).sin_cos();
        let own = self.radius_rad.sin();
        let rise = next.radius_rad.sin() - own * cos;
        let ahead = if rise == 0.0 { 0.0 } else { rise / sin };
        let left = 1.0 - own * own - ahead * ahead;
        let forward = between.left.cross(&self.centre);
        (left >= 0.0).then(|| self.centre * own + forward * ahead + between.left * left.sqrt())
    }

    fn touch(&self, normal: Vector3<f64>) -> Vector3<f64> {
        (self.centre - normal * self.radius_rad.sin()).normalize()
    }
}

impl GroundTrack {
    /// `radius_m` gives a turn's radius from its point's index and its distance from the nearer
    /// end. The track leaves the origin in `first_direction`, if that is given. Returns `None` if
    /// the track would miss a point by far.
    pub fn new(
        points: &[Position],
        radius_m: impl Fn(usize, f64) -> f64,
        first_direction: Option<Vector3<f64>>,
    ) -> Option<Self> {
        let circles = circles(points, &radius_m);
        let Some(direction) = first_direction else {
            return Self::through(points, circles, &radius_m);
        };
        let (left, first_m) = (points[0].vector().cross(&direction), radius_m(0, 0.0));
        let side = left.dot(&circles[1].centre).signum();
        [side, -side].into_iter().find_map(|side| {
            let first =
                TurnCircle::at_point(0, points[0]).beside(left * side, first_m, first_m * side);
            Self::through(points, [&[first], &circles[1..]].concat(), &radius_m)
        })
    }

    /// The legs alone, with a sharp corner at each point. No aircraft can fly this, but it gives
    /// the cost of a route apart from its turns.
    pub fn without_turns(points: &[Position]) -> Self {
        let mut track = Self { arcs: Vec::new(), length_m: 0.0, abeam_m: vec![0.0] };
        for &[from, to] in points.array_windows() {
            let left = GreatCircle::between(from, to).left;
            let arc = TrackArc::new(left, from.vector(), to.vector(), track.length_m);
            track.length_m = arc.end_m;
            track.abeam_m.push(arc.end_m);
            track.arcs.push(arc);
        }
        track
    }

    fn through(
        points: &[Position],
        mut circles: Vec<TurnCircle>,
        radius_m: &impl Fn(usize, f64) -> f64,
    ) -> Option<Self> {
        let mut pushes = 0..MAX_PUSHES * circles.len();
        let (arcs, turns) = loop {
            let left_out = match join(&circles, points[0]) {
                Ok(joined) => break joined,
                Err(TurnConflict::Loop(index)) => index,
                Err(TurnConflict::Overlap(index)) => {
                    if pushes.next().is_some() && push_apart(&mut circles, index) {
                        continue;
                    }
                    index + usize::from(circles[index + 1].corner_rad < circles[index].corner_rad)
                }
            };
            if left_out == 0 || left_out + 1 == circles.len() {
                return None;
            }
            circles.remove(left_out);
        };
        let length_m = arcs.last()?.end_m;
        let mut track = Self { arcs, length_m, abeam_m: vec![0.0] };
        for (point, &place) in points.iter().enumerate().take(points.len() - 1).skip(1) {
            let next = circles.partition_point(|circle| circle.point < point);
            let candidates = match circles[next].point == point {
                true => turns[next]..=turns[next],
                false => turns[next - 1]..=turns[next].min(track.arcs.len() - 1),
            };
            let passes = track.arcs[candidates].iter().map(|arc| {
                let along_m = arc.nearest_m(place);
                (arc.at(along_m).0.distance_m(place), along_m)
            });
            let (miss_m, along_m) = passes.min_by(|a, b| a.0.total_cmp(&b.0))?;
            if miss_m > 2.0 * radius_m(point, f64::INFINITY) {
                return None;
            }
            track.abeam_m.push(along_m.max(track.abeam_m[point - 1]));
        }
        track.abeam_m.push(length_m);
        Some(track)
    }

    pub fn arc_at(&self, distance_m: f64) -> &TrackArc {
        let index = self.arcs.partition_point(|arc| arc.end_m <= distance_m);
        &self.arcs[index.min(self.arcs.len() - 1)]
    }

    /// The distance of the next waypoint, or start or end of a turn. It is infinite if none is
    /// left.
    pub fn next_event_m(&self, after_m: f64) -> f64 {
        let abeam_m = self.abeam_m.get(self.abeam_m.partition_point(|&abeam_m| abeam_m <= after_m));
        let event_m = self.arc_at(after_m).end_m.min(abeam_m.copied().unwrap_or(f64::INFINITY));
        if event_m < self.length_m { event_m } else { f64::INFINITY }
    }
}

/// Returns the route's two ends, and between them a circle for each corner.
fn circles(points: &[Position], radius_m: &impl Fn(usize, f64) -> f64) -> Vec<TurnCircle> {
    let mut apart: Vec<usize> = (0..points.len()).collect();
    apart.dedup_by(|next, kept| points[*next].distance_m(points[*kept]) < SAME_PLACE_M);
    let leg = |&[from, to]: &[usize; 2]| GreatCircle::between(points[from], points[to]);
    let legs: Vec<_> = apart.array_windows().map(leg).collect();
    let (whole_m, mut along_m) = (legs.iter().map(|leg| leg.length_m).sum::<f64>(), 0.0);
    // This holds each corner's angle, radius and lead, which are zero at the two ends.
    let mut corners = vec![(0.0, 0.0, 0.0)];
    for ([before, after], &point) in legs.array_windows().zip(&apart[1..]) {
        along_m += before.length_m;
        let place = points[point];
        let corner_rad = place.turn_rad(before.direction_at(place), after.direction_at(place));
        let radius_m = radius_m(point, along_m.min(whole_m - along_m));
        let radius_m = spread_radius_m(corner_rad, radius_m, before.length_m.min(after.length_m));
        corners.push((corner_rad, radius_m, turn_lead_m(corner_rad, radius_m)));
    }
    corners.push((0.0, 0.0, 0.0));

    let mut circles = vec![TurnCircle::at_point(0, points[0])];
    for index in (1..legs.len()).filter(|&index| corners[index].0.abs() > STRAIGHT_RAD) {
        let ((corner_rad, radius_m, lead_m), place) = (corners[index], points[apart[index]]);
        let room = |leg: usize, other: usize| match corners[other].0 * corner_rad < 0.0 {
            true => 1.0,
            false => 0.999 * legs[leg].length_m / (lead_m + corners[other].2),
        };
        let lead_m = lead_m * room(index - 1, index - 1).min(room(index, index + 1)).min(1.0);
        let inward =
            (legs[index].direction_at(place) - legs[index - 1].direction_at(place)).normalize();
        // This is Pythagoras on the sphere, in a form that stays precise for a short lead.
        let [radius, lead] = [radius_m, lead_m].map(|length_m| length_m / RADIUS_M);
        let away_m = radius.sin().hypot(radius.cos() * lead.sin()).asin() * RADIUS_M;
        let corner = TurnCircle {
            corner_rad: corner_rad.abs(),
            ..TurnCircle::at_point(apart[index], place)
        };
        circles.push(corner.beside(inward, away_m, radius_m.copysign(corner_rad)));
    }
    circles.push(TurnCircle::at_point(points.len() - 1, points[points.len() - 1]));
    circles
}

/// Why the circle at an index cannot be joined: it overlaps the next, or is flown the long way
/// round.
enum TurnConflict {
    Overlap(usize),
    Loop(usize),
}

/// Moves two opposite turns until they no longer overlap. Returns `false` for any other pair.
fn push_apart(circles: &mut [TurnCircle], index: usize) -> bool {
    const CLEARANCE_RAD: f64 = 50.0 / RADIUS_M;
    let [first, second] = [circles[index], circles[index + 1]];
    let between = second.centre - first.centre;
    if first.radius_rad * second.radius_rad >= 0.0
        || first.corner_rad.is_infinite()
        || between.norm() < CLEARANCE_RAD
    {
        return false;
    }
    let overlap_rad = ((first.radius_rad - second.radius_rad).abs() - between.norm()).max(0.0);
    let push = between.normalize() * (overlap_rad + CLEARANCE_RAD) / 2.0;
    circles[index].centre = (first.centre - push).normalize();
    circles[index + 1].centre = (second.centre + push).normalize();
    true
}

/// Joins the circles by tangents. Returns the arcs, and the index of the first arc of each circle.
fn join(
    circles: &[TurnCircle],
    origin: Position,
) -> Result<(Vec<TrackArc>, Vec<usize>), TurnConflict> {
    let (mut arcs, mut turns, mut place) = (Vec::<TrackArc>::new(), Vec::new(), origin.vector());
    for (index, [circle, next]) in circles.array_windows().enumerate() {
        let normal = circle.tangent(next).ok_or(TurnConflict::Overlap(index))?;
        let along_m = |arcs: &[TrackArc]| arcs.last().map_or(0.0, |arc| arc.end_m);
        let leave = circle.touch(normal);
        turns.push(arcs.len());
        if circle.radius_rad != 0.0 {
            let axis = circle.centre * circle.radius_rad.signum();
            let turn = TrackArc::new(axis, place, leave, along_m(&arcs));
            if turn.sweep_rad() > circle.corner_rad + LOOP_RAD {
                return Err(TurnConflict::Loop(index));
            }
            arcs.push(turn);
        }
        place = next.touch(normal);
        arcs.push(TrackArc::new(normal, leave, place, along_m(&arcs)));
    }
    turns.push(arcs.len());
    Ok((arcs, turns))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use super::*;

    #[test]
    fn a_right_angle_is_cut_by_what_plane_geometry_gives() {
        let points = [(0.0, -1.0), (0.0, 0.0), (-1.0, 0.0)]
            .map(|(lat, lon)| Position::from_degrees(lat, lon));
        let track = GroundTrack::new(&points, |_, _| 10_000.0, None).unwrap();
        let (legs_m, cut_m) = (2.0 * points[0].distance_m(points[1]), 10_000.0 * (2.0 - FRAC_PI_2));
        assert!((legs_m - track.length_m - cut_m).abs() < 0.1, "{}", legs_m - track.length_m);
        assert!(
            (corner_cut_m(FRAC_PI_2, 10_000.0, turn_lead_m(FRAC_PI_2, 10_000.0)) - cut_m).abs()
                < 1e-6
        );
        let turn = track.arc_at(track.abeam_m[1]);
        assert!((turn.curvature_per_m + 1e-4).abs() < 1e-9);
        let miss_m = turn.at(track.abeam_m[1]).0.distance_m(points[1]);
        assert!((miss_m - 10_000.0 * (2f64.sqrt() - 1.0)).abs() < 0.1);
    }

    #[test]
    fn a_track_through_crowded_points_has_no_gap_or_kink_and_ends_at_the_destination() {
        let mut drawn = 0;
        for seed in 0..500 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut points = vec![Position::from_degrees(180.0 * random.f64() - 90.0, 179.9)];
            for _ in 0..random.usize(1..12) {
                let (last, step) = (points[points.len() - 1], 3e-2 * random.f64().powi(3));
                points.push(Position::from_vector(
                    last.vector() + last.direction(300.0 * random.f64()) * step,
                ));
            }
            let heading = (seed % 3 == 0).then(|| points[0].direction(360.0 * random.f64()));
            let Some(track) = GroundTrack::new(&points, |_, _| 20_000.0, heading) else { continue };
            drawn += 1;
            for [before, after] in track.arcs.array_windows() {
                let [(left, leaving), (joined, arriving)] =
                    [before, after].map(|arc| arc.at(before.end_m));
                assert!(
                    left.distance_m(joined) < 0.1 && (leaving - arriving).norm() < 1e-5,
                    "{seed}"
                );
            }
            let (start, end) =
                (track.arcs[0].at(0.0), track.arc_at(track.length_m).at(track.length_m));
            assert!(start.0.distance_m(points[0]) < 0.1, "{seed}");
            assert!(heading.is_none_or(|heading| (heading - start.1).norm() < 1e-6), "{seed}");
            assert!(end.0.distance_m(points[points.len() - 1]) < 0.1, "{seed}");
            assert!(track.abeam_m.is_sorted() && track.abeam_m.len() == points.len());
        }
        assert!(drawn > 450, "{drawn}");
    }
}
