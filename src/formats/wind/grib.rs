//! Wind and temperature on pressure levels, from GRIB. Only the fields that are asked for are decoded.

use std::collections::BTreeMap;

use grib_reader::{GribFile, Message, ProductDefinitionTemplate, ReferenceTime};
use jiff::Timestamp;

use super::grib_grid::{Geometry, point_count};
use super::grib_size::Size;
use super::{Forecast, Slot, describe};
use crate::formats::FormatError;
use crate::formats::upload::UploadedFile;
use crate::weather::{Grid, Layer};

/// The level type, in both editions.
const ISOBARIC: u8 = 100;
const NAMES: [&str; 3] = ["U (eastward wind)", "V (northward wind)", "temperature"];
const ADVICE: &str = "fetch U and V at cruise levels such as 250 hPa";

/// The index of a file, and of a message in it.
type Field = (usize, usize);
/// U, V and temperature.
type Fields = [Option<Field>; 3];

pub struct Grib {
    files: Vec<GribFile>,
    grid: Grid,
    /// For each level and time, the newest run that has both winds.
    slots: BTreeMap<Slot, Fields>,
}

pub fn is_grib(file: &UploadedFile) -> std::io::Result<bool> {
    // A bulletin's heading may come first.
    Ok(file
        .head(1024)?
        .array_windows()
        .any(|bytes| matches!(bytes, [b'G', b'R', b'I', b'B', _, _, _, 1 | 2])))
}

impl Grib {
    pub fn open(uploaded: &[UploadedFile]) -> Result<Self, FormatError> {
        let open = |file: &UploadedFile| {
            GribFile::open(&file.path).map_err(|error| {
                FormatError::invalid(format!("this is not a whole GRIB file: {error}"))
                    .in_file(&file.name)
            })
        };
        let size = Size::checked(uploaded)?;
        let files: Vec<_> = uploaded.iter().map(open).collect::<Result<_, _>>()?;
        let wanted = files
            .iter()
            .flat_map(GribFile::messages)
            .filter(|field| quantity(field).and(pressure_pa(field)).is_some());
        size.check_values(wanted.map(|field| point_count(&field)).sum())?;
        let mut slots = BTreeMap::new();
        for (slot, runs) in index(&files)? {
            let with_wind =
                || runs.values().rev().filter(|fields| fields[0].or(fields[1]).is_some());
            match (
                with_wind().find(|fields| fields[0].and(fields[1]).is_some()),
                with_wind().next(),
            ) {
                (Some(&fields), _) => slots.extend([(slot, fields)]),
                (None, Some(fields)) => {
                    let missing = NAMES[usize::from(fields[0].is_some())];
                    return Err(FormatError::invalid(format!(
                        "the GRIB has no {missing} {}; it needs both U and V",
                        describe(slot)
                    )));
                }
                (None, None) => {}
            }
        }
        let Some((&slot, &[Some(first), ..])) = slots.first_key_value() else {
            return Err(no_wind(&files));
        };
        let grid = message(&files, first)
            .and_then(|message| Geometry::of(&message))
            .map_err(|detail| unusable(0, slot, &detail))?
            .grid;
        Ok(Self { files, grid, slots })
    }

    /// The values, and whether as a wind they are along the grid.
    fn decode(&self, field: Field) -> Result<(Vec<f32>, bool), String> {
        let message = message(&self.files, field)?;
        let geometry = Geometry::of(&message)?;
        if geometry.grid != self.grid {
            return Err(
                "it is on another grid than the first field; upload each grid by itself".into()
            );
        }
        Ok((geometry.values(&message)?, geometry.has_grid_relative_winds))
    }
}

impl Forecast for Grib {
    fn grid(&self) -> &Grid {
        &self.grid
    }

    fn slots(&self) -> Vec<Slot> {
        self.slots.keys().copied().collect()
    }

    fn layer(&self, slot: Slot) -> Result<Layer, FormatError> {
        let decode = |index: usize| {
            let field = self.slots.get(&slot).and_then(|fields| fields[index]);
            field
                .map(|field| self.decode(field))
                .transpose()
                .map_err(|detail| unusable(index, slot, &detail))
        };
        let ((mut east_m_s, is_grid_relative), (mut north_m_s, _)) =
            (decode(0)?.unwrap_or_default(), decode(1)?.unwrap_or_default());
        if let Some(projection) = self.grid.projection.filter(|_| is_grid_relative) {
            for ((east, north), (_, lon_deg)) in
                east_m_s.iter_mut().zip(&mut north_m_s).zip(self.grid.places_deg())
            {
                [*east, *north] = projection
                    .to_true_north(lon_deg, [*east, *north].map(f64::from))
                    .map(|speed| speed as f32);
            }
        }
        Ok(Layer {
            pressure_pa: slot.1.into(),
            valid_unix_s: slot.0,
            east_m_s,
            north_m_s,
            temperature_k: decode(2)?.map(|(values, _)| values),
        })
    }
}

fn message(files: &[GribFile], (file, index): Field) -> Result<Message<'_>, String> {
    files[file].message(index).map_err(|error| error.to_string())
}

fn unusable(quantity: usize, slot: Slot, detail: &str) -> FormatError {
    FormatError::invalid(format!("{} {} cannot be used: {detail}", NAMES[quantity], describe(slot)))
}

/// The fields of each run, at each level and time.
fn index(files: &[GribFile]) -> Result<BTreeMap<Slot, BTreeMap<i64, Fields>>, FormatError> {
    let mut found = BTreeMap::<Slot, BTreeMap<i64, Fields>>::new();
    for (file, field) in files
        .iter()
        .enumerate()
        .flat_map(|(file, grib)| grib.messages().map(move |field| (file, field)))
    {
        let Some((quantity, pressure_pa)) = quantity(&field).zip(pressure_pa(&field)) else {
            continue;
        };
        let Some((run, valid)) =
            unix_s(field.reference_time()).zip(field.valid_time().as_ref().and_then(unix_s))
        else {
            return Err(unusable(
                quantity,
                (None, pressure_pa),
                "its valid time cannot be worked out",
            ));
        };
        let slot = (Some(valid), pressure_pa);
        let earlier = found.entry(slot).or_default().entry(run).or_default()[quantity]
            .replace((file, field.index()));
        // The same file sent twice is harmless; two different answers are not.
        if earlier.is_some_and(|earlier| {
            message(files, earlier).is_ok_and(|earlier| !is_same_field(&earlier, &field))
        }) {
            return Err(unusable(
                quantity,
                slot,
                "the run has two different ones, as an ensemble or a tiled grid does; send one member on one grid",
            ));
        }
    }
    Ok(found)
}

fn is_same_field(a: &Message, b: &Message) -> bool {
    // One that cannot be decoded is refused by name if it comes to be used.
    let values = |message: &Message| {
        Geometry::of(message).and_then(|geometry| geometry.values(message)).unwrap_or_default()
    };
    // To within what repacking changes.
    let is_close = |(a, b): (&f32, f32)| (a - b).abs() <= 0.1 || a.is_nan() && b.is_nan();
    a.raw_bytes() == b.raw_bytes()
        || a.grid_definition() == b.grid_definition()
            && values(a).iter().zip(values(b)).all(is_close)
}

fn no_wind(files: &[GribFile]) -> FormatError {
    let is_wind = |message: &Message| {
        quantity(message).is_some_and(|quantity| quantity < 2)
            || message.parameter_name().starts_with("10")
    };
    FormatError::invalid(
        match files.iter().flat_map(GribFile::messages).any(|message| is_wind(&message)) {
            true => format!(
                "the GRIB has only surface wind, and no forecast of it on pressure levels; {ADVICE}"
            ),
            false => format!("the GRIB has no wind; {ADVICE}"),
        },
    )
}

/// An index of [`NAMES`].
fn quantity(message: &Message) -> Option<usize> {
    let parameter = message.parameter();
    match (parameter.discipline, parameter.category, parameter.table_version, parameter.number) {
        // Edition 2; then edition 1 with the WMO's tables, and with ECMWF's.
        (Some(0), Some(2), _, 2) | (.., Some(..=3), 33) | (.., Some(128), 131) => Some(0),
        (Some(0), Some(2), _, 3) | (.., Some(..=3), 34) | (.., Some(128), 132) => Some(1),
        (Some(0), Some(0), _, 0) | (.., Some(..=3), 11) | (.., Some(128), 130) => Some(2),
        _ => None,
    }
}

/// `None` unless the field is the state at one instant on one pressure level: no mean, spread or layer.
fn pressure_pa(message: &Message) -> Option<u32> {
    use ProductDefinitionTemplate::{AnalysisOrForecast, IndividualEnsembleForecast};
    let pressure_pa = match (message.grib1_product_definition(), message.product_definition()) {
        (Some(product), _) => (product.level_type == ISOBARIC && product.forecast_time().is_some())
            .then_some(100.0 * f64::from(product.level_value))?,
        (None, product) => {
            let product = product.filter(|product| {
                matches!(product.template, AnalysisOrForecast(_) | IndividualEnsembleForecast(_))
            })?;
            let is_layer =
                product.second_surface().is_some_and(|second| second.surface_type == ISOBARIC);
            product
                .first_surface()
                .filter(|surface| surface.surface_type == ISOBARIC && !is_layer)?
                .scaled_value_f64()?
        }
    };
    // The mesosphere is of no use to a flight.
    (100.0..=110_000.0).contains(&pressure_pa).then_some(pressure_pa.round() as u32)
}

fn unix_s(time: &ReferenceTime) -> Option<i64> {
    let ReferenceTime { year, month, day, hour, minute, second } = *time;
    format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}Z")
        .parse()
        .ok()
        .map(Timestamp::as_second)
}
