//! Data for the commands that run with no server: from files, a database, or the program itself.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::{DatabaseArguments, Failure, block_on};
use crate::config::{Config, megabytes};
use crate::formats::upload::Upload;
use crate::formats::{self, FormatError};
use crate::jobs::Library;
use crate::store::Store;

impl DatabaseArguments {
    /// No database is created; without one, only built-in data can be named.
    pub fn with_library<T>(
        &self,
        config: &Config,
        work: impl AsyncFnOnce(&Library) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        block_on(async {
            let location = config.location()?;
            let store = match (location.expect_to_exist(), &self.url) {
                (Ok(()), _) => Some(Store::open(&location, 0).await?),
                (Err(missing), Some(_)) => return Err(missing.into()),
                (Err(_), None) => None,
            };
            let outcome = work(&Library::new(store.clone(), 0)).await;
            if let Some(store) = store {
                store.close().await;
            }
            outcome
        })
    }
}

/// `-` is standard input.
pub fn read_text(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    let read = if path == "-" {
        std::io::stdin().read_to_end(&mut bytes)
    } else {
        std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes))
    };
    read.map_err(|error| about(path, error))?;
    formats::decode_text(&bytes).map_err(|error| about(path, error))
}

pub fn about(path: &Path, error: impl std::fmt::Display) -> String {
    format!("{}: {error}", path.display())
}

/// `None` if there are no files.
pub fn read_files<T>(
    paths: &[PathBuf],
    config: &Config,
    read: impl FnOnce(&Upload) -> Result<T, FormatError>,
) -> Result<Option<T>, Failure> {
    if paths.is_empty() {
        return Ok(None);
    }
    let mut upload = Upload::new(megabytes(config.max_unpacked_mb))?;
    for path in paths {
        upload.add(&path.display().to_string(), path).map_err(|error| match error {
            FormatError::Io(error) => about(path, error),
            other => other.to_string(),
        })?;
    }
    Ok(Some(read(&upload)?))
}
