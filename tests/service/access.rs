//! Keys, and what a server with none refuses.

use std::net::TcpListener;

use serde_json::json;

use crate::support::*;

const SITE: &str = "https://ops.example.com";

fn status(app: &App, method: &str, path: &str, headers: &[(&str, &str)]) -> u16 {
    app.send(method, path, headers, b"").status
}

#[test]
fn from_the_first_key_on_one_is_needed_even_after_the_last_is_revoked() {
    let mut app = App::start();
    assert_eq!(app.get("/v1/sign-in").expect(200), json!({"access": "read_write"}));
    let key = app.printed("key create dispatch");
    assert!(app.refusal("key create dispatch").contains("is in use"));

    let spec = app.get("/openapi.json").expect(200);
    for (path, item) in spec["paths"].as_object().unwrap() {
        for method in item.as_object().unwrap().keys() {
            let is_public = ["/healthz", "/readyz", "/openapi.json"].contains(&path.as_str());
            let answered = status(&app, &method.to_uppercase(), &path.replace(['{', '}'], ""), &[]);
            assert_eq!(answered, if is_public { 200 } else { 401 }, "{method} {path}");
        }
    }
    assert_eq!(app.get("/v1/jobs").headers["www-authenticate"], "Bearer");
    app.get(&format!("/v1/jobs?key={key}")).problem(401, "unauthorized");
    app.key = Some(format!("{key}0"));
    app.get("/v1/jobs").problem(401, "unauthorized");
    app.key = Some(key.clone());
    assert_eq!(app.run(&madrid_berlin(json!({})))["status"], "succeeded");

    app.printed("key revoke dispatch");
    app.get("/v1/jobs").problem(401, "unauthorized");
    app.key = None;
    app.restart(&[]);
    app.get("/v1/jobs").problem(401, "unauthorized");
    assert!(app.refusal("key revoke dispatch").contains("no key in use"));
    let listed = app.printed("key list");
    assert!(listed.contains("dispatch") && !listed.contains(&key), "{listed}");
}

#[test]
fn a_read_only_key_can_read_everything_and_change_nothing() {
    let mut app = App::start();
    let job = job_path(&app.run(&madrid_berlin(json!({}))));
    app.key = Some(app.printed("key create viewer --read-only"));
    app.get(&format!("{job}/plan")).expect(200);
    assert_eq!(app.statuses(&job).last().unwrap(), "succeeded");
    for (path, item) in app.get("/openapi.json").expect(200)["paths"].as_object().unwrap() {
        for method in item.as_object().unwrap().keys().filter(|method| *method != "get") {
            let answer = app.send(&method.to_uppercase(), &path.replace(['{', '}'], ""), &[], b"");
            match path.as_str() {
                "/v1/sign-in" => assert!(answer.status < 300),
                _ => drop(answer.problem(403, "read_only_key")),
            }
        }
    }
}

#[test]
fn a_browser_follows_events_by_a_cookie_which_other_sites_cannot_use() {
    let mut app = App::with_settings(&[("workers", "0")]);
    let (job, key) = (app.queue(&endless(1.0)), app.printed("key create desk"));
    let bearer = format!("Bearer {key}");
    let sign_in = |app: &App| {
        let answer = app.send("POST", "/v1/sign-in", &[("authorization", &bearer)], b"");
        let (cookie, terms) =
            answer.headers["set-cookie"].to_str().unwrap().split_once(';').unwrap();
        assert!(terms.contains("HttpOnly; SameSite=Strict") && !cookie.contains(&key), "{terms}");
        format!("theme=dark; {cookie}")
    };
    let (first, second) = (sign_in(&app), sign_in(&app));
    let cookie = ("cookie", first.as_str());
    assert_eq!(app.events(&job, &[cookie]).next().unwrap().name, "queued");
    let cancel = format!("{job}/cancel");
    app.send("POST", &cancel, &[cookie, ("origin", SITE)], b"").problem(403, "foreign_origin");
    assert_eq!(status(&app, "POST", "/v1/sign-in", &[cookie]), 401);
    assert_eq!(status(&app, "DELETE", "/v1/sign-in", &[cookie, ("origin", &app.process.url)]), 204);
    assert_eq!(status(&app, "GET", &job, &[cookie]), 401);

    app.restart(&[("workers", "0")]);
    let stream = app.events(&job, &[("cookie", &second)]);
    app.printed(&format!("key revoke {key}"));
    assert_eq!(status(&app, "GET", &job, &[("cookie", &second)]), 401);
    assert_eq!(names(stream), ["queued"], "the stream ends although its job has not");
}

#[test]
fn with_no_key_foreign_hosts_and_origins_are_refused() {
    let mut app = App::with_settings(&[("allowed_hosts", "overfly.test")]);
    for host in
        ["evil.example", "localhost.evil.example:8080", "127.0.0.1.evil.example", "192.0.2.1"]
    {
        app.send("GET", "/v1/jobs", &[("host", host)], b"").problem(403, "foreign_host");
    }
    for host in ["localhost:8080", "[::1]:8080", "Overfly.test"] {
        assert_eq!(status(&app, "GET", "/v1/jobs", &[("host", host)]), 200, "{host}");
    }
    let request = madrid_berlin(json!({}));
    for origin in [SITE, "null", "http://127.0.0.1:1"] {
        app.submit(&request, &[("origin", origin)]).problem(403, "foreign_origin");
    }
    assert_eq!(app.get("/v1/jobs").expect(200), json!({"items": []}));
    app.submit(&request, &[("origin", &app.process.url)]).expect(202);

    app.key = Some(app.printed("key create proxy"));
    assert_eq!(status(&app, "GET", "/v1/jobs", &[("host", "any.example")]), 200);
}

#[test]
fn cors_is_granted_to_listed_origins_only() {
    let mut app = App::with_settings(&[("allowed_origins", SITE)]);
    let granted = |app: &App, origin: &str| {
        let preflight = client()
            .options(format!("{}/v1/jobs", app.process.url))
            .header("origin", origin)
            .header("access-control-request-method", "POST")
            .header("access-control-request-headers", "authorization,prefer");
        let preflight = preflight.call().unwrap();
        let actual = app.send("GET", "/v1/jobs", &[("origin", origin)], b"");
        [preflight.headers(), &actual.headers].map(|headers| {
            headers.get("access-control-allow-origin").is_some_and(|site| site == origin)
        })
    };
    for key in [None, Some("key create page")] {
        app.key = key.map(|command| app.printed(command));
        assert_eq!(
            [granted(&app, SITE), granted(&app, "https://evil.example")],
            [[true; 2], [false; 2]]
        );
        assert_eq!(status(&app, "GET", "/v1/jobs", &[("origin", SITE)]), 200);
    }
}

#[test]
fn with_no_key_it_leaves_loopback_only_when_told_to_in_so_many_words() {
    let mut app = App::start();
    for role in ["serve", "worker"] {
        let refusal = app.refusal(&format!("{role} --listen 0.0.0.0:0"));
        assert!(refusal.contains("--allow-unauthenticated"), "{refusal}");
    }
    app.restart(&[("listen", "0.0.0.0:0"), ("allow_unauthenticated", "true")]);
    assert_eq!(status(&app, "GET", "/v1/jobs", &[("host", "192.0.2.1:8080")]), 200);
    assert_eq!(status(&app, "GET", "/v1/jobs", &[("host", "evil.example")]), 403);
    app.printed("key create network");
    app.restart(&[("listen", "0.0.0.0:0")]);
    app.get("/v1/jobs").problem(401, "unauthorized");
}

#[test]
fn no_key_reaches_the_log_or_the_database() {
    let mut app = App::with_settings(&[("log", "trace")]);
    let key = app.printed("key create careless");
    app.key = Some(key.clone());
    let cookie = app.post("/v1/sign-in", "").headers["set-cookie"].to_str().unwrap().to_owned();
    let cookie = cookie.split(';').next().unwrap();
    app.send(
        "GET",
        &format!("/v1/jobs/{key}?key={key}"),
        &[("x-request-id", &key), ("cookie", cookie)],
        b"",
    );
    app.send("GET", "/v1/jobs", &[("x-request-id", "the-last")], b"");
    app.printed("backup all.db");
    let stored = String::from_utf8_lossy(&read(app.folder.path().join("all.db"))).into_owned();
    for text in [app.process.log_with("the-last").concat(), stored] {
        assert!(text.contains("careless"));
        assert!([&key, cookie].iter().all(|secret| !text.contains(&secret[secret.len() - 32..])));
    }
}

#[test]
fn no_database_password_reaches_a_message() {
    let (app, server) = (App::start(), Postgres::new());
    let (_, place) = server.url.split_once('@').unwrap();
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let write =
        |name: &str, text: String| std::fs::write(app.folder.path().join(name), text).unwrap();
    write("trace.toml", "log = 'trace'".into());
    write("bad.toml", format!("\ndatabase = postgres://overfly:hunter2@{place}"));
    for (arguments, cause) in [
        (
            format!("--config trace.toml --database postgres://overfly:hunter2@{place}"),
            "authentication failed",
        ),
        (
            format!("--database postgres://overfly@{place}?password=hunter2&sslpassword=hunter2"),
            "authentication failed",
        ),
        (
            format!("--database postgres://overfly:hunter2@{}/x", silent.local_addr().unwrap()),
            "does not answer",
        ),
        (format!("--database postgres://localhost:1/hunter2@{place}"), "percent-encoded"),
        (format!("--database mysql://overfly:hunter2@{place}"), "postgres://"),
        ("--config bad.toml".into(), "bad.toml: line 2"),
        (format!("postgres://overfly:hunter2@{place}"), "unexpected argument"),
    ] {
        let message =
            String::from_utf8(app.command(&format!("worker {arguments}")).stderr).unwrap();
        assert!(message.contains(cause) && !message.contains("hunter2"), "{arguments}: {message}");
    }
}
