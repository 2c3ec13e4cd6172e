//! Folders for files that must not be left behind.

use std::{
    fs::Permissions,
    io::{self, Write},
    os::unix::fs::PermissionsExt,
    path::Path,
    process::{Child, Stdio},
};

use tempfile::TempDir;

/// A line on standard input means that the owner cleans up by itself. The second removal takes what the owner's
/// children wrote while they were ending.
const JANITOR: &str = r#"read -r _ || { rm -rf -- "$1"; sleep 1; rm -rf -- "$1"; }"#;

/// A new private folder that is removed when this is dropped, or when the process is killed.
#[derive(Debug)]
pub struct ScratchFolder {
    folder: TempDir,
    /// Absent on a system with no shell, where only a drop removes the folder.
    janitor: Option<Child>,
}

impl ScratchFolder {
    /// Makes a folder in `parent` whose name is `prefix` and some random letters.
    pub fn new(parent: &Path, prefix: &str) -> io::Result<Self> {
        let private = Permissions::from_mode(0o700);
        let folder = tempfile::Builder::new().prefix(prefix).permissions(private).tempdir_in(parent)?;
        let mut janitor = crate::watcher("osteon-janitor", JANITOR);
        let janitor = janitor.arg(folder.path()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok();
        Ok(Self { folder, janitor })
    }

    /// The folder's absolute path.
    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

impl Drop for ScratchFolder {
    fn drop(&mut self) {
        // Before the janitor is dismissed, in case this process is killed half way.
        let _ = std::fs::remove_dir_all(self.folder.path());
        if let Some(janitor) = &mut self.janitor {
            let _ = janitor.stdin.take().map(|mut pipe| pipe.write_all(b"\n"));
            let _ = janitor.wait();
        }
    }
}
