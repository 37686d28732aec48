//! Which legs may be flown at which levels: the semicircular rule, airways' limits and avoided areas.
//!
//! The search does not know where the descent will begin. So what may be flown only in the descent, or
//! only above it, becomes a limit on the length of the whole route.

use rustc_hash::FxHashMap;

use super::Problem;
use super::graph::Graph;
use super::slopes::Slope;
use crate::airspace::{AvoidedArea, Parity, overlap};
use crate::earth::GreatCircle;
use crate::earth::atmosphere::Level;
use crate::earth::units::{FOOT_M, MINUTE_S};
use crate::trajectory::filed::{Outline, Phase, Sortie, Stretch};

/// The share by which a climb or a descent may differ in length from its estimate.
const SLOPE_DOUBT: f64 = 0.1;
const TIME_DOUBT: (f64, f64) = (MINUTE_S, 0.02);
/// Kept from an area, for each degree of caution after the first.
const AREA_MARGINS_M: [f64; 4] = [0.0, 1500.0, 5000.0, 14_000.0];
const AREA_HEIGHT_MARGIN_M: f64 = 100.0 * FOOT_M;
/// A top of climb or of descent may fall this far inside a leg that its level does not suit.
const TOLERATED_CRUISE_M: f64 = 2000.0;

/// What had to be given up before any route could be flown. Each gives up more than the one before.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Relaxation {
    None,
    /// The semicircular rule goes by the direction of the whole flight.
    LegDirections,
    /// And a level that was not chosen for its cost need be held for only a moment.
    Holding,
    /// And the rule is not kept at all.
    LevelRule,
}

/// Why a leg cannot be flown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Blocked {
    /// An index of the mission's areas.
    Area(usize),
    /// An edge.
    AirwayLevels(usize),
    LevelRule,
    TooHeavy,
    TooShort,
    /// A latitude and a longitude.
    OutsideWeather([f32; 2]),
    NoRoute,
}

/// A leg as a route meets it.
pub struct Passing<'a> {
    pub edge: usize,
    pub arc: &'a GreatCircle,
    /// Two chords just inside the turn on to it.
    pub turn: Option<[GreatCircle; 2]>,
    pub altitude_m: f64,
    /// Along the route, and since take-off, at the leg's two ends.
    pub distances_m: [f64; 2],
    pub times_s: [f64; 2],
    pub change: Change<'a>,
    pub descent: &'a Slope,
    /// Of the whole route, were it to go on by the best way.
    pub likely_length_m: f64,
}

/// The least and the greatest length that a whole route may have, each with its cause.
#[derive(Clone, Copy)]
pub struct Lengths {
    least: (f64, Blocked),
    most: (f64, Blocked),
}

impl Lengths {
    pub const ANY: Self =
        Self { least: (0.0, Blocked::NoRoute), most: (f64::INFINITY, Blocked::NoRoute) };

    pub fn most_m(&self) -> f64 {
        self.most.0
    }

    fn shorten(&mut self, most_m: f64, why: Blocked) {
        if most_m < self.most.0 {
            self.most = (most_m, why);
        }
    }

    fn lengthen(&mut self, least_m: f64, why: Blocked) {
        if least_m > self.least.0 {
            self.least = (least_m, why);
        }
    }
}

/// How the level was reached.
#[derive(Clone, Copy)]
pub enum Change<'a> {
    Climb(&'a Slope),
    Step(Step),
}

#[derive(Clone, Copy)]
pub struct Step {
    /// Before and after, and where along the route it begins and ends.
    pub altitudes_m: [f64; 2],
    pub distances_m: [f64; 2],
    /// Whether it ends at its point, and does not begin there.
    pub is_early: bool,
}

impl Step {
    /// It may be this many times as long as its estimate.
    pub const DOUBT: f64 = 1.3;

    pub fn is_down(&self) -> bool {
        self.altitudes_m[1] < self.altitudes_m[0]
    }

    /// At its slowest.
    pub fn altitude_at_m(&self, distance_m: f64) -> f64 {
        let ([from_m, to_m], [start_m, end_m]) = (self.altitudes_m, self.distances_m);
        let share = if self.is_early {
            1.0
        } else {
            (distance_m - start_m) / (Self::DOUBT * (end_m - start_m))
        };
        from_m + (to_m - from_m) * share.clamp(0.0, 1.0)
    }
}

/// An area, and where along a leg it is entered and left.
type Crossing = (usize, [f64; 2]);

pub struct Restrictions<'a> {
    problem: Problem<'a>,
    graph: &'a Graph,
    pub relaxation: Relaxation,
    pub caution: usize,
    /// By which the solver will stretch the flight to meet its arrival time.
    pub time_scale: f64,
    /// Of each edge, and last of the whole flight, once found.
    parities: Vec<Option<Option<Parity>>>,
    /// By edge and caution.
    crossings_m: FxHashMap<(usize, usize), Vec<Crossing>>,
}

impl<'a> Restrictions<'a> {
    pub const MAX_CAUTION: usize = AREA_MARGINS_M.len() - 1;

    pub fn new(problem: Problem<'a>, graph: &'a Graph) -> Self {
        let (parities, crossings_m) = (vec![None; graph.edges.len() + 1], FxHashMap::default());
        Self {
            problem,
            graph,
            relaxation: Relaxation::None,
            caution: 0,
            time_scale: 1.0,
            parities,
            crossings_m,
        }
    }

    pub fn suits(&mut self, edge: usize, altitude_m: f64) -> bool {
        let Problem { mission, level_rule, .. } = self.problem;
        let (key, is_whole) = match self.relaxation {
            Relaxation::None => (edge, false),
            Relaxation::LevelRule => return true,
            _ => (self.graph.edges.len(), true),
        };
        let find = || {
            let whole = || GreatCircle::between(mission.origin, mission.destination);
            level_rule.parity(
                &if is_whole { whole() } else { self.graph.arc(edge) },
                mission.start_unix_s,
            )
        };
        self.parities[key]
            .get_or_insert_with(find)
            .is_none_or(|parity| parity == Parity::of(altitude_m))
    }

    pub fn pass(&mut self, passing: &Passing, lengths: &mut Lengths) -> Result<(), Blocked> {
        let Passing { edge, altitude_m, distances_m: [start_m, end_m], change, descent, .. } =
            *passing;
        let doubt = SLOPE_DOUBT * (1.0 + self.caution as f64 / 2.0);
        let mut keep_below = |top_m: f64, why: Blocked| {
            let climbed_m = if let Change::Climb(climb) = change {
                (1.0 - doubt) * climb.distance_to_m(top_m)
            } else {
                0.0
            };
            if end_m > climbed_m {
                lengths.shorten(start_m + (1.0 - doubt) * descent.distance_to_m(top_m), why);
            }
        };
        let [floor_m, top_m] = self.graph.edges[edge].altitudes_m;
        if altitude_m < floor_m - 0.01 {
            return Err(Blocked::AirwayLevels(edge));
        }
        if altitude_m > top_m + 0.01 {
            keep_below(top_m, Blocked::AirwayLevels(edge));
        }
        if !self.suits(edge, altitude_m) {
            keep_below(altitude_m, Blocked::LevelRule);
        }
        if !self.problem.mission.areas.is_empty() {
            self.pass_areas(passing, doubt, lengths)?;
        }
        // Another way on may be a little shorter than the likely one, though not by much.
        let rest_m = passing.likely_length_m - end_m;
        match lengths {
            Lengths { most: (most_m, why), .. } if *most_m < end_m + 0.85 * rest_m => Err(*why),
            Lengths { least: (least_m, why), .. } if *least_m > end_m + 1.05 * rest_m => Err(*why),
            _ => Ok(()),
        }
    }

    /// Whether a leg, from this far along it on, is open all through a range of altitudes.
    pub fn is_clear(&mut self, edge: usize, from_m: f64, [a_m, b_m]: [f64; 2]) -> bool {
        let (areas, leg) = (self.problem.mission.areas, self.graph.edges[edge]);
        let is_met = |&(area, crossing_m): &Crossing| {
            crossing_m[1] >= from_m
                && overlap(areas[area].altitudes_m, [a_m.min(b_m), a_m.max(b_m)])
        };
        leg.is_open_at(a_m)
            && leg.is_open_at(b_m)
            && (areas.is_empty() || !self.crossings_of(edge).iter().any(is_met))
    }

    fn crossings_of(&mut self, edge: usize) -> &[Crossing] {
        let find = || {
            crossings(
                self.problem.mission.areas,
                &self.graph.arc(edge),
                AREA_MARGINS_M[self.caution],
            )
            .collect()
        };
        self.crossings_m.entry((edge, self.caution)).or_insert_with(find)
    }

    fn pass_areas(
        &mut self,
        passing: &Passing,
        doubt: f64,
        lengths: &mut Lengths,
    ) -> Result<(), Blocked> {
        let Passing {
            edge,
            arc,
            turn,
            altitude_m,
            distances_m: [start_m, _],
            times_s,
            change,
            descent,
            likely_length_m,
        } = *passing;
        let (mission, caution, time_scale) = (self.problem.mission, self.caution, self.time_scale);
        let in_turn = turn
            .iter()
            .flat_map(|chords| chords.iter().zip([-chords[0].length_m, 0.0]))
            .flat_map(|(chord, from_m)| {
                crossings(mission.areas, chord, AREA_MARGINS_M[caution]).map(
                    move |(area, crossing_m)| (area, crossing_m.map(|along_m| from_m + along_m)),
                )
            });
        for (index, crossing_m) in self.crossings_of(edge).iter().copied().chain(in_turn) {
            let (area, [enter_m, leave_m]) =
                (&mission.areas[index], crossing_m.map(|along_m| start_m + along_m));
            let [enter_s, leave_s] = crossing_m.map(|along_m| {
                time_scale
                    * (times_s[0] + (times_s[1] - times_s[0]) * along_m / arc.length_m.max(1.0))
            });
            let doubt_s = (TIME_DOUBT.0 + TIME_DOUBT.1 * leave_s) * (1 + caution) as f64;
            let period_s =
                [(enter_s - doubt_s).max(0.0), (leave_s + doubt_s).min(mission.duration_s[1])];
            if !overlap(period_s.map(|time_s| mission.start_unix_s + time_s), area.period_unix_s) {
                continue;
            }
            let flown_m = match change {
                Change::Climb(climb) if climb.whole.z > 0.0 => {
                    [enter_m / (1.0 + doubt), leave_m / (1.0 - doubt)]
                        .map(|distance_m| climb.altitude_at_m(distance_m))
                }
                Change::Step(step) => {
                    let [enter, leave] = [step.altitude_at_m(enter_m), altitude_m];
                    [enter.min(leave), enter.max(leave)]
                }
                _ => [altitude_m; 2],
            };
            let [floor_m, top_m] = [
                area.altitudes_m[0] - AREA_HEIGHT_MARGIN_M,
                area.altitudes_m[1] + AREA_HEIGHT_MARGIN_M,
            ];
            if flown_m[1] < floor_m {
                continue;
            }
            let under_m = enter_m + (1.0 - doubt) * descent.distance_to_m(floor_m);
            let over_m = leave_m + (1.0 + doubt) * descent.distance_to_m(top_m);
            if likely_length_m <= under_m
                && descent.altitude_at_m(0.0) < floor_m
                && descent.whole.z > 0.0
            {
                lengths.shorten(under_m, Blocked::Area(index));
            } else if flown_m[0] > top_m {
                lengths.lengthen(over_m, Blocked::Area(index));
            } else {
                return Err(Blocked::Area(index));
            }
        }
        Ok(())
    }

    /// Each stretch of a flown route, with its edge and the level that it is cleared to there.
    fn flown<'b>(
        edges: &'b [usize],
        outline: &'b Outline,
        sortie: &'b Sortie,
    ) -> impl Iterator<Item = (&'b Stretch, usize, Level)> {
        sortie.stretches.iter().map(|stretch| {
            let middle_m = stretch.ends[0].distance_m.midpoint(stretch.ends[1].distance_m);
            let point = sortie.abeam_m.partition_point(|&abeam_m| abeam_m < middle_m);
            (stretch, edges[point.clamp(1, edges.len()) - 1], outline.level_before(point))
        })
    }

    /// Holds a flown route against the rule, and all but its steps against its airways' limits.
    pub fn audit(
        &mut self,
        edges: &[usize],
        outline: &Outline,
        sortie: &Sortie,
    ) -> Result<(), Blocked> {
        let mut unsuited_m = 0.0;
        for (stretch, edge, level) in
            Self::flown(edges, outline, sortie).filter(|(stretch, ..)| stretch.phase != Phase::Step)
        {
            let ([from, to], [floor_m, top_m]) = (stretch.ends, self.graph.edges[edge].altitudes_m);
            // An early step is over a little before its point.
            if stretch.phase == Phase::Cruise && from.altitude_m != level.altitude_m {
                continue;
            }
            if level.altitude_m < floor_m - 0.01
                || from.altitude_m.max(to.altitude_m) > top_m + 0.01
            {
                return Err(Blocked::AirwayLevels(edge));
            }
            if stretch.phase == Phase::Cruise && !self.suits(edge, from.altitude_m) {
                unsuited_m += to.distance_m - from.distance_m;
            }
        }
        if unsuited_m > TOLERATED_CRUISE_M { Err(Blocked::LevelRule) } else { Ok(()) }
    }

    /// The edges on which a step is partly outside the airway's levels.
    pub fn strayed_from(&self, edges: &[usize], outline: &Outline, sortie: &Sortie) -> Vec<usize> {
        let strays = |(stretch, edge, _): &(&Stretch, usize, Level)| {
            stretch.phase == Phase::Step
                && !stretch
                    .ends
                    .iter()
                    .all(|end| self.graph.edges[*edge].is_open_at(end.altitude_m))
        };
        let mut strayed: Vec<_> =
            Self::flown(edges, outline, sortie).filter(strays).map(|(_, edge, _)| edge).collect();
        strayed.dedup();
        strayed
    }
}

fn crossings(
    areas: &[AvoidedArea],
    arc: &GreatCircle,
    margin_m: f64,
) -> impl Iterator<Item = Crossing> {
    areas.iter().enumerate().flat_map(move |(index, area)| {
        area.region
            .crossings_m(arc, margin_m)
            .into_iter()
            .map(move |crossing_m| (index, crossing_m))
    })
}
