//! `submit`, `fetch`, `cancel`, `retry` and `delete`: the commands that change or collect a batch on a coordinator.

use anyhow::Context;

use crate::{
    arguments,
    client::{Client, Order},
    exit::Exit,
    output::{Originals, OutputFolder},
    submission::Submission,
    system::runtime,
    terminal,
};

pub(crate) fn submit(arguments: arguments::Submit) -> anyhow::Result<Exit> {
    let submission = Submission::parse(&arguments.batch, arguments.out.as_deref())?;
    let output = arguments.out.as_deref().map(|out| OutputFolder::open_for(out, &submission)).transpose()?;
    with_client(&arguments.connection, async |client| {
        let order = Order {
            layers_per_job: arguments.split.layers_per_job,
            priority: arguments.priority,
            idempotency_key: arguments.idempotency_key,
        };
        let batch = client.submit(&submission, order).await?;
        terminal::print(&batch.id)?;
        let Some(output) = output else {
            if batch.failed_count > 0 {
                terminal::note("note: some builds have failed already; `osteon status` with the id says why");
            }
            return Ok(Exit::Success);
        };
        let advice = || format!("the batch was submitted, and `osteon fetch {}` can still collect it", batch.id);
        let summary = client.fetch(&batch, &output).await.with_context(advice)?;
        // Standard output holds the id alone.
        terminal::note(&summary.closing(output.path()));
        Ok(summary.exit())
    })
}

pub(crate) fn fetch(arguments: arguments::Fetch) -> anyhow::Result<Exit> {
    with_client(&arguments.connection, async |client| {
        let batch = client.batch(&arguments.batch).await?;
        let inputs = client.builds(&batch.id).await?.into_iter().map(|build| build.input_digest);
        let output = OutputFolder::open(&arguments.out, Originals::Uploaded(inputs.collect()))?;
        let summary = client.fetch(&batch, &output).await?;
        terminal::print(&summary.closing(output.path()))?;
        Ok(summary.exit())
    })
}

pub(crate) fn cancel(arguments: arguments::OneBatch) -> anyhow::Result<Exit> {
    with_client(&arguments.connection, async |client| {
        terminal::print(&super::status::headline(&client.cancel(&arguments.batch).await?))?;
        Ok(Exit::Success)
    })
}

pub(crate) fn retry(arguments: arguments::OneBatch) -> anyhow::Result<Exit> {
    with_client(&arguments.connection, async |client| {
        let (batch, count) = client.retry(&arguments.batch).await?;
        terminal::print(&format!("Builds queued again: {count}.\n{}", super::status::headline(&batch)))?;
        if count == 0 && batch.failed_count > 0 {
            terminal::note("note: a model that could not be read was never uploaded, so it has to be submitted again");
        }
        Ok(Exit::Success)
    })
}

pub(crate) fn delete(arguments: arguments::OneBatch) -> anyhow::Result<Exit> {
    with_client(&arguments.connection, async |client| {
        let batch = client.batch(&arguments.batch).await?;
        let pending = client.delete(&batch).await?;
        terminal::print(&format!("Batch {} has been deleted.", batch.id))?;
        if pending > 0 {
            terminal::note(&format!(
                "note: {pending} of its objects are still in the store; the coordinator will remove them"
            ));
        }
        Ok(Exit::Success)
    })
}

pub(super) fn with_client(
    connection: &arguments::Connection,
    command: impl AsyncFnOnce(Client) -> anyhow::Result<Exit>,
) -> anyhow::Result<Exit> {
    terminal::start_logging("warn")?;
    runtime()?.block_on(async { command(Client::new(&connection.access()?)?).await })
}
