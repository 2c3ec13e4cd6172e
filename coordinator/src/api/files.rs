//! Uploads and downloads, streamed so that memory does not grow with the file.

use bytes::Bytes;
use futures_util::{
    StreamExt, TryStreamExt,
    stream::{self, BoxStream},
};
use osteon_engine::{BatchReport, Digest, MAX_INPUT_BYTES};
use osteon_proto::{PIECE_BYTES, v1};
use osteon_store::{Key, Store, StoreError, Writer};
use tonic::{Status, Streaming};
use uuid::Uuid;

use super::{find_batch, parse_batch_id, unavailable};
use crate::{
    Coordinator,
    output::{self, BATCH_FILES, BUILD_FILES},
    queue::{BuildRecord, Queue},
};

type Pieces = BoxStream<'static, Result<Bytes, Status>>;

pub(super) async fn upload(store: &Store, pieces: Streaming<v1::UploadFileRequest>) -> Result<Digest, Status> {
    let mut writer = store.input_writer();
    match receive(pieces, &mut writer).await {
        Ok(()) => writer.finish().await.map_err(unavailable),
        Err(status) => {
            writer.abort().await;
            Err(status)
        }
    }
}

async fn receive(mut pieces: Streaming<v1::UploadFileRequest>, writer: &mut Writer) -> Result<(), Status> {
    let mut size = 0;
    while let Some(piece) = pieces.message().await? {
        size += piece.data.len() as u64;
        if size > MAX_INPUT_BYTES {
            return Err(Status::invalid_argument(format!("the file is over the limit of {MAX_INPUT_BYTES} bytes")));
        }
        writer.write(piece.data).await.map_err(unavailable)?;
    }
    Ok(())
}

pub(super) async fn download(
    coordinator: &Coordinator,
    request: v1::DownloadFileRequest,
) -> Result<BoxStream<'static, Result<v1::DownloadFileResponse, Status>>, Status> {
    let batch = parse_batch_id(&request.batch_id)?;
    let pieces = match request.build_index {
        Some(index) => build_file(coordinator, batch, index, &request.file_name).await?,
        None => batch_file(&coordinator.queue, batch, request.file_name).await?,
    };
    Ok(pieces.map_ok(|data| v1::DownloadFileResponse { data }).boxed())
}

async fn build_file(coordinator: &Coordinator, batch: Uuid, index: u32, name: &str) -> Result<Pieces, Status> {
    if !BUILD_FILES.contains(&name) {
        return Err(Status::invalid_argument(format!("a build's files are {}", BUILD_FILES.join(", "))));
    }
    let Some(file) = coordinator.queue.output_file(batch, index, name).await.map_err(unavailable)? else {
        return Err(match index < find_batch(&coordinator.queue, batch).await?.build_count {
            true => Status::failed_precondition(format!("build {index} has not succeeded, so it has no files")),
            false => Status::not_found(format!("the batch has no build {index}")),
        });
    };
    let key = Key::Output(file.object);
    let pieces = coordinator.store.stream(key, PIECE_BYTES).await.map_err(|error| match error {
        StoreError::Missing(_) => Status::data_loss(error.to_string()),
        _ => unavailable(error),
    })?;
    let checked = stream::try_unfold((pieces, blake3::Hasher::new()), move |(mut pieces, mut hasher)| async move {
        match pieces.try_next().await.map_err(unavailable)? {
            Some(piece) => {
                hasher.update(&piece);
                Ok(Some((piece, (pieces, hasher))))
            }
            None if Digest::from(*hasher.finalize().as_bytes()) == file.checksum => Ok(None),
            None => Err(Status::data_loss(format!("the object {key} is damaged; submit the model again"))),
        }
    });
    Ok(checked.boxed())
}

/// Made on demand from the builds' rows, which no longer change.
async fn batch_file(queue: &Queue, batch: Uuid, name: String) -> Result<Pieces, Status> {
    let batch = find_batch(queue, batch).await?;
    if batch.ended_micros.is_none() {
        return Err(Status::failed_precondition("the batch has not ended, so it has no reports yet"));
    }
    let builds = queue.builds_from(batch.id, 0, batch.build_count).await.map_err(unavailable)?;
    let render = move || {
        let rows = builds.into_iter().filter_map(BuildRecord::into_report_row).collect();
        output::batch_file(&BatchReport::new(rows), &name)
    };
    let text = tokio::task::spawn_blocking(render).await;
    let text = text.map_err(|error| Status::internal(v1::Failure::from(error).message))?;
    let unknown = || Status::invalid_argument(format!("a batch's files are {}", BATCH_FILES.join(", ")));
    let bytes = Bytes::from(text.ok_or_else(unknown)?);
    let pieces: Vec<_> = bytes.chunks(PIECE_BYTES).map(|piece| Ok(bytes.slice_ref(piece))).collect();
    Ok(stream::iter(pieces).boxed())
}
