//! A running server and a client for it.

use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Output};
use std::sync::Arc;
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;
use ureq::http::{HeaderMap, Request, Response};

use super::{Database, PROGRAM, Process, Settings, read, real_data};

pub struct App {
    pub process: Process,
    pub database: Arc<Database>,
    /// For a test's files; commands run in it.
    pub folder: TempDir,
    /// Sent with every request.
    pub key: Option<String>,
    agent: ureq::Agent,
}

#[derive(Debug)]
pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub json: Value,
    pub text: String,
}

#[derive(Debug, PartialEq)]
pub struct Event {
    pub id: u64,
    pub name: String,
    pub data: Value,
}

impl Answer {
    #[track_caller]
    pub fn expect(self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.json);
        self.json
    }

    /// The problem's detail.
    #[track_caller]
    pub fn problem(self, status: u16, code: &str) -> String {
        assert_eq!(self.headers["content-type"], "application/problem+json", "{}", self.json);
        let problem = self.expect(status);
        assert_eq!(problem["code"], code, "{problem}");
        problem["detail"].as_str().unwrap().into()
    }
}

pub fn client() -> ureq::Agent {
    let client = ureq::Agent::config_builder()
        .http_status_as_error(false)
        .proxy(None)
        .timeout_global(Some(Duration::from_secs(400)));
    client.build().into()
}

/// Those that arrive whole, with the error that cut the stream off if one did.
pub fn read_events(body: ureq::Body) -> impl Iterator<Item = std::io::Result<Event>> {
    let mut lines = BufReader::new(body.into_reader()).lines();
    let mut value = move || {
        lines
            .find_map(|line| line.map(|line| Some(line.split_once(": ")?.1.to_owned())).transpose())
    };
    std::iter::from_fn(move || {
        let id = value()?;
        let read = |id: String| {
            let (name, data) = (value().unwrap()?, value().unwrap()?);
            Ok(Event { id: id.parse().unwrap(), name, data: data.parse().unwrap() })
        };
        Some(id.and_then(read))
    })
}

impl App {
    pub fn start() -> Self {
        Self::with_settings(&[])
    }

    pub fn with_settings(settings: Settings) -> Self {
        Self::on(Database::new(), settings)
    }

    pub fn on(database: impl Into<Arc<Database>>, settings: Settings) -> Self {
        let database = database.into();
        Self::of(Process::of("serve", &database.url, settings), database)
    }

    pub fn of(process: Process, database: Arc<Database>) -> Self {
        Self { process, database, folder: TempDir::new().unwrap(), key: None, agent: client() }
    }

    /// A worker on the same database, and a client for its health and metrics.
    pub fn worker(&self, settings: Settings) -> Self {
        Self::of(Process::of("worker", &self.database.url, settings), self.database.clone())
    }

    /// Runs the program on the same database. The arguments are split at spaces.
    pub fn command(&self, arguments: &str) -> Output {
        let mut command = Command::new(PROGRAM);
        command.args(arguments.split(' ')).env("OVERFLY_DATABASE", &self.database.url);
        command.current_dir(&self.folder).output().unwrap()
    }

    /// What a command that must succeed prints.
    #[track_caller]
    pub fn printed(&self, arguments: &str) -> String {
        let output = self.command(arguments);
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap().trim().into()
    }

    /// What a command that must fail says.
    #[track_caller]
    pub fn refusal(&self, arguments: &str) -> String {
        let output = self.command(arguments);
        assert!(
            output.status.code() == Some(1) && output.stdout.is_empty(),
            "{arguments}: {output:?}"
        );
        String::from_utf8(output.stderr).unwrap()
    }

    /// The value of a series, written with its labels, or 0 if there is none.
    pub fn metric(&self, series: &str) -> f64 {
        let text = self.get("/metrics").text;
        let value = text.lines().find_map(|line| line.strip_prefix(series)?.strip_prefix(' '));
        value.map_or(0.0, |value| value.parse().unwrap())
    }

    /// With X-Plane's data as the waypoint set `world`, and a real global forecast as `gfs`.
    pub fn with_real_world() -> Option<Self> {
        let (folder, forecast) =
            (real_data("nav/xplane-2013.10")?, real_data("grib/gfs_2p5_2017032200_f000.grib2")?);
        let (app, [airways, fixes, navaids]) = (
            Self::start(),
            ["awy", "fix", "nav"].map(|name| read(folder.join(format!("earth_{name}.dat")))),
        );
        crate::data::post_form(
            &app,
            "/v1/waypoint-sets?name=world",
            &[("awy", &airways), ("fix", &fixes), ("nav", &navaids)],
        )
        .expect(201);
        app.post("/v1/wind-fits?name=gfs", read(forecast)).expect(201);
        Some(app)
    }

    /// Kills the server outright, if it still runs, and starts another on the same database.
    pub fn restart(&mut self, settings: Settings) {
        self.process.kill();
        self.process = Process::of("serve", &self.database.url, settings);
    }

    fn open(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Response<ureq::Body> {
        let mut request =
            Request::builder().method(method).uri(format!("{}{path}", self.process.url));
        if let Some(key) = &self.key {
            request = request.header("authorization", format!("Bearer {key}"));
        }
        let request =
            headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        if method == "POST" {
            self.agent.run(request.body(body).unwrap())
        } else {
            self.agent.run(request.body(()).unwrap())
        }
        .unwrap()
    }

    /// Every answer is also held against the published spec.
    pub fn send(&self, method: &str, path: &str, headers: &[(&str, &str)], body: &[u8]) -> Answer {
        let (parts, body) = self.open(method, path, headers, body).into_parts();
        let mut bytes = Vec::new();
        body.into_reader().read_to_end(&mut bytes).unwrap();
        let answer = Answer {
            status: parts.status.as_u16(),
            headers: parts.headers,
            json: serde_json::from_slice(&bytes).unwrap_or_default(),
            text: String::from_utf8(bytes).unwrap(),
        };
        super::spec::assert_documented(method, path, &answer);
        answer
    }

    pub fn get(&self, path: &str) -> Answer {
        self.send("GET", path, &[], b"")
    }

    pub fn post(&self, path: &str, body: impl AsRef<[u8]>) -> Answer {
        self.send("POST", path, &[], body.as_ref())
    }

    pub fn delete(&self, path: &str) -> Answer {
        self.send("DELETE", path, &[], b"")
    }

    pub fn submit(&self, request: &Value, headers: &[(&str, &str)]) -> Answer {
        self.send("POST", "/v1/jobs", headers, request.to_string().as_bytes())
    }

    /// The path of a new job.
    pub fn queue(&self, request: &Value) -> String {
        let answer = self.submit(request, &[]);
        assert_eq!(answer.status, 202, "{}", answer.json);
        answer.headers["location"].to_str().unwrap().into()
    }

    /// The job, once it has ended.
    #[track_caller]
    pub fn run(&self, request: &Value) -> Value {
        self.submit(request, &[("prefer", "wait=390")]).expect(200)
    }

    #[track_caller]
    pub fn plan(&self, request: &Value) -> Value {
        self.get(&format!("/v1/jobs/{}/plan", self.run(request)["id"].as_str().unwrap()))
            .expect(200)
    }

    /// Events as they arrive.
    pub fn events(
        &self,
        job_path: &str,
        headers: &[(&str, &str)],
    ) -> impl Iterator<Item = Event> + use<> {
        let response = self.open("GET", &format!("{job_path}/events"), headers, b"");
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        read_events(response.into_body())
            .map(Result::unwrap)
            .inspect(super::spec::assert_event_documented)
    }

    /// The events that are named for a status, once the job has ended or the stream has closed.
    pub fn statuses(&self, job_path: &str) -> Vec<String> {
        let mut names = names(self.events(job_path, &[]));
        names.retain(|name| !["progress", "incumbent"].contains(&name.as_str()));
        names
    }

    /// Returns once the job has sent such an event.
    pub fn await_event(&self, job_path: &str, name: &str) {
        assert!(self.events(job_path, &[]).any(|event| event.name == name), "no {name} event");
    }
}

/// Of events that must be numbered from 1 without a gap.
pub fn names(events: impl IntoIterator<Item = Event>) -> Vec<String> {
    let events: Vec<_> = events.into_iter().collect();
    assert!(events.iter().map(|event| event.id).eq(1..=events.len() as u64), "{events:?}");
    events.into_iter().map(|event| event.name).collect()
}
