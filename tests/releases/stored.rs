//! A release's database and store, restored under today's coordinator.

use std::fs;

use osteon_embedded::{Durability, Postgres};
use osteon_engine::Digest;
use serde_json::Value;
use sqlx::{AssertSqlSafe, Connection, PgConnection};

use super::{Release, assert_keeps_values, checkout};
use crate::harness::{Sandbox, Server, assert_same_files, file_names, http};

/// The fields are dropped in this order, so that each part stops before what it depends on.
struct Restored {
    server: Server,
    postgres: Postgres,
    sandbox: Sandbox,
    facts: Value,
}

#[tokio::test]
async fn what_a_release_stored_opens_whole() {
    for release in Release::all() {
        let restored = Restored::start(&release).await;
        restored.check_migrations().await;
        restored.check_finished_batch(&release).await;
        restored.check_queued_batch(&release);
    }
}

impl Restored {
    async fn start(release: &Release) -> Self {
        let sandbox = Sandbox::new();
        let postgres = Postgres::start(&sandbox.path("postgres"), Durability::Throwaway).unwrap();
        let mut connection = PgConnection::connect(&postgres.url()).await.unwrap();
        sqlx::raw_sql(AssertSqlSafe(release.text("database.sql"))).execute(&mut connection).await.unwrap();
        // The dump is from the past, even if this machine's clock is behind that of the one that made it.
        let age = "UPDATE public.engines SET seen_at = least(seen_at, now() - interval '1 hour');
                   UPDATE public.jobs SET not_before = least(not_before, now())";
        sqlx::raw_sql(age).execute(&mut connection).await.unwrap();
        let released: Vec<(String, [u8; 32])> =
            sqlx::query_as("SELECT name, checksum FROM public.migrations").fetch_all(&mut connection).await.unwrap();
        assert!(!released.is_empty());
        for (name, checksum) in released {
            let sql = fs::read_to_string(checkout().join("migrations").join(&name)).unwrap().replace('\r', "");
            assert_eq!(Digest::of(sql.as_bytes()), checksum.into(), "the released migration {name} has been edited");
        }

        copy_folder(release, "objects", &sandbox, "state/objects");
        let facts = release.json("release.json");
        sandbox.write("token", facts["token"].as_str().unwrap());
        let line = format!("coordinator --listen 127.0.0.1:0 --lease-seconds 4 --store {}", sandbox.store());
        let server = Server::wait_for(sandbox.start(&format!("{line} --database-url {}", postgres.url())));
        Self { server, postgres, sandbox, facts }
    }

    async fn check_migrations(&self) {
        let mut connection = PgConnection::connect(&self.postgres.url()).await.unwrap();
        let applied = sqlx::query_scalar("SELECT name FROM migrations ORDER BY name").fetch_all(&mut connection);
        let applied: Vec<String> = applied.await.unwrap();
        assert_eq!(applied, file_names(&checkout().join("migrations")));
    }

    /// No worker runs yet, so the files can only be those that the release stored.
    async fn check_finished_batch(&self, release: &Release) {
        let (sandbox, batch) = (&self.sandbox, self.fact("finished"));
        sandbox.run(&format!("status {batch} {}", self.server.flag()), 1).assert_says("OSTEON_TOKEN");
        let status = serde_json::from_str(&self.run(&format!("status {batch} --json"), 0)).unwrap();
        assert_keeps_values(&release.json("status.json"), &status, "status");

        self.run(&format!("fetch {batch} --out finished"), 1);
        let names = file_names(&release.path("finished"));
        assert_eq!(file_names(&sandbox.path("finished")), names);
        for name in names.iter().filter(|name| name.contains('/')).map(|name| format!("finished/{name}")) {
            assert!(fs::read(release.path(&name)).unwrap() == fs::read(sandbox.path(&name)).unwrap(), "{name}");
        }
        // A batch's own reports are made when they are asked for, so they have today's fields too.
        assert_keeps_values(&release.json("finished/batch.json"), &sandbox.json("finished/batch.json"), "batch.json");
        let old = release.text("finished/batch.csv");
        let new = fs::read_to_string(sandbox.path("finished/batch.csv")).unwrap();
        assert_eq!(old.lines().count(), new.lines().count());
        for (old, new) in old.lines().zip(new.lines()) {
            assert!(format!("{new},").starts_with(&format!("{old},")), "{old}\n{new}");
        }

        let layer = format!("/api/v1/batches/{batch}/builds/0/layers/0");
        for path in release.text("other-routes.txt").lines().chain([layer.as_str()]) {
            let request = http().get(format!("{}{path}", self.server.url)).bearer_auth(self.fact("token"));
            assert_eq!(request.send().await.unwrap().status(), 200, "{path}");
        }
    }

    /// Its engine version has gone, so today's coordinator takes it over and today's engine makes its files.
    fn check_queued_batch(&self, release: &Release) {
        let sandbox = &self.sandbox;
        let token = self.run("token create worker --role worker", 0);
        sandbox.write("worker.token", token);
        let _worker = sandbox.worker(&self.server, "--token-file worker.token");
        self.run(&format!("fetch {} --out queued", self.fact("queued")), 0);

        copy_folder(release, "inputs", sandbox, "inputs");
        sandbox.write("settings.toml", release.text("settings.toml"));
        let arguments: Vec<String> = serde_json::from_value(self.facts["queued_arguments"].clone()).unwrap();
        sandbox.run(&format!("slice {} --out sliced", arguments.join(" ")), 0);
        assert_same_files(&sandbox.path("sliced"), &sandbox.path("queued"));
    }

    /// Runs a client's command with the release's token, and gives what it prints.
    #[track_caller]
    fn run(&self, line: &str, status: i32) -> String {
        self.sandbox.run(&format!("{line} {} --token-file token", self.server.flag()), status).stdout
    }

    fn fact(&self, name: &str) -> &str {
        self.facts[name].as_str().unwrap()
    }
}

fn copy_folder(release: &Release, from: &str, sandbox: &Sandbox, to: &str) {
    for name in file_names(&release.path(from)).iter().filter(|name| !name.ends_with('/')) {
        sandbox.write(&format!("{to}/{name}"), fs::read(release.path(from).join(name)).unwrap());
    }
}
