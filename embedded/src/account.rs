//! Who Postgres runs as when we are root, which it refuses to be.

use std::{
    io,
    os::unix::{fs::MetadataExt, process::CommandExt},
    path::Path,
    process::{Command, Stdio},
};

use nix::unistd::{Uid, User};

use crate::PostgresError;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Account {
    uid: u32,
    gid: u32,
}

impl Account {
    /// None for an ordinary user, who runs Postgres as themselves. Root gets the owner of `home` if that is somebody
    /// else, so that a kept database keeps its owner, and otherwise `postgres` or `nobody`.
    pub(crate) fn for_folder(home: &Path) -> Result<Option<Self>, PostgresError> {
        if !Uid::effective().is_root() {
            return Ok(None);
        }
        if let Some(owner) = home.metadata().ok().filter(|owner| owner.uid() != 0) {
            return Ok(Some(Self { uid: owner.uid(), gid: owner.gid() }));
        }
        let user = ["postgres", "nobody"].into_iter().find_map(|name| User::from_name(name).ok().flatten());
        let user = user.ok_or(PostgresError::NoAccount)?;
        Ok(Some(Self { uid: user.uid.as_raw(), gid: user.gid.as_raw() }))
    }

    pub(crate) fn give(self, path: &Path) -> io::Result<()> {
        std::os::unix::fs::chown(path, Some(self.uid), Some(self.gid))
    }

    /// Makes `command` run as this account, from a folder that it may enter.
    pub(crate) fn adopt(self, command: &mut Command) {
        command.uid(self.uid).gid(self.gid).current_dir("/");
    }

    pub(crate) fn can_run(self, program: &Path) -> bool {
        let mut test = Command::new("/bin/sh");
        self.adopt(test.args(["-c", r#"test -x "$0""#]).arg(program).stdin(Stdio::null()));
        test.status().is_ok_and(|status| status.success())
    }
}
