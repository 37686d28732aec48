//! From an uploaded forecast to a wind fit.

mod grib;
mod grib_grid;
mod grib_size;
mod grib_values;
mod summary;
mod table;
#[cfg(test)]
mod tests;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use summary::FitReport;
pub use summary::WindSummary;
use utoipa::{IntoParams, ToSchema};

use super::FormatError;
use super::upload::Upload;
use crate::earth::units::HECTOPASCAL_PA;
use crate::weather::{
    Area, Domain, Grid, Layer, PolynomialFit, PolynomialWind, Slab, SplineWeather, Weather,
};

/// The paper's.
const DEFAULT_DEGREE: usize = 4;
const DEFAULT_PRESSURE_PA: f64 = 25_000.0;
/// Each holds a few layers while it decodes.
const MAX_THREADS: usize = 4;
/// A spline through the levels takes work that grows as their square.
const MAX_LEVELS: usize = 200;

/// `spline` passes through the forecast's wind and temperature, smoothly in place, level and time.
/// `polynomial` is the paper's: least squares of one level and time, in latitude and longitude.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum WindModel {
    #[default]
    Spline,
    Polynomial,
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct FitOptions {
    /// `spline` by default.
    #[param(inline)]
    pub model: Option<WindModel>,
    /// The polynomial's total degree; 4 by default.
    #[param(minimum = 0, maximum = 10)]
    pub degree: Option<usize>,
    /// Fit only this level. By default a spline has all, and a polynomial the nearest to 250.
    #[param(exclusive_minimum = 0, maximum = 1100)]
    pub pressure_hpa: Option<f64>,
    /// Fit only this valid time. By default a spline has all, and a polynomial the first.
    #[param(value_type = Option<String>, format = DateTime)]
    pub time: Option<Timestamp>,
    /// `west,south,east,north` in degrees, edges included; by default all of the forecast.
    #[param(example = "-10,35,20,57.5")]
    pub bbox: Option<String>,
}

/// A valid time in Unix seconds, and a pressure in pascals.
type Slot = (Option<i64>, u32);

trait Forecast: Sync {
    fn grid(&self) -> &Grid;
    /// In order; there is at least one.
    fn slots(&self) -> Vec<Slot>;
    fn layer(&self, slot: Slot) -> Result<Layer, FormatError>;

    fn checked_layer(&self, slot: Slot) -> Result<Layer, FormatError> {
        let layer = self.layer(slot)?;
        layer
            .check()
            .map_err(|detail| FormatError::invalid(format!("{}: {detail}", describe(slot))))?;
        Ok(layer)
    }
}

fn hectopascals(slot: &Slot) -> f64 {
    f64::from(slot.1) / HECTOPASCAL_PA
}

fn timestamp(slot: &Slot) -> Option<Timestamp> {
    Timestamp::from_second(slot.0?).ok()
}

fn describe(slot: Slot) -> String {
    format!(
        "at {} hPa{}",
        hectopascals(&slot),
        timestamp(&slot).map_or(String::new(), |time| format!(" for {time}"))
    )
}

pub fn read(upload: &Upload, options: &FitOptions) -> Result<(Weather, WindSummary), FormatError> {
    let (model, files) = (options.model.unwrap_or_default(), upload.files());
    if model == WindModel::Spline && options.degree.is_some() {
        return Err(FormatError::invalid(
            "a spline has no degree; add model=polynomial, or leave it out",
        ));
    }
    let area = options
        .bbox
        .as_deref()
        .map(str::parse::<Area>)
        .transpose()
        .map_err(|advice| FormatError::invalid(format!("bbox: {advice}")))?;
    let has_grib =
        files.iter().try_fold(false, |any, file| grib::is_grib(file).map(|is| any || is))?;
    let forecast: Box<dyn Forecast> = if has_grib {
        Box::new(grib::Grib::open(files)?)
    } else {
        Box::new(table::WindTable::read(upload)?)
    };
    let (grid, mut slots) = (forecast.grid(), chosen_slots(forecast.slots(), options)?);
    if area.is_some_and(|area| !grid.encloses(&area)) {
        return Err(FormatError::invalid(format!(
            "the box reaches beyond the forecast, which covers {}; give a bbox inside that",
            grid.domain()
        )));
    }
    let (weather, fit) = match model {
        WindModel::Spline => {
            (Weather::Spline(spline(&*forecast, &slots, area, upload.limit_bytes())?.into()), None)
        }
        WindModel::Polynomial => {
            slots.sort_by_key(|slot| {
                (slot.0, (f64::from(slot.1) - DEFAULT_PRESSURE_PA).abs() as u32)
            });
            slots.truncate(1);
            let PolynomialFit { wind, east, north } =
                polynomial(&*forecast, slots[0], area, options.degree.unwrap_or(DEFAULT_DEGREE))?;
            (Weather::Polynomial(wind), Some(FitReport { east: east.into(), north: north.into() }))
        }
    };
    let summary = WindSummary {
        model,
        bbox: area.unwrap_or_else(|| grid.domain().bounds()).into(),
        pressures_hpa: levels_hpa(&slots),
        times: times(&slots),
        has_temperature: weather.has_temperature(),
        degree: fit.as_ref().map(|_| options.degree.unwrap_or(DEFAULT_DEGREE)),
        fit,
    };
    Ok((weather, summary))
}

fn levels_hpa(slots: &[Slot]) -> Vec<f64> {
    let mut levels_hpa: Vec<_> = slots.iter().map(hectopascals).collect();
    levels_hpa.sort_by(f64::total_cmp);
    levels_hpa.dedup();
    levels_hpa
}

fn times(slots: &[Slot]) -> Vec<Timestamp> {
    let mut times: Vec<_> = slots.iter().filter_map(timestamp).collect();
    times.dedup();
    times
}

fn chosen_slots(all: Vec<Slot>, options: &FitOptions) -> Result<Vec<Slot>, FormatError> {
    fn listed(values: Vec<impl ToString>) -> String {
        values.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
    }
    let at_time: Vec<_> = all
        .iter()
        .copied()
        .filter(|slot| options.time.is_none_or(|time| timestamp(slot) == Some(time)))
        .collect();
    let chosen: Vec<_> = at_time
        .iter()
        .copied()
        .filter(|slot| {
            options.pressure_hpa.is_none_or(|wanted| (hectopascals(slot) - wanted).abs() < 0.01)
        })
        .collect();
    match (at_time.is_empty(), chosen.is_empty()) {
        (true, _) => Err(FormatError::invalid(format!(
            "the forecast is not valid at that time; leave time out, or give one of {}",
            listed(times(&all))
        ))),
        (_, true) => Err(FormatError::invalid(format!(
            "the forecast has no wind at that level; give pressure_hpa as one of {}",
            listed(levels_hpa(&at_time))
        ))),
        _ => Ok(chosen),
    }
}

fn polynomial(
    forecast: &dyn Forecast,
    slot: Slot,
    area: Option<Area>,
    degree: usize,
) -> Result<PolynomialFit, FormatError> {
    let ((Some(area), _) | (None, Domain::Box(area))) = (area, forecast.grid().domain()) else {
        return Err(FormatError::invalid("a polynomial on a Lambert grid needs a bbox within it"));
    };
    let layer = forecast.checked_layer(slot)?;
    PolynomialWind::fit(forecast.grid(), &layer, area, degree)
        .map_err(|error| FormatError::invalid(error.to_string()))
}

fn spline(
    forecast: &dyn Forecast,
    slots: &[Slot],
    area: Option<Area>,
    limit_bytes: u64,
) -> Result<SplineWeather, FormatError> {
    if levels_hpa(slots).len() > MAX_LEVELS {
        return Err(FormatError::invalid(format!(
            "the forecast has more than {MAX_LEVELS} levels; put it on a few fixed ones"
        )));
    }
    let grid = forecast.grid();
    let window = grid.window(area.as_ref().filter(|_| grid.projection.is_none()));
    if (window.grid.point_count() * slots.len() * size_of::<[i16; 3]>()) as u64 > limit_bytes {
        return Err(FormatError::TooLarge { limit_bytes });
    }
    let pack = |&slot: &Slot| {
        let layer = forecast.checked_layer(slot)?;
        Ok(Slab::pack(&layer, grid.columns_deg.len(), &window))
    };
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS);
    let shares: Result<Vec<Vec<Slab>>, FormatError> = std::thread::scope(|scope| {
        let running: Vec<_> = slots
            .chunks(slots.len().div_ceil(threads))
            .map(|share| scope.spawn(|| share.iter().map(pack).collect()))
            .collect();
        running
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    let slabs = shares?.into_iter().flatten().collect();
    SplineWeather::new(window.grid, area.map_or_else(|| grid.domain(), Domain::Box), slabs)
        .map_err(FormatError::Invalid)
}
