//! `overfly plan`: one request, with its data from files or a database.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use clap::builder::PossibleValuesParser;
use jiff::Timestamp;

use super::data::{about, read_files, read_text};
use super::terminal::{ProgressLine, print, summary};
use super::{DatabaseArguments, Failure};
use crate::config::Config;
use crate::formats;
use crate::formats::export::Format;
use crate::formats::wind::{FitOptions, WindModel};
use crate::planner::{self, Brief, Data, Faults, Refusal};
use crate::weather::MAX_DEGREE;

#[derive(Args)]
pub struct PlanArguments {
    /// The plan request, as JSON; - reads standard input
    request: PathBuf,
    /// What to print: the plan as the API answers it, a summary to read, or one of the API's exports
    #[arg(long, default_value = "json", value_parser = PossibleValuesParser::new(["json", "summary"].into_iter().chain(Format::NAMES)))]
    format: String,
    /// A forecast, in place of the request's wind_fit; this and each FILE below may be repeated
    #[arg(long, value_name = "FILE")]
    wind: Vec<PathBuf>,
    /// Fit only this box [default: all of the forecast]
    #[arg(long, value_name = "W,S,E,N", requires = "wind", allow_hyphen_values = true)]
    wind_bbox: Option<String>,
    /// Fit the paper's polynomial, of this degree, and not a spline
    #[arg(long, value_name = "N", requires = "wind", value_parser = clap::value_parser!(u8).range(..=MAX_DEGREE as i64))]
    wind_degree: Option<u8>,
    /// Fit only this level
    #[arg(long, value_name = "HPA", requires = "wind")]
    wind_pressure_hpa: Option<f64>,
    /// Navigation data, in place of the request's waypoint_set
    #[arg(long, value_name = "FILE")]
    waypoints: Vec<PathBuf>,
    /// BADA 3 files or a tail, in place of the request's aircraft
    #[arg(long, value_name = "FILE")]
    aircraft: Vec<PathBuf>,
    /// Charging zones, in place of the request's zone_set
    #[arg(long, value_name = "FILE")]
    zones: Vec<PathBuf>,
    /// Unit rates, in place of the request's unit_rates
    #[arg(long, value_name = "FILE")]
    unit_rates: Vec<PathBuf>,
    #[command(flatten)]
    pub database: DatabaseArguments,
}

pub fn run(arguments: PlanArguments, config: &Config) -> Result<(), Failure> {
    let document = formats::request::parse_json(read_text(&arguments.request)?.as_bytes())
        .map_err(|error| about(&arguments.request, error))?;
    let (mut request, mut faults) =
        formats::request::read(document).map_err(|faults| list(&faults))?;
    let (mut data, aircraft) = (
        arguments.data(config)?,
        read_files(&arguments.aircraft, config, |upload| formats::aircraft::read(upload, None))?,
    );
    arguments.database.with_library(config, async |library| {
        if let Some(uploaded) = aircraft {
            request.aircraft.clone_from(
                &data.aircraft.insert(library.definition(uploaded).await?.aircraft()?).name,
            );
        }
        Ok(library.resolve(&mut request, &mut data, &mut faults).await?)
    })?;
    let brief = Brief::new(request, data, Timestamp::now(), faults)
        .map_err(|(Refusal::Invalid(faults) | Refusal::Impossible(faults))| list(&faults))?;
    let plan = planner::plan(&brief, &config.engines(), &mut ProgressLine::new())?;
    print(&match Format::named(&arguments.format) {
        Some(format) => format.write(&plan),
        None if arguments.format == "summary" => summary(&plan),
        None => serde_json::to_string_pretty(&plan)?,
    })
}

impl PlanArguments {
    fn data(&self, config: &Config) -> Result<Data, Failure> {
        let options = FitOptions {
            model: self.wind_degree.map(|_| WindModel::Polynomial),
            degree: self.wind_degree.map(usize::from),
            pressure_hpa: self.wind_pressure_hpa,
            bbox: self.wind_bbox.clone(),
            time: None,
        };
        Ok(Data {
            aircraft: None,
            waypoints: read_files(&self.waypoints, config, formats::navigation::read)?
                .map(|(set, _)| set.into()),
            weather: read_files(&self.wind, config, |upload| {
                formats::wind::read(upload, &options)
            })?
            .map(|(weather, _)| weather.into()),
            zones: read_files(&self.zones, config, |upload| formats::zones::read(upload, None))?
                .map(Arc::new),
            unit_rates: read_files(&self.unit_rates, config, formats::unit_rates::read)?
                .map(Arc::new),
        })
    }
}

fn list(faults: &Faults) -> String {
    let lines: Vec<_> =
        faults.0.iter().map(|fault| format!("\n  {}", Faults(vec![fault.clone()]))).collect();
    format!("the request cannot be planned:{}", lines.concat())
}
