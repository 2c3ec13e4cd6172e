//! What the jobs do. Each looks first for what it would store, so repeated and shared work is done once.

use std::{ops::Range, sync::Arc};

use futures_util::{StreamExt, TryStreamExt, stream};
use osteon_engine::{BadInput, Band, Digest, Layout, Model, Settings, Stored, plan_range, prepare};
use osteon_proto::v1::{self, Failure, complete_job_request, job::Task};
use osteon_store::{Key, Store, StoreError};

use crate::compute::Compute;

const CONCURRENT_TRANSFERS: usize = 8;

/// Where jobs get their inputs and their processor time.
#[derive(Clone)]
pub(crate) struct Workshop {
    pub store: Store,
    pub compute: Compute,
}

impl Workshop {
    pub(crate) async fn perform(&self, job: v1::Job) -> Result<complete_job_request::Result, Failure> {
        let input = job.input_digest.parse().map_err(|_| Failure::bug("the job's input digest is malformed"))?;
        let settings = Arc::new(Settings::from_toml(&job.settings_toml).map_err(Failure::bug)?);
        match job.task.ok_or_else(|| Failure::bug("the job has no task that this worker knows"))? {
            Task::Prepare(_) => {
                self.prepare(input, settings).await?;
                Ok(complete_job_request::Result::Prepared(v1::PrepareResult {}))
            }
            Task::Plan(task) => {
                let result = self.plan(input, settings, task.start_layer..task.end_layer).await?;
                Ok(complete_job_request::Result::Planned(result))
            }
        }
    }

    async fn prepare(&self, input: Digest, settings: Arc<Settings>) -> Result<(), Failure> {
        let layout_key = Key::layout(&input, &settings);
        if self.is_prepared(layout_key).await.map_err(Failure::store)? {
            return Ok(());
        }
        let model = self.model(input, settings.clone()).await?;
        let work = move || {
            let prepared = prepare(&model, &settings)?;
            let keys = prepared.layout.band_digests().iter().copied().map(Key::Band);
            let bands: Vec<_> = keys.zip(prepared.bands.into_iter().map(|band| band.encode())).collect();
            Ok((prepared.layout.encode(), bands))
        };
        let (layout, bands) = self.compute.run(work).await?.map_err(bad_input)?;
        let put = |(key, bytes)| self.store.put(key, bytes);
        let bands = stream::iter(bands).map(Ok).try_for_each_concurrent(CONCURRENT_TRANSFERS, put);
        bands.await.map_err(Failure::store)?;
        // Last, so that whoever finds the layout can count on its bands.
        self.store.put(layout_key, layout).await.map_err(Failure::store)
    }

    /// The bands are checked too, so that submitting again replaces one that was lost.
    async fn is_prepared(&self, layout_key: Key) -> Result<bool, StoreError> {
        let layout: Layout = match self.store.load(layout_key).await {
            Err(StoreError::Missing(_) | StoreError::Damaged { .. }) => return Ok(false),
            loaded => loaded?,
        };
        let bands = stream::iter(layout.band_digests().to_vec()).map(|band| self.store.contains(Key::Band(band)));
        bands.buffer_unordered(CONCURRENT_TRANSFERS).try_all(std::future::ready).await
    }

    /// The stored model if there is a sound one. Otherwise the input is read, and its model stored.
    async fn model(&self, input: Digest, settings: Arc<Settings>) -> Result<Model, Failure> {
        let model_key = Key::model(&input, &settings);
        match self.store.get(model_key).await {
            Ok(bytes) => {
                if let Ok(model) = self.compute.run(move || Model::decode(&bytes)).await? {
                    return Ok(model);
                }
            }
            Err(StoreError::Missing(_)) => {}
            Err(error) => return Err(Failure::store(error)),
        }
        let bytes = self.store.get(Key::Input(input)).await.map_err(Failure::store)?;
        let work = move || {
            let read = || Model::read(&bytes, &settings).map(|model| (model.encode(), model));
            (Digest::of(&bytes) == input).then(read)
        };
        let Some(read) = self.compute.run(work).await? else {
            return Err(Failure::store(self.store.discard(Key::Input(input), "its hash is wrong").await));
        };
        let (encoded, model) = read.map_err(bad_input)?;
        self.store.put(model_key, encoded).await.map_err(Failure::store)?;
        Ok(model)
    }

    async fn plan(
        &self,
        input: Digest,
        settings: Arc<Settings>,
        layers: Range<u32>,
    ) -> Result<v1::PlanResult, Failure> {
        let layout: Layout = self.store.load(Key::layout(&input, &settings)).await.map_err(Failure::store)?;
        let chunk_key = Key::Chunk(layout.chunk_digest(layers.clone(), &settings));
        if self.store.contains(chunk_key).await.map_err(Failure::store)? {
            return Ok(v1::PlanResult { reused: true });
        }
        let digests = layout.band_digests()[layout.bands_for(layers.clone())].to_vec();
        let fetch = |digest| async move { self.store.get(Key::Band(digest)).await.map(|bytes| (digest, bytes)) };
        let bands = stream::iter(digests).map(fetch).buffered(CONCURRENT_TRANSFERS).try_collect::<Vec<_>>();
        let bands = bands.await.map_err(Failure::store)?;
        let work = move || {
            let decoded =
                bands.into_iter().map(|(digest, bytes)| Band::decode(&bytes).map_err(|cause| (digest, cause)));
            let bands: Result<Vec<Band>, _> = decoded.collect();
            bands.map(|bands| plan_range(&layout, &bands, &settings, layers).encode())
        };
        match self.compute.run(work).await? {
            Ok(chunk) => self.store.put(chunk_key, chunk).await.map_err(Failure::store)?,
            Err((band, cause)) => return Err(Failure::store(self.store.discard(Key::Band(band), cause).await)),
        }
        Ok(v1::PlanResult { reused: false })
    }
}

fn bad_input(bad: BadInput) -> Failure {
    Failure::bad_input(bad.code, bad.message)
}
