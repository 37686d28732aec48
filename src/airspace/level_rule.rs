//! The semicircular rule of ICAO Annex 2, Appendix 3: which flight levels go with which track.

use super::Region;
use crate::earth::GreatCircle;
use crate::earth::magnetic::{magnetic_deg, variation_deg};
use crate::earth::units::FOOT_M;

/// Above this, levels are 2,000 ft apart.
const REDUCED_SEPARATION_TOP: u32 = 410;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Parity {
    Odd,
    Even,
}

/// Each direction is the magnetic track at which the half-circle of odd levels begins; `None` for no rule.
#[derive(Default)]
pub struct LevelRule {
    pub odd_from_deg: Option<f64>,
    /// The first that holds a leg's middle sets its rule.
    pub regions: Vec<(Region, Option<f64>)>,
}

impl Parity {
    /// Above FL410 the odd series goes on at 450 and 490.
    pub fn of(altitude_m: f64) -> Self {
        let level = (altitude_m / FOOT_M / 100.0).round() as u32;
        let steps = match level.checked_sub(REDUCED_SEPARATION_TOP) {
            Some(above) => 1 + above / 20,
            None => level / 10,
        };
        if steps % 2 == 1 { Self::Odd } else { Self::Even }
    }
}

impl LevelRule {
    /// By the magnetic track with which the leg begins.
    pub fn parity(&self, leg: &GreatCircle, unix_s: f64) -> Option<Parity> {
        let holds_middle =
            |(region, _): &&(Region, _)| region.contains(leg.point(leg.length_m / 2.0, 0.0));
        let odd_from_deg =
            self.regions.iter().find(holds_middle).map_or(self.odd_from_deg, |(_, own)| *own)?;
        let track_deg = magnetic_deg(
            leg.start.bearing_deg(leg.direction_at(leg.start)),
            variation_deg(leg.start, unix_s),
        );
        Some(if (track_deg - odd_from_deg).rem_euclid(360.0) < 180.0 {
            Parity::Odd
        } else {
            Parity::Even
        })
    }

    /// The pressure altitude of every cruising level in a range.
    pub fn levels_m([lowest_m, highest_m]: [f64; 2]) -> impl Iterator<Item = f64> {
        let levels = (10..=REDUCED_SEPARATION_TOP)
            .step_by(10)
            .chain((REDUCED_SEPARATION_TOP + 20..=650).step_by(20));
        levels
            .map(|level| f64::from(level * 100) * FOOT_M)
            .filter(move |altitude_m| (lowest_m - 0.01..=highest_m + 0.01).contains(altitude_m))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_series_are_those_of_the_table_of_cruising_levels() {
        let series = |parity| -> Vec<_> {
            let levels_m = LevelRule::levels_m([36_000.0 * FOOT_M, 51_000.0 * FOOT_M]);
            levels_m
                .filter(|&level_m| Parity::of(level_m) == parity)
                .map(|level_m| (level_m / 30.48).round())
                .collect()
        };
        assert_eq!(series(Parity::Odd), [370.0, 390.0, 410.0, 450.0, 490.0]);
        assert_eq!(series(Parity::Even), [360.0, 380.0, 400.0, 430.0, 470.0, 510.0]);
    }
}
