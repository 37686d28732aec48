//! `overfly calibrate`: a `fuel_factor` from a recorded flight.

use std::path::PathBuf;

use clap::Args;

use super::data::{about, read_text};
use super::terminal::print;
use super::{DatabaseArguments, Failure};
use crate::config::Config;
use crate::earth::units::MINUTE_S;
use crate::formats::flight_record;
use crate::planner::calibration::{Burn, CRUISE, PHASES, compare};

/// Less level flight than this says little about an engine.
const LEAST_CRUISE_S: f64 = 10.0 * MINUTE_S;

#[derive(Args)]
pub struct CalibrateArguments {
    /// The name or id of the aircraft
    aircraft: String,
    /// A CSV with timestamp, altitude_ft, cas_kt, mass_kg, fuel_flow_kg_per_h and optionally temperature_c
    record: PathBuf,
    #[command(flatten)]
    pub database: DatabaseArguments,
}

pub fn run(
    CalibrateArguments { aircraft, record, database }: CalibrateArguments,
    config: &Config,
) -> Result<(), Failure> {
    let aircraft = database.with_library(config, async |library| {
        Ok(library.aircraft(&aircraft, "").await?.1.clone())
    })?;
    let readings =
        flight_record::read(&read_text(&record)?).map_err(|error| about(&record, error))?;
    let burns = compare(&aircraft, &readings).map_err(|error| about(&record, error))?;
    let cruise = burns[CRUISE];
    if cruise.time_s < LEAST_CRUISE_S || cruise.recorded_kg <= 0.0 {
        return Err(about(
            &record,
            "it has under ten minutes of level flight with a fuel flow, above 5,000 ft",
        )
        .into());
    }
    let add = |a: Burn, b: Burn| Burn {
        time_s: a.time_s + b.time_s,
        recorded_kg: a.recorded_kg + b.recorded_kg,
        modelled_kg: a.modelled_kg + b.modelled_kg,
    };
    let mut lines = vec![format!(
        "{:<15} {:>7} {:>11} {:>9} {:>7}",
        "phase", "minutes", "recorded kg", "model kg", "error"
    )];
    for (phase, burn) in PHASES
        .into_iter()
        .zip(burns)
        .chain([("all", burns.into_iter().fold(Burn::default(), add))])
        .filter(|(_, burn)| burn.recorded_kg > 0.0)
    {
        let (minutes, error_percent) =
            (burn.time_s / MINUTE_S, 100.0 * (burn.modelled_kg / burn.recorded_kg - 1.0));
        lines.push(format!(
            "{phase:<15} {minutes:>7.0} {:>11.0} {:>9.0} {error_percent:>+6.1}%",
            burn.recorded_kg, burn.modelled_kg
        ));
    }
    lines.push(format!(
        "\nfuel_factor {:.3} would match the cruise",
        aircraft.fuel_factor * cruise.recorded_kg / cruise.modelled_kg
    ));
    print(&lines.join("\n"))
}
