//! From flags to the parts that servers are made of.

use std::{os::unix::process::CommandExt, path::PathBuf, process::Command};

use anyhow::Context;
use osteon_coordinator::{Coordinator, Listen, Port, StartError, TlsFiles};
use osteon_proto::Access;
use osteon_store::{MachineCredentials, OpenError, Store};
use tokio::runtime::Runtime;

use crate::{arguments, exit::wrong_call};

pub(crate) const SERVER_LOG: &str = "warn,osteon=info";

pub(crate) fn runtime() -> anyhow::Result<Runtime> {
    Runtime::new().context("cannot start threads")
}

pub(crate) fn listen(service: &arguments::Service) -> anyhow::Result<Listen> {
    let tls = service.tls_cert.clone().zip(service.tls_key.clone());
    let tls = tls.map(|(certificates, key)| TlsFiles { certificates, key });
    Listen::new(service.listen, tls.as_ref(), service.allow_plaintext).map_err(wrong_call)
}

pub(crate) fn bind(listen: Listen, coordinator: &Coordinator) -> anyhow::Result<Port> {
    Port::bind(listen, coordinator).map_err(|error| match error {
        StartError::NoTokens(_) => wrong_call(error),
        _ => error.into(),
    })
}

pub(crate) fn open_store(store: &arguments::Store) -> anyhow::Result<Store> {
    let credentials =
        if store.allow_machine_credentials { MachineCredentials::Allowed } else { MachineCredentials::Refused };
    Store::open(&store.url, credentials).map_err(|error| match error {
        OpenError::Folder(..) => error.into(),
        _ => wrong_call(error),
    })
}

/// This program again, as a worker or a runner. The token goes by the environment, which other users cannot read.
pub(crate) fn own_command(name: &str, access: &Access, store: &str, threads: usize) -> anyhow::Result<Command> {
    let path = std::env::current_exe().context("cannot find this program's own file")?;
    // An upgrade may replace the file, and the child must be of our own engine version.
    let image = Some(PathBuf::from("/proc/self/exe")).filter(|image| image.exists());
    let mut command = Command::new(image.as_ref().unwrap_or(&path));
    command.arg0(path).args([name, "--coordinator", &access.urls.join(","), "--threads", &threads.to_string()]);
    command.env("OSTEON_STORE", store).env("OSTEON_TOKEN", access.token.as_deref().unwrap_or_default());
    command.env_remove("OSTEON_TOKEN_FILE").env_remove("OSTEON_CA_CERT");
    Ok(command)
}
