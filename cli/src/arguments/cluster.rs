//! The flags of the commands that start parts of the cluster.

use std::{
    net::{SocketAddr, ToSocketAddrs},
    num::NonZeroUsize,
    path::PathBuf,
    time::Duration,
};

use clap::{Args, value_parser};
use osteon_coordinator::{JobRules, Limits};
use osteon_engine::MAX_INPUT_BYTES;

use super::Connection;

const DEFAULT_LISTEN: &str = "127.0.0.1:7420";
const MAX_THREADS: usize = 1024;
/// A worker needs about this much before it has a job.
const LEAST_MEMORY: u64 = 32 << 20;

#[derive(Args)]
pub(crate) struct Serve {
    /// Keep the database and objects here [default: a temporary folder, removed at the end]
    #[arg(long, value_name = "DIR")]
    pub state: Option<PathBuf>,
    /// How many worker processes share the cores; 0 leaves the work to workers that you start
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(0..=256))]
    pub workers: u16,
    #[command(flatten)]
    pub memory: Memory,
    #[command(flatten)]
    pub service: Service,
    #[command(flatten)]
    pub jobs: Jobs,
}

#[derive(Args)]
pub(crate) struct Coordinator {
    /// Such as postgres://osteon@localhost/osteon
    #[arg(long, value_name = "URL", env = "OSTEON_DATABASE_URL", hide_env_values = true)]
    pub database_url: String,
    #[command(flatten)]
    pub store: Store,
    #[command(flatten)]
    pub service: Service,
    #[command(flatten)]
    pub jobs: Jobs,
}

#[derive(Args)]
pub(crate) struct Worker {
    #[command(flatten)]
    pub runner: Runner,
    #[command(flatten)]
    pub memory: Memory,
    /// Exit after this long with no job
    #[arg(long, value_name = "SECONDS")]
    pub idle_exit: Option<u32>,
    /// Exit at once when standard input closes. This is how `run` and `serve` tie workers to their own lives.
    #[arg(long, hide = true)]
    pub tethered: bool,
}

#[derive(Args)]
pub(crate) struct Runner {
    #[command(flatten)]
    pub connection: Connection,
    #[command(flatten)]
    pub store: Store,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Args)]
pub(crate) struct Threads {
    /// How many threads do the work [default: one for each core]
    #[arg(long, value_name = "N", value_parser = parse_threads)]
    threads: Option<NonZeroUsize>,
}

#[derive(Args)]
pub(crate) struct Memory {
    /// The most that a worker may use, such as 4G [default: 85% of the machine's or container's]
    #[arg(long = "memory", value_name = "SIZE", env = "OSTEON_MEMORY")]
    #[arg(value_parser = |text: &str| parse_size(text, LEAST_MEMORY, u64::MAX))]
    pub bytes: Option<u64>,
}

#[derive(Args)]
pub(crate) struct Jobs {
    /// How long a job stays with a worker that has gone silent
    #[arg(long, value_name = "N", default_value_t = JobRules::default().lease.as_secs())]
    #[arg(value_parser = value_parser!(u64).range(1..=86_400))]
    lease_seconds: u64,
    /// How many times a job is tried before its build fails
    #[arg(long, value_name = "N", default_value_t = JobRules::default().max_attempts)]
    #[arg(value_parser = value_parser!(u16).range(1..))]
    max_attempts: u16,
    /// How long one attempt at a job may run before it is taken to have hung
    #[arg(long, value_name = "SECONDS", default_value_t = JobRules::default().time_limit.as_secs())]
    #[arg(value_parser = value_parser!(u64).range(1..=31_536_000))]
    job_timeout: u64,
}

/// What a coordinator offers to others.
#[derive(Args)]
pub(crate) struct Service {
    /// An IP address and a port; port 0 takes any free one. Any but a loopback address needs a token, and TLS
    #[arg(long, value_name = "ADDR", env = "OSTEON_LISTEN", default_value = DEFAULT_LISTEN, value_parser = parse_address)]
    pub listen: SocketAddr,
    /// Serve TLS with this PEM certificate chain
    #[arg(long, value_name = "FILE", env = "OSTEON_TLS_CERT", requires = "tls_key")]
    pub tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key
    #[arg(long, value_name = "FILE", env = "OSTEON_TLS_KEY", requires = "tls_cert")]
    pub tls_key: Option<PathBuf>,
    /// Listen beyond loopback without TLS, because a proxy or the network encrypts the traffic
    #[arg(long, env = "OSTEON_ALLOW_PLAINTEXT")]
    pub allow_plaintext: bool,
    /// Delete each batch this long after it has ended [default: never]
    #[arg(long, value_name = "N", env = "OSTEON_RETAIN_DAYS", value_parser = value_parser!(u16).range(1..))]
    retain_days: Option<u16>,
    /// The largest file that may be uploaded, such as 500M [default: 2G, which is also the most]
    #[arg(long, value_name = "SIZE", env = "OSTEON_MAX_UPLOAD")]
    #[arg(value_parser = |text: &str| parse_size(text, 1, MAX_INPUT_BYTES))]
    max_upload: Option<u64>,
    /// The most builds that one batch may have
    #[arg(long, value_name = "N", env = "OSTEON_MAX_BUILDS", default_value_t = Limits::default().builds_per_batch)]
    #[arg(value_parser = value_parser!(u32).range(1..=Limits::default().builds_per_batch.into()))]
    max_builds: u32,
    /// How many requests a second each token may make, workers apart
    #[arg(long, value_name = "N", env = "OSTEON_MAX_REQUEST_RATE", value_parser = value_parser!(u32).range(1..))]
    #[arg(default_value_t = Limits::default().requests_per_second)]
    max_request_rate: u32,
}

#[derive(Args)]
pub(crate) struct Store {
    /// file:///folder, or s3://, gs:// or az:// and bucket/prefix; coordinators and workers must all have the same
    #[arg(long = "store", value_name = "URL", env = "OSTEON_STORE", hide_env_values = true)]
    pub url: String,
    /// With no keys for the store, use the role of this machine or container, which may call the cloud metadata address
    #[arg(long, env = "OSTEON_ALLOW_MACHINE_CREDENTIALS")]
    pub allow_machine_credentials: bool,
}

impl Threads {
    pub(crate) fn count(&self) -> NonZeroUsize {
        self.threads.unwrap_or_else(cores)
    }
}

impl Jobs {
    pub(crate) fn rules(&self) -> JobRules {
        let [lease, time_limit] = [self.lease_seconds, self.job_timeout].map(Duration::from_secs);
        JobRules { lease, time_limit, max_attempts: self.max_attempts }
    }
}

impl Service {
    pub(crate) fn limits(&self) -> Limits {
        Limits {
            upload_bytes: self.max_upload.unwrap_or(MAX_INPUT_BYTES),
            builds_per_batch: self.max_builds,
            requests_per_second: self.max_request_rate,
        }
    }

    pub(crate) fn retention(&self) -> Option<Duration> {
        self.retain_days.map(|days| Duration::from_secs(86_400 * u64::from(days)))
    }
}

pub(crate) fn cores() -> NonZeroUsize {
    std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN)
}

fn parse_threads(text: &str) -> Result<NonZeroUsize, String> {
    let threads = text.parse().ok().filter(|threads: &NonZeroUsize| threads.get() <= MAX_THREADS);
    threads.ok_or_else(|| format!("it should be a whole number from 1 to {MAX_THREADS}"))
}

/// Bytes, or a number with K, M, G or T for a power of 1,024. `i` and `B` may follow, and change nothing.
fn parse_size(text: &str, least: u64, most: u64) -> Result<u64, String> {
    let text = text.trim().to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(|letter: char| letter.is_alphabetic()).unwrap_or(text.len()));
    let unit = unit.strip_suffix('B').unwrap_or(unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|known| *known == unit.strip_suffix('I').unwrap_or(unit));
    let (number, power) = number.trim().parse::<f64>().ok().zip(power).ok_or("it should look like 512M or 4G")?;
    match (number * 1024_f64.powi(power as i32)) as u64 {
        bytes if bytes < least => Err(format!("it must be at least {least} bytes; 512M and 4G are sizes too")),
        bytes if bytes > most => Err(format!("it must be at most {most} bytes")),
        bytes => Ok(bytes),
    }
}

/// An IP address or `localhost`, with a port.
fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let localhost = || text.starts_with("localhost:").then(|| text.to_socket_addrs().ok()?.min()).flatten();
    text.parse().ok().or_else(localhost).ok_or_else(|| format!("it should look like {DEFAULT_LISTEN}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_kubernetes_slurm_and_people_write_them() {
        let size = |text| parse_size(text, 1, u64::MAX).ok();
        assert_eq!(["1536M", "1.5G", "1.5 GiB", "1536Mi", "1536mb", "1610612736"].map(size), [Some(3 << 29); 6]);
        assert_eq!(["", "G", "-1G", "4X", "1,5G", "0", "nan"].map(size), [None; 7]);
    }
}
