//! Holds answers against `openapi/openapi.json`, with a validator that is not ours.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex};

use jsonschema::Validator;

use serde_json::{Value, json};

use super::{Answer, Event, project_file, read};

static SPEC: LazyLock<Value> =
    LazyLock::new(|| serde_json::from_slice(&read(project_file("openapi/openapi.json"))).unwrap());

pub fn assert_documented(method: &str, path: &str, answer: &Answer) {
    let parts: Vec<_> = path.split('?').next().unwrap().split('/').collect();
    let matches = |template: &str| {
        template.split('/').count() == parts.len()
            && template
                .split('/')
                .zip(&parts)
                .all(|(want, part)| want.starts_with('{') || want == *part)
    };
    let paths = SPEC["paths"].as_object().unwrap();
    let Some(operation) = paths
        .iter()
        .filter(|(template, _)| matches(template))
        .find_map(|(_, item)| item.get(method.to_lowercase()))
    else {
        return assert!([404, 405].contains(&answer.status), "{method} {path} is not in the spec");
    };
    let response = &operation["responses"][answer.status.to_string()];
    assert!(
        response.is_object(),
        "{method} {path} answered {}, which the spec does not list: {}",
        answer.status,
        answer.json
    );
    if let Some(content_type) = answer.headers.get("content-type") {
        let content =
            &response["content"][content_type.to_str().unwrap().split(';').next().unwrap()];
        assert!(
            content.is_object(),
            "{method} {path} answered {content_type:?}, which the spec does not list"
        );
        if !answer.json.is_null() {
            assert_valid(&content["schema"], &answer.json);
        }
    }
}

pub fn assert_event_documented(event: &Event) {
    let name = match event.name.as_str() {
        "progress" => "Progress",
        "incumbent" => "Incumbent",
        _ => "Job",
    };
    assert_valid(&json!({"$ref": format!("#/components/schemas/{name}")}), &event.data);
}

pub fn assert_valid(schema: &Value, value: &Value) {
    static VALIDATORS: LazyLock<Mutex<HashMap<String, Arc<Validator>>>> =
        LazyLock::new(Mutex::default);
    let compile = || {
        Arc::new(
            jsonschema::validator_for(
                &json!({"allOf": [schema], "components": SPEC["components"]}),
            )
            .unwrap(),
        )
    };
    let validator =
        VALIDATORS.lock().unwrap().entry(schema.to_string()).or_insert_with(compile).clone();
    if let Err(error) = validator.validate(value) {
        panic!("{} is outside the spec: {error}", error.instance_path());
    }
}
