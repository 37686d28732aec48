//! Named points and the airways between them, in sets that can be searched.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::airway_network::{AirwayFix, AirwayLink, AirwayNetwork};
use crate::earth::units::FOOT_M;
use crate::earth::{Position, built_in_table, wrap_deg};

/// The kind of a waypoint. It is `point` if the file does not say. A corridor uses neither airports
/// nor terminal fixes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum WaypointKind {
    Point,
    Fix,
    TerminalFix,
    Vor,
    Ndb,
    Dme,
    Airport,
}

impl WaypointKind {
    pub fn is_navaid(self) -> bool {
        matches!(self, Self::Vor | Self::Ndb | Self::Dme)
    }

    pub fn is_en_route(self) -> bool {
        !matches!(self, Self::TerminalFix | Self::Airport)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Waypoint {
    pub ident: String,
    pub kind: WaypointKind,
    pub lat_deg: f64,
    pub lon_deg: f64,
    /// The ICAO region code.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub region: Option<String>,
    /// The price of a service unit under `per_waypoint` charges.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unit_rate: Option<f64>,
}

impl Waypoint {
    /// The longitude may be in -180..360.
    pub fn new(ident: &str, kind: WaypointKind, lat_deg: f64, lon_deg: f64) -> Self {
        // Rounding makes 356.44 come back as exactly -3.56.
        let lon_deg =
            if lon_deg > 180.0 { (wrap_deg(lon_deg) * 1e10).round() / 1e10 } else { lon_deg };
        Self { ident: ident.into(), kind, lat_deg, lon_deg, region: None, unit_rate: None }
    }

    /// Whether the ident is one that a navigation database made up for an unnamed point, such as
    /// `54N30`, `13448` or `D123K`. Air traffic control does not know those.
    pub fn has_database_name(&self) -> bool {
        let has_digit = |text: &[u8]| text.iter().any(u8::is_ascii_digit);
        match self.ident.as_bytes() {
            _ if self.kind.is_navaid() || self.kind == WaypointKind::Airport => false,
            // The FAA publishes a grid of points with names like KD54U.
            [b'K' | b'P', b'A'..=b'Z', b'0'..=b'9', b'0'..=b'9', b'A'..=b'Z'] => false,
            [b'0'..=b'9', ..] => true,
            ident => ident.len() >= 5 && has_digit(ident),
        }
    }

    pub fn position(&self) -> Position {
        Position::from_degrees(self.lat_deg, self.lon_deg)
    }
}

/// The ICAO name for an unnamed point, in degrees and minutes, such as `4620N07805W`.
pub fn coordinate_ident(lat_deg: f64, lon_deg: f64) -> String {
    let lon_deg = wrap_deg(lon_deg);
    let [lat_min, lon_min] =
        [lat_deg, lon_deg].map(|degrees| (degrees.abs() * 60.0).round() as u32);
    let north = if lat_deg < 0.0 { 'S' } else { 'N' };
    let east = if lon_deg < 0.0 { 'W' } else { 'E' };
    let (lat, lon) = (lat_min / 60, lon_min / 60);
    format!("{lat:02}{:02}{north}{lon:03}{:02}{east}", lat_min % 60, lon_min % 60)
}

/// Like [`coordinate_ident`], but a point on whole degrees gets the short form, such as `55N020W`.
pub fn filed_coordinate(lat_deg: f64, lon_deg: f64) -> String {
    let ident = coordinate_ident(lat_deg, lon_deg);
    match (&ident[2..4], &ident[8..10]) {
        ("00", "00") => [&ident[..2], &ident[4..8], &ident[10..]].concat(),
        _ => ident,
    }
}

/// Whether an ident is a valid point name in an ICAO flight plan.
pub fn is_designator(ident: &str) -> bool {
    (2..=5).contains(&ident.len())
        && ident.bytes().all(|byte| byte.is_ascii_alphanumeric())
        && !ident.eq_ignore_ascii_case("DCT")
}

/// A stretch of airway between two of a set's waypoints.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AirwaySegment {
    /// The names of the airways that share this segment.
    pub airways: Vec<String>,
    pub from: usize,
    pub to: usize,
    /// Whether the segment may only be flown from `from` to `to`.
    pub one_way: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_altitude_ft: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_altitude_ft: Option<f64>,
}

impl AirwaySegment {
    /// The lowest and the highest usable altitude, which are infinite where there is no limit.
    pub fn altitudes_m(&self) -> [f64; 2] {
        let min_ft = self.min_altitude_ft.unwrap_or(f64::NEG_INFINITY);
        let max_ft = self.max_altitude_ft.unwrap_or(f64::INFINITY);
        [min_ft * FOOT_M, max_ft * FOOT_M]
    }
}

/// Waypoints and airway segments, indexed by name. Idents are reused around the world, so they need
/// not be unique.
#[derive(Debug, Default)]
pub struct WaypointSet {
    waypoints: Vec<Waypoint>,
    positions: Vec<Position>,
    by_ident: HashMap<String, Vec<usize>>,
    segments: Vec<AirwaySegment>,
    by_airway: HashMap<String, Vec<usize>>,
    network: OnceLock<Arc<AirwayNetwork>>,
}

impl FromIterator<Waypoint> for WaypointSet {
    fn from_iter<I: IntoIterator<Item = Waypoint>>(waypoints: I) -> Self {
        let mut set = Self::default();
        for waypoint in waypoints {
            set.push(waypoint);
        }
        set
    }
}

impl WaypointSet {
    pub fn world_navaids() -> Self {
        let rows = built_in_table(include_str!("tables/navaids.csv"));
        rows.map(|(ident, kind, lat_deg, lon_deg): (String, _, _, _)| {
            Waypoint::new(&ident, kind, lat_deg, lon_deg)
        })
        .collect()
    }

    /// Adds a waypoint and returns its index.
    pub fn push(&mut self, waypoint: Waypoint) -> usize {
        self.by_ident.entry(waypoint.ident.to_uppercase()).or_default().push(self.waypoints.len());
        self.positions.push(waypoint.position());
        self.waypoints.push(waypoint);
        self.waypoints.len() - 1
    }

    pub fn push_segment(&mut self, segment: AirwaySegment) {
        for airway in &segment.airways {
            self.by_airway.entry(airway.to_uppercase()).or_default().push(self.segments.len());
        }
        self.segments.push(segment);
        self.network.take();
    }

    /// The airways as a graph, which is built when first asked for.
    pub fn network(&self) -> &Arc<AirwayNetwork> {
        self.network.get_or_init(|| {
            let links = self.segments.iter().zip(0..).flat_map(|(own, segment)| {
                let length_m = self.positions[own.from].distance_m(self.positions[own.to]);
                let ([from, to], altitudes_m) =
                    ([own.from as u32, own.to as u32], own.altitudes_m());
                let directions =
                    [[from, to], [to, from]].into_iter().take(2 - usize::from(own.one_way));
                directions.map(move |ends| AirwayLink { ends, segment, length_m, altitudes_m })
            });
            let fix_of = |waypoint: usize| AirwayFix {
                position: self.positions[waypoint],
                waypoint,
                floor_m: f64::INFINITY,
                can_be_filed: self.can_be_filed(waypoint),
            };
            Arc::new(AirwayNetwork::new(links.collect(), fix_of))
        })
    }

    pub fn segments(&self) -> &[AirwaySegment] {
        &self.segments
    }

    /// The indices of an airway's segments, by its name in any letter case.
    pub fn airway(&self, name: &str) -> &[usize] {
        self.by_airway.get(&name.to_uppercase()).map_or(&[], Vec::as_slice)
    }

    pub fn waypoints(&self) -> &[Waypoint] {
        &self.waypoints
    }

    pub fn positions(&self) -> &[Position] {
        &self.positions
    }

    /// The indices of all waypoints with this ident, in any letter case.
    pub fn indices_of(&self, ident: &str) -> &[usize] {
        self.by_ident.get(&ident.trim().to_uppercase()).map_or(&[], Vec::as_slice)
    }

    /// Whether the waypoint's ident refers to it. Where several navaids at one site share an ident,
    /// the ident refers to the VOR, or else to the first of them.
    pub fn is_primary_at_site(&self, index: usize) -> bool {
        const SITE_M: f64 = 20_000.0;
        let rank = |index: usize| (self.waypoints[index].kind != WaypointKind::Vor, index);
        let namesakes = self.indices_of(&self.waypoints[index].ident);
        !namesakes.iter().any(|&other| {
            rank(other) < rank(index)
                && self.positions[other].distance_m(self.positions[index]) < SITE_M
        })
    }

    /// Whether a flight plan can refer to the waypoint. A fix whose name is too long still counts,
    /// because it is filed by its coordinates.
    pub fn can_be_filed(&self, index: usize) -> bool {
        let waypoint = &self.waypoints[index];
        (is_designator(&waypoint.ident) || !waypoint.kind.is_navaid())
            && self.is_primary_at_site(index)
    }

    pub fn named(&self, ident: &str) -> impl Iterator<Item = &Waypoint> + use<'_> {
        self.indices_of(ident).iter().map(|&index| &self.waypoints[index])
    }
}
