//! The coordinator: the gRPC API, the job queue in Postgres, and the assembly of G-code and reports.
//!
//! It keeps nothing that a kill would lose, so any number may run on one database.

mod api;
mod assembly;
pub mod output;
mod queue;
mod reaper;
mod signals;

use std::{net::SocketAddr, time::Duration};

use axum::serve::ListenerExt;
use osteon_store::Store;
use tokio::net::TcpListener;

use crate::{queue::Queue, signals::Signals};

pub struct Config {
    pub database_url: String,
    pub store: Store,
    /// How long a job stays with a worker that has gone silent.
    pub lease: Duration,
    /// How many times a job is tried before its build fails.
    pub max_attempts: u16,
}

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error(
        "{0} is not a loopback address. Osteon has no authentication, so it listens only on addresses such as \
         127.0.0.1 and [::1]; reach it from other machines through an SSH tunnel"
    )]
    NotLoopback(SocketAddr),
    #[error("cannot listen on {0}: {1}")]
    Listen(SocketAddr, std::io::Error),
    #[error("cannot connect to the database: {0}")]
    Database(sqlx::Error),
    #[error("cannot bring the database's schema up to date: {0}")]
    Migration(sqlx::migrate::MigrateError),
}

/// A port that is safe to serve on. It is taken before anything slow starts, so that a wrong address fails at once.
pub struct Port {
    listener: TcpListener,
    address: SocketAddr,
}

impl Port {
    pub async fn bind(address: SocketAddr) -> Result<Self, StartError> {
        require_loopback(address)?;
        let failed = |error| StartError::Listen(address, error);
        let listener = TcpListener::bind(address).await.map_err(failed)?;
        Ok(Self { address: listener.local_addr().map_err(failed)?, listener })
    }

    /// What clients and workers connect to.
    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }
}

fn require_loopback(address: SocketAddr) -> Result<(), StartError> {
    if address.ip().to_canonical().is_loopback() { Ok(()) } else { Err(StartError::NotLoopback(address)) }
}

/// A handle on everything that the API and the background services share.
#[derive(Clone)]
pub struct Coordinator {
    queue: Queue,
    store: Store,
    signals: Signals,
}

impl Coordinator {
    /// Connects to the database and brings its schema up to date.
    pub async fn connect(config: Config) -> Result<Self, StartError> {
        let queue = Queue::connect(&config.database_url, config.lease, config.max_attempts).await?;
        Ok(Self { queue, store: config.store, signals: Signals::default() })
    }

    /// Serves, and never ends. Ending the runtime or the process at any moment loses nothing.
    pub async fn serve(self, port: Port) {
        let (health, health_service) = tonic_health::server::health_reporter();
        let router = api::routes(&self).add_service(health_service).prepare().into_axum_router();
        // Replies are small and somebody is waiting for each, so Nagle's delay would be most of a job's overhead.
        let listener = port.listener.tap_io(|stream| drop(stream.set_nodelay(true)));
        // axum outlasts every error of a listener, so its result says nothing.
        let _ = tokio::join!(
            axum::serve(listener, router).into_future(),
            self.signals.relay(&self.queue),
            reaper::run(&self.queue, health),
            assembly::run(&self),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_loopback_addresses_are_served() {
        let is_served = |address: &str| require_loopback(address.parse().unwrap()).is_ok();
        assert_eq!(["127.0.0.1:0", "127.0.0.2:80", "[::1]:0"].map(is_served), [true; 3]);
        assert_eq!(["0.0.0.0:0", "[::]:0", "192.0.2.1:80"].map(is_served), [false; 3]);
    }
}
