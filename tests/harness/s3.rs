//! An S3-compatible server: `rclone serve s3`, which checks signatures and keeps each object as a file.
//!
//! It writes under a temporary name and then renames, so an object is whole or absent after `kill -9`. It forgets
//! multipart uploads that were open then, which S3 would not. It also ignores `If-None-Match` on a write, and now and
//! then answers 500, or even 404, to a read of an object that is being replaced.

use std::{
    fs,
    net::SocketAddr,
    path::{Path, PathBuf},
};

use super::{Running, Sandbox, eventually, file_names, proxy::Upstream, skip_for_want_of};

pub(crate) const STORE_URL: &str = "s3://bucket/lab";
pub(crate) const SECRET_KEY: &str = "a-test-secret-that-no-log-may-hold";
const KEY_ID: &str = "osteon-test";
const BUCKET_FOLDER: &str = "s3/bucket";

/// The installed program.
pub(crate) struct S3Program(PathBuf);

impl S3Program {
    /// Finds the one that the Makefile installs. One on PATH may be too old to write objects atomically.
    pub(crate) fn find_or_skip() -> Option<Self> {
        let program = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("tools").join("rclone/bin/rclone");
        if !program.exists() {
            skip_for_want_of("the S3 server, which `make s3-server` installs");
            return None;
        }
        Some(Self(program))
    }

    /// Starts a server on a free port, with whatever an earlier one in this sandbox stored.
    pub(crate) fn start(&self, sandbox: &Sandbox) -> (Running, Upstream) {
        fs::create_dir_all(sandbox.path(BUCKET_FOLDER)).unwrap();
        let mut command = sandbox.command_of(&self.0, "serve s3 s3 --addr 127.0.0.1:0 --config= --cache-dir tmp");
        let mut process = Running::start(command.env("RCLONE_AUTH_KEY", format!("\"{KEY_ID},{SECRET_KEY}\"")));
        let port = eventually("the S3 server listens", || {
            process.assert_running();
            process.stderr().split_once("http://127.0.0.1:")?.1.split_once('/')?.0.parse().ok()
        });
        (process, Upstream::LoopbackPort(port))
    }
}

/// With static keys a client never asks a metadata service for any.
pub(crate) fn client_variables(endpoint: SocketAddr) -> [(&'static str, String); 5] {
    [
        ("AWS_ACCESS_KEY_ID", KEY_ID.into()),
        ("AWS_SECRET_ACCESS_KEY", SECRET_KEY.into()),
        ("AWS_REGION", "us-east-1".into()),
        ("AWS_ENDPOINT", format!("http://{endpoint}")),
        ("AWS_ALLOW_HTTP", "true".into()),
    ]
}

/// The key and size of every object in the bucket, and of every unfinished upload.
pub(crate) fn objects(sandbox: &Sandbox) -> Vec<(String, u64)> {
    let bucket = sandbox.path(BUCKET_FOLDER);
    let keys = file_names(&bucket).into_iter().filter(|name| !name.ends_with('/'));
    keys.filter_map(|key| bucket.join(&key).metadata().ok().map(|file| (key, file.len()))).collect()
}
