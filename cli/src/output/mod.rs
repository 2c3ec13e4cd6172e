//! The output folder. A file is written in a hidden scratch folder and then renamed, so it appears whole or not at all.

mod meshes;

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{
        Mutex,
        atomic::{AtomicU64, Ordering},
    },
};

use anyhow::{Context, bail, ensure};
use osteon_coordinator::output::{BATCH_FILES, BUILD_FILES, MESH_FILES, is_safe_folder};
use osteon_embedded::ScratchFolder;
use osteon_engine::MeshFormat;

pub(crate) use meshes::{Originals, is_delivered_mesh};

use crate::{exit::wrong_call, submission::Submission, terminal};

pub(crate) struct OutputFolder {
    root: PathBuf,
    originals: Originals,
    scratch: ScratchFolder,
    drafts_made: AtomicU64,
    /// Held while a build is published, so that a failed one cannot remove a folder that its sibling has just made.
    publishing: Mutex<()>,
}

/// A file that is not yet in its place. Dropping it removes it.
pub(crate) struct Draft {
    pub file: File,
    name: &'static str,
    path: PathBuf,
}

impl OutputFolder {
    /// Refuses, before any work is done, a batch that would have to replace a mesh file that must stay.
    pub(crate) fn open_for(root: &Path, submission: &Submission) -> anyhow::Result<Self> {
        let originals = Originals::named(&submission.inputs);
        for (folder, point) in submission.folders().iter().zip(submission.points.iter().flat_map(|points| &points[..]))
        {
            for format in MeshFormat::chosen(&point.settings) {
                let path = root.join(folder).join(format.file_name());
                if let Some(reason) = originals.reason_to_keep(&path) {
                    return Err(wrong_call(in_the_way(&path, reason)));
                }
            }
        }
        Self::open(root, originals)
    }

    pub(crate) fn open(root: &Path, originals: Originals) -> anyhow::Result<Self> {
        let scratch = fs::create_dir_all(root).and_then(|()| ScratchFolder::new(root, ".osteon-partial-"));
        let scratch =
            scratch.map_err(|error| wrong_call(format_args!("cannot write in the folder {root:?}: {error}")))?;
        Ok(Self {
            root: root.to_owned(),
            originals,
            scratch,
            drafts_made: AtomicU64::new(0),
            publishing: Mutex::new(()),
        })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.root
    }

    /// An empty file that will be called `name`.
    pub(crate) fn draft(&self, name: &'static str) -> anyhow::Result<Draft> {
        let path = self.scratch.path().join(self.drafts_made.fetch_add(1, Ordering::Relaxed).to_string());
        Ok(Draft { file: File::create_new(&path).with_context(|| self.cannot_write())?, name, path })
    }

    pub(crate) fn draft_of(&self, name: &'static str, content: impl AsRef<[u8]>) -> anyhow::Result<Draft> {
        let mut draft = self.draft(name)?;
        draft.file.write_all(content.as_ref()).with_context(|| self.cannot_write())?;
        Ok(draft)
    }

    /// The context for an error in writing a draft.
    pub(crate) fn cannot_write(&self) -> String {
        format!("cannot write in {:?}", self.root)
    }

    /// Replaces a build's files with `drafts`, which is empty if it did not succeed. An earlier run's files for the
    /// build go in either case, and its batch reports too, so that nothing old is left looking current.
    pub(crate) fn publish_build(&self, folder: &str, mut drafts: Vec<Draft>) -> anyhow::Result<()> {
        ensure!(is_safe_folder(folder), "the folder name {folder:?} would lead outside the output folder");
        let target = self.root.join(folder);
        let stale_meshes = self.stale_meshes(&target, &mut drafts)?;
        let _turn = self.publishing.lock();
        remove_files(&self.root, &BATCH_FILES)?;
        // Only the report says that a mesh file is ours, so mesh files go before it and come after it.
        drafts.sort_by_key(|draft| MESH_FILES.contains(&draft.name));
        remove_files(&target, &stale_meshes)?;
        remove_files(&target, &BUILD_FILES)?;
        if drafts.is_empty() {
            // This succeeds only for folders that are now empty.
            let mut folders = target.ancestors().take(folder.split('/').count());
            let _ = folders.try_for_each(fs::remove_dir);
            return Ok(());
        }
        fs::create_dir_all(&target).with_context(|| format!("cannot make the folder {target:?}"))?;
        move_into(&target, drafts)
    }

    /// The mesh files in a build's folder that may go. One that must stay takes the place of a draft with its bytes.
    fn stale_meshes(&self, folder: &Path, drafts: &mut Vec<Draft>) -> anyhow::Result<Vec<&'static str>> {
        let mut stale = Vec::new();
        for name in MESH_FILES {
            let path = folder.join(name);
            match (self.originals.reason_to_keep(&path), drafts.iter().position(|draft| draft.name == name)) {
                (None, _) => stale.push(name),
                (Some(_), Some(index)) if meshes::have_same_bytes(&path, &drafts[index].path) => {
                    drop(drafts.remove(index))
                }
                (Some(reason), Some(_)) => bail!(in_the_way(&path, reason)),
                (Some(reason), None) => {
                    terminal::note(&format!("note: {path:?} is not from this run, and is left there because {reason}"));
                }
            }
        }
        Ok(stale)
    }

    pub(crate) fn publish_batch(&self, drafts: Vec<Draft>) -> anyhow::Result<()> {
        move_into(&self.root, drafts)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // It is gone already if it was published.
        let _ = fs::remove_file(&self.path);
    }
}

fn in_the_way(path: &Path, reason: &str) -> String {
    format!("{path:?} would be replaced, but {reason}; move it, or choose another --out")
}

fn move_into(folder: &Path, drafts: Vec<Draft>) -> anyhow::Result<()> {
    drafts.into_iter().try_for_each(|draft| {
        let target = folder.join(draft.name);
        fs::rename(&draft.path, &target).with_context(|| format!("cannot write {target:?}"))
    })
}

fn remove_files(folder: &Path, names: &[&str]) -> anyhow::Result<()> {
    names.iter().map(|name| folder.join(name)).try_for_each(|path| match fs::remove_file(&path) {
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => Ok(()),
        removed => removed.with_context(|| format!("cannot replace {path:?}")),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_from_a_server_cannot_reach_outside() {
        let parent = tempfile::tempdir().unwrap();
        let outside = parent.path().join("model.gcode");
        fs::write(&outside, "mine").unwrap();
        let output = OutputFolder::open(&parent.path().join("out"), Originals::named(&[])).unwrap();
        for folder in ["..", "a/../..", parent.path().to_str().unwrap()] {
            assert!(output.publish_build(folder, vec![output.draft_of("model.gcode", "theirs").unwrap()]).is_err());
        }
        assert_eq!(fs::read_to_string(outside).unwrap(), "mine");
    }
}
