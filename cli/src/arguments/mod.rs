//! The command line's grammar. docs/commands.md describes the same.

mod access;
mod cluster;

use std::{num::NonZeroU32, path::PathBuf};

use clap::{Args, Parser, Subcommand, value_parser};

pub(crate) use access::{Audit, Connection, Role, Token, TokenCommand};
pub(crate) use cluster::{Coordinator, Jobs, Memory, Runner, Serve, Service, Store, Threads, Worker, cores};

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
    /// Do the jobs of the worker that started this process
    #[command(hide = true)]
    Runner(Runner),
    /// Send models to a coordinator and print the batch's id
    Submit(Submit),
    /// List batches, or show the builds of one
    Status(Status),
    /// Wait for a batch to end and download its files
    Fetch(Fetch),
    /// Cancel a batch's unfinished builds
    Cancel(OneBatch),
    /// Queue a batch's failed and cancelled builds again
    Retry(OneBatch),
    /// Stop a batch, and remove it with every stored file that no other batch uses
    Delete(OneBatch),
    /// Make, list and revoke the tokens that let callers in
    Token(Token),
    /// Show who submitted, downloaded and deleted what
    Audit(Audit),
    /// Show what a model or a scan holds: size, volume, defects, series and labels
    Inspect(Inspect),
    /// Write the closed solid that would be sliced, as binary STL or 3MF in millimetres
    Convert(Convert),
    /// Write generated example models
    Sample {
        /// Where to write them
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Print every setting as commented TOML, with its default
    Settings,
    /// Print a script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub(crate) struct Run {
    #[command(flatten)]
    pub batch: Batch,
    /// The folder for G-code, meshes and reports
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
    pub jobs: Jobs,
    #[command(flatten)]
    pub memory: Memory,
}

#[derive(Args)]
pub(crate) struct Slice {
    #[command(flatten)]
    pub batch: Batch,
    /// The folder for G-code, meshes and reports
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    #[command(flatten)]
    pub threads: Threads,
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
    /// From -100 to 100. Higher goes first, and batches of the same priority share the workers
    #[arg(long, value_name = "N", default_value_t = 0, allow_negative_numbers = true)]
    #[arg(value_parser = value_parser!(i32).range(-100..=100))]
    pub priority: i32,
    /// Makes the command safe to repeat: if a batch has this key already, its id is printed and no other is made
    #[arg(long, value_name = "KEY", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pub idempotency_key: Option<String>,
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
    /// Show progress until the batch ends, and exit with 1 unless every build succeeded. With no batch, keep showing
    /// the newest ones
    #[arg(long)]
    pub watch: bool,
}

#[derive(Args)]
pub(crate) struct Fetch {
    /// The batch's id
    pub batch: String,
    /// The folder for G-code, meshes and reports
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    #[command(flatten)]
    pub connection: Connection,
}

#[derive(Args)]
pub(crate) struct OneBatch {
    /// The batch's id
    pub batch: String,
    #[command(flatten)]
    pub connection: Connection,
}

#[derive(Args)]
pub(crate) struct Inspect {
    /// A mesh, a point cloud, a scan, or a DICOM folder or zip
    pub input: PathBuf,
    #[command(flatten)]
    pub settings: SettingSources,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub(crate) struct Convert {
    /// A mesh, a point cloud, a scan, or a DICOM folder or zip
    pub input: PathBuf,
    /// The file to write, which ends in .stl or .3mf
    #[arg(value_name = "OUT")]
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
    /// Meshes, point clouds, scans, DICOM folders or zips, folders of any of those, or .csv manifests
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
