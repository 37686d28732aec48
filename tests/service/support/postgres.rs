//! A PostgreSQL for one test, which it may stop.

use std::process::Command;

use tempfile::TempDir;

use super::{Database, project_file, signal};

pub struct Postgres {
    folder: TempDir,
    pub url: String,
}

impl Postgres {
    pub fn new() -> Self {
        let mut server = Self { folder: TempDir::new().unwrap(), url: String::new() };
        server.url = server.start();
        server
    }

    fn script(&self, action: &str) -> Command {
        let mut command = Command::new(project_file("scripts/postgres"));
        command.arg(action).arg(self.folder.path());
        command
    }

    pub fn start(&self) -> String {
        let output = self.script("start").output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap().trim().into()
    }

    pub fn crash(&self) {
        assert!(self.script("stop").arg("immediate").status().unwrap().success());
    }

    /// While `work` runs it neither answers nor refuses, as behind a broken network.
    pub fn while_frozen(&self, work: impl FnOnce()) {
        let pids = std::fs::read_to_string(self.folder.path().join("data/postmaster.pid")).unwrap();
        let parent = pids.lines().next().unwrap();
        let signal_all = |name: &str| {
            signal(parent.parse().unwrap(), name);
            Command::new("pkill").args([&format!("-{name}"), "-P", parent]).status().unwrap();
        };
        signal_all("STOP");
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        signal_all("CONT");
        outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    }

    pub fn database(&self) -> Database {
        Database::on(Some(&self.url))
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.script("stop").arg("immediate").output().unwrap();
    }
}
