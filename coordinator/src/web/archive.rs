//! A batch's whole folder as one zip, made as it is sent.

use std::io::{self, BufWriter, Write};

use axum::{
    body::Bytes,
    extract::{Path, State},
    response::Response,
};
use futures_util::{StreamExt, TryStreamExt, stream};
use osteon_proto::PIECE_BYTES;
use tokio::{runtime::Handle, sync::mpsc};
use tonic::Status;
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use super::{
    ApiError, App, Who,
    files::{File, send},
};
use crate::{
    Coordinator,
    api::{files, find_batch},
    output::BATCH_FILES,
    queue::{BatchRecord, BuildRecord},
};

/// Sends the folder that `osteon fetch` would make, as a zip, once the batch has ended.
#[utoipa::path(
    get, path = "/api/v1/batches/{batch}/archive", tag = "files", params(("batch" = String, Path)),
    responses((status = 200, description = "The zip", body = File, content_type = "application/zip"))
)]
pub(super) async fn download_archive(
    State(coordinator): App,
    caller: Who,
    Path(id): Path<String>,
) -> Result<Response, ApiError> {
    let batch = find_batch(&coordinator.queue, &caller, &id).await?;
    if batch.ended_micros.is_none() {
        return Err(Status::failed_precondition("the batch has not ended").into());
    }
    let builds = coordinator.queue.builds_from(batch.id, 0, batch.build_count).await?;
    coordinator.queue.record_download(&caller.actor, &batch, "every file").await?;
    let (name, (sender, mut pieces)) = (format!("osteon-{}.zip", batch.id), mpsc::channel(2));
    tokio::task::spawn_blocking(move || {
        let mut zip = ZipWriter::new_stream(BufWriter::with_capacity(PIECE_BYTES / 4, Sender(sender.clone())));
        match add_files(&mut zip, &coordinator, &batch, &builds) {
            // The receiver can only have gone.
            Ok(()) => drop(zip.finish().map(|mut rest| rest.flush())),
            // Before the zip is dropped, which would give it a sound ending.
            Err(error) => drop(sender.blocking_send(Err(Status::data_loss(error.to_string())))),
        }
    });
    Ok(send(&name, stream::poll_fn(move |context| pieces.poll_recv(context)).boxed()))
}

fn add_files(
    zip: &mut ZipWriter<impl Write + io::Seek>,
    coordinator: &Coordinator,
    batch: &BatchRecord,
    builds: &[BuildRecord],
) -> io::Result<()> {
    let options =
        SimpleFileOptions::default().compression_method(CompressionMethod::Deflated).compression_level(Some(1));
    let of_builds = builds
        .iter()
        .flat_map(|build| build.files.iter().map(|&name| (format!("{}/", build.folder), Some(build.index), name)));
    let runtime = Handle::current();
    for (folder, build, name) in of_builds.chain(BATCH_FILES.map(|name| (String::new(), None, name))) {
        let mut pieces = runtime.block_on(files::open(coordinator, batch, build, name)).map_err(io::Error::other)?;
        zip.start_file(folder + name, options.large_file(true))?;
        while let Some(piece) = runtime.block_on(pieces.try_next()).map_err(io::Error::other)? {
            zip.write_all(&piece)?;
        }
    }
    Ok(())
}

struct Sender(mpsc::Sender<Result<Bytes, Status>>);

impl Write for Sender {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.blocking_send(Ok(Bytes::copy_from_slice(bytes))).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
