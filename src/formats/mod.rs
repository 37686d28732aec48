//! Readers and writers, a file for each format.

pub mod aircraft;
mod cell;
mod coordinate;
pub mod export;
pub mod flight_record;
mod geojson;
mod json;
pub mod navigation;
mod place;
mod record;
pub mod request;
pub mod schema;
pub mod stored;
mod table;
mod text;
pub mod unit_rates;
pub mod upload;
pub mod wind;
pub mod zones;

pub use text::decode as decode_text;

/// What is wrong with a file, in words for whoever sent it.
#[derive(Debug, thiserror::Error)]
pub enum FormatError {
    #[error("{0}")]
    Invalid(String),
    #[error("the upload unpacks to more than {limit_bytes} bytes; send less at a time")]
    TooLarge { limit_bytes: u64 },
    #[error("the JSON is nested more than {limit} levels deep, which no request or file needs")]
    TooDeep { limit: usize },
    #[error("the JSON holds more than {limit} values; send less at a time")]
    TooManyValues { limit: usize },
    /// The fault is this machine's, not the file's.
    #[error("a working file could not be used: {0}")]
    Io(#[from] std::io::Error),
}

impl FormatError {
    fn invalid(detail: impl Into<String>) -> Self {
        Self::Invalid(detail.into())
    }

    fn at_line(line: impl std::fmt::Display, detail: impl std::fmt::Display) -> Self {
        Self::Invalid(format!("line {line}: {detail}"))
    }

    fn in_file(self, name: &str) -> Self {
        match self {
            Self::Invalid(detail) if !name.is_empty() => Self::Invalid(format!("{name}: {detail}")),
            other => other,
        }
    }
}

/// A user's text, with nothing in it that a terminal or a printer would obey.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

/// A user's text, quoted and cut to a length fit for a message.
fn quoted(text: &str) -> String {
    const MOST: usize = 60;
    let shown: String = text.chars().take(MOST).collect();
    format!("{shown:?}{}", if shown.len() < text.len() { "…" } else { "" })
}
