//! Which objects go, and which never do.

use osteon_store::{MachineCredentials, Store};

use super::*;
use crate::services::remove_garbage;

const DAY: Duration = Duration::from_secs(86_400);

fn band(letter: u8) -> Key {
    Key::Band(Digest::of(&[letter]))
}

impl Fixture {
    fn store(&self) -> Store {
        let url = format!("file://{}/objects?fsync=false", self.folder.path().display());
        Store::open(&url, MachineCredentials::Refused).unwrap()
    }

    /// Stores `keys`, removes the garbage, and says which are left.
    async fn survivors<const N: usize>(&self, project: &str, keys: [Key; N]) -> [bool; N] {
        let (store, mut left) = (self.store(), [false; N]);
        for key in keys {
            store.shelf(project).put(key, Vec::new()).await.unwrap();
        }
        while remove_garbage(&self.queue, &store).await.unwrap() {}
        for (key, is_left) in keys.into_iter().zip(&mut left) {
            *is_left = store.shelf(project).contains(key).await.unwrap();
        }
        left
    }

    /// A running batch that has reserved these objects.
    async fn submit_using(&self, model: &str, keys: &[Key]) -> (BatchRecord, Lease) {
        let (batch, lease) = (self.submit(model).await, self.claim().await.unwrap().lease);
        self.queue.reserve(lease, keys).await.unwrap();
        (batch, lease)
    }
}

#[tokio::test]
async fn deleting_takes_what_no_other_batch_of_the_project_uses_and_again_what_a_late_job_wrote() {
    let fixture = Fixture::new().await;
    let queue = &fixture.queue;
    let (doomed, lease) = fixture.submit_using("a", &[band(1), band(2)]).await;
    fixture.submit_using("b", &[band(2)]).await;
    queue.submit(&fixture.upload("other", "a").await, &actor()).await.unwrap();
    fixture.upload("lab", "a").await;
    queue.delete(&doomed, None, &actor()).await.unwrap();
    assert_lost(queue.renew(lease).await);
    assert_eq!(queue.garbage_of(doomed.id).await.unwrap(), 3);

    let keys = [input(b'a'), input(b'b'), band(1), band(2)];
    assert_eq!(fixture.survivors("other", [input(b'a')]).await, [true]);
    assert_eq!(queue.garbage_of(doomed.id).await.unwrap(), 0);
    for _ in 0..2 {
        fixture.let_a_day_pass().await;
        assert_eq!(fixture.survivors("lab", keys).await, [false, true, false, true]);
    }
    assert_eq!(fixture.numbers("SELECT count(*)::float8 FROM garbage").await, [0.0]);
}

#[tokio::test]
async fn an_object_is_either_reserved_or_removed_whichever_comes_first() {
    let fixture = Fixture::new().await;
    let queue = &fixture.queue;
    let (_, lease) = fixture.submit_using("a", &[]).await;
    for letter in 0..40 {
        let object = [("lab".to_owned(), band(letter))];
        queue.list_orphans(&object).await.unwrap();
        let reserve = async {
            tokio::time::sleep(Duration::from_micros(100) * letter.into()).await;
            queue.reserve(lease, &[band(letter)]).await
        };
        let (reserved, marked) = tokio::join!(reserve, queue.mark_garbage(DAY));
        if let Some(marked) = marked.ok().filter(|marked| marked.objects == object) {
            assert!(matches!(reserved, Err(QueueError::Removing)), "{reserved:?}");
            queue.confirm_removal(&marked, &object).await.unwrap();
            queue.reserve(lease, &[band(letter)]).await.unwrap();
        } else {
            reserved.unwrap();
        }
    }
}

#[tokio::test]
async fn a_mark_whose_coordinator_has_died_runs_out() {
    let fixture = Fixture::new().await;
    let queue = &fixture.queue;
    queue.list_orphans(&[b'a', b'b'].map(|model| ("lab".to_owned(), input(model)))).await.unwrap();
    let stale = queue.mark_garbage(DAY / 2).await.unwrap();
    fixture.let_a_day_pass().await;
    assert_eq!(queue.mark_garbage(DAY / 2).await.unwrap().objects.len(), 2);
    queue.confirm_removal(&stale, &stale.objects).await.unwrap();
    assert!(matches!(queue.reserve_upload("lab", input(b'a')).await, Err(QueueError::Removing)));
    fixture.let_a_day_pass().await;
    queue.reserve_upload("lab", input(b'a')).await.unwrap();
    assert_eq!(fixture.survivors("lab", [input(b'a'), input(b'b')]).await, [true, false]);
}

#[tokio::test]
async fn an_upload_lasts_a_day_unless_it_is_submitted() {
    let fixture = Fixture::new().await;
    let queue = &fixture.queue;
    let forgotten = fixture.upload("lab", "ab").await;
    fixture.submit("b").await;
    fixture.let_a_day_pass().await;
    fixture.upload("lab", "c").await;
    queue.expire_uploads().await.unwrap();
    let keys = [b'a', b'b', b'c', b'd'].map(input);
    queue.list_orphans(&keys[1..].iter().map(|key| ("lab".to_owned(), *key)).collect::<Vec<_>>()).await.unwrap();
    assert_eq!(fixture.survivors("lab", keys).await, [false, true, true, false]);
    assert!(matches!(queue.submit(&forgotten, &actor()).await, Err(QueueError::NotUploaded(_))));
    assert_eq!(queue.batches_from(None, i64::MAX, 9).await.unwrap().len(), 1);
}

#[tokio::test]
async fn retention_spares_a_batch_that_is_running_or_has_just_been_retried() {
    let fixture = Fixture::new().await;
    let (queue, actor) = (&fixture.queue, &actor());
    let [old, retried, running] = [fixture.submit("a").await, fixture.submit("b").await, fixture.submit("c").await];
    tokio::try_join!(queue.cancel(&old, actor), queue.cancel(&retried, actor)).unwrap();
    assert_eq!(queue.batches_older_than(DAY / 2).await.unwrap(), []);
    fixture.let_a_day_pass().await;
    let expired = queue.batches_older_than(DAY / 2).await.unwrap();
    queue.retry(&retried, actor).await.unwrap();
    for batch in &expired {
        queue.delete(batch, Some(DAY / 2), actor).await.unwrap();
    }
    let left = queue.batches_from(None, i64::MAX, 9).await.unwrap();
    assert_eq!((expired.len(), left.iter().map(|batch| batch.id).collect()), (2, vec![running.id, retried.id]));
    assert_eq!(fixture.survivors("lab", [b'a', b'b', b'c'].map(input)).await, [false, true, true]);
}

#[tokio::test]
async fn an_object_that_cannot_be_removed_holds_up_no_other() {
    let fixture = Fixture::new().await;
    std::fs::create_dir_all(fixture.folder.path().join(format!("objects/lab/{}/inside", input(0)))).unwrap();
    fixture
        .queue
        .list_orphans(&(0..40).map(|model| ("lab".to_owned(), input(model))).collect::<Vec<_>>())
        .await
        .unwrap();
    assert!(remove_garbage(&fixture.queue, &fixture.store()).await.is_err());
    assert_eq!(fixture.numbers("SELECT count(*)::float8 FROM garbage").await, [1.0]);
}
