//! The last job of a build: from its chunks to G-code and reports, streamed into the store.

use std::{
    io::{self, BufWriter, Write},
    ops::Range,
    time::Duration,
};

use bytes::Bytes;
use futures_util::future::join_all;
use osteon_engine::{AssembleError, BuildFigures, BuildReport, Digest, Layout, Model, Settings};
use osteon_proto::{PIECE_BYTES, v1::Failure};
use osteon_store::{Key, Store, Writer};
use tokio::{
    sync::{mpsc, oneshot},
    time::sleep,
};

use crate::{
    Coordinator,
    output::{GCODE_FILE, build_reports},
    queue::{Claimant, Job, Lease, LeaseError, OutputFile, Queue},
};

/// Each assembly formats in parallel by itself. A second fills the time that the first spends on I/O.
const CONCURRENT_ASSEMBLIES: usize = 2;
const WAIT: Duration = Duration::from_secs(60);
const PAUSE_AFTER_ERROR: Duration = Duration::from_secs(1);

/// A prepared build, as assembly and splitting see it.
pub(crate) struct SplitBuild {
    settings: Settings,
    layout: Layout,
    /// In order, covering every layer. They follow from the job alone, so both uses get the same.
    pub ranges: Vec<Range<u32>>,
}

impl SplitBuild {
    pub(crate) async fn load(store: &Store, job: &Job) -> Result<Self, Failure> {
        let settings = Settings::from_toml(&job.settings_toml).map_err(Failure::bug)?;
        let layout: Layout = store.load(Key::layout(&job.input, &settings)).await.map_err(Failure::store)?;
        let ranges = layout.split(job.layers_per_job);
        if ranges.is_empty() {
            return Err(Failure::bug("the prepared build has no layers"));
        }
        Ok(Self { settings, layout, ranges })
    }
}

/// Assembles builds as they become ready, for ever.
pub(crate) async fn run(coordinator: &Coordinator) {
    let lane = || async {
        loop {
            match assemble_next(coordinator).await {
                Ok(()) | Err(LeaseError::Lost) => {}
                Err(LeaseError::Database(error)) => {
                    tracing::warn!(%error, "cannot claim or complete an assembly");
                    sleep(PAUSE_AFTER_ERROR).await;
                }
            }
        }
    };
    join_all((0..CONCURRENT_ASSEMBLIES).map(|_| lane())).await;
}

async fn assemble_next(Coordinator { queue, store, signals }: &Coordinator) -> Result<(), LeaseError> {
    let Some(job) = signals.next_job(queue, Claimant::Coordinator, WAIT).await? else { return Ok(()) };
    let (lease, batch, build) = (job.lease, job.batch_id, job.build_index);
    // A task of its own, so that a panic anywhere in it fails only this build.
    let mut task = tokio::spawn(assemble(store.clone(), job));
    let outcome = tokio::select! {
        joined = &mut task => joined.unwrap_or_else(|error| Err(error.into())),
        () = renew_until_lost(queue, lease) => {
            task.abort();
            return Err(LeaseError::Lost);
        }
    };
    match outcome {
        Ok((figures, files)) => {
            queue.complete_assembly(lease, &figures, &files).await?;
            tracing::info!(%batch, build, "build succeeded");
            Ok(())
        }
        Err(failure) => queue.fail(lease, &failure).await,
    }
}

async fn renew_until_lost(queue: &Queue, lease: Lease) {
    loop {
        sleep(queue.lease_duration() / 3).await;
        // While the database is away nobody can take the job, so the work goes on.
        if let Err(LeaseError::Lost) = queue.renew(lease).await {
            return;
        }
    }
}

async fn assemble(store: Store, job: Job) -> Result<(BuildFigures, Vec<OutputFile>), Failure> {
    let build = SplitBuild::load(&store, &job).await?;
    let gcode_digest = Layout::digest(&Model::digest(&job.input, &build.settings), &build.settings);
    let mut gcode = store.writer(Key::Output(gcode_digest));
    let report = match write_gcode(&store, build, &mut gcode).await {
        Ok(report) => report,
        Err(failure) => {
            gcode.abort().await;
            return Err(failure);
        }
    };
    let checksum = gcode.finish().await.map_err(Failure::store)?;
    let mut files = vec![OutputFile { name: GCODE_FILE.to_owned(), object: gcode_digest, checksum }];

    let render = move || (report.figures(), build_reports(&report, &job.name));
    let (figures, reports) = tokio::task::spawn_blocking(render).await?;
    for (name, text) in reports {
        // A report holds the model's name, so it is named by its whole content, which gives nothing away.
        let checksum = Digest::of(text.as_bytes());
        store.put(Key::Output(checksum), text.into_bytes()).await.map_err(Failure::store)?;
        files.push(OutputFile { name: name.to_owned(), object: checksum, checksum });
    }
    Ok((figures, files))
}

/// What the engine's thread asks of the async side. It does no I/O itself, so it ends soon after that side has gone.
enum Request {
    Chunk(usize, oneshot::Sender<Bytes>),
    Write(Bytes),
}

async fn write_gcode(store: &Store, build: SplitBuild, gcode: &mut Writer) -> Result<BuildReport, Failure> {
    let chunk_key = |range: &Range<u32>| Key::Chunk(build.layout.chunk_digest(range.clone(), &build.settings));
    let keys: Vec<Key> = build.ranges.iter().map(chunk_key).collect();
    let (sender, mut requests) = mpsc::channel(2);
    let engine = tokio::task::spawn_blocking(move || run_engine(&build, &sender));
    while let Some(request) = requests.recv().await {
        match request {
            Request::Chunk(index, reply) => drop(reply.send(store.get(keys[index]).await.map_err(Failure::store)?)),
            Request::Write(bytes) => gcode.write(bytes).await.map_err(Failure::store)?,
        }
    }
    match engine.await? {
        Ok(report) => Ok(report),
        Err(AssembleError::BadInput(bad)) => Err(Failure::bad_input(bad.code, bad.message)),
        Err(AssembleError::Corrupt { chunk, cause }) => Err(Failure::store(store.discard(keys[chunk], cause).await)),
        Err(AssembleError::Fetch(error) | AssembleError::Write(error)) => Err(Failure::bug(error)),
    }
}

fn run_engine(build: &SplitBuild, requests: &mpsc::Sender<Request>) -> Result<BuildReport, AssembleError<io::Error>> {
    let fetch = |index| {
        let (reply, chunk) = oneshot::channel();
        requests.blocking_send(Request::Chunk(index, reply)).map_err(|_| abandoned())?;
        chunk.blocking_recv().map(Vec::from).map_err(|_| abandoned())
    };
    let mut gcode = BufWriter::with_capacity(PIECE_BYTES, GcodeSender(requests));
    let report = osteon_engine::assemble(&build.layout, &build.settings, build.ranges.len(), fetch, &mut gcode)?;
    gcode.flush().map_err(AssembleError::Write)?;
    Ok(report)
}

struct GcodeSender<'a>(&'a mpsc::Sender<Request>);

impl Write for GcodeSender<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = &bytes[..bytes.len().min(PIECE_BYTES)];
        self.0.blocking_send(Request::Write(Bytes::copy_from_slice(piece))).map_err(|_| abandoned())?;
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn abandoned() -> io::Error {
    io::Error::other("the assembly was abandoned")
}
