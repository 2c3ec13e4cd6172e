//! What the jobs do. Each looks first for what it would store, so repeated and shared work is done once.

use std::{ops::Range, sync::Arc, time::Duration};

use futures_util::{StreamExt, TryStreamExt, stream};
use osteon_engine::{BadInput, Band, Chunk, Digest, Layout, MeshFile, Model, Settings, Stored, plan_range, prepare};
use osteon_proto::{
    Link, describe,
    v1::{self, Failure, FailureKind, complete_job_request, job::Task, job_service_client::JobServiceClient},
};
use osteon_store::{Key, Shelf, Store, StoreError};

use crate::compute::Compute;

const CONCURRENT_TRANSFERS: usize = 8;
const RESERVATION_PATIENCE: Duration = Duration::from_secs(60);

/// Where jobs get their inputs and their processor time.
#[derive(Clone)]
pub(crate) struct Resources {
    pub coordinators: Link,
    pub store: Store,
    pub compute: Compute,
}

/// One job in hand.
struct Work<'a> {
    resources: &'a Resources,
    job: &'a v1::Job,
    shelf: Shelf,
    input: Digest,
    settings: Arc<Settings>,
}

impl Resources {
    pub(crate) async fn perform(&self, job: v1::Job) -> Result<complete_job_request::Result, Failure> {
        let failure = match self.perform_task(&job).await {
            Err(failure) if failure.kind() == FailureKind::Transient && failure.code != Failure::OUTAGE => failure,
            outcome => return outcome,
        };
        // A share that is not mounted, or a wrong prefix or key, is this worker's fault and not the job's.
        match self.store.owner().await {
            Ok(owner) if owner.as_ref() == Some(&job.store_owner) => Err(failure),
            Ok(_) => Err(Failure::transient(
                Failure::OUTAGE,
                "a worker's --store is not the coordinator's, or is not mounted",
            )),
            Err(error) => Err(Failure::transient(Failure::OUTAGE, error)),
        }
    }

    async fn perform_task(&self, job: &v1::Job) -> Result<complete_job_request::Result, Failure> {
        let work = Work {
            resources: self,
            job,
            shelf: self.store.shelf(&job.project),
            input: job.input_digest.parse().map_err(|_| Failure::bug("the job's input digest is malformed"))?,
            settings: Arc::new(Settings::from_toml(&job.settings_toml).map_err(Failure::bug)?),
        };
        Ok(match job.task.ok_or_else(|| Failure::bug("the job has no task that this worker knows"))? {
            Task::Prepare(_) => complete_job_request::Result::Prepared(work.prepare().await?),
            Task::Plan(task) => {
                complete_job_request::Result::Planned(work.plan(task.start_layer..task.end_layer).await?)
            }
        })
    }
}

impl Work<'_> {
    async fn prepare(&self) -> Result<v1::PrepareResult, Failure> {
        let layout_key = Key::layout(&self.input, &self.settings);
        self.reserve(&[Key::model(&self.input, &self.settings), layout_key]).await?;
        if self.is_prepared(layout_key).await? {
            return Ok(v1::PrepareResult {});
        }
        let (model, settings) = (self.model().await?, self.settings.clone());
        let work = move || {
            let prepared = prepare(&model, &settings)?;
            let bands: Vec<_> = prepared.bands.into_iter().map(|band| band.encode()).collect();
            Ok((prepared.layout.encode(), band_keys(&prepared.layout), bands))
        };
        let (layout, keys, bands) = self.resources.compute.run(work).await?.map_err(bad_input)?;
        self.reserve(&keys).await?;
        let put = |(key, bytes)| self.shelf.put(key, bytes);
        stream::iter(keys.into_iter().zip(bands)).map(Ok).try_for_each_concurrent(CONCURRENT_TRANSFERS, put).await?;
        // Last, so that whoever finds the layout can count on its bands.
        self.shelf.put(layout_key, layout).await?;
        Ok(v1::PrepareResult {})
    }

    async fn is_prepared(&self, layout_key: Key) -> Result<bool, Failure> {
        let Some(layout) = unless_lost(self.shelf.load::<Layout>(layout_key).await)? else { return Ok(false) };
        if !self.has_mesh_files(layout.mesh_files()).await? {
            return Ok(false);
        }
        let keys = band_keys(&layout);
        self.reserve(&keys).await?;
        let bands = stream::iter(keys).map(|key| self.is_stored::<Band>(key));
        bands.buffer_unordered(CONCURRENT_TRANSFERS).try_all(std::future::ready).await
    }

    /// Reserves them too, since they may be the work of another batch.
    async fn has_mesh_files(&self, files: &[MeshFile]) -> Result<bool, Failure> {
        let keys = mesh_keys(files);
        self.reserve(&keys).await?;
        for key in keys {
            let is_stored = match self.job.check_stored {
                true => unless_lost(self.shelf.check_content(key).await)?.is_some(),
                false => self.shelf.contains(key).await?,
            };
            if !is_stored {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The stored model if it is sound and has its mesh files. Otherwise the input is read, once, and all are stored.
    async fn model(&self) -> Result<Model, Failure> {
        let (input, settings, compute) = (self.input, self.settings.clone(), &self.resources.compute);
        let model_key = Key::model(&input, &settings);
        if let Some(bytes) = unless_lost(self.shelf.get(model_key).await)?
            && let Ok(model) = compute.run(move || Model::decode(&bytes)).await?
            && self.has_mesh_files(model.mesh_files()).await?
        {
            return Ok(model);
        }
        let bytes = self.shelf.get(Key::Input(input)).await?;
        let work = move || {
            let read =
                || Model::read_with_mesh_files(&bytes, &settings).map(|(model, files)| (model.encode(), model, files));
            (Digest::of(&bytes) == input).then(read)
        };
        let Some(read) = compute.run(work).await? else {
            return Err(self.shelf.discard(Key::Input(input), "its hash is wrong").await.into());
        };
        let (encoded, model, files) = read.map_err(bad_input)?;
        let keys = mesh_keys(model.mesh_files());
        self.reserve(&keys).await?;
        for (key, bytes) in keys.into_iter().zip(files) {
            self.shelf.put(key, bytes).await?;
        }
        self.shelf.put(model_key, encoded).await?;
        Ok(model)
    }

    async fn plan(&self, layers: Range<u32>) -> Result<v1::PlanResult, Failure> {
        let (shelf, settings) = (&self.shelf, self.settings.clone());
        let layout: Layout = shelf.load(Key::layout(&self.input, &settings)).await?;
        let chunk_key = Key::Chunk(layout.chunk_namer(&settings)(layers.clone()));
        if self.is_stored::<Chunk>(chunk_key).await? {
            return Ok(v1::PlanResult { reused: true });
        }
        let keys = band_keys(&layout)[layout.bands_for(layers.clone())].to_vec();
        let fetch = |key| async move { shelf.get(key).await.map(|bytes| (key, bytes)) };
        let bands: Vec<_> = stream::iter(keys).map(fetch).buffered(CONCURRENT_TRANSFERS).try_collect().await?;
        let work = move || {
            let decoded = bands.into_iter().map(|(key, bytes)| Band::decode(&bytes).map_err(|cause| (key, cause)));
            let bands: Result<Vec<Band>, _> = decoded.collect();
            bands.map(|bands| plan_range(&layout, &bands, &settings, layers).encode())
        };
        match self.resources.compute.run(work).await? {
            Ok(chunk) => shelf.put(chunk_key, chunk).await?,
            Err((band, cause)) => return Err(shelf.discard(band, cause).await.into()),
        }
        Ok(v1::PlanResult { reused: false })
    }

    /// Once a build has lost one object, all are read, so that a single restart finds every damaged one.
    async fn is_stored<T: Stored>(&self, key: Key) -> Result<bool, Failure> {
        if !self.job.check_stored {
            return Ok(self.shelf.contains(key).await?);
        }
        let Some(bytes) = unless_lost(self.shelf.get(key).await)? else { return Ok(false) };
        self.resources.compute.run(move || T::decode(&bytes).is_ok()).await
    }

    async fn reserve(&self, keys: &[Key]) -> Result<(), Failure> {
        if keys.is_empty() {
            return Ok(());
        }
        let reserve = |connection| {
            let request = v1::ReserveObjectsRequest {
                lease: self.job.lease.clone(),
                keys: keys.iter().map(Key::to_string).collect(),
            };
            async { JobServiceClient::new(connection).reserve_objects(request).await }
        };
        // If the lease has been lost, so is this failure.
        let reserved = self.resources.coordinators.call(RESERVATION_PATIENCE, reserve).await;
        reserved.map(drop).map_err(|status| Failure::transient(Failure::OUTAGE, describe(&status)))
    }
}

fn band_keys(layout: &Layout) -> Vec<Key> {
    layout.band_digests().iter().copied().map(Key::Band).collect()
}

fn mesh_keys(files: &[MeshFile]) -> Vec<Key> {
    files.iter().map(|file| Key::Output(file.checksum)).collect()
}

fn unless_lost<T>(result: Result<T, StoreError>) -> Result<Option<T>, StoreError> {
    match result {
        Err(StoreError::Missing(_) | StoreError::Damaged { .. }) => Ok(None),
        other => other.map(Some),
    }
}

fn bad_input(bad: BadInput) -> Failure {
    Failure::bad_input(bad.code, bad.message)
}
