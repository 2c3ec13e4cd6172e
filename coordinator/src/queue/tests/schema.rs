//! Migrations.

use super::{migrations::MIGRATIONS, *};

#[test]
fn every_migration_file_is_listed() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../migrations")).unwrap();
    let mut files: Vec<_> = folder.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    files.sort();
    assert_eq!(files, MIGRATIONS.map(|(name, _)| name));
}

#[tokio::test]
async fn missing_migrations_are_applied_and_a_later_schema_is_refused() {
    let fixture = Fixture::new().await;
    let (batch, url) = (fixture.submit("a").await, fixture.postgres.url());
    let undo = "DROP TABLE tokens, audit_events;
                ALTER TABLE builds DROP size_mm, DROP volume_mm3, DROP scan, DROP CONSTRAINT builds_warnings_on_success,
                    DROP CONSTRAINT builds_time_on_success, ADD CONSTRAINT builds_check2 CHECK (true);
                DELETE FROM migrations WHERE name > '0003'";
    fixture.execute(undo).await;
    let upgraded = Queue::connect(&url, RULES).await.unwrap();
    assert_eq!((upgraded.batch(batch.id).await.unwrap(), upgraded.tokens().await.unwrap().len()), (Some(batch), 0));

    fixture.execute("INSERT INTO migrations SELECT '9999_later.sql', checksum FROM migrations LIMIT 1").await;
    assert!(
        matches!(Queue::connect(&url, RULES).await, Err(StartError::NewerSchema(name)) if name == "9999_later.sql")
    );
}
