//! An empty database for one test: on the PostgreSQL that `OVERFLY_TEST_POSTGRES` names, or else in
//! SQLite. The unit tests use this file too.

use std::process::Command;

use tempfile::TempDir;

pub struct Database {
    pub url: String,
    /// The URL by which it was created, and its name.
    in_postgres: Option<(String, String)>,
    _folder: TempDir,
}

fn psql(url: &str, sql: &str) -> std::process::Output {
    Command::new("psql").args(["--no-psqlrc", "--command", sql, url]).output().unwrap()
}

impl Database {
    pub fn new() -> Self {
        Self::on(std::env::var("OVERFLY_TEST_POSTGRES").ok().as_deref())
    }

    /// With no server, in SQLite.
    pub fn on(server_url: Option<&str>) -> Self {
        let _folder = TempDir::new().unwrap();
        let Some(server_url) = server_url else {
            let url = format!("sqlite://{}/100%+new/overfly.db", _folder.path().display());
            return Self { url, in_postgres: None, _folder };
        };
        let name = format!("overfly_test_{}", uuid::Uuid::now_v7().simple());
        let created = psql(server_url, &format!("CREATE DATABASE {name}"));
        assert!(created.status.success(), "{created:?}");
        let mut url = url::Url::parse(server_url).unwrap();
        url.set_path(&name);
        Self { url: url.into(), in_postgres: Some((server_url.into(), name)), _folder }
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        if let Some((server_url, name)) = &self.in_postgres {
            psql(server_url, &format!("DROP DATABASE {name} WITH (FORCE)"));
        }
    }
}
