//! The two engines, and what happens when one fails.

use serde_json::json;

use crate::support::*;

const CRIPPLED_NATIVE: [(&str, &str); 1] = [("native_max_iterations", "2")];

#[cfg(not(feature = "ipopt"))]
#[test]
fn without_ipopt_it_is_refused_and_an_unconverged_job_fails() {
    let app = App::with_settings(&CRIPPLED_NATIVE);
    let detail = app
        .submit(&madrid_berlin(json!({"solver": {"engine": "ipopt"}})), &[])
        .problem(422, "invalid_request");
    assert!(detail.contains("--features ipopt"), "{detail}");
    assert_eq!(app.run(&madrid_berlin(json!({})))["error"]["code"], "no_trajectory");
}

#[cfg(feature = "ipopt")]
#[test]
fn ipopt_takes_over_from_a_failing_native_engine_and_the_plan_says_so() {
    let request = madrid_berlin(json!({}));
    let (taken_over, native) =
        (App::with_settings(&CRIPPLED_NATIVE).plan(&request), App::start().plan(&request));
    assert_eq!([&taken_over["search"]["engine"], &native["search"]["engine"]], ["ipopt", "native"]);
    assert_eq!(each(&taken_over["warnings"], "code"), ["engine_fallback"]);
    assert_near(&taken_over["totals"]["cost"], number(&native["totals"]["cost"]), 0.01);
}

#[cfg(all(feature = "ipopt", target_os = "linux"))]
#[test]
fn ipopt_jobs_run_side_by_side_and_outlive_the_death_of_their_processes() {
    let app = App::start();
    let jobs =
        [(); 2].map(|()| app.queue(&with(endless(6.0), json!({"solver": {"engine": "ipopt"}}))));
    jobs.iter().for_each(|job| app.await_event(job, "incumbent"));
    let children = std::process::Command::new("pgrep")
        .args(["-P", &app.process.pid().to_string()])
        .output()
        .unwrap()
        .stdout;
    let children: Vec<_> = str::from_utf8(&children).unwrap().lines().collect();
    assert_eq!(children.len(), 2);
    assert!(
        std::process::Command::new("kill").arg("-9").args(children).status().unwrap().success()
    );
    for job in jobs {
        assert_eq!(app.events(&job, &[]).last().unwrap().name, "succeeded");
    }
}
