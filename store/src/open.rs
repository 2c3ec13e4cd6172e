//! From a store URL to a store.

use std::{path::PathBuf, sync::Arc, time::Duration};

use object_store::{
    BackoffConfig, ClientConfigKey, ObjectStore, RetryConfig,
    aws::{AmazonS3Builder, AmazonS3ConfigKey},
    azure::{AzureConfigKey, MicrosoftAzureBuilder},
    gcp::{GoogleCloudStorageBuilder, GoogleConfigKey},
    local::LocalFileSystem,
    path::Path,
    prefix::PrefixStore,
};
use url::Url;

use crate::{Store, error::without_queries};

/// A large object may take long, so it is silence that ends a request.
const TIMEOUTS: [(ClientConfigKey, &str); 2] =
    [(ClientConfigKey::Timeout, "6h"), (ClientConfigKey::ReadTimeout, "60s")];

/// Whether a client with no keys may ask its surroundings for some, which includes the cloud metadata address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MachineCredentials {
    Allowed,
    Refused,
}

/// A store URL that cannot be used. The URL is left out of the message, as it may hold a secret.
#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error(
        "the store URL should look like file:///var/lib/osteon/objects, s3://bucket/prefix, gs://bucket/prefix or \
         az://container/prefix"
    )]
    Url,
    #[error("the only option that a store URL may have is ?fsync=false, on a file:// store")]
    Option,
    #[error(
        "the store has no keys: set {0}, or pass --allow-machine-credentials to use the role of this machine or container"
    )]
    NoKeys(&'static str),
    #[error("cannot make the store's folder {0:?}: {1}")]
    Folder(PathBuf, std::io::Error),
    #[error("cannot open the store: {0}")]
    Backend(String),
}

impl Store {
    /// Opens a folder, which is made if need be, or a bucket, set up by `AWS_*`, `GOOGLE_*` or `AZURE_*` variables.
    pub fn open(url: &str, machine: MachineCredentials) -> Result<Self, OpenError> {
        let url = Url::parse(url).map_err(|_| OpenError::Url)?;
        match (url.scheme(), url.query()) {
            ("file", None) => return open_folder(&url, true),
            ("file", Some("fsync=false")) => return open_folder(&url, false),
            ("file" | "s3" | "gs" | "az", Some(_)) => return Err(OpenError::Option),
            _ => {}
        }
        let name = url.host_str().filter(|_| url.username().is_empty() && url.password().is_none());
        let (name, prefix) = name.zip(Path::from_url_path(url.path()).ok()).ok_or(OpenError::Url)?;
        let bucket = match url.scheme() {
            "s3" => open_s3(AmazonS3Builder::from_env().with_bucket_name(name), machine)?,
            "gs" => open_google(GoogleCloudStorageBuilder::from_env().with_bucket_name(name), machine)?,
            "az" => open_azure(MicrosoftAzureBuilder::from_env().with_container_name(name), machine)?,
            _ => return Err(OpenError::Url),
        };
        Ok(Self { objects: Arc::new(PrefixStore::new(bucket, prefix)), folder: None })
    }
}

fn open_folder(url: &Url, fsync: bool) -> Result<Store, OpenError> {
    let folder = url.to_file_path().map_err(|()| OpenError::Url)?;
    std::fs::create_dir_all(&folder).map_err(|error| OpenError::Folder(folder.clone(), error))?;
    let objects = LocalFileSystem::new_with_prefix(&folder)?.with_fsync(fsync);
    Ok(Store { objects: Arc::new(objects), folder: Some(folder) })
}

type Bucket = Result<Box<dyn ObjectStore>, OpenError>;

/// With a key id the builder uses static keys or fails. Without one it falls back on a service that hands them out.
fn open_s3(builder: AmazonS3Builder, machine: MachineCredentials) -> Bucket {
    let has_keys = builder.get_config_value(&AmazonS3ConfigKey::AccessKeyId).is_some();
    prepare(has_keys, machine, "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")?;
    let builder =
        TIMEOUTS.into_iter().fold(builder, |all, (key, value)| all.with_config(AmazonS3ConfigKey::Client(key), value));
    Ok(Box::new(builder.with_retry(retries()).build()?))
}

/// A file that is named and missing is an error to the builder, never a reason to fall back.
fn open_google(builder: GoogleCloudStorageBuilder, machine: MachineCredentials) -> Bucket {
    let keys =
        [GoogleConfigKey::ServiceAccount, GoogleConfigKey::ServiceAccountKey, GoogleConfigKey::ApplicationCredentials];
    let has_keys = keys.iter().any(|key| builder.get_config_value(key).is_some());
    prepare(has_keys, machine, "GOOGLE_SERVICE_ACCOUNT or GOOGLE_APPLICATION_CREDENTIALS")?;
    let builder =
        TIMEOUTS.into_iter().fold(builder, |all, (key, value)| all.with_config(GoogleConfigKey::Client(key), value));
    Ok(Box::new(builder.with_retry(retries()).build()?))
}

/// The kind of key is named, since the builder falls back on the machine's identity if the other parts of one are missing.
fn open_azure(mut builder: MicrosoftAzureBuilder, machine: MachineCredentials) -> Bucket {
    let kinds = [
        (AzureConfigKey::AccessKey, "access_key"),
        (AzureConfigKey::SasKey, "sas_token"),
        (AzureConfigKey::ClientSecret, "client_secret"),
    ];
    let kind = kinds.into_iter().find(|(key, _)| builder.get_config_value(key).is_some());
    prepare(kind.is_some(), machine, "AZURE_STORAGE_ACCOUNT_KEY, AZURE_STORAGE_SAS_KEY or AZURE_CLIENT_SECRET")?;
    if let Some((_, kind)) = kind {
        builder = builder.with_config(AzureConfigKey::CredentialType, kind);
    }
    let builder =
        TIMEOUTS.into_iter().fold(builder, |all, (key, value)| all.with_config(AzureConfigKey::Client(key), value));
    Ok(Box::new(builder.with_retry(retries()).build()?))
}

fn prepare(has_keys: bool, machine: MachineCredentials, variables: &'static str) -> Result<(), OpenError> {
    // An error means that a provider is installed already.
    #[allow(deprecated, reason = "ring lacks post-quantum key exchange, but aws-lc takes minutes to compile")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    if has_keys || machine == MachineCredentials::Allowed { Ok(()) } else { Err(OpenError::NoKeys(variables)) }
}

/// Enough for a hiccup. An outage is for the queue to wait out, where it can be seen.
fn retries() -> RetryConfig {
    RetryConfig { backoff: BackoffConfig::default(), max_retries: 4, retry_timeout: Duration::from_secs(90) }
}

impl From<object_store::Error> for OpenError {
    fn from(error: object_store::Error) -> Self {
        Self::Backend(without_queries(&error.to_string()))
    }
}

#[cfg(test)]
mod tests {
    use super::{MachineCredentials::*, *};

    /// Opening sends nothing; the endpoints are on loopback all the same.
    const NOWHERE: &str = "http://127.0.0.1:1";

    #[test]
    fn s3_needs_keys_unless_machine_credentials_are_allowed() {
        let keyless =
            || AmazonS3Builder::new().with_bucket_name("b").with_endpoint(NOWHERE).with_metadata_endpoint(NOWHERE);
        assert!(matches!(open_s3(keyless(), Refused), Err(OpenError::NoKeys(_))));
        assert!(open_s3(keyless(), Allowed).is_ok());
        assert!(open_s3(keyless().with_access_key_id("id").with_secret_access_key("secret"), Refused).is_ok());
    }

    #[test]
    fn google_needs_keys() {
        let keyless = || GoogleCloudStorageBuilder::new().with_bucket_name("b").with_base_url(NOWHERE);
        assert!(matches!(open_google(keyless(), Refused), Err(OpenError::NoKeys(_))));
        assert!(matches!(
            open_google(keyless().with_application_credentials("/none"), Refused),
            Err(OpenError::Backend(_))
        ));
        let key = r#"{"disable_oauth": true, "client_email": "", "private_key": "", "private_key_id": ""}"#;
        assert!(open_google(keyless().with_service_account_key(key), Refused).is_ok());
    }

    #[test]
    fn azure_needs_keys_and_half_of_one_will_not_do() {
        let keyless = || {
            let builder = MicrosoftAzureBuilder::new().with_account("a").with_container_name("c");
            builder.with_endpoint(NOWHERE.into()).with_msi_endpoint(NOWHERE)
        };
        assert!(matches!(open_azure(keyless(), Refused), Err(OpenError::NoKeys(_))));
        assert!(matches!(open_azure(keyless().with_client_secret("secret"), Refused), Err(OpenError::Backend(_))));
        assert!(open_azure(keyless().with_access_key("c2VjcmV0"), Refused).is_ok());
    }

    #[test]
    fn urls_that_name_no_store_are_refused() {
        for url in ["", "/a/plain/path", "file://relative/path", "ftp://127.0.0.1/objects", "s3://id:secret@bucket"] {
            assert!(matches!(Store::open(url, Refused), Err(OpenError::Url)), "{url}");
        }
        assert!(matches!(Store::open("file:///objects?fsync=no", Refused), Err(OpenError::Option)));
    }
}
