//! One runner process, from its start to its end.

use std::{
    collections::HashMap,
    process::Stdio,
    time::{Duration, Instant},
};

use futures_util::{SinkExt, StreamExt};
use osteon_proto::v1;
use prost::{Message, bytes::Bytes};
use tokio::{
    process::{Child, Command},
    sync::{mpsc, oneshot},
    time::{MissedTickBehavior, interval},
};
use tokio_util::codec::{FramedRead, FramedWrite, LengthDelimitedCodec};

use crate::{
    memory::resident_bytes,
    pipe::{self, Outcome, Report},
};

/// A runner can overshoot its memory limit by what it touches in this time, some tens of megabytes.
const WATCH_PAUSE: Duration = Duration::from_millis(20);
/// Most jobs that are no longer wanted end by themselves within this, which spares the others their progress.
const GRACE: Duration = Duration::from_secs(1);

type Reply = oneshot::Sender<Result<Outcome, End>>;

/// Dropping it kills the process.
pub(super) struct Runner {
    jobs: mpsc::UnboundedSender<(v1::Job, Reply)>,
    pid: u32,
}

/// Why a runner ended with jobs in hand.
#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum End {
    #[error("it was stopped, to stop a job that was no longer wanted")]
    Replaced,
    #[error("it went over the memory limit")]
    OutOfMemory,
    #[error("{0}")]
    Crashed(String),
}

impl Runner {
    pub(super) fn start(command: &mut Command, memory_bytes: u64) -> Result<Self, End> {
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).kill_on_drop(true).spawn();
        let mut child = child.map_err(|error| End::Crashed(format!("it could not be started: {error}")))?;
        let (pid, (jobs, incoming)) = (child.id().unwrap_or_default(), mpsc::unbounded_channel());
        tokio::spawn(async move {
            let mut in_hand = HashMap::new();
            let end = attend(&mut child, incoming, &mut in_hand, memory_bytes).await;
            // Its memory must be free before its jobs start again. This fails only if it has gone already.
            let _ = child.kill().await;
            in_hand.into_values().for_each(|reply: Reply| drop(reply.send(Err(end.clone()))));
        });
        Ok(Self { jobs, pid })
    }

    /// The reply is dropped unsent if the runner has ended before taking the job.
    pub(super) fn perform(&self, job: v1::Job) -> oneshot::Receiver<Result<Outcome, End>> {
        let (reply, outcome) = oneshot::channel();
        let _ = self.jobs.send((job, reply));
        outcome
    }

    pub(super) fn is_alive(&self) -> bool {
        !self.jobs.is_closed()
    }

    pub(super) fn memory_bytes(&self) -> u64 {
        if self.is_alive() { resident_bytes(self.pid) } else { 0 }
    }
}

/// Passes jobs in and reports out, until the process has ended or must.
async fn attend(
    child: &mut Child,
    mut incoming: mpsc::UnboundedReceiver<(v1::Job, Reply)>,
    in_hand: &mut HashMap<String, Reply>,
    memory_bytes: u64,
) -> End {
    let (pid, pipes) = (child.id().unwrap_or_default(), child.stdin.take().zip(child.stdout.take()));
    let (stdin, stdout) = pipes.expect("both were piped");
    let mut jobs = FramedWrite::new(stdin, LengthDelimitedCodec::new());
    // Jobs wait in this buffer, so that a frozen runner does not hold up the watch on it.
    jobs.set_backpressure_boundary(usize::MAX);
    let mut reports = FramedRead::new(stdout, LengthDelimitedCodec::new());
    let (mut watch, mut unwanted_since) = (interval(WATCH_PAUSE), None);
    watch.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        tokio::select! {
            biased;
            frame = reports.next() => match frame.and_then(|frame| Report::decode(frame.ok()?).ok()) {
                Some(Report { token, outcome: Some(outcome) }) => drop(in_hand.remove(&token).map(|reply| reply.send(Ok(outcome)))),
                _ => break,
            },
            job = incoming.recv() => {
                let Some((job, reply)) = job else { return End::Replaced };
                in_hand.insert(pipe::token(&job), reply);
                if jobs.feed(Bytes::from(job.encode_to_vec())).await.is_err() {
                    break;
                }
            }
            sent = SinkExt::<Bytes>::flush(&mut jobs), if !jobs.write_buffer().is_empty() => if sent.is_err() { break },
            _ = watch.tick(), if !in_hand.is_empty() => {
                if resident_bytes(pid) + resident_bytes(std::process::id()) > memory_bytes {
                    return End::OutOfMemory;
                }
                let is_any_unwanted = in_hand.values().any(Reply::is_closed);
                unwanted_since = is_any_unwanted.then(|| unwanted_since.unwrap_or_else(Instant::now));
                if unwanted_since.is_some_and(|since| since.elapsed() > GRACE) {
                    return End::Replaced;
                }
            }
        }
    }
    // It has closed a pipe, so its own status stands even if this signal gets there.
    let _ = child.start_kill();
    End::Crashed(child.wait().await.map_or_else(|error| error.to_string(), |status| status.to_string()))
}
