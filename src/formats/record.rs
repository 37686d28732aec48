//! Named values: a row of a table, or the members of a JSON object. Either way a value is found
//! under any of its usual names, and read as people write it.

use std::cell::RefCell;
use std::rc::Rc;

use csv::StringRecord;
use serde_json::{Map, Value};

use super::cell::number;
use super::{FormatError, quoted};

/// A value's names in order of preference, in lower case. Underscores are ignored, and a unit in
/// brackets may count as part of a name: `east_kt` is also "East (kt)". The first is the one to advise.
#[derive(Clone, Copy)]
pub struct Column(pub &'static [&'static str]);

/// No name without a unit is taken to be in one of these.
const NEVER_ASSUMED_UNITS: [&str; 15] = [
    "m", "metres", "meters", "km", "lb", "lbs", "lbh", "lbhr", "pph", "kgmin", "ms", "kmh", "mph",
    "inhg", "kpa",
];

/// One value may be copied to each of a feature's many points or polygons.
const MAX_VALUE_BYTES: usize = 256;

/// A column's index, and whether another has the same name.
type Found = Option<(usize, bool)>;

pub struct Header {
    pub names: StringRecord,
    /// Each name in letters and digits only: whole, and without what is in brackets.
    plain: Vec<[String; 2]>,
    found: RefCell<Vec<(&'static str, Found)>>,
    /// Whether `1,234` is known to be a little over one.
    comma_is_decimal: bool,
}

impl Header {
    pub fn new(names: StringRecord, comma_is_decimal: bool) -> Self {
        let plain = |name: &str| {
            name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
        };
        let plain = names
            .iter()
            .map(|name| [plain(name), plain(name.split(['(', '[']).next().unwrap_or(name))])
            .collect();
        Self { names, plain, found: RefCell::default(), comma_is_decimal }
    }

    pub fn find(&self, column: Column) -> Option<usize> {
        self.look_up(column).map(|(index, _)| index)
    }

    /// Remembered, so that a wide header is not searched again for every row.
    fn look_up(&self, Column(names): Column) -> Found {
        let mut found = self.found.borrow_mut();
        if let Some(&(_, known)) = found.iter().find(|(first, _)| *first == names[0]) {
            return known;
        }

        let index = names.iter().find_map(|name| {
            self.plain.iter().position(|forms| forms.iter().any(|plain| is_named(plain, name)))
        });
        let known = index.map(|index| (index, self.is_repeated(index)));
        found.push((names[0], known));
        known
    }

    /// What a column's name has in brackets, in letters and digits only.
    pub fn note(&self, index: usize) -> &str {
        let [name, stem] = &self.plain[index];
        &name[stem.len()..]
    }

    /// Such as "Weight (lb)", which was found as `weight`.
    fn name_with_other_unit(&self, column: Column) -> Option<&str> {
        let index = self.find(column)?;
        let name = &self.plain[index][0];
        let is_known = || column.0.iter().any(|known| is_named(name, known));
        (NEVER_ASSUMED_UNITS.contains(&self.note(index)) && !is_known()).then(|| &self.names[index])
    }

    fn is_repeated(&self, index: usize) -> bool {
        self.plain.iter().filter(|forms| forms[0] == self.plain[index][0]).count() > 1
    }
}

fn is_named(plain: &str, name: &str) -> bool {
    plain.bytes().eq(name.bytes().filter(|&byte| byte != b'_'))
}

pub struct Record {
    pub header: Rc<Header>,
    pub cells: StringRecord,
    /// Where it is, as "line" or "feature" and a number.
    pub place: (&'static str, u64),
}

impl Record {
    pub fn of_json(members: &Map<String, Value>, place: (&'static str, u64)) -> Self {
        let text = |value: &Value| {
            value.as_str().map_or_else(|| value.to_string(), |text| text.trim().to_owned())
        };
        let members = || members.iter().filter(|(_, value)| !value.is_null());
        let header = Header::new(members().map(|(name, _)| name).collect(), false);
        Self {
            header: header.into(),
            cells: members().map(|(_, value)| text(value)).collect(),
            place,
        }
    }

    pub fn error(&self, detail: impl std::fmt::Display) -> FormatError {
        FormatError::Invalid(format!("{} {}: {detail}", self.place.0, self.place.1))
    }

    /// `None` where the column is absent or the cell is empty.
    pub fn text(&self, column: Column) -> Result<Option<&str>, FormatError> {
        let Some((index, is_repeated)) = self.header.look_up(column) else { return Ok(None) };
        if is_repeated {
            return Err(self.error(format!(
                "two columns are named {}; remove one",
                quoted(&self.header.names[index])
            )));
        }
        let cell = self.cell(index)?;
        // The CSV reader leaves the quotation marks on a cell that has a space before them.
        Ok(Some(cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).unwrap_or(cell))
            .filter(|cell| !cell.is_empty()))
    }

    pub fn cell(&self, index: usize) -> Result<&str, FormatError> {
        match self.cells.get(index).unwrap_or("") {
            cell if cell.len() > MAX_VALUE_BYTES => Err(self.error(format!(
                "under {}, {} is longer than {MAX_VALUE_BYTES} bytes; shorten it",
                quoted(&self.header.names[index]),
                quoted(cell)
            ))),
            cell => Ok(cell),
        }
    }

    pub fn needed<T>(&self, column: Column, value: Option<T>) -> Result<T, FormatError> {
        value.ok_or_else(|| self.error(format!("there is no {}", column.0[0])))
    }

    /// `None` also where the cell says that it has no value. An error is what is wrong with the text.
    pub fn parsed<T>(
        &self,
        column: Column,
        parse: impl FnOnce(&str) -> Result<T, &'static str>,
    ) -> Result<Option<T>, FormatError> {
        let is_blank = |cell: &str| {
            ["-", "na", "n/a", "#n/a", "null"].iter().any(|blank| cell.eq_ignore_ascii_case(blank))
        };
        let Some(cell) = self.text(column)?.filter(|cell| !is_blank(cell)) else { return Ok(None) };
        let name = self.header.find(column).map_or("", |index| &self.header.names[index]);
        parse(cell).map(Some).map_err(|detail| {
            self.error(format!("under {}, {} {detail}", quoted(name), quoted(cell)))
        })
    }

    pub fn number(&self, column: Column) -> Result<Option<f64>, FormatError> {
        if let Some(name) = self.header.name_with_other_unit(column) {
            return Err(self.error(format!(
                "{} is in a unit that is not read; convert it to {}",
                quoted(name),
                column.0[0]
            )));
        }
        self.parsed(column, |cell| number(cell, self.header.comma_is_decimal))
    }

    /// The first of several columns that is there, each with the size of its unit.
    pub fn quantity(&self, columns: &[(Column, f64)]) -> Result<Option<f64>, FormatError> {
        let Some(&(column, unit)) =
            columns.iter().find(|(column, _)| self.header.find(*column).is_some())
        else {
            return Ok(None);
        };
        Ok(self.number(column)?.map(|value| value * unit))
    }
}
