//! PgBouncer in transaction mode, with no setting that makes allowances for its clients.

use std::{
    env, fs,
    net::SocketAddr,
    os::unix::{fs::chown, process::CommandExt},
    path::Path,
};

use nix::unistd::{Uid, User};
use osteon_embedded::ScratchFolder;

use super::{
    Running, Sandbox,
    database::Database,
    eventually,
    proxy::{Proxy, Upstream},
    skip_for_want_of,
};

pub(crate) struct PgBouncer {
    pub process: Running,
    /// PgBouncer cannot be asked for any free port, so it listens on a Unix socket behind this.
    entrance: Proxy,
    _folder: ScratchFolder,
}

impl PgBouncer {
    pub(crate) fn start_or_skip(sandbox: &Sandbox, postgres: SocketAddr) -> Option<Self> {
        let path = env::var_os("PATH").unwrap_or_default();
        let folders = env::split_paths(&path).chain(["/usr/sbin".into()]);
        let Some(program) = folders.map(|folder| folder.join("pgbouncer")).find(|program| program.exists()) else {
            skip_for_want_of("pgbouncer, which is in the system package of that name");
            return None;
        };
        // Not in the sandbox, since a socket's path must be short.
        let folder = ScratchFolder::new(Path::new("/tmp"), "osteon-pgbouncer-").unwrap();
        let settings = folder.path().join("pgbouncer.ini");
        fs::write(&settings, settings_text(folder.path(), postgres)).unwrap();
        let mut command = sandbox.command_of(&program, "");
        command.arg(&settings).current_dir("/");
        // It refuses to run as root.
        if Uid::effective().is_root() {
            let nobody = User::from_name("nobody").unwrap().unwrap();
            for path in [&settings, folder.path()] {
                chown(path, Some(nobody.uid.as_raw()), None).unwrap();
            }
            command.uid(nobody.uid.as_raw()).gid(nobody.gid.as_raw());
        }
        let mut process = Running::start(&mut command);
        eventually("PgBouncer listens", || {
            process.assert_running();
            process.stderr().contains("process up").then_some(())
        });
        let entrance = Proxy::to(Upstream::Socket(folder.path().join(".s.PGSQL.6432")));
        Some(Self { process, entrance, _folder: folder })
    }

    pub(crate) fn url(&self) -> String {
        Database::url_through(self.entrance.address())
    }
}

/// Round robin moves a client to another server connection at each transaction, which exposes any session state.
fn settings_text(socket_folder: &Path, postgres: SocketAddr) -> String {
    format!(
        "[databases]\n\
         postgres = host={} port={} user=osteon\n\
         [pgbouncer]\n\
         unix_socket_dir = {}\n\
         listen_port = 6432\n\
         auth_type = any\n\
         pool_mode = transaction\n\
         default_pool_size = 3\n\
         server_round_robin = 1\n",
        postgres.ip(),
        postgres.port(),
        socket_folder.display()
    )
}
