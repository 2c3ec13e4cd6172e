//! A thread and a few connections for the queries behind `osteon status`.
//!
//! A query is four round trips. On the shared threads, each would wait behind a burst of calls from hundreds of workers.

use std::{future::pending, sync::LazyLock};

use sqlx::{
    FromRow, Postgres,
    postgres::{PgArguments, PgRow},
    query::QueryAs,
};
use tokio::runtime::{Builder, Handle};
use tokio_util::task::AbortOnDropHandle;

use super::{QueueError, Result, database::Database};

const CONNECTIONS: u32 = 4;

/// It only reads, so the end of the process may cut it off.
static THREAD: LazyLock<Handle> = LazyLock::new(|| {
    let runtime = Builder::new_current_thread().enable_all().build().expect("the system can start a runtime");
    let handle = runtime.handle().clone();
    std::thread::spawn(move || runtime.block_on(pending::<()>()));
    handle
});

/// Its connections are opened on the thread, which is what ties their sockets to it.
#[derive(Clone)]
pub(super) struct StatusLane(Database);

impl StatusLane {
    pub(super) fn beside(database: &Database) -> Self {
        let _context = THREAD.enter();
        Self(database.with_own_pool(CONNECTIONS))
    }

    pub(super) async fn rows<T: for<'row> FromRow<'row, PgRow> + Send + Unpin + 'static>(
        &self,
        query: QueryAs<'static, Postgres, T, PgArguments>,
    ) -> Result<Vec<T>> {
        let database = self.0.clone();
        let task = AbortOnDropHandle::new(THREAD.spawn(async move { database.rows(query).await }));
        task.await.map_err(|error| QueueError::Database(error.to_string()))?
    }
}
