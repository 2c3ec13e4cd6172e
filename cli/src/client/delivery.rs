//! Following a batch, and collecting its files.

use std::{collections::BTreeMap, io::Write};

use anyhow::Context;
use futures_util::{Stream, TryStreamExt, stream};
use osteon_coordinator::output::{BATCH_FILES, BUILD_FILES, delivered_files};
use osteon_proto::v1::{self, State};
use tonic::{Response, Streaming};

use super::{CONCURRENT_TRANSFERS, Client, Service, service};
use crate::{
    output::{Draft, OutputFolder},
    progress::Progress,
    summary::Summary,
};

/// A watch that is taken up again wherever it breaks.
struct Watch {
    request: v1::WatchBatchRequest,
    updates: Option<Streaming<v1::WatchBatchResponse>>,
    /// How each build ended. A new watch tells of them all again, and a retry can change one.
    endings: BTreeMap<u32, State>,
    progress: Progress,
}

impl Client {
    /// Until the batch ends, with progress shown meanwhile.
    pub(crate) async fn wait(&self, batch: &v1::Batch) -> anyhow::Result<()> {
        self.watch(batch).try_for_each(async |_| Ok(())).await
    }

    /// Downloads each build as it ends, and then the batch's reports. One failed download does not stop the others.
    pub(crate) async fn fetch(&self, batch: &v1::Batch, output: &OutputFolder) -> anyhow::Result<Summary> {
        let deliver =
            async |build: v1::Build| Ok((build.index, self.deliver(&batch.id, &build, output).await.map(|()| build)));
        let deliveries = self.watch(batch).map_ok(deliver).try_buffer_unordered(CONCURRENT_TRANSFERS);
        let builds: BTreeMap<u32, anyhow::Result<v1::Build>> = deliveries.try_collect().await?;
        let builds = builds.into_values().collect::<anyhow::Result<Vec<_>>>()?;
        output.publish_batch(self.download(&batch.id, None, BATCH_FILES, output).await?)?;
        Ok(Summary::of_builds(builds))
    }

    /// Every build of the batch, each as it ends.
    fn watch<'a>(&'a self, batch: &v1::Batch) -> impl Stream<Item = anyhow::Result<v1::Build>> + use<'a> {
        let build_count = batch.build_count as usize;
        let watch = Watch {
            request: v1::WatchBatchRequest { batch_id: batch.id.clone() },
            updates: None,
            endings: BTreeMap::new(),
            progress: Progress::new("Slicing", build_count, "builds"),
        };
        let news = stream::try_unfold(watch, move |mut watch| async move {
            let builds = watch.next(self, build_count).await?;
            anyhow::Ok(builds.map(|builds| (stream::iter(builds.into_iter().map(Ok)), watch)))
        });
        news.try_flatten()
    }

    async fn deliver(&self, batch_id: &str, build: &v1::Build, output: &OutputFolder) -> anyhow::Result<()> {
        let mut drafts = Vec::new();
        if build.state() == State::Succeeded {
            // A coordinator of release 1 does not list them.
            let names =
                if build.file_names.is_empty() { BUILD_FILES.into() } else { delivered_files(&build.file_names) };
            let download = self.download(batch_id, Some(build.index), names, output);
            drafts = download.await.with_context(|| format!("cannot download {:?}", build.folder))?;
        }
        output.publish_build(&build.folder, drafts)
    }

    async fn download(
        &self,
        batch_id: &str,
        build_index: Option<u32>,
        names: impl IntoIterator<Item = &'static str>,
        output: &OutputFolder,
    ) -> anyhow::Result<Vec<Draft>> {
        let mut drafts = Vec::new();
        for name in names {
            // A failure to write here is no reason to ask again, so it travels inside the reply.
            let receive = async |mut service: Service, request| {
                let mut pieces = service.download_file(request).await?.into_inner();
                let mut draft = output.draft(name);
                while let Ok(open) = &mut draft
                    && let Some(piece) = pieces.message().await?
                {
                    draft = open.file.write_all(&piece.data).with_context(|| output.cannot_write()).and(draft);
                }
                Ok(Response::new(draft))
            };
            let request =
                v1::DownloadFileRequest { batch_id: batch_id.to_owned(), build_index, file_name: name.into() };
            drafts.push(self.ask(service, request, receive).await??);
        }
        Ok(drafts)
    }
}

impl Watch {
    /// The builds that have newly ended, or `None` once the batch has.
    async fn next(&mut self, client: &Client, build_count: usize) -> anyhow::Result<Option<Vec<v1::Build>>> {
        let received = match &mut self.updates {
            Some(updates) => Some(updates.message().await),
            None => None,
        };
        let update = match received {
            Some(Ok(Some(update))) => update,
            Some(Ok(None)) if self.endings.len() == build_count => return Ok(None),
            Some(Err(status)) if !osteon_proto::may_pass(&status) => return Err(client.error(&status)),
            _ => {
                // The first update comes at once, and shows that the coordinator can reach its database.
                let begin = async |mut service: Service, request| {
                    let mut updates = service.watch_batch(request).await?.into_inner();
                    Ok(Response::new((updates.message().await?, updates)))
                };
                let (first, updates) = client.ask(service, self.request.clone(), begin).await?;
                self.updates = Some(updates);
                first.context("the coordinator ended the watch with nothing said")?
            }
        };
        for build in &update.running_builds {
            self.progress.show_build(build.index, &build.folder, build.planned_layer_count, build.layer_count);
        }
        let is_news = |build: &v1::Build| {
            let earlier = self.endings.insert(build.index, build.state());
            if earlier.is_none() {
                self.progress.end_build(build.index);
            }
            earlier != Some(build.state())
        };
        Ok(Some(update.ended_builds.into_iter().filter(is_news).collect()))
    }
}
