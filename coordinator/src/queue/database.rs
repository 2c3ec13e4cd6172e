//! Transactions that work through a pooler, and that end even if the other side has frozen.
//!
//! A pooler in transaction mode may change the server connection between any two transactions. So no statement is
//! kept prepared, no setting or lock outlasts its transaction, and even a lone statement gets a transaction, as
//! sqlx parses and runs it in two steps.

use std::time::Duration;

use sqlx::{
    ConnectOptions, Connection, Executor, FromRow, PgConnection, PgPool, Postgres,
    pool::PoolConnection,
    postgres::{PgArguments, PgConnectOptions, PgListener, PgPoolOptions, PgRow},
    query::QueryAs,
};
use tokio::time::timeout;

use super::{Queue, QueueError, Result};
use crate::StartError;

/// For clients, and as many again for workers.
const CONNECTIONS: u32 = 8;
const CONNECT_WAIT: Duration = Duration::from_secs(10);

/// A frozen coordinator must not keep its locks. The queue's tables go from empty to full between two analyses, so the
/// planner is told to trust indexes over statistics; plain index scans also mark the dead entries that they pass.
const BEGIN_QUICK: &str = "BEGIN; SET LOCAL idle_in_transaction_session_timeout = '5s'; SET LOCAL jit = off;
                           SET LOCAL lock_timeout = '8s'; SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off";
const BEGIN_LONG: &str = "BEGIN; SET LOCAL idle_in_transaction_session_timeout = '10s'; SET LOCAL jit = off";

#[derive(Clone)]
pub(super) struct Database(PgPool);

/// A connection that is closed, and not reused, unless its transaction is seen to end.
struct Borrowed(Option<PoolConnection<Postgres>>);

impl Drop for Borrowed {
    fn drop(&mut self) {
        drop(self.0.take().map(PoolConnection::detach));
    }
}

impl Database {
    pub(super) async fn connect(url: &str) -> Result<Self, StartError> {
        let wrong = |_| StartError::Database("its URL should look like postgres://USER:PASSWORD@HOST/NAME".into());
        let options: PgConnectOptions = url.parse().map_err(wrong)?;
        // PgBouncer refuses a client that asks for extra digits. Values travel in binary, so none are lost.
        let options = options.statement_cache_capacity(0).extra_float_digits(None).disable_statement_logging();
        // Not through the pool, which would retry a refused connection and then report only that it timed out.
        let trial = timeout(CONNECT_WAIT, async { PgConnection::connect_with(&options).await?.close().await });
        let trial = trial.await.map_err(|_| StartError::Database("it does not answer".into()))?;
        trial.map_err(|error| StartError::Database(error.to_string()))?;
        Ok(Self::pool(options, CONNECTIONS))
    }

    pub(super) fn with_own_pool(&self, connections: u32) -> Self {
        Self::pool((*self.0.connect_options()).clone(), connections)
    }

    fn pool(options: PgConnectOptions, connections: u32) -> Self {
        let pool = PgPoolOptions::new().max_connections(connections).test_before_acquire(false);
        Self(pool.acquire_timeout(CONNECT_WAIT).connect_lazy_with(options))
    }

    /// Runs one statement on a few rows.
    pub(super) async fn rows<T: for<'row> FromRow<'row, PgRow> + Send + Unpin>(
        &self,
        query: QueryAs<'_, Postgres, T, PgArguments>,
    ) -> Result<Vec<T>> {
        self.quick(async |connection| Ok(query.fetch_all(connection).await?)).await
    }

    /// For work on a few rows.
    pub(super) async fn quick<T>(&self, work: impl AsyncFnOnce(&mut PgConnection) -> Result<T>) -> Result<T> {
        self.transact(BEGIN_QUICK, Duration::from_secs(10), work).await
    }

    /// For work that grows with a batch.
    pub(super) async fn long<T>(&self, work: impl AsyncFnOnce(&mut PgConnection) -> Result<T>) -> Result<T> {
        self.transact(BEGIN_LONG, Duration::from_secs(600), work).await
    }

    async fn transact<T>(
        &self,
        begin: &'static str,
        limit: Duration,
        work: impl AsyncFnOnce(&mut PgConnection) -> Result<T>,
    ) -> Result<T> {
        let silent = |_| QueueError::Database("it does not answer".into());
        let mut borrowed = timeout(CONNECT_WAIT, self.begin(begin)).await.map_err(silent)??;
        let transaction = async {
            let connection: &mut PgConnection = borrowed.0.as_mut().expect("it has just been borrowed");
            let outcome = work(connection).await;
            match (connection.execute(if outcome.is_ok() { "COMMIT" } else { "ROLLBACK" }).await, outcome) {
                (Ok(_), outcome) => {
                    drop(borrowed.0.take());
                    outcome
                }
                (Err(error), outcome) => outcome.and(Err(error.into())),
            }
        };
        timeout(limit, transaction).await.map_err(silent)?
    }

    /// After a restart of the server, every pooled connection is dead.
    async fn begin(&self, begin: &'static str) -> Result<Borrowed> {
        let mut spares = CONNECTIONS;
        loop {
            let mut borrowed = Borrowed(None);
            match borrowed.0.insert(self.0.acquire().await?).execute(begin).await {
                Ok(_) => return Ok(borrowed),
                Err(_) if spares > 0 => spares -= 1,
                Err(error) => return Err(error.into()),
            }
        }
    }
}

impl Queue {
    /// The same queue, through connections that this one does not wait for.
    pub(crate) fn with_own_pool(&self) -> Self {
        Self { database: self.database.with_own_pool(CONNECTIONS), ..self.clone() }
    }

    /// A connection that hears notifications, or `None` where they do not come through, as behind a pooler.
    pub(crate) async fn listener(&self) -> Result<Option<PgListener>> {
        let mut listener = PgListener::connect_with(&self.database.0).await?;
        // On a channel of its own, since a pooler logs a warning for each notification that it cannot deliver.
        let probe = format!("osteon_{}", uuid::Uuid::new_v4().simple());
        listener.listen(&probe).await?;
        let notify = sqlx::query("SELECT pg_notify($1, '')").bind(&probe);
        self.database.quick(async |connection| Ok(notify.execute(connection).await?)).await?;
        match timeout(Duration::from_secs(5), listener.recv()).await {
            Ok(heard) => Ok(heard.map(|_| Some(listener))?),
            Err(_) => Ok(None),
        }
    }
}
