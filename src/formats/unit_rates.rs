//! Unit rates, from EUROCONTROL's monthly table or a CSV.

use std::collections::HashMap;

use super::FormatError;
use super::cell::date;
use super::record::{Column, Record};
use super::table::{Table, no_header};
use super::upload::Upload;
use crate::airspace::{UnitRate, UnitRates};

const ZONE: Column = Column(&["zone", "charging_zone", "zone_code", "icao", "code"]);
const RATE: Column =
    Column(&["unit_rate", "unit_rate_eur", "rate", "rate_eur", "global_unit_rate"]);
const RATE_CENTS: Column = Column(&["unit_rate_cents", "unit_rate_euro_cents", "rate_cents"]);
const CURRENCY: Column = Column(&["currency"]);
const FROM: Column = Column(&["valid_from", "from", "start", "start_date", "effective_from"]);
const TO: Column = Column(&["valid_to", "to", "valid_until", "until", "end", "end_date"]);
/// EUROCONTROL's table has no header. Its rates are all in euro cents, whatever the local currency.
const EUROCONTROL_COLUMNS: [&str; 7] =
    ["zone", "valid_from", "valid_to", "unit_rate_cents", "exchange", "local", "state"];
const MAX_RATE: f64 = 1e9;
/// Decades of months, for all the world.
const MAX_COUNT: usize = 100_000;

/// EUROCONTROL's rates of January 2026.
pub const EUROPE: &str = include_str!("tables/europe_2026-01_rates.csv");

pub fn read(upload: &Upload) -> Result<UnitRates, FormatError> {
    let mut rates = Vec::new();
    upload.each_text(|text| {
        rates.extend(read_text(text)?.0);
        match rates.len() <= MAX_COUNT {
            true => Ok(()),
            false => {
                Err(FormatError::invalid(format!("a table may have at most {MAX_COUNT} rates")))
            }
        }
    })?;
    if rates.is_empty() {
        return Err(FormatError::invalid("the upload holds no unit rates"));
    }
    let mut seen = HashMap::new();
    for rate in &rates {
        if let Some(other) = seen
            .insert((&rate.zone, rate.valid_from), rate.unit_rate)
            .filter(|&other| other != rate.unit_rate)
        {
            let (zone, this) = (&rate.zone, rate.unit_rate);
            return Err(FormatError::invalid(format!(
                "{zone} has two rates for one period, {other} and {this}; remove one, or give each a valid_from"
            )));
        }
    }
    Ok(UnitRates(rates))
}

pub fn read_text(text: &str) -> Result<UnitRates, FormatError> {
    let is_dated = |cell: &str| {
        cell.split(['/', '-', '.']).filter(|part| part.parse::<u16>().is_ok()).count() == 3
    };
    let is_eurocontrols =
        |cells: &csv::StringRecord| cells.len() >= 4 && is_dated(&cells[1]) && is_dated(&cells[2]);
    let (table, currency) = match Table::find(text, &[ZONE, RATE_CENTS])
        .or_else(|| Table::find(text, &[ZONE, RATE]))
    {
        Some(table) => (Some(table), None),
        None => (Table::find_headless(text, &EUROCONTROL_COLUMNS, is_eurocontrols), Some("EUR")),
    };
    let table = table.ok_or_else(|| {
        no_header(text, "send a CSV with zone and unit_rate, or EUROCONTROL's monthly table")
    })?;
    let is_total = |row: &Record| matches!(row.text(ZONE), Ok(Some(zone)) if zone.eq_ignore_ascii_case("total"));
    table
        .rows()
        .filter(|row| !row.as_ref().is_ok_and(is_total))
        .take(MAX_COUNT + 1)
        .map(|row| read_row(&row?, currency))
        .collect::<Result<_, _>>()
        .map(UnitRates)
}

fn read_row(row: &Record, currency: Option<&str>) -> Result<UnitRate, FormatError> {
    let in_cents = row.header.find(RATE_CENTS).is_some();
    let given = row.needed(RATE, row.number(if in_cents { RATE_CENTS } else { RATE })?)?;
    let rate = UnitRate {
        zone: row.needed(ZONE, row.text(ZONE)?)?.to_uppercase(),
        unit_rate: if in_cents { given / 100.0 } else { given },
        currency: row.text(CURRENCY)?.or(currency).map(str::to_uppercase),
        valid_from: row.parsed(FROM, date)?,
        valid_to: row.parsed(TO, date)?,
    };
    check(given).map_err(|detail| row.error(detail))?;
    match () {
        () if currency.is_some() && given.fract() != 0.0 => {
            Err(row.error(format!("EUROCONTROL's table is in whole cents, which {given} is not; for euros, add the header zone,valid_from,valid_to,unit_rate")))
        }
        () if rate.valid_to.is_some() && rate.valid_to < rate.valid_from => Err(row.error("the period ends before it begins")),
        () => Ok(rate),
    }
}

pub(super) fn check(rate: f64) -> Result<(), String> {
    match (0.0..=MAX_RATE).contains(&rate) {
        true => Ok(()),
        false => Err(format!("the unit rate {rate} must be from 0 to {MAX_RATE}")),
    }
}
