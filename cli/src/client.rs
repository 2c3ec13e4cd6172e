//! Talking to a coordinator's `BatchService`.

use std::{io::Write, num::NonZeroU32};

use anyhow::{Context, anyhow, ensure};
use bytes::Bytes;
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use osteon_coordinator::output::{BATCH_FILES, BUILD_FILES};
use osteon_proto::{
    MAX_MESSAGE_BYTES, PIECE_BYTES,
    v1::{self, State, batch_service_client::BatchServiceClient, model_input::Source},
};
use tonic::{Code, Status, transport::Channel};

use crate::{
    exit::wrong_call,
    inputs::Input,
    output::{Draft, OutputFolder},
    progress::Progress,
    submission::Submission,
    summary::Summary,
};

const CONCURRENT_TRANSFERS: usize = 4;

pub(crate) struct Client {
    service: BatchServiceClient<Channel>,
    url: String,
}

impl Client {
    pub(crate) fn new(url: &str) -> anyhow::Result<Self> {
        let service = BatchServiceClient::new(osteon_proto::channel(url).map_err(wrong_call)?);
        Ok(Self { service: service.max_decoding_message_size(MAX_MESSAGE_BYTES), url: url.to_owned() })
    }

    /// Uploads the inputs and submits them. A file that cannot be read is submitted as such, and fails alone.
    pub(crate) async fn submit(&self, batch: &Submission, split: Option<NonZeroU32>) -> anyhow::Result<v1::Batch> {
        let progress = Progress::new("Uploading", batch.inputs.len(), "files");
        let uploads = stream::iter(&batch.inputs).map(|input| self.upload(input)).buffered(CONCURRENT_TRANSFERS);
        let request = v1::SubmitBatchRequest {
            models: uploads.inspect(|_| progress.advance()).try_collect().await?,
            settings_toml: batch.overrides.to_toml(),
            sweeps: (batch.sweeps.iter())
                .map(|sweep| v1::Sweep { key: sweep.key().to_owned(), values: sweep.values() })
                .collect(),
            layers_per_job: split.map_or(0, NonZeroU32::get),
        };
        required(self.reply(self.service().submit_batch(request).await)?.batch)
    }

    pub(crate) async fn batch(&self, id: &str) -> anyhow::Result<v1::Batch> {
        required(self.reply(self.service().get_batch(v1::GetBatchRequest { batch_id: id.to_owned() }).await)?.batch)
    }

    pub(crate) async fn cancel(&self, id: &str) -> anyhow::Result<v1::Batch> {
        let request = v1::CancelBatchRequest { batch_id: id.to_owned() };
        required(self.reply(self.service().cancel_batch(request).await)?.batch)
    }

    pub(crate) async fn batches(&self) -> anyhow::Result<Vec<v1::Batch>> {
        all_pages(async |page_token| {
            let request = v1::ListBatchesRequest { page_size: u32::MAX, page_token };
            self.reply(self.service().list_batches(request).await).map(|page| (page.batches, page.next_page_token))
        })
        .await
    }

    pub(crate) async fn builds(&self, id: &str) -> anyhow::Result<Vec<v1::Build>> {
        all_pages(async |page_token| {
            let request = v1::ListBuildsRequest { batch_id: id.to_owned(), page_size: u32::MAX, page_token };
            self.reply(self.service().list_builds(request).await).map(|page| (page.builds, page.next_page_token))
        })
        .await
    }

    /// Every build of the batch, each as it ends, with progress shown meanwhile.
    pub(crate) async fn watch<'a>(
        &'a self,
        batch: &v1::Batch,
    ) -> anyhow::Result<impl Stream<Item = anyhow::Result<v1::Build>> + use<'a>> {
        let updates =
            self.reply(self.service().watch_batch(v1::WatchBatchRequest { batch_id: batch.id.clone() }).await)?;
        let progress = Progress::new("Slicing", batch.build_count as usize, "builds");
        let ended = updates.map_err(|status| self.error(&status)).map_ok(move |update| {
            for build in &update.running_builds {
                progress.show_build(build.index, &build.folder, build.planned_layer_count, build.layer_count);
            }
            update.ended_builds.iter().for_each(|build| progress.end_build(build.index));
            stream::iter(update.ended_builds).map(Ok)
        });
        Ok(ended.try_flatten())
    }

    /// Downloads each build as it ends, and then the batch's reports. One failed download does not stop the others.
    pub(crate) async fn fetch(&self, batch: &v1::Batch, output: &OutputFolder) -> anyhow::Result<Summary> {
        let deliver = async |build: v1::Build| Ok(self.deliver(&batch.id, &build, output).await.map(|()| build));
        let deliveries = self.watch(batch).await?.map_ok(deliver);
        let builds: Vec<_> = deliveries.try_buffer_unordered(CONCURRENT_TRANSFERS).try_collect().await?;
        let builds = builds.into_iter().collect::<anyhow::Result<Vec<_>>>()?;
        ensure!(builds.len() == batch.build_count as usize, "the coordinator stopped before the batch had ended");
        output.publish_batch(self.download(&batch.id, None, BATCH_FILES, output).await?)?;
        Ok(Summary::of_builds(builds))
    }

    async fn upload(&self, input: &Input) -> anyhow::Result<v1::ModelInput> {
        let file = input.clone();
        let source = match tokio::task::spawn_blocking(move || file.read()).await?.map(Bytes::from) {
            Ok(bytes) => {
                let pieces =
                    bytes.chunks(PIECE_BYTES).map(|piece| v1::UploadFileRequest { data: bytes.slice_ref(piece) });
                let pieces = stream::iter(pieces.collect::<Vec<_>>());
                Source::FileId(self.reply(self.service().upload_file(pieces).await)?.file_id)
            }
            Err(reason) => Source::UnreadableReason(reason),
        };
        Ok(v1::ModelInput { name: input.name.clone(), settings_toml: input.overrides.to_toml(), source: Some(source) })
    }

    async fn deliver(&self, batch_id: &str, build: &v1::Build, output: &OutputFolder) -> anyhow::Result<()> {
        let mut drafts = Vec::new();
        if build.state() == State::Succeeded {
            let download = self.download(batch_id, Some(build.index), BUILD_FILES, output);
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
            let request =
                v1::DownloadFileRequest { batch_id: batch_id.to_owned(), build_index, file_name: name.into() };
            let mut pieces = self.reply(self.service().download_file(request).await)?;
            let mut draft = output.draft(name)?;
            while let Some(piece) = pieces.message().await.map_err(|status| self.error(&status))? {
                draft.file.write_all(&piece.data).with_context(|| output.cannot_write())?;
            }
            drafts.push(draft);
        }
        Ok(drafts)
    }

    fn service(&self) -> BatchServiceClient<Channel> {
        self.service.clone()
    }

    fn reply<T>(&self, reply: Result<tonic::Response<T>, Status>) -> anyhow::Result<T> {
        reply.map(tonic::Response::into_inner).map_err(|status| self.error(&status))
    }

    fn error(&self, status: &Status) -> anyhow::Error {
        match status.code() {
            Code::InvalidArgument | Code::NotFound => wrong_call(status.message()),
            _ => anyhow!("{}: {}", self.url, osteon_proto::describe(status)),
        }
    }
}

fn required(batch: Option<v1::Batch>) -> anyhow::Result<v1::Batch> {
    batch.context("the coordinator's reply holds no batch")
}

async fn all_pages<T>(page: impl AsyncFn(String) -> anyhow::Result<(Vec<T>, String)>) -> anyhow::Result<Vec<T>> {
    let (mut all, mut token) = page(String::new()).await?;
    while !token.is_empty() {
        let (items, next) = page(token).await?;
        all.extend(items);
        token = next;
    }
    Ok(all)
}
