//! The flags for reaching a coordinator, and for deciding who may.

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand, ValueEnum};
use osteon_proto::Access;

use crate::exit::wrong_call;

#[derive(Args)]
pub(crate) struct Connection {
    /// The coordinator's address. Give several, with commas, to fail over between them
    #[arg(long = "coordinator", value_name = "URL", env = "OSTEON_COORDINATOR", global = true)]
    #[arg(value_delimiter = ',', default_value = "http://127.0.0.1:7420")]
    pub urls: Vec<String>,
    /// A file that holds the token. Without one the token is OSTEON_TOKEN; no flag takes it, as other users could see it
    #[arg(long, value_name = "FILE", env = "OSTEON_TOKEN_FILE", global = true)]
    token_file: Option<PathBuf>,
    /// The PEM certificate of the authority to trust for https://, in place of the system's
    #[arg(long, value_name = "FILE", env = "OSTEON_CA_CERT", global = true)]
    pub ca_cert: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Token {
    #[command(subcommand)]
    pub command: TokenCommand,
    #[command(flatten)]
    pub connection: Connection,
    /// Act on this database and not through a coordinator, which needs no token
    #[arg(long, value_name = "URL", env = "OSTEON_DATABASE_URL", hide_env_values = true, global = true)]
    pub database_url: Option<String>,
    /// Act on the state folder of an `osteon serve` that is not running, which needs no token
    #[arg(long, value_name = "DIR", global = true)]
    pub state: Option<PathBuf>,
}

#[derive(Subcommand)]
pub(crate) enum TokenCommand {
    /// Make a token and print it, this once. From the first on, every call needs one
    Create {
        /// Who or what will hold it, as the audit record will say
        name: String,
        #[arg(long)]
        role: Role,
        /// The only project that it sees [default: yours, or else `default`]
        #[arg(long, value_name = "NAME")]
        project: Option<String>,
        /// Let it see every project, as shared workers and monitoring need to
        #[arg(long, conflicts_with = "project")]
        all_projects: bool,
    },
    /// List the tokens
    List {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Stop a token from working
    Revoke {
        /// The token's name
        name: String,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Role {
    /// See batches and download their files
    Viewer,
    /// Also upload, submit, cancel, retry and delete
    Submitter,
    /// Also manage tokens and read the audit record
    Admin,
    /// Lease jobs, and nothing else
    Worker,
}

#[derive(Args)]
pub(crate) struct Audit {
    /// Only the events of this batch, which may have been deleted
    pub batch: Option<String>,
    #[command(flatten)]
    pub connection: Connection,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

impl Connection {
    pub(crate) fn access(&self) -> anyhow::Result<Access> {
        let read = |path: &Path| {
            std::fs::read(path).map_err(|error| wrong_call(format_args!("cannot read {path:?}: {error}")))
        };
        let variable = std::env::var_os("OSTEON_TOKEN").unwrap_or_default().to_string_lossy().trim().to_owned();
        let token = match &self.token_file {
            Some(path) => osteon_text::decode(&read(path)?).trim().to_owned(),
            None => variable.clone(),
        };
        let has_no_flag = std::env::var_os("OSTEON_TOKEN_FILE").map(PathBuf::from) == self.token_file;
        if has_no_flag && !variable.is_empty() && variable != token {
            return Err(wrong_call("OSTEON_TOKEN and OSTEON_TOKEN_FILE give different tokens; unset one of them"));
        }
        Ok(Access {
            urls: self.urls.clone(),
            token: Some(token).filter(|token| !token.is_empty()),
            authority: self.ca_cert.as_deref().map(read).transpose()?,
        })
    }
}
