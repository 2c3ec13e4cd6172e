//! The services that a real cluster stands on: S3, a connection pooler, and a disk that fills up.

use crate::harness::{
    Running, Sandbox, Server, assert_same_files, block, column,
    column_model::FlutedColumn,
    database::Database,
    eventually, file_names,
    pgbouncer::PgBouncer,
    proxy::Proxy,
    s3::{self, S3Program},
    small_disk::SmallDisk,
};

/// Anything larger goes to S3 as a multipart upload.
const PART_BYTES: u64 = 5 << 20;

fn start_database(sandbox: &Sandbox) -> (Database, Proxy) {
    let database = Database::start(sandbox);
    let entrance = Proxy::to(database.upstream());
    (database, entrance)
}

fn coordinator_line(database_url: &str, store: &str) -> String {
    format!("coordinator --listen 127.0.0.1:0 --database-url {database_url} --store {store}")
}

#[test]
fn a_batch_with_large_files_goes_through_s3_and_deleting_it_empties_the_bucket() {
    let Some(s3_program) = S3Program::find_or_skip() else { return };
    let sandbox = Sandbox::with_blocks();
    sandbox.write("models/large.stl", FlutedColumn { radius: 40.0, height: 60.0, sides: 600, storeys: 100 }.stl());
    let batch_arguments = "models --set model.orientation=keep";
    sandbox.run(&format!("slice {batch_arguments} --out sliced"), 0);
    let (_database, database_entrance) = start_database(&sandbox);
    let (_s3_server, s3_upstream) = s3_program.start(&sandbox);
    let s3_entrance = Proxy::to(s3_upstream);
    let command = |line: &str| {
        let mut command = sandbox.command(line);
        command.envs(s3::client_variables(s3_entrance.address()));
        command
    };
    let coordinator = coordinator_line(&Database::url_through(database_entrance.address()), s3::STORE_URL);

    // This also shows that the server checks signatures, so that the rest tests ours.
    let mut refused = Running::start(command(&coordinator).env("AWS_SECRET_ACCESS_KEY", "not-the-secret"));
    eventually("a coordinator with the wrong key exits", || {
        assert_eq!(refused.stdout(), "", "it listens, though it cannot use the store");
        refused.has_ended().then_some(())
    });
    let refused = refused.expect(1);
    assert!(!refused.stderr.contains("not-the-secret"), "{}", refused.stderr);
    assert_eq!(s3::objects(&sandbox), []);

    let server = Server::wait_for(Running::start(&mut command(&coordinator)));
    let _worker = Running::start(&mut command(&format!("worker {} --store {}", server.flag(), s3::STORE_URL)));
    let batch = sandbox.submit(&server, &format!("{batch_arguments} --out fetched"));
    assert_same_files(&sandbox.path("sliced"), &sandbox.path("fetched"));
    let objects = s3::objects(&sandbox);
    for folder in ["lab/default/inputs/", "lab/default/outputs/"] {
        let has_parts = objects.iter().any(|(key, bytes)| key.starts_with(folder) && *bytes > PART_BYTES);
        assert!(has_parts, "nothing in {folder} needed a multipart upload: {objects:?}");
    }

    sandbox.run(&format!("delete {batch} {}", server.flag()), 0);
    assert_eq!(s3::objects(&sandbox).iter().map(|(key, _)| key).collect::<Vec<_>>(), ["lab/owner"]);
}

#[test]
fn two_coordinators_work_through_pgbouncer_in_transaction_mode() {
    let sandbox = Sandbox::with_blocks();
    let (_database, database_entrance) = start_database(&sandbox);
    let Some(pooler) = PgBouncer::start_or_skip(&sandbox, database_entrance.address()) else { return };
    sandbox.run("slice models --out sliced", 0);
    // Both find an empty database, and migrate it.
    let starting = [(); 2].map(|()| sandbox.start(&coordinator_line(&pooler.url(), &sandbox.store())));
    let [first, second] = starting.map(Server::wait_for);
    let run = |line: String, server: &Server, status| sandbox.run(&format!("{line} {}", server.flag()), status);

    // With no worker yet, it cannot end before it is cancelled.
    let cancelled = sandbox.submit(&first, "models --layers-per-job 2");
    run(format!("cancel {cancelled}"), &second, 0);
    assert_eq!(column(&sandbox.status(&first, &cancelled), "state"), ["cancelled"; 2]);

    let _workers = [&first, &second].map(|server| sandbox.worker(server, ""));
    let whole = sandbox.submit(&second, "models --layers-per-job 1");
    run(format!("fetch {whole} --out whole"), &first, 0);
    assert_same_files(&sandbox.path("sliced"), &sandbox.path("whole"));

    run(format!("retry {cancelled}"), &first, 0);
    run(format!("fetch {cancelled} --out retried"), &second, 0);
    assert_same_files(&sandbox.path("sliced"), &sandbox.path("retried"));

    for batch in [whole, cancelled] {
        run(format!("delete {batch}"), &first, 0);
        run(format!("status {batch}"), &second, 2);
    }
    let mut objects = file_names(&sandbox.path("state/objects"));
    objects.retain(|name| !name.ends_with('/'));
    assert_eq!(objects, ["owner"]);

    assert!(pooler.process.stderr().contains("new connection to server"), "the pooler was not used");
    // A retry can hide a statement that went to the wrong session, but Postgres logs it.
    let log = std::fs::read_to_string(sandbox.path("postgres.log")).unwrap();
    assert!(!log.contains("prepared statement") && !log.contains("you don't own a lock"), "{log}");
}

#[test]
fn a_full_disk_fails_the_build_clearly_and_a_retry_finishes_it() {
    let sandbox = Sandbox::new();
    // The input fits, and its G-code does not.
    let Some(disk) = SmallDisk::mount_or_skip(&sandbox, "128k") else { return };
    sandbox.write("slab.stl", block([80.0, 80.0, 20.0]));
    sandbox.run("slice slab.stl --out sliced", 0);
    let (_database, database_entrance) = start_database(&sandbox);
    let store = format!("file://{}", sandbox.path("disk/objects").display());
    let coordinator = coordinator_line(&Database::url_through(database_entrance.address()), &store);
    let server = Server::wait_for(disk.start(&format!("{coordinator} --max-attempts 2")));
    let _worker = disk.start(&format!("worker {} --store {store}", server.flag()));

    let batch = sandbox.submit(&server, "slab.stl");
    sandbox.run(&format!("fetch {batch} --out out {}", server.flag()), 1);
    let build = &sandbox.status(&server, &batch)["builds"][0];
    assert_eq!(build["state"], "failed");
    assert!(build["error"].as_str().unwrap().contains("No space left"), "{build}");
    assert_eq!(file_names(&sandbox.path("out")), ["batch.csv", "batch.json", "index.html"]);

    disk.resize("64m");
    sandbox.run(&format!("retry {batch} {}", server.flag()), 0);
    sandbox.run(&format!("fetch {batch} --out out {}", server.flag()), 0);
    assert_same_files(&sandbox.path("sliced"), &sandbox.path("out"));
}
