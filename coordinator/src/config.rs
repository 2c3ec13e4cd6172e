//! What a coordinator is started with, and why it may fail to start.

use std::{net::SocketAddr, path::PathBuf, time::Duration};

use osteon_store::{Store, StoreError};

pub struct Config {
    pub database_url: String,
    pub store: Store,
    pub jobs: JobRules,
    pub limits: Limits,
    /// How long a batch is kept after it has ended. `None` is for ever.
    pub retention: Option<Duration>,
}

#[derive(Clone, Copy, Debug)]
pub struct JobRules {
    /// How long a job stays with a holder that has gone silent.
    pub lease: Duration,
    /// How long one attempt may last.
    pub time_limit: Duration,
    /// How many times a job is tried before its build fails.
    pub max_attempts: u16,
}

impl Default for JobRules {
    fn default() -> Self {
        Self { lease: Duration::from_secs(15), time_limit: Duration::from_secs(1800), max_attempts: 5 }
    }
}

/// What one caller may ask for.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub upload_bytes: u64,
    pub builds_per_batch: u32,
    /// For each token, on each coordinator. Workers' calls are not counted.
    pub requests_per_second: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self { upload_bytes: osteon_engine::MAX_INPUT_BYTES, builds_per_batch: 100_000, requests_per_second: 500 }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(
        "{0} is not a loopback address, and there is no token, so anybody could read the models. Make one first, with \
         `osteon token create NAME --role admin --all-projects` and this --database-url or --state"
    )]
    NoTokens(SocketAddr),
    #[error(
        "{0} is not a loopback address, so tokens and models would cross the network in the clear. Give --tls-cert and \
         --tls-key, or --allow-plaintext if something else encrypts the traffic"
    )]
    NoTls(SocketAddr),
    #[error("cannot use {0:?} for TLS: {1}")]
    Tls(PathBuf, String),
    #[error("cannot listen on {0}: {1}")]
    Listen(SocketAddr, std::io::Error),
    #[error("cannot connect to the database: {0}")]
    Database(String),
    #[error("cannot bring the database's schema up to date: {0}")]
    Migration(String),
    #[error("the database was set up by a later or different osteon (its migration {0} is not ours); run that version")]
    NewerSchema(String),
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(
        "the store belongs to another database, and each would remove the other's objects. Use another folder or \
         prefix. If that database is gone for good, delete the store's object `owner`; its other objects then go as orphans"
    )]
    ForeignStore,
}
