//! What is stored: damage to it, deleting it, and taking it up again.

use std::{
    fs::{self, File},
    time::{Duration, SystemTime},
};

use osteon_embedded::{Durability, Postgres};
use sqlx::{Connection, PgConnection};

use crate::harness::{Sandbox, Server, assert_same_files, column, eventually, file_names};

fn objects(sandbox: &Sandbox) -> Vec<String> {
    file_names(&sandbox.path("state/objects")).into_iter().filter(|name| !name.ends_with('/')).collect()
}

#[test]
fn damaged_and_missing_objects_are_made_again_and_damage_is_never_delivered() {
    let sandbox = Sandbox::with_blocks();
    let server = sandbox.serve("--max-attempts 2");
    let submit = |out: &str| sandbox.submit(&server, &format!("models/tall.stl --layers-per-job 4 --out {out}"));
    let files = |kind: &str| {
        let names = objects(&sandbox).into_iter().filter(|name| name.starts_with(&format!("default/{kind}/")));
        names.map(|name| sandbox.path("state/objects").join(name)).collect::<Vec<_>>()
    };
    let damage = |file| {
        let mut bytes = fs::read(&file).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle] ^= 1;
        fs::write(file, bytes).unwrap();
    };
    let batch = submit("sound");

    files("outputs").into_iter().for_each(damage);
    sandbox.run(&format!("fetch {batch} --out refused {}", server.flag()), 1).assert_says("is damaged");
    assert_eq!(file_names(&sandbox.path("refused")), [""; 0]);

    // More than there are attempts, so one restart has to find them all.
    files("chunks").into_iter().take(5).for_each(damage);
    let reused = sandbox.status(&server, &submit("replanned"))["builds"][0]["reused_layers"].as_u64().unwrap();
    assert!((15..=16).contains(&reused), "{reused}");
    assert_same_files(&sandbox.path("sound"), &sandbox.path("replanned"));

    files("chunks").into_iter().for_each(|file| fs::remove_file(file).unwrap());
    ["bands", "models"].into_iter().flat_map(files).for_each(damage);
    submit("prepared-again");
    assert_same_files(&sandbox.path("sound"), &sandbox.path("prepared-again"));
}

#[test]
fn deleting_a_batch_leaves_exactly_the_objects_of_the_others() {
    let sandbox = Sandbox::with_blocks();
    let server = sandbox.serve("");
    let run = |line: String, status| sandbox.run(&format!("{line} {}", server.flag()), status);
    let kept = sandbox.submit(&server, "models/low.stl --out first");
    let its_objects = objects(&sandbox);
    let doomed = sandbox.submit(&server, "models --sweep printer.nozzle_diameter=0.4,0.6 --out second");
    assert!(objects(&sandbox).len() > 3 * its_objects.len());

    run(format!("delete {doomed}"), 0);
    assert_eq!(objects(&sandbox), its_objects);
    run(format!("status {doomed}"), 2).assert_says("there is no batch");
    run(format!("fetch {kept} --out again"), 0);
    assert_same_files(&sandbox.path("first"), &sandbox.path("again"));
    run(format!("delete {kept}"), 0);
    assert_eq!(objects(&sandbox), ["owner"]);
}

#[tokio::test]
async fn retention_and_the_search_for_orphans_spare_a_running_build_however_old_its_objects() {
    let sandbox = Sandbox::with_blocks();
    let postgres = Postgres::start(&sandbox.path("postgres"), Durability::Throwaway).unwrap();
    let line = format!("coordinator --listen 127.0.0.1:0 --retain-days 7 --store {} --database-url", sandbox.store());
    let server = Server::wait_for(sandbox.start(&format!("{line} {}", postgres.url())));
    let worker = sandbox.worker(&server, "");
    let expired = sandbox.submit(&server, "models/low.stl --out out");
    drop(worker);
    let before = objects(&sandbox);
    let running = sandbox.submit(&server, "models/tall.stl");
    let needed: Vec<_> =
        objects(&sandbox).into_iter().filter(|name| !before.contains(name) || name == "owner").collect();
    sandbox.write(&format!("state/objects/default/chunks/{}", "0".repeat(64)), "an orphan");
    for name in objects(&sandbox) {
        let long_ago = SystemTime::now() - Duration::from_secs(86_400 * 8);
        File::open(sandbox.path("state/objects").join(name)).unwrap().set_modified(long_ago).unwrap();
    }
    let age = "UPDATE batches SET created_at = created_at - interval '8 days', ended_at = ended_at - interval '8 days';
               UPDATE installation SET orphans_sought_at = '-infinity'";
    sqlx::raw_sql(age).execute(&mut PgConnection::connect(&postgres.url()).await.unwrap()).await.unwrap();

    eventually("the rest has been removed", || (objects(&sandbox).len() <= needed.len()).then_some(()));
    assert_eq!(objects(&sandbox), needed);
    assert!(sandbox.run(&format!("audit {expired} {}", server.flag()), 0).stdout.contains("(retention)"));
    let _worker = sandbox.worker(&server, "");
    sandbox.run(&format!("fetch {running} --out out {}", server.flag()), 0);

    let other = Postgres::start(&sandbox.path("other"), Durability::Throwaway).unwrap();
    sandbox.run(&format!("{line} {}", other.url()), 1).assert_says("belongs to another database");
}

#[test]
fn a_killed_run_is_taken_up_where_it_stopped() {
    let sandbox = Sandbox::with_blocks();
    let batch = "models/tall.stl --sweep speed.max=40:69:1";
    let command = format!("run {batch} --state state --lease-seconds 3600 --out resumed");
    let killed = sandbox.start(&command);
    eventually("a build is delivered", || sandbox.path("resumed/tall").exists().then_some(()));
    killed.kill();
    sandbox.run(&command, 0);
    sandbox.run(&format!("slice {batch} --out sliced"), 0);
    assert_same_files(&sandbox.path("sliced"), &sandbox.path("resumed"));

    let server = sandbox.serve("--workers 0");
    let batches = sandbox.status(&server, "")["batches"].clone();
    assert_eq!([&batches[0]["state"], &batches[1]["state"]], ["succeeded", "cancelled"]);
    let [second, first] = [0, 1].map(|index| sandbox.status(&server, batches[index]["id"].as_str().unwrap()));
    let [planned, reused] = [column(&first, "planned_layers"), column(&second, "reused_layers")];
    assert!(
        planned.contains(&&35.into())
            && planned.iter().zip(reused).all(|(planned, reused)| planned.as_u64() <= reused.as_u64())
    );
}

#[test]
fn a_repeated_submission_makes_one_batch() {
    let sandbox = Sandbox::with_blocks();
    let server = sandbox.serve("--workers 0");
    let [first, second] = [(); 2].map(|()| sandbox.submit(&server, "models --idempotency-key week-3 --priority -5"));
    assert_eq!((&first, &sandbox.status(&server, &first)["priority"]), (&second, &(-5).into()));
    let different = format!("submit models/low.stl --idempotency-key week-3 {}", server.flag());
    sandbox.run(&different, 2).assert_says("other models or settings");
    assert_eq!(sandbox.status(&server, "")["batches"].as_array().unwrap().len(), 1);
}
