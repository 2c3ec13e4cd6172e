//! Writing and reading objects that are too large to hold in memory.

use std::{fs::File, io::Read};

use bytes::Bytes;
use futures_util::{
    StreamExt, TryStreamExt,
    stream::{self, BoxStream},
};
use object_store::{GetResultPayload, ObjectStoreExt, buffered::BufWriter, path::Path};
use osteon_engine::Digest;
use tokio::io::AsyncWriteExt;

use crate::{Key, Shelf, StoreError};

/// S3 wants parts of at least 5 MiB and allows 10,000 of them, so this gives objects of up to 48 GiB.
pub(crate) const PART_BYTES: usize = 5 << 20;
const PARTS_IN_FLIGHT: usize = 2;
/// So little that hashing it does not hold up an async thread.
const CHECKED_BYTES: usize = 1 << 20;
pub(crate) const STAGING_FOLDER: &str = "incoming";

/// An object being written. Nobody sees it before [`Writer::finish`], and dropping it frees the parts written so far.
pub struct Writer {
    /// Taken when it is finished.
    buffer: Option<BufWriter>,
    hasher: blake3::Hasher,
}

/// An input being received, whose key is not known until its end.
pub struct StagedInput {
    shelf: Shelf,
    path: Path,
    writer: Writer,
    /// The whole content, while it is small enough to be put straight in its place.
    small: Option<Vec<u8>>,
}

impl Shelf {
    pub fn writer(&self, key: Key) -> Writer {
        self.writer_at(self.path(key))
    }

    pub fn stage_input(&self) -> StagedInput {
        let path = self.path(format_args!("{STAGING_FOLDER}/{}", uuid::Uuid::new_v4()));
        StagedInput { shelf: self.clone(), writer: self.writer_at(path.clone()), path, small: Some(Vec::new()) }
    }

    fn writer_at(&self, path: Path) -> Writer {
        let buffer = BufWriter::with_capacity(self.store.objects.clone(), path, PART_BYTES);
        Writer { buffer: Some(buffer.with_max_concurrency(PARTS_IN_FLIGHT)), hasher: blake3::Hasher::new() }
    }

    /// So that no request is long enough to time out on a slow link.
    pub(crate) async fn put_in_parts(&self, key: Key, bytes: Bytes) -> Result<(), StoreError> {
        let mut writer = self.writer(key);
        for part in bytes.chunks(PART_BYTES) {
            writer.write(bytes.slice_ref(part)).await?;
        }
        writer.finish().await.map(drop)
    }

    /// Reads through an object that is named by its content, a piece at a time, and discards it if it is damaged.
    pub async fn check_content(&self, key: Key) -> Result<(), StoreError> {
        let (mut pieces, mut hasher) = (self.stream(key, CHECKED_BYTES).await?, blake3::Hasher::new());
        while let Some(piece) = pieces.try_next().await? {
            hasher.update(&piece);
        }
        if hasher.finalize().as_bytes() == key.digest().as_bytes() {
            return Ok(());
        }
        Err(self.discard(key, "its hash is wrong").await)
    }

    /// An object's bytes in pieces of at most `piece_bytes`.
    pub async fn stream(
        &self,
        key: Key,
        piece_bytes: usize,
    ) -> Result<BoxStream<'static, Result<Bytes, StoreError>>, StoreError> {
        Ok(match self.start_get(key).await?.payload {
            // object_store's own stream of a file changes threads for every 8 KiB.
            GetResultPayload::File(file, _) => {
                stream::try_unfold(file, move |file| read_piece(file, piece_bytes)).boxed()
            }
            GetResultPayload::Stream(received) => received
                .map_ok(move |bytes| {
                    let pieces: Vec<_> = bytes.chunks(piece_bytes).map(|piece| Ok(bytes.slice_ref(piece))).collect();
                    stream::iter(pieces)
                })
                .try_flatten()
                .boxed(),
        })
    }
}

async fn read_piece(file: File, piece_bytes: usize) -> Result<Option<(Bytes, File)>, StoreError> {
    let read = tokio::task::spawn_blocking(move || {
        let mut piece = Vec::with_capacity(piece_bytes);
        (&file).take(piece_bytes as u64).read_to_end(&mut piece)?;
        Ok((!piece.is_empty()).then(|| (piece.into(), file)))
    });
    read.await.map_err(std::io::Error::from)?
}

impl Writer {
    pub async fn write(&mut self, bytes: Bytes) -> Result<(), StoreError> {
        self.hasher.update(&bytes);
        Ok(self.buffer.as_mut().expect("it has not been finished").put(bytes).await?)
    }

    /// Publishes the object and gives the hash of its content.
    pub async fn finish(mut self) -> Result<Digest, StoreError> {
        self.buffer.take().expect("it has not been finished").shutdown().await?;
        Ok(self.checksum())
    }

    fn checksum(&self) -> Digest {
        Digest::from(*self.hasher.finalize().as_bytes())
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        if let (Some(mut buffer), Ok(runtime)) = (self.buffer.take(), tokio::runtime::Handle::try_current()) {
            // If the store cannot be reached, its own lifecycle rule has to do this.
            runtime.spawn(async move { drop(buffer.abort().await) });
        }
    }
}

impl StagedInput {
    pub async fn write(&mut self, bytes: Bytes) -> Result<(), StoreError> {
        self.small.take_if(|small| small.len() + bytes.len() >= PART_BYTES);
        self.small.iter_mut().for_each(|small| small.extend(&bytes));
        self.writer.write(bytes).await
    }

    /// The key of what has been written so far.
    pub fn key(&self) -> Key {
        Key::Input(self.writer.checksum())
    }

    /// Stores it under [`StagedInput::key`].
    pub async fn publish(self) -> Result<(), StoreError> {
        let key = self.key();
        // Under one part, the writer has sent nothing.
        if let Some(content) = self.small {
            return self.shelf.put(key, content).await;
        }
        self.writer.finish().await?;
        Ok(self.shelf.store.objects.rename(&self.path, &self.shelf.path(key)).await?)
    }
}
