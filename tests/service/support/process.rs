//! A server or a worker, and its log.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};

use super::eventually;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_overfly");

pub type Settings<'a> = &'a [(&'a str, &'a str)];

/// Killed when it is dropped.
pub struct Process {
    child: Child,
    pub url: String,
    log: Arc<Mutex<Vec<String>>>,
}

pub fn signal(pid: u32, name: &str) {
    let sent = Command::new("kill").args([format!("-{name}"), pid.to_string()]).status();
    assert!(sent.unwrap().success());
}

impl Process {
    /// `command` runs `serve` or `worker`. Returns once it listens.
    pub fn start(mut command: Command, database_url: &str, settings: Settings) -> Self {
        let usual = [
            ("listen", "127.0.0.1:0"),
            ("worker_listen", "127.0.0.1:0"),
            ("database", database_url),
            ("workers", "2"),
            ("log", "info"),
        ];
        for (name, value) in usual.iter().chain(settings) {
            command.env(format!("OVERFLY_{}", name.to_uppercase()), value);
        }
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let log = Arc::new(Mutex::new(Vec::new()));
        let kept = log.clone();
        let lines = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        let mut lines = lines.inspect(move |line| {
            // Those of requests would bury the rest in the output of a failed test.
            if !line.contains("answered") {
                println!("{line}");
            }
            kept.lock().unwrap().push(line.clone());
        });
        let address = |line: String| {
            Some(
                line.split_once("listening on ")?
                    .1
                    .split('"')
                    .next()?
                    .replace("0.0.0.0", "127.0.0.1"),
            )
        };
        let url = lines.find_map(address).expect("the process did not start");
        std::thread::spawn(move || lines.count());
        Self { child, url, log }
    }

    pub fn of(role: &str, database_url: &str, settings: Settings) -> Self {
        let mut command = Command::new(PROGRAM);
        command.arg(role);
        Self::start(command, database_url, settings)
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    /// The whole log, once it holds `text`.
    pub fn log_with(&self, text: &str) -> Vec<String> {
        eventually(text, || self.log.lock().unwrap().iter().any(|line| line.contains(text)));
        self.log.lock().unwrap().clone()
    }

    pub fn terminate(&mut self) -> ExitStatus {
        signal(self.pid(), "TERM");
        self.child.wait().unwrap()
    }

    pub fn kill(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}
