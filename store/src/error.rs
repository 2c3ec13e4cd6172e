//! What can go wrong with an object.

use osteon_proto::v1::Failure;

use crate::Key;

/// A failed read or write. Messages hold keys, which are hashes, and never a model's name or a secret.
#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("the object {0} is not in the store; check that workers and coordinators have the same --store")]
    Missing(Key),
    #[error("the object {key} was damaged ({cause}) and has been removed")]
    Damaged { key: Key, cause: String },
    /// A bucket gave no answer, or one that may be different later.
    #[error("the object store is unavailable: {0}")]
    Unavailable(String),
    /// Such as a full disk, or keys without the right.
    #[error("the object store failed: {0}")]
    Refused(String),
}

/// What the error means for the job that met it.
impl From<StoreError> for Failure {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Missing(Key::Input(_)) | StoreError::Damaged { key: Key::Input(_), .. } => {
                Self::transient("input_lost", format_args!("{error}. If it is lost, submit the model again"))
            }
            StoreError::Missing(_) | StoreError::Damaged { .. } => Self::transient(Self::OBJECT_LOST, error),
            StoreError::Unavailable(_) => Self::transient(Self::OUTAGE, error),
            StoreError::Refused(_) => Self::transient(Self::STORE, error),
        }
    }
}

impl From<object_store::Error> for StoreError {
    fn from(error: object_store::Error) -> Self {
        let text = without_queries(&error.to_string());
        match error {
            object_store::Error::Generic { store, .. } if store != "LocalFileSystem" => Self::Unavailable(text),
            _ => Self::Refused(text),
        }
    }
}

/// A streamed write wraps the store's own errors in these.
impl From<std::io::Error> for StoreError {
    fn from(error: std::io::Error) -> Self {
        error.downcast::<object_store::Error>().map_or_else(|error| Self::Refused(error.to_string()), Self::from)
    }
}

/// Errors quote the URL of the request, whose query holds the signature where Azure's shared access is used.
pub(crate) fn without_queries(text: &str) -> String {
    let words =
        text.split(' ').map(|word| word.split_once('?').filter(|_| word.contains("://")).map_or(word, |url| url.0));
    words.collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_signature_in_a_url_is_not_quoted() {
        let source = "Error performing GET http://127.0.0.1:1/a/b?sv=1&sig=secret in 2s - why?".into();
        let error = StoreError::from(std::io::Error::from(object_store::Error::Generic { store: "Azure", source }));
        assert!(matches!(&error, StoreError::Unavailable(text) if text.ends_with("/a/b in 2s - why?")), "{error}");
    }
}
