//! A running server and a client for it.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;
use ureq::http::{HeaderMap, Request, Response};

use super::{read, real_data};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_overfly");

pub struct App {
    process: Child,
    pub url: String,
    pub folder: TempDir,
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

fn launch(folder: &TempDir, settings: &[(&str, &str)]) -> (Child, String) {
    let settings =
        settings.iter().map(|(name, value)| (format!("OVERFLY_{}", name.to_uppercase()), value));
    let mut command = Command::new(PROGRAM);
    command
        .args(["--listen", "127.0.0.1:0"])
        .current_dir(folder)
        .env("OVERFLY_WORKERS", "2")
        .env("OVERFLY_LOG", "info");
    let mut process = command.envs(settings).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(process.stderr.take().unwrap())
        .lines()
        .map_while(Result::ok)
        .inspect(|line| println!("{line}"));
    let url = log
        .find_map(|line| Some(line.split_once("listening on ")?.1.to_owned()))
        .expect("the server did not start");
    std::thread::spawn(move || log.count());
    (process, url)
}

impl App {
    pub fn start() -> Self {
        Self::with_settings(&[])
    }

    pub fn with_settings(settings: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().unwrap();
        let (process, url) = launch(&folder, settings);
        let client = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .timeout_global(Some(Duration::from_secs(400)));
        Self { process, url, folder, agent: client.build().into() }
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
    pub fn restart(&mut self, settings: &[(&str, &str)]) {
        self.kill();
        (self.process, self.url) = launch(&self.folder, settings);
    }

    pub fn pid(&self) -> u32 {
        self.process.id()
    }

    pub fn terminate(&mut self) -> ExitStatus {
        assert!(Command::new("kill").arg(self.pid().to_string()).status().unwrap().success());
        self.process.wait().unwrap()
    }

    fn kill(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }

    pub fn database_url(&self) -> String {
        format!("sqlite://{}/overfly.db", self.folder.path().display())
    }

    fn open(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Response<ureq::Body> {
        let request = Request::builder().method(method).uri(format!("{}{path}", self.url));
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
        let lines = BufReader::new(response.into_body().into_reader()).lines().map(Result::unwrap);
        let mut values = lines.filter_map(|line| Some(line.split_once(": ")?.1.to_owned()));
        std::iter::from_fn(move || {
            let event = Event {
                id: values.next()?.parse().unwrap(),
                name: values.next()?,
                data: values.next()?.parse().unwrap(),
            };
            super::spec::assert_event_documented(&event);
            Some(event)
        })
    }

    /// Returns once the job has sent such an event.
    pub fn await_event(&self, job_path: &str, name: &str) {
        assert!(self.events(job_path, &[]).any(|event| event.name == name), "no {name} event");
    }
}

impl Drop for App {
    fn drop(&mut self) {
        self.kill();
    }
}
