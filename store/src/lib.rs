//! Immutable objects in a local folder or an S3 bucket. It knows nothing of jobs, gRPC or the database.

mod key;
mod open;
mod streams;

use std::{fmt::Display, sync::Arc};

use bytes::Bytes;
use object_store::{ObjectStore, ObjectStoreExt};
use osteon_engine::Stored;

pub use key::Key;
pub use open::{MachineCredentials, OpenError};
pub use streams::Writer;

/// A handle on the object store. Clones share its connections.
#[derive(Clone, Debug)]
pub struct Store {
    objects: Arc<dyn ObjectStore>,
}

/// A failed read or write. Messages hold keys, which are hashes, and never a model's name.
#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error(
        "the object {0} is not in the store; check that workers and coordinators have the same --store, \
         then submit the model again"
    )]
    Missing(Key),
    #[error("the object {key} was damaged ({cause}) and has been removed; submit the model again")]
    Damaged { key: Key, cause: String },
    #[error("the object store failed: {0}")]
    Backend(#[from] object_store::Error),
    #[error("the object store failed: {0}")]
    Io(#[from] std::io::Error),
}

impl Store {
    /// Stores an object whole or not at all. Equal keys mean equal bytes, so writing twice is harmless.
    pub async fn put(&self, key: Key, bytes: Vec<u8>) -> Result<(), StoreError> {
        self.objects.put(&key.path(), bytes.into()).await?;
        Ok(())
    }

    pub async fn get(&self, key: Key) -> Result<Bytes, StoreError> {
        Ok(self.start_get(key).await?.bytes().await?)
    }

    pub async fn contains(&self, key: Key) -> Result<bool, StoreError> {
        match self.objects.head(&key.path()).await {
            Ok(_) => Ok(true),
            Err(object_store::Error::NotFound { .. }) => Ok(false),
            Err(error) => Err(error.into()),
        }
    }

    /// Gets and decodes an object. Decoding happens on the caller's thread, so this is for small ones.
    pub async fn load<T: Stored>(&self, key: Key) -> Result<T, StoreError> {
        match T::decode(&self.get(key).await?) {
            Ok(value) => Ok(value),
            Err(cause) => Err(self.discard(key, cause).await),
        }
    }

    /// Removes a damaged object, which would otherwise be reused for ever, and gives the error to report.
    pub async fn discard(&self, key: Key, cause: impl Display) -> StoreError {
        match self.objects.delete(&key.path()).await {
            Ok(()) | Err(object_store::Error::NotFound { .. }) => StoreError::Damaged { key, cause: cause.to_string() },
            Err(error) => error.into(),
        }
    }

    async fn start_get(&self, key: Key) -> Result<object_store::GetResult, StoreError> {
        self.objects.get(&key.path()).await.map_err(|error| match error {
            object_store::Error::NotFound { .. } => StoreError::Missing(key),
            other => other.into(),
        })
    }
}

#[cfg(test)]
mod tests {
    use futures_util::TryStreamExt;
    use osteon_engine::{Digest, Layout};

    use super::*;

    fn local_store() -> (tempfile::TempDir, Store) {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::open(&format!("file://{}", folder.path().display()), MachineCredentials::Refused).unwrap();
        (folder, store)
    }

    #[tokio::test]
    async fn a_streamed_input_is_named_by_its_content_and_comes_back_in_pieces() {
        let (folder, store) = local_store();
        // Enough for a multipart upload.
        let content: Vec<u8> = (0..20_000_003_u32).map(|index| (index % 251) as u8).collect();
        let mut writer = store.input_writer();
        for piece in content.chunks(700_001) {
            writer.write(Bytes::copy_from_slice(piece)).await.unwrap();
        }
        let digest = writer.finish().await.unwrap();
        assert_eq!(digest, Digest::of(&content));
        assert_eq!(std::fs::read_dir(folder.path().join("incoming")).unwrap().count(), 0);

        let pieces: Vec<Bytes> = store.stream(Key::Input(digest), 1 << 20).await.unwrap().try_collect().await.unwrap();
        assert!(pieces.iter().all(|piece| piece.len() <= 1 << 20));
        assert!(pieces.concat() == content);
    }

    #[tokio::test]
    async fn an_unfinished_write_publishes_nothing() {
        let (_folder, store) = local_store();
        let key = Key::Output(Digest::of(b"unfinished"));
        let mut writer = store.writer(key);
        writer.write(vec![0; 20 << 20].into()).await.unwrap();
        assert!(!store.contains(key).await.unwrap());
        writer.abort().await;
        assert!(matches!(store.get(key).await, Err(StoreError::Missing(_))));
    }

    #[tokio::test]
    async fn a_damaged_object_is_removed_when_loaded() {
        let (_folder, store) = local_store();
        let key = Key::Layout(Digest::of(b"damaged"));
        store.put(key, b"not a layout".to_vec()).await.unwrap();
        assert!(matches!(store.load::<Layout>(key).await, Err(StoreError::Damaged { .. })));
        assert!(!store.contains(key).await.unwrap());
    }
}
