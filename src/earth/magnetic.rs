//! Magnetic variation, by the World Magnetic Model.

use std::sync::{LazyLock, OnceLock};

use world_magnetic_model::GeomagneticField;
use world_magnetic_model::time::{Date, Duration};
use world_magnetic_model::uom::si::angle::degree;
use world_magnetic_model::uom::si::f32::{Angle, Length};
use world_magnetic_model::uom::si::length::meter;

use super::sphere::Position;

/// The model's validity, 2020 to 2029, in days since 1970. Other dates use the nearest valid day.
pub const MODEL_DAYS: [i64; 2] = [18_262, 21_914];
pub const DAY_S: f64 = 86_400.0;

/// Degrees by which magnetic north is east of true north, at sea level.
pub fn variation_deg(position: Position, unix_s: f64) -> f64 {
    let day = ((unix_s / DAY_S) as i64).clamp(MODEL_DAYS[0], MODEL_DAYS[1]);
    let field = Date::from_ordinal_date(1970, 1).ok().and_then(|epoch| {
        GeomagneticField::new(
            Length::new::<meter>(0.0),
            Angle::new::<degree>(position.lat_deg().clamp(-89.999, 89.999) as f32),
            Angle::new::<degree>(position.lon_deg().clamp(-179.999, 179.999) as f32),
            epoch + Duration::days(day),
        )
        .ok()
    });
    f64::from(field.expect("the arguments are in the model's range").declination().get::<degree>())
}

/// A variation, and the most by which [`variation_deg`] differs from it at any date. It comes from a
/// table of cells that is filled when first needed, and is far quicker than the model.
pub fn rough_variation_deg(position: Position) -> [f64; 2] {
    const CELL_DEG: f64 = 2.0;
    const CELLS: [usize; 2] = [90, 180];
    static TABLE: LazyLock<Vec<OnceLock<[f64; 2]>>> =
        LazyLock::new(|| vec![OnceLock::new(); CELLS[0] * CELLS[1]]);
    let row = (((position.lat_deg() + 90.0) / CELL_DEG) as usize).min(CELLS[0] - 1);
    let column = (((position.lon_deg() + 180.0) / CELL_DEG) as usize).min(CELLS[1] - 1);
    *TABLE[row * CELLS[1] + column].get_or_init(|| {
        let corners = [[0, 0], [0, 1], [1, 0], [1, 1]].map(|[north, east]| {
            let [lat_deg, lon_deg] =
                [row + north, column + east].map(|index| index as f64 * CELL_DEG);
            Position::from_degrees((lat_deg - 90.0).clamp(-89.99, 89.99), lon_deg - 180.0)
        });
        let at_dates = |corner| MODEL_DAYS.map(|day| variation_deg(corner, day as f64 * DAY_S));
        let values = corners.map(at_dates);
        let values = values.as_flattened().iter().copied();
        let [least, most] =
            [values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max)];
        // The field is nearly linear across a cell, except by a pole, where the spread is huge anyway.
        [least.midpoint(most), 0.7 * (most - least) + 0.3]
    })
}

pub fn magnetic_deg(true_deg: f64, variation_deg: f64) -> f64 {
    (true_deg - variation_deg + 360.0) % 360.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rough_variation_is_within_its_own_tolerance_everywhere_and_at_any_date() {
        let (mut random, mut narrow) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..3000 {
            let place = Position::from_degrees(180.0 * random.f64() - 90.0, 360.0 * random.f64());
            let [rough_deg, tolerance_deg] = rough_variation_deg(place);
            let exact_deg = variation_deg(place, 1.5e9 + 5e8 * random.f64());
            assert!((exact_deg - rough_deg).abs() <= tolerance_deg, "{place:?}");
            narrow += usize::from(tolerance_deg < 5.0);
        }
        assert!(narrow > 2000, "{narrow}");
    }

    #[test]
    fn the_variation_is_that_of_noaas_test_values_and_exists_at_any_place_and_time() {
        let new_year_2025_s = 1_735_689_600.0;
        for (lat, lon, expected_deg) in
            [(80.0, 0.0, 1.28), (0.0, 120.0, -0.16), (-80.0, 240.0, 68.78)]
        {
            let found_deg = variation_deg(Position::from_degrees(lat, lon), new_year_2025_s);
            assert!((found_deg - expected_deg).abs() < 0.02, "{lat} {lon}: {found_deg}");
        }
        for (lat, lon, unix_s) in [(90.0, 0.0, -2e9), (-90.0, 180.0, 3e10), (0.0, -180.0, 0.0)] {
            assert!(variation_deg(Position::from_degrees(lat, lon), unix_s).is_finite());
        }
    }
}
