//! What a map shows about a route: what it was chosen from, and what it kept out of.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::tidy;
use crate::airspace::{AvoidedArea, Waypoint};
use crate::earth::Position;
use crate::planner::request::Vertex;

/// What to draw about the route.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Surroundings {
    /// The waypoints that a corridor or the clusters offered. On the airways there are none; see the
    /// waypoint set's own routes.
    pub candidates: Vec<CandidatePoint>,
    /// The best path with no waypoints, as great circles between these: that of a level cruise's
    /// `free_flight`, or the one that a full flight's corridor was drawn along. Otherwise empty.
    pub free_path: Vec<Vertex>,
    /// The request's polygons and circles, in its order.
    pub avoided_areas: Vec<AreaOutline>,
}

/// A waypoint that could have been chosen.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CandidatePoint {
    pub ident: String,
    pub lat: f64,
    pub lon: f64,
    /// From 0, in the order flown.
    pub cluster: usize,
}

/// An avoided area, whatever its levels and times.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct AreaOutline {
    /// A circle is given as a polygon.
    pub vertices: Vec<Vertex>,
}

impl From<Position> for Vertex {
    fn from(position: Position) -> Self {
        Self { lat: tidy(position.lat_deg()), lon: tidy(position.lon_deg()) }
    }
}

impl Surroundings {
    pub(in crate::planner) fn new(
        clusters: &[Vec<Waypoint>],
        free_path: impl IntoIterator<Item = Position>,
        areas: &[AvoidedArea],
    ) -> Self {
        let candidates = clusters.iter().enumerate().flat_map(|(cluster, waypoints)| {
            waypoints.iter().map(move |waypoint| CandidatePoint {
                ident: waypoint.ident.clone(),
                lat: waypoint.lat_deg,
                lon: waypoint.lon_deg,
                cluster,
            })
        });
        let outline = |area: &AvoidedArea| AreaOutline {
            vertices: area.region.outline().into_iter().map(Vertex::from).collect(),
        };
        Self {
            candidates: candidates.collect(),
            free_path: free_path.into_iter().map(Vertex::from).collect(),
            avoided_areas: areas.iter().map(outline).collect(),
        }
    }
}
