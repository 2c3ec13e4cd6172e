//! Deleting a batch, and seeing its objects go.

use std::time::Duration;

use tokio::time::{Instant, sleep, timeout_at};

use crate::{
    Coordinator,
    access::Caller,
    queue::{self, BatchRecord},
    services::{CleaningError, remove_garbage},
};

const REMOVAL_WAIT: Duration = Duration::from_secs(20);
const REMOVAL_POLL: Duration = Duration::from_millis(50);

impl Coordinator {
    /// Gives how many of its objects are left after a while.
    pub(crate) async fn delete(&self, batch: &BatchRecord, caller: &Caller) -> queue::Result<u32> {
        self.queue.delete(batch, None, &caller.actor).await?;
        tracing::info!(batch = %batch.id, "batch deleted");
        // A task of its own, so that a caller who leaves does not strand objects that are marked.
        let (coordinator, id, deadline) = (self.clone(), batch.id, Instant::now() + REMOVAL_WAIT);
        let removal = tokio::spawn(async move {
            let (queue, store) = (&coordinator.queue, &coordinator.store);
            while Instant::now() < deadline && queue.garbage_of(id).await.is_ok_and(|count| count > 0) {
                match remove_garbage(queue, store).await {
                    Ok(true) => {}
                    // A cleaner has them in hand, or the lock on objects is in use.
                    Ok(false) | Err(CleaningError::Queue(_)) => sleep(REMOVAL_POLL).await,
                    Err(_) => break,
                }
            }
        });
        let _ = timeout_at(deadline, removal).await;
        self.queue.garbage_of(id).await
    }
}
