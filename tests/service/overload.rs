//! Each limit, and clients that are slow.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;

use serde_json::{Value, json};

use crate::data::gzip;
use crate::support::*;

/// A connection on which only `text` has been sent.
pub fn begin(app: &App, text: &str) -> TcpStream {
    let mut stream = TcpStream::connect(app.process.url.trim_start_matches("http://")).unwrap();
    stream.set_read_timeout(Some(std::time::Duration::from_secs(120))).unwrap();
    stream.write_all(text.as_bytes()).unwrap();
    stream
}

/// All that the server says until it closes the connection.
pub fn finish(mut stream: TcpStream, rest: &str) -> String {
    let mut answer = String::new();
    stream.write_all(rest.as_bytes()).unwrap();
    stream.read_to_string(&mut answer).unwrap();
    answer
}

fn post_head(path: &str, length: usize) -> String {
    format!("POST {path} HTTP/1.1\r\nConnection: close\r\nContent-Length: {length}\r\n\r\n")
}

fn ring(count: usize) -> Value {
    let corner = |index| {
        let (north, east) = (index as f64 / count as f64 * std::f64::consts::TAU).sin_cos();
        point(20.0 + north, 60.0 + east)
    };
    json!({"kind": "polygon", "vertices": (0..count).map(corner).collect::<Vec<_>>()})
}

#[test]
fn each_limit_on_a_request_admits_what_is_at_it_and_names_itself_to_what_is_over() {
    let app = App::with_settings(&[("workers", "0"), ("max_time_limit_s", "20")]);
    let flight = |changes| whole("A320", ["LEMD", "EDDB"], changes);
    let clusters = |count: usize, size: usize| {
        let cluster = |i| {
            (0..size).map(|j| point(41.0 + 0.02 * i as f64, 0.01 * j as f64)).collect::<Vec<_>>()
        };
        madrid_berlin(json!({"route": {"clusters": (0..count).map(cluster).collect::<Vec<_>>()}}))
    };
    let areas = |count, size| flight(json!({"avoid": vec![ring(size); count]}));
    let time = |time_limit_s: f64| flight(json!({"solver": {"time_limit_s": time_limit_s}}));
    for (at, over, limit) in [
        (clusters(500, 1), clusters(501, 1), "at most 500"),
        (clusters(2, 540), clusters(2, 550), "the limit is 300000"),
        (areas(1, 10_000), areas(1, 10_001), "at most 10000"),
        (areas(10, 10_000), areas(11, 10_000), "the limit is 100000"),
        (time(20.0), time(21.0), "at most 20 on this server"),
    ] {
        app.queue(&at);
        let detail = app.submit(&over, &[]).problem(422, "invalid_request");
        assert!(detail.contains(limit), "{detail}");
    }
    let unlimited = app.queue(&flight(json!({})));
    assert_eq!(
        app.get(&format!("{unlimited}/request")).expect(200)["solver"]["time_limit_s"],
        20.0
    );

    let (deep, wide) = ("[".repeat(100_000), format!("[{}0]", "0,".repeat(5_000_000)));
    assert!(app.post("/v1/jobs", &deep).problem(422, "invalid_request").contains("32 levels"));
    assert!(app.post("/v1/zone-sets", &deep).problem(422, "invalid_upload").contains("32 levels"));
    for path in ["/v1/jobs", "/v1/zone-sets"] {
        assert!(app.post(path, &wide).problem(413, "too_large").contains("values"));
    }
}

#[test]
fn a_body_that_is_too_long_is_refused_before_it_is_sent_or_while_it_is() {
    let app = App::with_settings(&[("max_upload_mb", "1")]);
    for path in ["/v1/jobs", "/v1/wind-fits"] {
        assert!(finish(begin(&app, &post_head(path, 1 << 40)), "").starts_with("HTTP/1.1 413"));
        // A client that reads nothing until it has sent everything still gets the answer.
        app.post(path, vec![b' '; 40 << 20]).problem(413, "too_large");
    }
    let chunked = begin(&app, "POST /v1/wind-fits HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n");
    let chunks = format!("100000\r\n{}\r\n", " ".repeat(1 << 20)).repeat(3);
    assert!(finish(chunked, &chunks).starts_with("HTTP/1.1 413"));
}

#[test]
fn a_full_queue_still_takes_cancels_and_retries() {
    let app = App::with_settings(&[("workers", "0"), ("queue_capacity", "1")]);
    let submit = |key| app.submit(&endless(1.0), &[("idempotency-key", key)]);
    let job = submit("first").expect(202);
    submit("second").problem(429, "queue_full");
    assert_eq!(submit("first").expect(202), job);
    app.post(&format!("{}/cancel", job_path(&job)), "").expect(200);
    submit("second").expect(202);
}

#[test]
fn streams_are_limited_and_a_closed_one_gives_up_its_place() {
    let app = App::with_settings(&[("workers", "0"), ("max_streams", "2")]);
    let job = app.queue(&endless(1.0));
    let open = [(); 2].map(|()| app.events(&job, &[]));
    let refusal = app.get(&format!("{job}/events"));
    assert!(refusal.headers.contains_key("retry-after"));
    refusal.problem(429, "too_many_streams");
    let unwaited = app.submit(&endless(1.0), &[("prefer", "wait=600")]);
    assert!(unwaited.status == 202 && !unwaited.headers.contains_key("preference-applied"));
    drop(open);
    eventually("the streams' end", || app.metric("overfly_open_streams") == 0.0);
    app.await_event(&job, "queued");
}

#[test]
fn connections_are_limited() {
    let app = App::with_settings(&[("max_connections", "3")]);
    let idle = [(); 3].map(|()| begin(&app, ""));
    app.get("/healthz").problem(429, "too_many_connections");
    drop(idle);
    eventually("a free place", || app.get("/healthz").status == 200);
}

#[test]
fn stalled_clients_hold_up_nobody() {
    let app = App::with_settings(&[("client_timeout_s", "3000"), ("max_request_mb", "1")]);
    let job = app.queue(&endless(3000.0));
    let stalls = [
        "GET /v1/jo".into(),
        post_head("/v1/jobs", 1000) + "{",
        post_head("/v1/wind-fits", 1000) + "GRIB",
        format!("GET {job}/events HTTP/1.1\r\n\r\n"),
    ];
    let mut stalled: Vec<_> =
        stalls.iter().cycle().take(200).map(|text| begin(&app, text)).collect();
    // Large ones can fill the room for large bodies, and that alone.
    let (request, padding) = (madrid_berlin(json!({})), " ".repeat(1_000_000));
    let large = post_head("/v1/jobs", 1 << 20) + &padding;
    eventually("no more room", || {
        stalled.push(begin(&app, &large));
        app.post("/v1/jobs", &padding).json["code"] == "server_busy"
    });
    app.post("/v1/wind-fits", grib::westerly(30.0)).expect(201);
    assert_eq!(app.run(&request)["status"], "succeeded");
    drop(stalled);
    eventually("room", || app.post("/v1/jobs", format!("{request}{padding}")).status == 202);
}

#[test]
fn a_client_that_stops_sending_or_reading_is_cut_off() {
    let app = App::with_settings(&[("client_timeout_s", "1")]);
    let form = "POST /v1/wind-fits HTTP/1.1\r\nContent-Type: multipart/form-data; boundary=b\r\nContent-Length: 99\r\n\r\n--b";
    let bodies = [&post_head("/v1/jobs", 99), &post_head("/v1/wind-fits", 99), form];
    let [head, bodies @ ..] =
        ["GET /v1/jo", bodies[0], bodies[1], bodies[2]].map(|text| begin(&app, text));
    // Far more than the system's buffers hold.
    let mut deaf = begin(&app, &"GET /openapi.json HTTP/1.1\r\n\r\n".repeat(500));
    assert_eq!(finish(head, ""), "");
    for stream in bodies {
        let answer = finish(stream, "");
        assert!(
            answer.starts_with("HTTP/1.1 408") && answer.contains("request_timeout"),
            "{answer}"
        );
    }
    eventually("a reset", || deaf.write_all(b"\r\n").is_err());
}

/// Of entries that each unpack to a gigabyte of zeros, and say that they unpack to `stated_bytes`.
fn zip_bomb(entries: u16, stated_bytes: u32) -> Vec<u8> {
    let mut deflater = flate2::Compress::new(flate2::Compression::best(), false);
    let mut megabyte = Vec::with_capacity(1 << 20);
    deflater.compress_vec(&vec![0; 1 << 20], &mut megabyte, flate2::FlushCompress::Full).unwrap();
    let packed = [megabyte.repeat(1024), vec![3, 0]].concat();
    let (mut files, mut directory) = (Vec::new(), Vec::new());
    for entry in 0..entries {
        const GIGABYTE_CRC: u32 = 0x5b64_c2b0;
        let numbers =
            [GIGABYTE_CRC, packed.len() as u32, stated_bytes, 4].map(u32::to_le_bytes).concat();
        let shared = [&[20, 0, 0, 0, 8, 0, 0, 0, 0x21, 0][..], &numbers].concat();
        let (name, offset) = (format!("{entry:04}"), (files.len() as u32).to_le_bytes());
        directory.extend(
            [b"PK\x01\x02\x14\0", &shared[..], &[0; 10], &offset, name.as_bytes()].concat(),
        );
        files.extend([b"PK\x03\x04", &shared[..], name.as_bytes(), &packed].concat());
    }
    let places = [directory.len() as u32, files.len() as u32].map(u32::to_le_bytes).concat();
    [
        &files[..],
        &directory,
        b"PK\x05\x06\0\0\0\0",
        &entries.to_le_bytes().repeat(2),
        &places,
        &[0; 2],
    ]
    .concat()
}

#[cfg(target_os = "linux")]
#[test]
fn bombs_and_truncated_files_are_refused_within_a_gigabyte_of_memory() {
    let database = Database::new();
    let mut capped = Command::new("prlimit");
    capped.args(["--data=1000000000", PROGRAM]);
    let app = App::of(Process::start(capped, &database.url, &[]), database.into());
    for path in ["/v1/wind-fits", "/v1/waypoint-sets"] {
        app.post(path, zip_bomb(100, 1 << 30)).problem(413, "too_large");
    }
    app.post("/v1/wind-fits", zip_bomb(100, 1000)).problem(422, "invalid_upload");
    app.post("/v1/wind-fits", gzip(&vec![0; 1 << 24]).repeat(6400)).problem(413, "too_large");
    let rows =
        |heading: &str, row: &str| gzip(format!("{heading}\n{}", row.repeat(3_000_000)).as_bytes());
    let levels: String =
        (0..900).map(|at| format!("{},{},{},1,1\n", at % 2, at / 2 % 2, 100 + at / 4)).collect();
    for (path, body, limit) in [
        ("waypoint-sets", rows("airway,from,to", "A,B,C\n"), "at most 1000000 airway segments"),
        ("unit-rates", rows("zone,unit_rate", "LF,1\n"), "at most 100000 rates"),
        (
            "wind-fits",
            format!("lat,lon,pressure_hpa,u_kt,v_kt\n{levels}").into(),
            "more than 200 levels",
        ),
    ] {
        let detail = app.post(&format!("/v1/{path}"), body).problem(422, "invalid_upload");
        assert!(detail.contains(limit), "{detail}");
    }
    let endless_preamble = [("content-type", "multipart/form-data; boundary=b")];
    app.send("POST", "/v1/wind-fits", &endless_preamble, &vec![0; 20 << 20])
        .problem(400, "malformed_request");

    let real = ["gfs_2p5_2017032200_f000.grib2", "ecmwf_natl_europe_2011121500_8steps.grib1"];
    let real = real.iter().filter_map(|name| real_data(&format!("grib/{name}")).map(read));
    for whole in real.chain([grib::westerly(30.0)]) {
        // Not between two messages, where no reader could tell.
        for length in [12, whole.len() / 3 + 100, whole.len() / 10 * 9 + 1] {
            app.post("/v1/wind-fits", &whole[..length]).problem(422, "invalid_upload");
        }
    }
    assert_eq!(app.get("/v1/wind-fits").expect(200), json!({"items": []}));
    assert_eq!(app.run(&madrid_berlin(json!({})))["status"], "succeeded");
}
