//! Looking after the store as a whole: whose it is, and what has been left in it.

use std::{
    fs, io,
    path::Path as FilePath,
    time::{Duration, SystemTime},
};

use futures_util::{StreamExt, TryStreamExt, stream::BoxStream};
use object_store::{ObjectStoreExt, path::Path};

use crate::{Key, Store, StoreError, if_found, streams::STAGING_FOLDER};

const OWNER_OBJECT: &str = "owner";

impl Store {
    /// Marks the store as `owner`'s unless it is somebody's already, and says whether it is `owner`'s.
    pub async fn claim(&self, owner: &str) -> Result<bool, StoreError> {
        match self.owner().await? {
            Some(found) => Ok(found == owner),
            None => Ok(self.objects.put(&OWNER_OBJECT.into(), format!("{owner}\n").into()).await.map(|_| true)?),
        }
    }

    pub async fn owner(&self) -> Result<Option<String>, StoreError> {
        let Some(found) = if_found(self.objects.get(&Path::from(OWNER_OBJECT)).await)? else { return Ok(None) };
        Ok(Some(String::from_utf8_lossy(&found.bytes().await?).trim().to_owned()))
    }

    /// The project and key of every object older than `age`. Uploads of that age that were never finished are removed
    /// on the way. Whatever else is in the store is not ours, and is passed over.
    pub fn objects_older_than(&self, age: Duration) -> BoxStream<'static, Result<(String, Key), StoreError>> {
        let (objects, limit) = (self.objects.clone(), SystemTime::now() - age);
        let found = self.objects.list(None).err_into().try_filter_map(move |object| {
            let objects = objects.clone();
            async move {
                let name = object.location.as_ref().split_once('/');
                let Some((project, name)) = name.filter(|_| SystemTime::from(object.last_modified) < limit) else {
                    return Ok(None);
                };
                if is_staged(name) {
                    if_found(objects.delete(&object.location).await)?;
                }
                Ok(name.parse().ok().map(|key| (project.to_owned(), key)))
            }
        });
        found.boxed()
    }

    /// Removes what killed processes were writing in a folder store. A bucket's own lifecycle rule must do that for it.
    pub async fn remove_partial_writes(&self, age: Duration) -> Result<(), StoreError> {
        let Some(root) = self.folder.clone() else { return Ok(()) };
        let limit = SystemTime::now() - age;
        let removed = tokio::task::spawn_blocking(move || remove_partial_files(&root, limit));
        Ok(removed.await.map_err(io::Error::from)??)
    }
}

fn is_staged(name: &str) -> bool {
    name.split_once('/').is_some_and(|(folder, id)| folder == STAGING_FOLDER && id.parse::<uuid::Uuid>().is_ok())
}

/// object_store writes to the final name followed by `#` and a number, and hides such files from its listings.
fn remove_partial_files(root: &FilePath, limit: SystemTime) -> io::Result<()> {
    let entries = |folder: &FilePath| fs::read_dir(folder).into_iter().flatten().flatten();
    for kind in entries(root).flat_map(|project| entries(&project.path())) {
        for file in entries(&kind.path()) {
            let name = format!("{}/{}", kind.file_name().display(), file.file_name().display());
            let is_partial =
                name.split_once('#').is_some_and(|(name, _)| name.parse::<Key>().is_ok() || is_staged(name));
            if is_partial && file.metadata().and_then(|file| file.modified()).is_ok_and(|time| time < limit) {
                fs::remove_file(file.path())?;
            }
        }
    }
    Ok(())
}
