//! The semicircular rule of ICAO Annex 2, Appendix 3: which flight levels go with which track.

use std::sync::{Arc, LazyLock};

use serde::Deserialize;

use super::avoided::Region;
use crate::earth::magnetic::{magnetic_deg, rough_variation_deg, variation_deg};
use crate::earth::units::FOOT_M;
use crate::earth::{GreatCircle, built_in_table};

/// The top of RVSM airspace. Above this flight level, cruising levels are 2,000 ft apart.
const RVSM_TOP_FL: u32 = 410;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Parity {
    Odd,
    Even,
}

/// A default rule and its regional exceptions. Each rule is the magnetic track at which the
/// half-circle of odd levels begins, or `None` if any level may be flown.
#[derive(Default)]
pub struct LevelRule {
    pub odd_from_deg: Option<f64>,
    /// The first region that contains a leg's midpoint sets the rule for that leg.
    pub regions: Vec<(Arc<Region>, Option<f64>)>,
}

#[derive(Deserialize)]
struct RegionVertex {
    region: u32,
    odd_from_deg: f64,
    lat_deg: f64,
    lon_deg: f64,
}

static NATIONAL_REGIONS: LazyLock<Vec<(Arc<Region>, Option<f64>)>> = LazyLock::new(|| {
    let corners: Vec<RegionVertex> =
        built_in_table(include_str!("tables/level_rules.csv")).collect();
    let region = |corners: &[RegionVertex]| {
        let vertices = corners.iter().map(|corner| [corner.lon_deg, corner.lat_deg]).collect();
        (Arc::new(Region::polygon(vertices)), Some(corners[0].odd_from_deg))
    };
    corners.chunk_by(|a, b| a.region == b.region).map(region).collect()
});

impl Parity {
    /// A level's series. Above FL410, the odd series continues at FL450 and FL490.
    pub fn of(altitude_m: f64) -> Self {
        let level = (altitude_m / FOOT_M / 100.0).round() as u32;
        let steps = match level.checked_sub(RVSM_TOP_FL) {
            Some(above) => 1 + above / 20,
            None => level / 10,
        };
        if steps % 2 == 1 { Self::Odd } else { Self::Even }
    }
}

impl LevelRule {
    /// The airspace of the countries that divide their levels between north and south.
    pub fn national_regions() -> &'static [(Arc<Region>, Option<f64>)] {
        &NATIONAL_REGIONS
    }

    /// The series of levels that a leg must use, by its initial magnetic track.
    pub fn parity(&self, leg: &GreatCircle, unix_s: f64) -> Option<Parity> {
        let middle = leg.point(leg.length_m / 2.0, 0.0);
        let holds_middle = |(region, _): &&(Arc<Region>, _)| region.contains(middle);
        let odd_from_deg =
            self.regions.iter().find(holds_middle).map_or(self.odd_from_deg, |(_, own)| *own)?;
        let true_track_deg = leg.start.bearing_deg(leg.direction_at(leg.start));
        let into_odd_deg = |variation_deg| {
            (magnetic_deg(true_track_deg, variation_deg) - odd_from_deg).rem_euclid(360.0)
        };
        // The magnetic model is slow, and only a track near the dividing line needs it.
        let [rough_deg, tolerance_deg] = rough_variation_deg(leg.start);
        let mut angle_deg = into_odd_deg(rough_deg);
        if 90.0 - (angle_deg % 180.0 - 90.0).abs() <= tolerance_deg {
            angle_deg = into_odd_deg(variation_deg(leg.start, unix_s));
        }
        Some(if angle_deg < 180.0 { Parity::Odd } else { Parity::Even })
    }

    /// The pressure altitude of every cruising level in a range.
    pub fn levels_m([lowest_m, highest_m]: [f64; 2]) -> impl Iterator<Item = f64> {
        let levels = (10..=RVSM_TOP_FL).step_by(10).chain((RVSM_TOP_FL + 20..=650).step_by(20));
        let levels_m = levels.map(|level| f64::from(level * 100) * FOOT_M);
        levels_m.filter(move |level_m| (lowest_m - 0.01..=highest_m + 0.01).contains(level_m))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::airspace::airports;

    #[test]
    fn each_country_has_its_own_rule_and_its_neighbours_do_not() {
        let south_odd =
            "LFPG LFRB LFST LFKJ LEMD LEST LEPA GCLP LPPT LPMA LIMC LIPZ LIEE LICC LIBR";
        let north_odd = "NZAA NZKT NZGS NZWN NZCH NZNV";
        let icao = "EGLL EBBR ELLX EDDS LSZH LOWI LJLJ LDSP LMML DAAG GMMN LPPD NZCI YSNF YSSY";
        for (codes, expected) in [(south_odd, Some(90.0)), (north_odd, Some(270.0)), (icao, None)] {
            for code in codes.split(' ') {
                let place = airports::find(code).unwrap().waypoint().position();
                let mut regions = LevelRule::national_regions().iter();
                let found = regions.find(|(region, _)| region.contains(place));
                assert_eq!(found.and_then(|(_, odd_from_deg)| *odd_from_deg), expected, "{code}");
            }
        }
    }

    #[test]
    fn the_two_series_are_those_of_the_table_of_cruising_levels() {
        let series = |parity| -> Vec<_> {
            let levels_m = LevelRule::levels_m([36_000.0 * FOOT_M, 51_000.0 * FOOT_M]);
            let series_m = levels_m.filter(|&level_m| Parity::of(level_m) == parity);
            series_m.map(|level_m| (level_m / 30.48).round()).collect()
        };
        assert_eq!(series(Parity::Odd), [370.0, 390.0, 410.0, 450.0, 490.0]);
        assert_eq!(series(Parity::Even), [360.0, 380.0, 400.0, 430.0, 470.0, 510.0]);
    }
}
