//! A folder that fills up: a tmpfs in a mount namespace of its own, so that no mount outlives the test.

use std::{fs, path::Path};

use super::{Running, Sandbox, eventually, report};

/// The sandbox's `disk/`, as seen by the commands that are started through this.
pub(crate) struct SmallDisk<'a> {
    sandbox: &'a Sandbox,
    namespace_holder: Running,
}

impl<'a> SmallDisk<'a> {
    /// `size` is as `mount` takes it, such as `64k`. Many containers forbid mounting even to root, so this skips
    /// whether or not services are required.
    pub(crate) fn mount_or_skip(sandbox: &'a Sandbox, size: &str) -> Option<Self> {
        fs::create_dir(sandbox.path("disk")).unwrap();
        let script = format!("mount -t tmpfs -o size={size} tmpfs disk && echo mounted && exec sleep 3600");
        let mut holder = Running::start(sandbox.command_of(Path::new("env"), "unshare --mount sh -c").arg(script));
        eventually("the mount is tried", || (holder.has_ended() || !holder.stdout().is_empty()).then_some(()));
        if holder.has_ended() {
            report(&format!("skipped: a full disk needs root and a tmpfs: {}", holder.stderr().trim()));
            return None;
        }
        Some(Self { sandbox, namespace_holder: holder })
    }

    /// Starts `osteon` with the words of `line`.
    pub(crate) fn start(&self, line: &str) -> Running {
        self.start_program(env!("CARGO_BIN_EXE_osteon"), line)
    }

    pub(crate) fn resize(&self, size: &str) {
        self.start_program("mount", &format!("-o remount,size={size} disk")).expect(0);
    }

    fn start_program(&self, program: &str, line: &str) -> Running {
        let entering = format!("--target {} --mount --wd", self.namespace_holder.pid());
        let mut command = self.sandbox.command_of(Path::new("nsenter"), &entering);
        Running::start(command.arg(program).args(line.split_whitespace()))
    }
}
