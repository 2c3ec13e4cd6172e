//! The command line's grammar. docs/commands.md describes the same.

use std::{
    net::{SocketAddr, ToSocketAddrs},
    num::{NonZeroU32, NonZeroUsize},
    path::PathBuf,
};

use clap::{Args, Parser, Subcommand, value_parser};

const DEFAULT_LISTEN: &str = "127.0.0.1:7420";
const DEFAULT_COORDINATOR: &str = "http://127.0.0.1:7420";
const MAX_THREADS: usize = 1024;

/// Turns batches of anatomical models into G-code, with a build-time and an accuracy report for each.
#[derive(Parser)]
#[command(name = "osteon", version)]
#[command(after_help = "To try it: osteon sample samples && osteon run samples --out out")]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Slice models through the whole system: a private Postgres, a local store, a coordinator and workers
    Run(Run),
    /// Slice models in this process alone, with the same results as `run`
    Slice(Slice),
    /// Start the system that `run` uses, and leave it running
    Serve(Serve),
    /// Serve the API and the job queue on your own Postgres and object store
    Coordinator(Coordinator),
    /// Prepare models and plan layers for a coordinator
    Worker(Worker),
    /// Send models to a coordinator and print the batch's id
    Submit(Submit),
    /// List batches, or show the builds of one
    Status(Status),
    /// Wait for a batch to end and download its files
    Fetch(Fetch),
    /// Cancel a batch's unfinished builds
    Cancel(Cancel),
    /// Show what a model or a scan holds: size, volume, defects, series and labels
    Inspect(Inspect),
    /// Write the closed solid that would be sliced, as binary STL in millimetres
    Convert(Convert),
    /// Write generated example models
    Sample {
        /// Where to write them
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Print every setting as commented TOML, with its default
    Settings,
}

#[derive(Args)]
pub(crate) struct Run {
    #[command(flatten)]
    pub batch: Batch,
    /// The folder for G-code and reports
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Keep the database and objects here, so that a later run reuses finished work [default: a temporary folder]
    #[arg(long, value_name = "DIR")]
    pub state: Option<PathBuf>,
    /// How many worker processes share the cores
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..=256))]
    pub workers: u16,
    #[command(flatten)]
    pub split: Split,
    #[command(flatten)]
    pub leases: Leases,
}

#[derive(Args)]
pub(crate) struct Slice {
    #[command(flatten)]
    pub batch: Batch,
    /// The folder for G-code and reports
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Args)]
pub(crate) struct Serve {
    /// Keep the database and objects here [default: a temporary folder, removed at the end]
    #[arg(long, value_name = "DIR")]
    pub state: Option<PathBuf>,
    #[command(flatten)]
    pub listen: Listen,
    /// How many worker processes share the cores; 0 leaves the work to workers that you start
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(0..=256))]
    pub workers: u16,
    #[command(flatten)]
    pub leases: Leases,
}

#[derive(Args)]
pub(crate) struct Coordinator {
    /// Such as postgres://osteon@localhost/osteon
    #[arg(long, value_name = "URL", env = "OSTEON_DATABASE_URL", hide_env_values = true)]
    pub database_url: String,
    #[command(flatten)]
    pub store: Store,
    #[command(flatten)]
    pub listen: Listen,
    #[command(flatten)]
    pub leases: Leases,
}

#[derive(Args)]
pub(crate) struct Worker {
    #[command(flatten)]
    pub connection: Connection,
    #[command(flatten)]
    pub store: Store,
    #[command(flatten)]
    pub threads: Threads,
    /// Exit after this long with no job
    #[arg(long, value_name = "SECONDS")]
    pub idle_exit: Option<u32>,
    /// Exit at once when standard input closes. This is how `run` and `serve` tie workers to their own lives.
    #[arg(long, hide = true)]
    pub tethered: bool,
}

#[derive(Args)]
pub(crate) struct Submit {
    #[command(flatten)]
    pub batch: Batch,
    #[command(flatten)]
    pub connection: Connection,
    /// Wait for the batch and download its files into this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub split: Split,
}

#[derive(Args)]
pub(crate) struct Status {
    /// A batch's id; without one, all batches are listed, newest first
    pub batch: Option<String>,
    #[command(flatten)]
    pub connection: Connection,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Show progress until the batch ends, and exit with 1 unless every build succeeded
    #[arg(long, requires = "batch")]
    pub watch: bool,
}

#[derive(Args)]
pub(crate) struct Fetch {
    /// The batch's id
    pub batch: String,
    /// The folder for G-code and reports
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    #[command(flatten)]
    pub connection: Connection,
}

#[derive(Args)]
pub(crate) struct Cancel {
    /// The batch's id
    pub batch: String,
    #[command(flatten)]
    pub connection: Connection,
}

#[derive(Args)]
pub(crate) struct Inspect {
    /// A mesh, a scan, or a DICOM folder or zip
    pub input: PathBuf,
    #[command(flatten)]
    pub settings: SettingSources,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub(crate) struct Convert {
    /// A mesh, a scan, or a DICOM folder or zip
    pub input: PathBuf,
    /// The file to write
    #[arg(value_name = "OUT.stl")]
    pub out: PathBuf,
    #[command(flatten)]
    pub settings: SettingSources,
}

#[derive(Args)]
pub(crate) struct SettingSources {
    /// A settings file, or a PrusaSlicer .ini; later ones win
    #[arg(long = "settings", value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// One setting, which wins over the files
    #[arg(long = "set", value_name = "GROUP.KEY=VALUE")]
    pub assignments: Vec<String>,
}

#[derive(Args)]
pub(crate) struct Batch {
    /// Meshes, scans, DICOM folders or zips, folders of any of those, or .csv manifests
    #[arg(value_name = "INPUT", required = true)]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub settings: SettingSources,
    /// Make a model of each label of a segmentation, or of each one in scan.labels, instead of one of them all
    #[arg(long)]
    pub each_label: bool,
    /// Build each model at several values, given as a,b,c or from:to:step; several sweeps multiply
    #[arg(long = "sweep", value_name = "GROUP.KEY=VALUES")]
    pub sweeps: Vec<String>,
}

#[derive(Args)]
pub(crate) struct Split {
    /// How many layers one job plans; it never changes the output [default: ranges of similar cost]
    #[arg(long, value_name = "N")]
    pub layers_per_job: Option<NonZeroU32>,
}

#[derive(Args)]
pub(crate) struct Threads {
    /// How many threads do the work [default: one for each core]
    #[arg(long, value_name = "N", value_parser = parse_threads)]
    threads: Option<NonZeroUsize>,
}

#[derive(Args)]
pub(crate) struct Leases {
    /// How long a job stays with a worker that has gone silent
    #[arg(long, value_name = "N", default_value_t = 15, value_parser = value_parser!(u32).range(1..=86_400))]
    pub lease_seconds: u32,
    /// How many times a job is tried before its build fails
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u16).range(1..))]
    pub max_attempts: u16,
}

#[derive(Args)]
pub(crate) struct Listen {
    /// A loopback address and port; port 0 takes any free one
    #[arg(long = "listen", value_name = "ADDR", env = "OSTEON_LISTEN", default_value = DEFAULT_LISTEN)]
    #[arg(value_parser = parse_address)]
    pub address: SocketAddr,
}

#[derive(Args)]
pub(crate) struct Connection {
    /// The coordinator's address
    #[arg(long, value_name = "URL", env = "OSTEON_COORDINATOR", default_value = DEFAULT_COORDINATOR)]
    pub coordinator: String,
}

#[derive(Args)]
pub(crate) struct Store {
    /// file:///folder or s3://bucket/prefix; coordinators and workers must all have the same
    #[arg(long = "store", value_name = "URL", env = "OSTEON_STORE", hide_env_values = true)]
    pub url: String,
    /// With no S3 keys, use the role of this machine or container, which may call the cloud metadata address
    #[arg(long, env = "OSTEON_ALLOW_MACHINE_CREDENTIALS")]
    pub allow_machine_credentials: bool,
}

impl Threads {
    pub(crate) fn count(&self) -> NonZeroUsize {
        self.threads.unwrap_or_else(cores)
    }
}

pub(crate) fn cores() -> NonZeroUsize {
    std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN)
}

fn parse_threads(text: &str) -> Result<NonZeroUsize, String> {
    let threads = text.parse().ok().filter(|threads: &NonZeroUsize| threads.get() <= MAX_THREADS);
    threads.ok_or_else(|| format!("it should be a whole number from 1 to {MAX_THREADS}"))
}

/// An IP address or `localhost`, with a port. No other name is looked up, since only loopback can be served.
fn parse_address(text: &str) -> Result<SocketAddr, String> {
    let localhost = || text.starts_with("localhost:").then(|| text.to_socket_addrs().ok()?.min()).flatten();
    text.parse().ok().or_else(localhost).ok_or_else(|| format!("it should look like {DEFAULT_LISTEN}"))
}
