//! The published spec is the served one, and is sound. Every other test also holds its answers to it.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::*;

const PUBLISHED: &str = "openapi/openapi.json";

fn published() -> Value {
    serde_json::from_slice(&read(project_file(PUBLISHED))).unwrap()
}

#[test]
fn the_published_spec_is_the_served_one() {
    let served = App::start().get("/openapi.json").expect(200);
    assert!(served == published(), "{PUBLISHED} is out of date; run scripts/update-openapi");
}

#[test]
fn the_spec_is_valid_openapi() {
    let output = Command::new(project_file("scripts/python"))
        .args(["-m", "openapi_spec_validator"])
        .arg(project_file(PUBLISHED))
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
}

#[test]
fn everything_is_described_nothing_is_nullable_and_the_examples_are_true() {
    let document = published();
    assert!(!document.to_string().contains("\"null\""));
    let operations = document["paths"]
        .as_object()
        .unwrap()
        .values()
        .flat_map(|path| path.as_object().unwrap().values());
    for operation in operations {
        assert!(
            operation["summary"].is_string() && operation["description"].is_string(),
            "{}",
            operation["operationId"]
        );
    }
    for (name, schema) in document["components"]["schemas"].as_object().unwrap() {
        assert!(schema["description"].is_string(), "{name} has no description");
        schema["examples"]
            .as_array()
            .into_iter()
            .flatten()
            .for_each(|example| spec::assert_valid(schema, example));
    }
    let request = &document["components"]["schemas"]["PlanRequest"];
    spec::assert_valid(request, &reference_case('c')["request"]);
    assert_eq!(App::start().plan(&request["examples"][0])["search"]["status"], json!("optimal"));
}

#[test]
fn schemathesis_finds_no_server_error_and_no_answer_outside_the_spec() {
    let mut app = App::with_settings(&[("workers", "1"), ("max_time_limit_s", "1")]);
    app.key = Some(app.printed("key create tester"));
    let output = Command::new(project_file("scripts/schemathesis"))
        .args([&app.process.url, "--max-examples", "15", "--seed", "1", "--header"])
        .arg(format!("Authorization: Bearer {}", app.key.as_ref().unwrap()))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    assert!(app.metric("overfly_jobs_accepted_total") > 0.0);
    assert_eq!(app.metric("overfly_job_failures_total{code=\"internal_error\"}"), 0.0);
}
