//! Immutable objects in a local folder or a bucket. It knows nothing of the queue or the database.

mod error;
mod key;
mod open;
mod streams;
#[cfg(test)]
mod tests;
mod upkeep;

use std::{fmt::Display, ops::Range, path::PathBuf, sync::Arc};

use bytes::Bytes;
use object_store::{ObjectStore, ObjectStoreExt, path::Path};
use osteon_engine::Stored;

pub use error::StoreError;
pub use key::{Key, KeyError};
pub use open::{MachineCredentials, OpenError};
pub use streams::{StagedInput, Writer};

/// A handle on the whole object store. Clones share its connections.
#[derive(Clone)]
pub struct Store {
    objects: Arc<dyn ObjectStore>,
    /// `None` for a bucket.
    folder: Option<PathBuf>,
}

/// One project's objects. Projects share none, so a hash from one finds nothing in another.
#[derive(Clone)]
pub struct Shelf {
    store: Store,
    prefix: Path,
}

impl Store {
    pub fn shelf(&self, project: &str) -> Shelf {
        // As one part, in which any slash or `..` is escaped.
        Shelf { store: self.clone(), prefix: Path::from_iter([project]) }
    }
}

impl Shelf {
    /// Stores an object whole or not at all. Equal keys mean equal bytes, so writing twice is harmless.
    pub async fn put(&self, key: Key, bytes: Vec<u8>) -> Result<(), StoreError> {
        if self.store.folder.is_none() && bytes.len() > streams::PART_BYTES {
            return self.put_in_parts(key, bytes.into()).await;
        }
        self.store.objects.put(&self.path(key), bytes.into()).await?;
        Ok(())
    }

    pub async fn get(&self, key: Key) -> Result<Bytes, StoreError> {
        Ok(self.start_get(key).await?.bytes().await?)
    }

    pub async fn get_range(&self, key: Key, range: Range<u64>) -> Result<Bytes, StoreError> {
        if_found(self.store.objects.get_range(&self.path(key), range).await)?.ok_or(StoreError::Missing(key))
    }

    pub async fn contains(&self, key: Key) -> Result<bool, StoreError> {
        Ok(if_found(self.store.objects.head(&self.path(key)).await)?.is_some())
    }

    /// Gets and decodes an object. Decoding happens on the caller's thread, so this is for small ones.
    pub async fn load<T: Stored>(&self, key: Key) -> Result<T, StoreError> {
        match T::decode(&self.get(key).await?) {
            Ok(value) => Ok(value),
            Err(cause) => Err(self.discard(key, cause).await),
        }
    }

    /// Removing what is not there is no error.
    pub async fn remove(&self, key: Key) -> Result<(), StoreError> {
        if_found(self.store.objects.delete(&self.path(key)).await).map(drop)
    }

    /// Removes a damaged object, which would otherwise be reused for ever, and gives the error to report.
    pub async fn discard(&self, key: Key, cause: impl Display) -> StoreError {
        self.remove(key).await.err().unwrap_or_else(|| StoreError::Damaged { key, cause: cause.to_string() })
    }

    async fn start_get(&self, key: Key) -> Result<object_store::GetResult, StoreError> {
        if_found(self.store.objects.get(&self.path(key)).await)?.ok_or(StoreError::Missing(key))
    }

    fn path(&self, name: impl Display) -> Path {
        self.prefix.parts().chain(Path::from(name.to_string()).parts()).collect()
    }
}

fn if_found<T>(result: object_store::Result<T>) -> Result<Option<T>, StoreError> {
    match result {
        Err(object_store::Error::NotFound { .. }) => Ok(None),
        other => Ok(Some(other?)),
    }
}
