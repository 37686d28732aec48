//! Uploading, finding and deleting stored data.

use std::io::{Cursor, Write};

use serde_json::{Value, json};

use crate::support::*;

const FIRST: &str = "ident,lat,lon\nALPHA,10,179.5\n<b>'B\",10,-179.9\n";
const SECOND: &str = r#"[{"ident": "ALTO", "lat": 12, "lon": 181}]"#;

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn post_form(app: &App, path: &str, files: &[(&str, &[u8])]) -> Answer {
    let part = |(name, bytes): &(&str, &[u8])| {
        [format!("--cut\r\nContent-Disposition: form-data; name=\"file\"; filename=\"{name}\"\r\n\r\n").as_bytes(), bytes, b"\r\n"].concat()
    };
    let body: Vec<u8> = files.iter().flat_map(part).chain(*b"--cut--\r\n").collect();
    app.send("POST", path, &[("content-type", "multipart/form-data; boundary=cut")], &body)
}

fn idents(app: &App, path: &str) -> Value {
    json!(each(&app.get(path).expect(200)["items"], "ident"))
}

#[test]
fn the_files_of_a_zip_or_a_form_make_one_set_which_can_be_searched() {
    let app = App::start();
    let packed = gzip(SECOND.as_bytes());
    let files = [("../first.csv", FIRST.as_bytes()), ("second.json.gz", &packed)];
    let archive =
        zip(&[files[0], files[1], ("__MACOSX/._first.csv", b"\0\x05"), ("README.txt", b"Hello")]);
    for answer in [
        app.post("/v1/waypoint-sets?name=set", archive),
        post_form(&app, "/v1/waypoint-sets?name=set", &files),
    ] {
        assert_eq!(answer.expect(201)["waypoint_count"], 3);
    }
    let search = |query: &str| idents(&app, &format!("/v1/waypoint-sets/set/waypoints?{query}"));
    assert_eq!(search("ident=alpha"), json!(["ALPHA"]));
    assert_eq!(search("prefix=al"), json!(["ALPHA", "ALTO"]));
    assert_eq!(search("bbox=179,9,-179,11"), json!(["ALPHA", "<b>'B\""]));
    assert_eq!(search("lat=10&lon=180&radius_nm=60"), json!(["<b>'B\"", "ALPHA"]));
    assert_eq!(search("limit=1&cursor=2"), json!(["ALTO"]));
}

#[test]
fn a_name_means_the_newest_upload_and_a_job_holds_on_to_the_one_it_got() {
    let mut app = App::with_settings(&[("workers", "0")]);
    let upload = |lat: f64| {
        app.post("/v1/waypoint-sets?name=fixes", format!("ident,lat,lon\nMID,{lat},4")).expect(201)
    };
    let old = upload(46.0);
    let job = app.queue(&madrid_berlin(json!({"waypoint_set": "fixes", "route": {"kind": "fixed", "waypoints": [{"ident": "MID"}]}})));
    let new = upload(47.0);
    assert_eq!(app.get("/v1/waypoint-sets/fixes").expect(200), new);
    assert_eq!(app.get("/v1/waypoint-sets?limit=2").expect(200)["items"], json!([new, old]));
    let old_path = format!("/v1/waypoint-sets/{}", old["id"].as_str().unwrap());
    app.delete(&old_path).problem(409, "data_in_use");

    app.restart(&[]);
    app.await_event(&job, "succeeded");
    app.delete(&old_path).expect(204);
    app.get(&old_path).problem(404, "not_found");
    let plan = app.get(&format!("{job}/plan")).expect(200);
    assert_eq!(
        (&plan["waypoints"][1]["lat"], &plan["inputs"]["waypoint_set"]),
        (&json!(46.0), &old["id"])
    );
}

#[test]
fn a_bad_upload_is_refused_with_its_cause_and_nothing_is_stored() {
    let app = App::with_settings(&[("max_unpacked_mb", "1")]);
    let cut_short = &gzip(FIRST.as_bytes())[..20];
    for (body, cause) in [
        (
            zip(&[("good.csv", FIRST.as_bytes()), ("bad.csv", b"ident,lat,lon\nX,95,0")]),
            "bad.csv: line 2: the latitude 95",
        ),
        (zip(&[("xl/workbook.xml", b"<workbook/>")]), "save the sheet as CSV"),
        (cut_short.into(), "cut short"),
        (gzip(&gzip(&gzip(FIRST.as_bytes()))), "nested too deeply"),
        (b"ident,lat,lon\n".into(), "no waypoints"),
        (Vec::new(), "empty"),
    ] {
        let detail = app.post("/v1/waypoint-sets", body).problem(422, "invalid_upload");
        assert!(detail.contains(cause), "{detail}");
    }
    app.post("/v1/waypoint-sets", gzip(&vec![b' '; 2 << 20])).problem(413, "too_large");
    assert_eq!(each(&app.get("/v1/waypoint-sets").expect(200)["items"], "id"), ["builtin-navaids"]);
}
