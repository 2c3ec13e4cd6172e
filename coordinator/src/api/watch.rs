//! Following a batch. An update costs the same however many builds the batch has.

use std::time::Duration;

use futures_util::{
    StreamExt,
    stream::{self, BoxStream},
};
use osteon_proto::v1;
use tokio::{sync::broadcast, time::timeout};
use tonic::Status;
use uuid::Uuid;

use super::{draining, find_batch};
use crate::{Coordinator, access::Caller};

/// Planned layers are not announced, so this is how fresh progress is.
const POLL: Duration = Duration::from_millis(250);
const MAX_ENDED_BUILDS: u32 = 200;
const MAX_RUNNING_BUILDS: u32 = 16;

struct Watch {
    coordinator: Coordinator,
    caller: Caller,
    batch_id: Uuid,
    endings: broadcast::Receiver<Uuid>,
    /// The number of the last ending that was sent.
    sent_endings: u32,
    /// What the last update said, apart from its ended builds.
    sent_progress: Option<(v1::Batch, Vec<v1::Build>)>,
    is_over: bool,
}

pub(super) fn updates(
    coordinator: &Coordinator,
    caller: Caller,
    batch_id: Uuid,
) -> BoxStream<'static, Result<v1::WatchBatchResponse, Status>> {
    let (coordinator, endings) = (coordinator.clone(), coordinator.signals.endings());
    let watch = Watch { coordinator, caller, batch_id, endings, sent_endings: 0, sent_progress: None, is_over: false };
    stream::try_unfold(watch, |mut watch| async {
        while !watch.is_over {
            if let Some(update) = watch.look().await? {
                return Ok(Some((update, watch)));
            }
            watch.pause().await;
        }
        Ok(None)
    })
    .boxed()
}

impl Watch {
    /// An update, if there is anything new.
    async fn look(&mut self) -> Result<Option<v1::WatchBatchResponse>, Status> {
        // This look covers whatever has been announced so far.
        self.endings = self.endings.resubscribe();
        self.coordinator.gate.confirm(&self.caller)?;
        if self.coordinator.draining.is_cancelled() {
            return Err(draining());
        }
        let queue = &self.coordinator.queue;
        let batch = find_batch(queue, &self.caller, &self.batch_id.to_string()).await?;
        let until = batch.endings.min(self.sent_endings + MAX_ENDED_BUILDS);
        let mut ended = Vec::new();
        if until > self.sent_endings {
            ended = queue.ended_builds(self.batch_id, self.sent_endings, until).await?;
        }
        let running = queue.running_builds(self.batch_id, MAX_RUNNING_BUILDS).await?;
        self.sent_endings = until;
        self.is_over = batch.ended_micros.is_some() && until == batch.endings;

        let progress = (batch.into(), running.into_iter().map(Into::into).collect());
        if ended.is_empty() && self.sent_progress.as_ref() == Some(&progress) {
            return Ok(None);
        }
        self.sent_progress = Some(progress.clone());
        Ok(Some(v1::WatchBatchResponse {
            batch: Some(progress.0),
            ended_builds: ended.into_iter().map(Into::into).collect(),
            running_builds: progress.1,
        }))
    }

    /// Until one of the batch's builds may have ended, or it is time to look at progress again.
    async fn pause(&mut self) {
        // An error means that announcements were missed, and one of them may have been ours.
        let announced = async { while self.endings.recv().await.is_ok_and(|id| id != self.batch_id) {} };
        let _ = timeout(POLL, announced).await;
    }
}
