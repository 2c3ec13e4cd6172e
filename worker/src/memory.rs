//! How much memory there is, and how much a process has taken. Both are known on Linux only.

use std::{fs, path::Path};

/// The rest is for the overshoot between two looks, and for everything else on the machine.
const USABLE_PERCENT: u64 = 85;
/// Workers with equal limits share their claims, so like machines should come out alike.
const STEP_BYTES: u64 = 16 << 20;

/// Most of the machine's memory, or of what its container or allocation allows.
pub fn default_memory_bytes() -> u64 {
    available(Path::new("/")).map_or(u64::MAX, |bytes| bytes / 100 * USABLE_PERCENT / STEP_BYTES * STEP_BYTES)
}

/// What the process holds that the system could not take back: its code and the files that it maps are left out.
pub(crate) fn resident_bytes(pid: u32) -> u64 {
    kibibytes_in(Path::new(&format!("/proc/{pid}/status")), "RssAnon:").unwrap_or(0)
}

/// The least of the machine's memory and the limits of this process's control group and its ancestors.
fn available(root: &Path) -> Option<u64> {
    let groups = fs::read_to_string(root.join("proc/self/cgroup")).unwrap_or_default();
    let limit_files = groups.lines().filter_map(|line| match line.split_once(':')?.1.split_once(":/")? {
        ("", group) => Some(("sys/fs/cgroup", group, "memory.max")),
        ("memory", group) => Some(("sys/fs/cgroup/memory", group, "memory.limit_in_bytes")),
        _ => None,
    });
    let limits = limit_files.flat_map(|(mount, group, file)| {
        let limit = move |group| fs::read_to_string(root.join(mount).join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group).ancestors().filter_map(limit)
    });
    limits.chain(kibibytes_in(&root.join("proc/meminfo"), "MemTotal:")).min()
}

/// In bytes, from a line such as `MemTotal: 1024 kB`.
fn kibibytes_in(file: &Path, label: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let number = text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?;
    number.parse().ok().map(|kibibytes: u64| kibibytes << 10)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(groups: &str, limits: &[(&str, &str)], expected: u64) {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in [("proc/meminfo", "MemTotal:   8 kB\n"), ("proc/self/cgroup", groups)].iter().chain(limits)
        {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        assert_eq!(available(root.path()), Some(expected));
    }

    #[test]
    fn the_tightest_limit_counts() {
        check("0::/\n", &[("sys/fs/cgroup/memory.max", "max\n")], 8192);
        check("0::/\n", &[("sys/fs/cgroup/memory.max", "4096\n")], 4096);
        check(
            "0::/job/step\n",
            &[("sys/fs/cgroup/job/step/memory.max", "max"), ("sys/fs/cgroup/job/memory.max", "500")],
            500,
        );
        check("5:cpu:/a\n4:memory:/b\n", &[("sys/fs/cgroup/memory/b/memory.limit_in_bytes", "700\n")], 700);
    }
}
