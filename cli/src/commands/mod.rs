//! One function for each command.

pub(crate) mod admin;
pub(crate) mod cluster;
pub(crate) mod inspect;
pub(crate) mod remote;
pub(crate) mod slice;
pub(crate) mod status;
pub(crate) mod worker;

use std::{fs, path::Path};

use anyhow::Context;
use clap::CommandFactory;
use clap_complete::Shell;
use osteon_engine::Settings;

use crate::{arguments::Arguments, exit::Exit, terminal};

pub(crate) fn sample(folder: &Path) -> anyhow::Result<Exit> {
    fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {folder:?}"))?;
    for (name, bytes) in osteon_engine::samples() {
        let path = folder.join(name);
        fs::write(&path, bytes).with_context(|| format!("cannot write {path:?}"))?;
        terminal::print(&path.to_string_lossy())?;
    }
    Ok(Exit::Success)
}

pub(crate) fn settings() -> anyhow::Result<Exit> {
    terminal::print(&Settings::reference())?;
    Ok(Exit::Success)
}

pub(crate) fn completions(shell: Shell) -> anyhow::Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "osteon", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))?;
    Ok(Exit::Success)
}
