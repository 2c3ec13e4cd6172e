//! The JSON API, metrics and logs, as a script would meet them.

use std::{fs, io::Cursor};

use serde_json::{Value, json};

use crate::harness::{Running, Sandbox, Server, assert_same_files, column, eventually, http};

struct Api {
    server: Server,
    sandbox: Sandbox,
}

impl Api {
    fn start(flags: &str) -> Self {
        let sandbox = Sandbox::with_blocks();
        let mut serve = sandbox.command(&format!("serve --listen 127.0.0.1:0 --state state {flags}"));
        let process = Running::start(serve.env("OSTEON_LOG_FORMAT", "json").env("OSTEON_LOG", "debug"));
        Self { server: Server::wait_for(process), sandbox }
    }

    async fn bytes(&self, call: &str, body: impl Into<Vec<u8>>, status: u16) -> Vec<u8> {
        let (method, path) = call.split_once(' ').unwrap();
        let request = http().request(method.parse().unwrap(), format!("{}{path}", self.server.url));
        let reply = request.header("content-type", "application/json").body(body.into()).send().await.unwrap();
        let (actual, bytes) = (reply.status(), reply.bytes().await.unwrap());
        assert_eq!(actual, status, "{call}: {bytes:?}");
        bytes.into()
    }

    async fn json(&self, method: &str, path: &str, body: impl Into<Vec<u8>>, status: u16) -> Value {
        serde_json::from_slice(&self.bytes(&format!("{method} /api/v1{path}"), body, status).await).unwrap()
    }

    async fn get(&self, path: &str) -> Value {
        self.json("GET", path, "", 200).await
    }

    /// `models/low.stl` under each name.
    async fn submit(&self, names: &[&str], mut request: Value) -> String {
        let file = self.json("POST", "/files", fs::read(self.sandbox.path("models/low.stl")).unwrap(), 200).await;
        request["models"] = names.iter().map(|name| json!({ "name": name, "file_id": file["file_id"] })).collect();
        self.json("POST", "/batches", request.to_string(), 200).await["id"].as_str().unwrap().to_owned()
    }

    async fn metric(&self, name: &str) -> f64 {
        let text = String::from_utf8(self.bytes("GET /metrics", "", 200).await).unwrap();
        text.lines()
            .find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.parse().ok())
            .unwrap_or_else(|| panic!("{name}: {text}"))
    }
}

#[tokio::test]
async fn a_sweep_over_http_gives_the_folder_of_slice_and_is_counted_and_logged() {
    let api = Api::start("--workers 0");
    let request = json!({
        "settings_toml": "paths.contours = 1\nreport.required_accuracy = 50",
        "settings": { "paths.contours": 3, "printer.build_volume": [100, 100, 90] },
        "sweeps": [{ "key": "printer.nozzle_diameter", "values": "0.4:0.6:0.2" }, { "key": "model.scale", "values": [1, 50] }],
        "layers_per_job": 10,
    });
    let batch = api.submit(&["Quillfeather"], request).await;
    let queue = api.get("/queue").await;
    assert_eq!(["open_builds", "queued_jobs", "workers"].map(|field| &queue[field]), [4, 2, 0]);
    assert_eq!(api.metric(r#"osteon_jobs{state="queued"}"#).await, 2.0);
    api.json("GET", &format!("/batches/{batch}/archive"), "", 409).await;

    let _worker = api.sandbox.worker(&api.server, "");
    let watched = api.sandbox.run(&format!("status {batch} --watch {}", api.server.flag()), 1).stdout;
    assert!(
        watched.contains("Quillfeather: The quickest to reach 50% is printer.nozzle_diameter = 0.6, model.scale = 1"),
        "{watched}"
    );
    let zip = api.bytes(&format!("GET /api/v1/batches/{batch}/archive"), "", 200).await;
    zip::ZipArchive::new(Cursor::new(zip)).unwrap().extract(api.sandbox.path("unzipped")).unwrap();
    fs::copy(api.sandbox.path("models/low.stl"), api.sandbox.path("Quillfeather.stl")).unwrap();
    let flags = "--set paths.contours=3 --set printer.build_volume=[100,100,90] --set report.required_accuracy=50 \
                 --sweep printer.nozzle_diameter=0.4,0.6 --sweep model.scale=1,50";
    api.sandbox.run(&format!("slice Quillfeather.stl {flags} --out sliced"), 1);
    assert_same_files(&api.sandbox.path("sliced"), &api.sandbox.path("unzipped"));

    let jobs = api.get(&format!("/batches/{batch}/builds/0/jobs")).await["jobs"].clone();
    let ranges: Vec<_> =
        jobs.as_array().unwrap().iter().map(|job| json!([job["kind"], job["end_layer"], job["attempts"]])).collect();
    assert_eq!(json!(ranges), json!([["prepare", null, 1], ["plan", 10, 1], ["plan", 15, 1], ["assemble", null, 1]]));
    assert_eq!(api.get(&format!("/batches/{batch}/builds/2/layers/14")).await["z"], 3.0);
    api.json("GET", &format!("/batches/{batch}/builds/2/layers/15"), "", 404).await;
    assert_eq!(column(&api.get(&format!("/batches/{batch}/builds?state=failed")).await, "error_code"), ["too_big"; 2]);

    let counts = [
        ("osteon_layers_planned_total", 30.0),
        (r#"osteon_job_duration_seconds_count{kind="plan"}"#, 4.0),
        (r#"osteon_builds_ended_total{outcome="succeeded"}"#, 2.0),
        (r#"osteon_builds_ended_total{outcome="bad_input"}"#, 2.0),
        (r#"osteon_job_retries_total{cause="outage"}"#, 0.0),
        ("osteon_open_builds", 0.0),
    ];
    for (name, count) in counts {
        assert_eq!(api.metric(name).await, count, "{name}");
    }
    assert!(!String::from_utf8(api.bytes("GET /metrics", "", 200).await).unwrap().contains("Quillfeather"));
    let log: Vec<Value> = api.server.process.stderr().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let success = log.iter().find(|line| line["message"] == "build succeeded" && line["build"] == 0).unwrap();
    assert_eq!((&success["batch"], &success["job"]), (&json!(batch), &jobs[3]["id"]));
}

#[tokio::test]
async fn lists_are_searched_filtered_and_paged() {
    let api = Api::start("--workers 0");
    let first = api.submit(&["ÖRN skull", "hip", "knee", "100%"], json!({})).await;
    let second = api.submit(&["Hip"], json!({})).await;
    api.json("POST", &format!("/batches/{second}/cancel"), "", 200).await;
    let cases = [
        ("search=hip".to_owned(), vec![&second, &first]),
        ("search=%C3%B6rn".into(), vec![&first]),
        ("search=%25".into(), vec![&first]),
        ("search=%27%00_".into(), vec![]),
        (format!("search={}", &second[..8]), vec![&second]),
        ("state=running".into(), vec![&first]),
        ("state=cancelled&search=knee".into(), vec![]),
        ("page_size=1".into(), vec![&second]),
    ];
    for (query, expected) in cases {
        let page = api.get(&format!("/batches?{query}")).await;
        assert_eq!(
            page["batches"].as_array().unwrap().iter().map(|batch| batch["id"].as_str().unwrap()).collect::<Vec<_>>(),
            expected,
            "{query}"
        );
    }
    assert_eq!(api.get(&format!("/batches/{first}")).await["first_names"], json!(["ÖRN skull", "hip", "knee"]));
    let page = api.get(&format!("/batches/{first}/builds?search=K&page_size=1")).await;
    let next = api
        .get(&format!("/batches/{first}/builds?search=K&page_token={}", page["next_page_token"].as_str().unwrap()))
        .await;
    assert_eq!([column(&page, "index"), column(&next, "index")], [[0], [2]]);

    let watch = api.sandbox.start(&format!("status --watch {}", api.server.flag()));
    eventually("it shows the batches", || watch.stdout().contains(&first).then_some(()));
    let third = api.submit(&["later"], json!({})).await;
    eventually("it shows a new one", || watch.stdout().contains(&third).then_some(()));
}

#[tokio::test]
async fn wrong_requests_get_json_that_names_the_cause() {
    let api = Api::start("--workers 0 --max-upload 1K");
    let sweep = json!({ "sweeps": [{ "key": "printer.nozzle_diameter", "values": "0.4,0.1" }] }).to_string();
    let cases = [
        ("POST", "/batches", "{", 400, "EOF"),
        ("POST", "/batches", r#"{"sweep": []}"#, 400, "unknown field `sweep`"),
        ("POST", "/batches", r#"{"settings": {"layers.hieght": 1}}"#, 400, "layers.height"),
        ("POST", "/batches", &sweep, 400, "printer.nozzle_diameter=0.1"),
        ("POST", "/files", &" ".repeat(1025), 413, "1024 bytes"),
        ("GET", "/batches?state=done", "", 400, "succeeded"),
        ("GET", "/batches/x", "", 400, "not a batch's id"),
        ("GET", "/batches/x/builds/-1", "", 400, "-1"),
        ("GET", "/nothing", "", 404, "no such"),
    ];
    for (method, path, body, status, words) in cases {
        let reply = api.json(method, path, body, status).await;
        assert!(reply["error"]["message"].as_str().unwrap().contains(words), "{path}: {reply}");
    }
    assert_eq!(api.get("/batches").await["batches"], json!([]));
}

#[test]
fn a_shell_completes_commands_and_flags() {
    let sandbox = Sandbox::new();
    sandbox.write("osteon.bash", sandbox.run("completions bash", 0).stdout);
    let script = r#". ./osteon.bash; COMP_WORDS=(osteon submit --idem); COMP_CWORD=2; _osteon osteon --idem submit; echo "$COMPREPLY""#;
    let ended = Running::start(sandbox.command_of("bash".as_ref(), "-c").arg(script)).expect(0);
    assert_eq!(ended.stdout, "--idempotency-key\n");
}
