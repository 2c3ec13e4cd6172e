//! The last job of a build: from its chunks to G-code and reports, streamed into the store. Mesh files are a
//! worker's work, and are only checked here.

use std::{
    io::{self, BufWriter, Write},
    ops::Range,
    sync::Arc,
    time::Duration,
};

use bytes::Bytes;
use osteon_engine::{AssembleError, BuildReport, Digest, Layout, MeshFile, Model, Settings};
use osteon_proto::{PIECE_BYTES, v1::Failure};
use osteon_store::{Key, Shelf, Writer};
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore, mpsc, oneshot},
    time::sleep,
};
use tokio_util::task::AbortOnDropHandle;

use crate::{
    Coordinator,
    output::{GCODE_FILE, PICTURE_FILE, build_reports},
    queue::{self, Assembled, Claimant, Job, LayerIndex, Lease, OutputFile, Queue, QueueError},
};

/// Each assembly formats in parallel by itself. A second fills the time that the first spends on I/O.
const CONCURRENT_ASSEMBLIES: u32 = 2;
const WAIT: Duration = Duration::from_secs(60);
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(500);

/// A prepared build, as assembly and splitting see it.
pub(crate) struct SplitBuild {
    settings: Settings,
    layout: Layout,
    /// In order, covering every layer. They follow from the job alone, so both uses get the same.
    pub ranges: Vec<Range<u32>>,
}

impl SplitBuild {
    pub(crate) async fn load(shelf: &Shelf, job: &Job) -> Result<Self, Failure> {
        let settings = Settings::from_toml(&job.settings_toml).map_err(Failure::bug)?;
        let layout: Layout = shelf.load(Key::layout(&job.input, &settings)).await?;
        let ranges = layout.split(job.layers_per_job);
        if ranges.is_empty() && settings.output.files.gcode {
            return Err(Failure::bug("the prepared build has no layers"));
        }
        Ok(Self { settings, layout, ranges })
    }

    /// One for each range.
    pub(crate) fn chunk_keys(&self) -> Vec<Key> {
        self.ranges.iter().cloned().map(self.layout.chunk_namer(&self.settings)).map(Key::Chunk).collect()
    }

    /// `None` if the build has no G-code.
    pub(crate) fn gcode_key(&self, job: &Job) -> Option<Key> {
        let digest = Layout::digest(&Model::digest(&job.input, &self.settings), &self.settings);
        self.settings.output.files.gcode.then_some(Key::Output(digest))
    }
}

/// Assembles builds as they become ready. Once the coordinator drains, it finishes those in hand and returns.
pub(crate) async fn run(coordinator: &Coordinator) {
    let lanes = Arc::new(Semaphore::new(CONCURRENT_ASSEMBLIES as usize));
    let take = async |count| lanes.clone().acquire_many_owned(count).await.expect("it is never closed");
    let next = async || {
        let lane = take(1).await;
        (lane, coordinator.assembly_jobs.next_job(Claimant::Coordinator, "coordinator".into(), WAIT).await)
    };
    while let Some((lane, claimed)) = coordinator.draining.run_until_cancelled(next()).await {
        match claimed {
            // It may be what has been killing coordinators, so no other is claimed meanwhile.
            Ok(Some(job)) if job.runs_alone => attempt(coordinator, job, take(CONCURRENT_ASSEMBLIES - 1)).await,
            Ok(Some(job)) => {
                let coordinator = coordinator.clone();
                tokio::spawn(async move { attempt(&coordinator, job, async { lane }).await });
            }
            Ok(None) => {}
            // The reaper reports outages.
            Err(_) => sleep(PAUSE_AFTER_ERROR).await,
        }
    }
    drop(take(CONCURRENT_ASSEMBLIES).await);
}

async fn attempt(coordinator: &Coordinator, job: Job, lanes: impl Future<Output = OwnedSemaphorePermit>) {
    let (queue, lease, batch, build) = (&coordinator.work, job.lease, job.batch_id, job.build_index);
    let work = async {
        let _lanes = lanes.await;
        // A task of its own, so that a panic anywhere in it fails only this build.
        let task = AbortOnDropHandle::new(tokio::spawn(assemble(coordinator.clone(), job)));
        match task.await.unwrap_or_else(|error| Err(error.into())) {
            Ok(assembled) => {
                persist(|| queue.complete_assembly(lease, &assembled)).await?;
                tracing::info!(%batch, build, job = lease.job_id, "build succeeded");
                Ok(())
            }
            Err(failure) => {
                let setback = failure.into();
                persist(|| queue.fail(lease, &setback)).await
            }
        }
    };
    tokio::select! {
        _ = work => {}
        () = renew_until_lost(queue, lease) => {}
    }
}

/// Outlasts an outage of the database, so that the work is not done again.
async fn persist<Change: Future<Output = queue::Result<()>>>(change: impl Fn() -> Change) -> queue::Result<()> {
    loop {
        match change().await {
            Err(QueueError::Database(_) | QueueError::Removing) => sleep(PAUSE_AFTER_ERROR).await,
            outcome => return outcome,
        }
    }
}

async fn renew_until_lost(queue: &Queue, lease: Lease) {
    loop {
        sleep(queue.rules.lease / 3).await;
        // While the database is away nobody can take the job, so the work goes on.
        if let Err(QueueError::Lost) = queue.renew(lease).await {
            return;
        }
    }
}

async fn assemble(coordinator: Coordinator, job: Job) -> Result<Assembled, Failure> {
    let (shelf, lease) = (coordinator.store.shelf(&job.project), job.lease);
    let build = SplitBuild::load(&shelf, &job).await?;
    let mut files = Vec::new();
    for file in build.layout.mesh_files() {
        files.push(check_mesh_file(&shelf, file).await?);
    }
    let mut gcode = build.gcode_key(&job).map(|key| (key, shelf.writer(key)));
    let report = run_assembly(&shelf, build, gcode.as_mut().map(|(_, writer)| writer)).await?;
    let layers = gcode.is_some().then(|| LayerIndex::of(&report));
    if let Some((key, writer)) = gcode {
        files.push(OutputFile { name: GCODE_FILE.to_owned(), object: key.digest(), checksum: writer.finish().await? });
    }

    let (figures, model) = (report.figures(), report.model_figures());
    let picture = layers.is_none().then(|| (PICTURE_FILE, report.model.picture.png.clone()));
    let reports = tokio::task::spawn_blocking(move || build_reports(&report, &job.name)).await?;
    let contents: Vec<_> = reports.into_iter().map(|(name, text)| (name, text.into_bytes())).chain(picture).collect();
    // A report holds the model's name, so it is named by its whole content, which gives nothing away.
    let keys: Vec<Key> = contents.iter().map(|(_, bytes)| Key::Output(Digest::of(bytes))).collect();
    let reserved = persist(|| coordinator.work.reserve(lease, &keys)).await;
    reserved.map_err(|error| Failure::transient(Failure::OUTAGE, error))?;
    for ((name, bytes), key) in contents.into_iter().zip(keys) {
        shelf.put(key, bytes).await?;
        files.push(OutputFile { name: name.to_owned(), object: key.digest(), checksum: key.digest() });
    }
    Ok(Assembled { figures, model, files, layers })
}

/// A file that has been lost or damaged since its preparation starts the build again, rather than being published.
async fn check_mesh_file(shelf: &Shelf, file: &MeshFile) -> Result<OutputFile, Failure> {
    shelf.check_content(Key::Output(file.checksum)).await?;
    Ok(OutputFile { name: file.format.file_name().to_owned(), object: file.checksum, checksum: file.checksum })
}

/// What the engine's thread asks of the async side. It does no I/O itself, so it ends soon after that side has gone.
enum Request {
    Chunk(usize, oneshot::Sender<Bytes>),
    Write(Bytes),
}

/// Without G-code there is no writer, and the engine only makes the report.
async fn run_assembly(
    shelf: &Shelf,
    build: SplitBuild,
    mut gcode: Option<&mut Writer>,
) -> Result<BuildReport, Failure> {
    let keys = build.chunk_keys();
    let (sender, mut requests) = mpsc::channel(2);
    let engine = tokio::task::spawn_blocking(move || run_engine(&build, &sender));
    while let Some(request) = requests.recv().await {
        match request {
            Request::Chunk(index, reply) => drop(reply.send(shelf.get(keys[index]).await?)),
            Request::Write(bytes) => {
                gcode.as_mut().ok_or_else(|| Failure::bug("G-code was not asked for"))?.write(bytes).await?;
            }
        }
    }
    match engine.await? {
        Ok(report) => Ok(report),
        Err(AssembleError::BadInput(bad)) => Err(Failure::bad_input(bad.code, bad.message)),
        Err(AssembleError::Corrupt { chunk, cause }) => Err(shelf.discard(keys[chunk], cause).await.into()),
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
