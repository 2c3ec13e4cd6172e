//! Writing and reading objects that are too large to hold in memory.

use std::{fs::File, io::Read, sync::Arc};

use bytes::Bytes;
use futures_util::{
    StreamExt, TryStreamExt,
    stream::{self, BoxStream},
};
use object_store::{GetResultPayload, ObjectStore, ObjectStoreExt, buffered::BufWriter, path::Path};
use osteon_engine::Digest;
use tokio::io::AsyncWriteExt;

use crate::{Key, Store, StoreError};

/// S3 wants parts of at least 5 MiB and allows 10,000 of them, so this gives objects of up to 48 GiB.
const PART_BYTES: usize = 5 << 20;
const PARTS_IN_FLIGHT: usize = 2;

/// An object being written. Nobody sees it before [`Writer::finish`].
pub struct Writer {
    buffer: BufWriter,
    hasher: blake3::Hasher,
    /// Where an input waits until its content, and so its key, is known.
    staged: Option<(Arc<dyn ObjectStore>, Path)>,
}

impl Store {
    pub fn writer(&self, key: Key) -> Writer {
        self.writer_at(key.path())
    }

    /// A writer whose object becomes the [`Key::Input`] of the hash that [`Writer::finish`] gives.
    pub fn input_writer(&self) -> Writer {
        let path = Path::from(format!("incoming/{}", uuid::Uuid::new_v4()));
        Writer { staged: Some((self.objects.clone(), path.clone())), ..self.writer_at(path) }
    }

    fn writer_at(&self, path: Path) -> Writer {
        let buffer = BufWriter::with_capacity(self.objects.clone(), path, PART_BYTES);
        Writer { buffer: buffer.with_max_concurrency(PARTS_IN_FLIGHT), hasher: blake3::Hasher::new(), staged: None }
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
        Ok(self.buffer.put(bytes).await?)
    }

    /// Publishes the object and gives the hash of its content.
    pub async fn finish(mut self) -> Result<Digest, StoreError> {
        self.buffer.shutdown().await?;
        let checksum = Digest::from(*self.hasher.finalize().as_bytes());
        if let Some((objects, path)) = self.staged {
            objects.rename(&path, &Key::Input(checksum).path()).await?;
        }
        Ok(checksum)
    }

    /// Frees the parts written so far, if the store can be reached.
    pub async fn abort(mut self) {
        // The caller is already reporting the error that matters.
        let _ = self.buffer.abort().await;
    }
}
