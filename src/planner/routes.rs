//! The routes that a request leaves to choose from, with their points looked up.

use super::Faults;
use super::plan::Notice;
use super::points::{Meanings, Role, fit_clusters, meanings};
use super::request::{AirwaysRoute, ClustersRoute, CorridorRoute, FixedRoute, Point, RouteChoice};
use crate::airspace::route_text::{self, Via};
use crate::airspace::{Waypoint, WaypointSet};
use crate::earth::units::NAUTICAL_MILE_M;
use crate::search::corridor::Shape;

/// The most pairs of candidates in neighbouring clusters; each takes about half a kilobyte.
const MAX_LEGS: usize = 300_000;
const MAX_POINTS: usize = 500;
const CLUSTER_SPACING_M: f64 = 100.0 * NAUTICAL_MILE_M;

pub enum Routes {
    Free,
    /// A fixed route is clusters of one. If it was given as text, each has the airway that leads to it.
    Clusters(Vec<Vec<Waypoint>>, Vec<Option<Via>>),
    Corridor(Shape),
    Airways(AirwaysRoute),
}

pub struct RouteReader<'a> {
    /// `None` if either has a fault.
    pub ends: Option<&'a [Waypoint; 2]>,
    pub set: Option<&'a WaypointSet>,
    pub departure_unix_s: f64,
    pub faults: &'a mut Faults,
    pub warnings: &'a mut Vec<Notice>,
}

impl Routes {
    /// In words, for the two kinds that the request spells out.
    pub fn given_scope(clusters: &[Vec<Waypoint>]) -> String {
        match (clusters.len(), clusters.iter().map(Vec::len).sum::<usize>()) {
            (count, candidates) if count == candidates => "the one route given".into(),
            (count, candidates) => format!(
                "one waypoint from each of the {count} clusters given, of {candidates} in all"
            ),
        }
    }

    /// The airway by which a cluster is reached, or `DCT`.
    pub fn via(&self, cluster: usize) -> &str {
        let Self::Clusters(_, vias) = self else { return "DCT" };
        vias.get(cluster).and_then(Option::as_ref).map_or("DCT", |via| &via.airway)
    }
}

impl RouteReader<'_> {
    pub fn read(mut self, route: Option<&RouteChoice>) -> Routes {
        match route.unwrap_or(&RouteChoice::Corridor(CorridorRoute::default())) {
            RouteChoice::Free(_) => Routes::Free,
            RouteChoice::Fixed(route) => self.fixed(route),
            RouteChoice::Clusters(route) => self.clusters(route),
            RouteChoice::Corridor(route) => self.corridor(route),
            RouteChoice::Airways(route) => {
                if self.set.is_some_and(|set| set.segments().is_empty())
                    && route.max_direct_nm.is_none_or(|most_nm| most_nm == 0.0)
                {
                    let detail = "has no airways; upload a set that has and name it here, or give route.max_direct_nm, or use a corridor";
                    self.faults.add("/waypoint_set", detail);
                }
                Routes::Airways(route.clone())
            }
        }
    }

    fn look_up(&mut self, listed: Vec<Vec<(&Point, String)>>) -> Routes {
        let mut look_up =
            |(point, pointer)| meanings(point, Role::EnRoute, pointer, self.set, self.faults);
        let listed: Vec<Vec<_>> = listed
            .into_iter()
            .map(|cluster| cluster.into_iter().map(&mut look_up).collect())
            .collect();
        Routes::Clusters(
            self.ends.map_or_else(Vec::new, |ends| fit_clusters(&listed, ends, self.faults)),
            Vec::new(),
        )
    }

    fn fixed(&mut self, route: &FixedRoute) -> Routes {
        match (&route.waypoints, &route.text) {
            (Some(points), None) => {
                return self.look_up(
                    points
                        .iter()
                        .enumerate()
                        .map(|(i, point)| vec![(point, format!("/route/waypoints/{i}"))])
                        .collect(),
                );
            }
            (None, Some(text)) => return self.text(text).unwrap_or(Routes::Free),
            (Some(_), Some(_)) => self
                .faults
                .add("/route/text", "cannot be given with waypoints; remove one of the two"),
            (None, None) => {
                self.faults.add("/route/waypoints", "is required, unless text is given")
            }
        }
        Routes::Free
    }

    fn text(&mut self, text: &str) -> Option<Routes> {
        const POINTER: &str = "/route/text";
        let ends = self.ends?;
        let route = route_text::read(text, ends, self.set?, self.departure_unix_s)
            .map_err(|detail| self.faults.add(POINTER, detail))
            .ok()?;
        if route.points.len() > MAX_POINTS {
            self.faults.add(
                POINTER,
                format!("has {} points, and the limit is {MAX_POINTS}", route.points.len()),
            );
        }
        let places: Vec<_> = [&ends[0]]
            .into_iter()
            .chain(route.points.iter().map(|point| &point.meanings[0]))
            .chain([&ends[1]])
            .map(Waypoint::position)
            .collect();
        for (point, [before, _, after]) in route.points.iter().zip(places.array_windows()) {
            Meanings::in_text(POINTER, point.meanings.clone()).fitting(
                *before,
                *after,
                self.faults,
            );
        }
        if route.has_levels {
            self.warnings.push(Notice::new(
                "route_levels_ignored",
                "The speeds and levels in the route text were not used; the profile sets them.",
            ));
        }
        if !route.procedures.is_empty() {
            let detail = format!(
                "Procedures are not modelled, so {} was left out and flown direct.",
                route.procedures.join(" and ")
            );
            self.warnings.push(Notice::new("procedures_ignored", detail));
        }
        let (clusters, vias) = route
            .points
            .into_iter()
            .map(|mut point| (vec![point.meanings.swap_remove(0)], point.via))
            .unzip();
        Some(Routes::Clusters(clusters, vias))
    }

    fn clusters(&mut self, route: &ClustersRoute) -> Routes {
        let points = |(i, cluster): (usize, _)| {
            (0..)
                .zip(cluster)
                .map(|(j, point)| (point, format!("/route/clusters/{i}/{j}")))
                .collect()
        };
        let routes = self.look_up(route.clusters.iter().enumerate().map(points).collect());
        for (index, _) in
            route.clusters.iter().enumerate().filter(|(_, cluster)| cluster.is_empty())
        {
            self.faults.add(
                &format!("/route/clusters/{index}"),
                "this cluster is empty; give it at least one point, or remove it",
            );
        }
        let sizes: Vec<_> =
            [1].into_iter().chain(route.clusters.iter().map(Vec::len)).chain([1]).collect();
        self.limit_legs(sizes.array_windows().map(|[from, to]| from * to).sum(), "/route/clusters");
        routes
    }

    fn corridor(&mut self, route: &CorridorRoute) -> Routes {
        let direct_m = self.ends.map_or(0.0, |[origin, destination]| {
            origin.position().distance_m(destination.position())
        });
        let shape = Shape {
            cluster_count: route
                .cluster_count
                .unwrap_or(((direct_m / CLUSTER_SPACING_M).round() as usize).max(1)),
            per_cluster: route.waypoints_per_cluster.unwrap_or(5),
            half_width_m: route.half_width_nm.unwrap_or(50.0) * NAUTICAL_MILE_M,
        };
        self.limit_legs(
            shape.cluster_count.saturating_mul(shape.per_cluster.saturating_pow(2)),
            "/route/waypoints_per_cluster",
        );
        Routes::Corridor(shape)
    }

    fn limit_legs(&mut self, legs: usize, pointer: &str) {
        if legs > MAX_LEGS {
            self.faults.add(pointer, format!("these clusters make {legs} legs, and the limit is {MAX_LEGS}; use fewer or smaller ones"));
        }
    }
}
