//! From a store URL to a store.

use std::{path::PathBuf, sync::Arc};

use object_store::{
    ObjectStore,
    aws::{AmazonS3Builder, AmazonS3ConfigKey},
    local::LocalFileSystem,
    path::Path,
    prefix::PrefixStore,
};
use url::Url;

use crate::Store;

/// Whether an S3 client with no keys may ask its surroundings for some, which includes the cloud metadata address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MachineCredentials {
    Allowed,
    Refused,
}

/// A store URL that cannot be used. The URL is left out of the message, as it may hold a secret.
#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("the store URL should look like file:///var/lib/osteon/objects or s3://bucket/prefix")]
    Url,
    #[error("the only option that a store URL may have is ?fsync=false, on a file:// store")]
    Option,
    #[error(
        "the S3 store has no keys: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or pass \
         --allow-machine-credentials to use the role of this machine or container"
    )]
    NoKeys,
    #[error("cannot make the store's folder {0:?}: {1}")]
    Folder(PathBuf, std::io::Error),
    #[error("cannot open the store: {0}")]
    Backend(object_store::Error),
}

impl Store {
    /// Opens `file:///folder`, which is made if need be, or `s3://bucket/prefix`, set up by `AWS_*` variables.
    pub fn open(url: &str, machine_credentials: MachineCredentials) -> Result<Self, OpenError> {
        let url = Url::parse(url).map_err(|_| OpenError::Url)?;
        let objects = match (url.scheme(), url.query()) {
            ("file", None) => open_folder(&url, true)?,
            ("file", Some("fsync=false")) => open_folder(&url, false)?,
            ("s3", None) => open_bucket(&url, AmazonS3Builder::from_env(), machine_credentials)?,
            ("file" | "s3", Some(_)) => return Err(OpenError::Option),
            _ => return Err(OpenError::Url),
        };
        Ok(Self { objects })
    }
}

fn open_folder(url: &Url, fsync: bool) -> Result<Arc<dyn ObjectStore>, OpenError> {
    let folder = url.to_file_path().map_err(|()| OpenError::Url)?;
    std::fs::create_dir_all(&folder).map_err(|error| OpenError::Folder(folder.clone(), error))?;
    Ok(Arc::new(LocalFileSystem::new_with_prefix(folder).map_err(OpenError::Backend)?.with_fsync(fsync)))
}

fn open_bucket(
    url: &Url,
    builder: AmazonS3Builder,
    machine_credentials: MachineCredentials,
) -> Result<Arc<dyn ObjectStore>, OpenError> {
    let bucket = url.host_str().ok_or(OpenError::Url)?;
    let prefix = Path::from_url_path(url.path()).map_err(|_| OpenError::Url)?;
    // With a key id the builder uses static keys or fails. Without one it falls back on a service that hands them out.
    let has_keys = builder.get_config_value(&AmazonS3ConfigKey::AccessKeyId).is_some();
    if !has_keys && machine_credentials == MachineCredentials::Refused {
        return Err(OpenError::NoKeys);
    }
    // An error means that a provider is installed already.
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but aws-lc takes minutes to compile")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let bucket = builder.with_bucket_name(bucket).build().map_err(OpenError::Backend)?;
    Ok(Arc::new(PrefixStore::new(bucket, prefix)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Opening sends nothing; the endpoints are on loopback all the same.
    #[test]
    fn a_bucket_needs_keys_unless_machine_credentials_are_allowed() {
        let url = Url::parse("s3://bucket/prefix").unwrap();
        let keyless =
            || AmazonS3Builder::new().with_endpoint("http://127.0.0.1:1").with_metadata_endpoint("http://127.0.0.1:1");
        assert!(matches!(open_bucket(&url, keyless(), MachineCredentials::Refused), Err(OpenError::NoKeys)));
        assert!(open_bucket(&url, keyless(), MachineCredentials::Allowed).is_ok());
        let keyed = keyless().with_access_key_id("id").with_secret_access_key("secret");
        assert!(open_bucket(&url, keyed, MachineCredentials::Refused).is_ok());
    }

    #[test]
    fn urls_that_name_no_store_are_refused() {
        for url in ["", "/a/plain/path", "file://relative/path", "ftp://127.0.0.1/objects"] {
            assert!(matches!(Store::open(url, MachineCredentials::Refused), Err(OpenError::Url)), "{url}");
        }
        assert!(matches!(Store::open("file:///objects?fsync=no", MachineCredentials::Refused), Err(OpenError::Option)));
    }
}
