//! Removes what nobody needs: batches past their retention, and objects that no batch uses.

use std::time::{Duration, Instant};

use futures_util::{StreamExt, TryStreamExt, stream};
use osteon_store::{Key, Store, StoreError};
use tokio::time::{sleep, timeout};

use crate::{
    Coordinator,
    queue::{Actor, Queue, QueueError},
};

const PAUSE: Duration = Duration::from_secs(5);
const ORPHAN_SEARCH_PERIOD: Duration = Duration::from_secs(3600);
/// Reservations alone protect what is in use. The age spares uploads under way, and gives time to notice a wrong restore.
const ORPHAN_AGE: Duration = Duration::from_secs(86_400);
/// For how long marked objects cannot be reserved. Removing them stops at half of it, in case a request lingers.
const MARK_PERIOD: Duration = Duration::from_secs(60);
const CONCURRENT_REMOVALS: usize = 16;

#[derive(Debug, thiserror::Error)]
pub(crate) enum CleaningError {
    #[error(transparent)]
    Queue(#[from] QueueError),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error("the store was too slow")]
    Late,
}

pub(super) async fn run(coordinator: &Coordinator) {
    loop {
        match pass(coordinator).await {
            // The reaper reports the database's outages.
            Ok(()) | Err(CleaningError::Queue(_)) => {}
            Err(error) => tracing::warn!(%error, "cannot clean up; it will be tried again"),
        }
        sleep(PAUSE).await;
    }
}

async fn pass(coordinator: &Coordinator) -> Result<(), CleaningError> {
    let (queue, store) = (&coordinator.queue, &coordinator.store);
    if let Some(age) = coordinator.retention {
        for batch in queue.batches_older_than(age).await? {
            queue.delete(&batch, Some(age), &Actor::internal("(retention)")).await?;
            tracing::info!(batch = %batch.id, "batch deleted, as its retention has run out");
        }
    }
    if queue.take_orphan_search(ORPHAN_SEARCH_PERIOD).await? {
        queue.expire_uploads().await?;
        queue.forget_old_activity().await?;
        store.remove_partial_writes(ORPHAN_AGE).await?;
        let mut objects = store.objects_older_than(ORPHAN_AGE).try_chunks(1000);
        while let Some(some) = objects.try_next().await.map_err(|error| error.1)? {
            queue.list_orphans(&some).await?;
        }
    }
    while remove_garbage(queue, store).await? {}
    Ok(())
}

/// Removes some of the garbage that is due, and says whether there was any.
pub(crate) async fn remove_garbage(queue: &Queue, store: &Store) -> Result<bool, CleaningError> {
    let deadline = Instant::now() + MARK_PERIOD / 2;
    let marked = queue.mark_garbage(MARK_PERIOD).await?;
    let remove = |(project, key): (String, Key)| async move {
        // Asked before each, since this process may have been frozen until the mark has run out.
        let left = deadline.checked_duration_since(Instant::now()).ok_or(CleaningError::Late)?;
        timeout(left, store.shelf(&project).remove(key)).await.map_err(|_| CleaningError::Late)??;
        Ok::<_, CleaningError>((project, key))
    };
    let outcomes: Vec<_> =
        stream::iter(marked.objects.clone()).map(remove).buffer_unordered(CONCURRENT_REMOVALS).collect().await;
    let removed: Vec<_> = outcomes.iter().flatten().cloned().collect();
    if !removed.is_empty() {
        queue.confirm_removal(&marked, &removed).await?;
    }
    outcomes.into_iter().find_map(Result::err).map_or(Ok(marked.was_any_due), Err)
}
