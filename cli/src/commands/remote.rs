//! `submit`, `fetch` and `cancel`: the commands that change or collect a batch on a coordinator.

use anyhow::Context;

use crate::{
    arguments, client::Client, exit::Exit, output::OutputFolder, submission::Submission, system::runtime, terminal,
};

pub(crate) fn submit(arguments: arguments::Submit) -> anyhow::Result<Exit> {
    let submission = Submission::parse(&arguments.batch)?;
    let output = arguments.out.as_deref().map(OutputFolder::open).transpose()?;
    with_client(&arguments.connection, async |client| {
        let batch = client.submit(&submission, arguments.split.layers_per_job).await?;
        terminal::print(&batch.id)?;
        let Some(output) = output else {
            if batch.failed_count > 0 {
                terminal::note("note: some files could not be read; `osteon status` with the id says which");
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
        let output = OutputFolder::open(&arguments.out)?;
        let summary = client.fetch(&batch, &output).await?;
        terminal::print(&summary.closing(output.path()))?;
        Ok(summary.exit())
    })
}

pub(crate) fn cancel(arguments: arguments::Cancel) -> anyhow::Result<Exit> {
    with_client(&arguments.connection, async |client| {
        terminal::print(&super::status::headline(&client.cancel(&arguments.batch).await?))?;
        Ok(Exit::Success)
    })
}

pub(super) fn with_client(
    connection: &arguments::Connection,
    command: impl AsyncFnOnce(Client) -> anyhow::Result<Exit>,
) -> anyhow::Result<Exit> {
    runtime()?.block_on(async { command(Client::new(&connection.coordinator)?).await })
}
