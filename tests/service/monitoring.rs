//! Metrics and the log.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::*;

#[test]
fn the_metrics_count_what_happened_and_prometheus_can_read_them() {
    let app = App::with_settings(&[("workers", "1")]);
    let plan = app.plan(&madrid_berlin(json!({})));
    let failed = app.run(&whole(
        "A388",
        ["NZAA", "OMDB"],
        json!({"profile": {"kind": "full_flight", "payload_kg": 84000}}),
    ));
    let [running, _, cancelled] = [(); 3].map(|()| app.queue(&endless(3000.0)));
    app.await_event(&running, "incumbent");
    app.post(&format!("{cancelled}/cancel"), "").expect(200);
    app.post("/v1/jobs", "{}").expect(422);
    app.get("/no/such/route").expect(404);

    let failures = format!("job_failures_total{{code={}}}", failed["error"]["code"]);
    for (series, expected) in [
        ("jobs{status=\"queued\"}", 1.0),
        ("jobs{status=\"running\"}", 1.0),
        ("busy_workers", 1.0),
        ("jobs_accepted_total", 5.0),
        ("jobs_ended_total{status=\"succeeded\"}", 1.0),
        ("jobs_ended_total{status=\"failed\"}", 1.0),
        ("jobs_ended_total{status=\"cancelled\"}", 1.0),
        (&failures, 1.0),
        ("solve_duration_seconds_count", 2.0),
        ("queue_wait_seconds_count", 3.0),
        ("nlp_solves_total", number(&plan["search"]["nlp_solves"])),
        ("http_requests_total{method=\"POST\",route=\"/v1/jobs\",status=\"202\"}", 3.0),
        (
            "http_request_duration_seconds_count{method=\"POST\",route=\"/v1/jobs/{id}/cancel\"}",
            1.0,
        ),
        ("http_requests_total{method=\"GET\",route=\"other\",status=\"404\"}", 1.0),
        ("http_problems_total{code=\"invalid_request\"}", 1.0),
    ] {
        assert_eq!(app.metric(&format!("overfly_{series}")), expected, "{series}");
    }
    assert!(app.metric("overfly_oldest_queued_seconds") > 0.0);

    let names = python("read_metrics.py", &[&app.get("/metrics").text]);
    let manual = String::from_utf8(read(project_file("docs/deployment.md"))).unwrap();
    let names: Vec<_> = str::from_utf8(&names).unwrap().lines().collect();
    assert!(names.len() > 15);
    for name in names {
        assert!(
            manual.contains(name.strip_prefix("overfly_").unwrap()),
            "{name} is not in the manual"
        );
    }
}

#[test]
fn each_line_of_the_log_is_json_and_leads_from_a_request_to_its_job() {
    let app = App::start();
    let headers = [("x-request-id", "wave-17"), ("prefer", "wait=60")];
    let answer = app.submit(&madrid_berlin(json!({})), &headers);
    assert_eq!(answer.headers["x-request-id"], "wave-17");
    let forged = app.send("GET", "/v1/jobs/a%0Ab", &[("x-request-id", "\"} {\"")], b"");
    let own_id = forged.headers["x-request-id"].to_str().unwrap();
    app.process.log_with("attempt ended");
    let log: Vec<Value> =
        app.process.log_with(own_id).iter().map(|line| line.parse().unwrap()).collect();
    let line = |message: &str| log.iter().find(|line| line["message"] == message).unwrap();
    let (job_id, answered) = (&answer.json["id"], line("answered"));
    assert_eq!(
        [&answered["span"]["request_id"], &line("job accepted")["span"]["request_id"]],
        ["wave-17"; 2]
    );
    assert_eq!(
        [&answered["span"]["job_id"], &line("attempt ended")["span"]["job_id"]],
        [job_id; 2]
    );
    assert_eq!((&answered["path"], &answered["status"]), (&json!("/v1/jobs"), &json!(200)));
    assert_eq!(own_id.len(), 36);
}

#[test]
fn a_log_that_nobody_reads_does_not_stop_the_server() {
    use std::io::BufRead;
    let database = Database::new();
    let mut command = Command::new(PROGRAM);
    command.args(["--listen", "127.0.0.1:0", "--database", &database.url]);
    let mut server =
        command.env("OVERFLY_LOG_FORMAT", "text").stderr(Stdio::piped()).spawn().unwrap();
    let mut log =
        std::io::BufReader::new(server.stderr.take().unwrap()).lines().map(Result::unwrap);
    let url = log.find_map(|line| Some(line.split_once("listening on ")?.1.to_owned())).unwrap();
    // Several times what a pipe holds.
    let (agent, url) = (client(), format!("{url}/{}", "x".repeat(300)));
    let answered = (0..600).take_while(|_| agent.get(&url).call().is_ok()).count();
    server.kill().unwrap();
    server.wait().unwrap();
    assert_eq!(answered, 600);
}
