//! The simulated workers, and the client that submits and asks for status.

use std::time::{Duration, Instant};

use futures_util::stream;
use osteon_engine::{Digest, ENGINE_VERSION};
use osteon_proto::{
    Access, Connection, Link,
    v1::{
        self, batch_service_client::BatchServiceClient, complete_job_request, job::Task,
        job_service_client::JobServiceClient, model_input::Source,
    },
};
use osteon_store::Key;

use crate::{MODEL, SETTINGS};

const STATUS_PAUSE: Duration = Duration::from_millis(20);

/// With no retries, so that any failed call spoils the run in sight.
async fn connect(access: &Access) -> Connection {
    let link = Link::new(access, Duration::from_secs(60)).unwrap();
    link.call(Duration::ZERO, async |connection| Ok(connection)).await.unwrap()
}

pub(crate) async fn submit(access: &Access, builds: usize) -> String {
    let mut client = BatchServiceClient::new(connect(access).await);
    let upload = client.upload_file(stream::iter([v1::UploadFileRequest { data: MODEL.into() }])).await.unwrap();
    let source = Some(Source::FileId(upload.into_inner().file_id));
    let request = v1::SubmitBatchRequest {
        models: vec![v1::ModelInput { name: "pillar".into(), source, ..Default::default() }; builds],
        settings_toml: SETTINGS.into(),
        layers_per_job: 1,
        ..Default::default()
    };
    client.submit_batch(request).await.unwrap().into_inner().batch.unwrap().id
}

/// Makes the calls that a real worker does.
pub(crate) async fn work(access: Access, worker_name: String) {
    let mut client = JobServiceClient::new(connect(&access).await);
    let (engine_version, wait) = (ENGINE_VERSION.to_owned(), Duration::from_secs(20).try_into().ok());
    let request = v1::LeaseJobRequest { worker_name, engine_version, wait, memory_bytes: 1 << 30, threads: 1 };
    loop {
        let Some(job) = client.lease_job(request.clone()).await.unwrap().into_inner().job else { continue };
        let result = match job.task.unwrap() {
            Task::Plan(_) => complete_job_request::Result::Planned(v1::PlanResult { reused: false }),
            Task::Prepare(_) => {
                for count in [2, 7] {
                    let key = |index: u32| {
                        Key::Band(Digest::of(&[job.build_index, count, index].map(u32::to_le_bytes).concat()))
                    };
                    let keys = (0..count).map(|index| key(index).to_string()).collect();
                    client.reserve_objects(v1::ReserveObjectsRequest { lease: job.lease.clone(), keys }).await.unwrap();
                }
                complete_job_request::Result::Prepared(v1::PrepareResult {})
            }
        };
        client.complete_job(v1::CompleteJobRequest { lease: job.lease, result: Some(result) }).await.unwrap();
    }
}

/// Asks what `osteon status` asks until every batch has succeeded, and gives the time that each call took.
pub(crate) async fn watch(access: Access, mut batches: Vec<String>) -> Vec<Duration> {
    let (mut client, mut waits) = (BatchServiceClient::new(connect(&access).await), Vec::new());
    while let Some(batch_id) = batches.pop() {
        let start = Instant::now();
        let reply = client.get_batch(v1::GetBatchRequest { batch_id: batch_id.clone() }).await.unwrap();
        let middle = Instant::now();
        client.list_builds(v1::ListBuildsRequest { batch_id: batch_id.clone(), ..Default::default() }).await.unwrap();
        waits.extend([middle - start, middle.elapsed()]);
        match reply.into_inner().batch.unwrap().state() {
            v1::State::Running => batches.insert(0, batch_id),
            state => assert_eq!(state, v1::State::Succeeded),
        }
        tokio::time::sleep(STATUS_PAUSE).await;
    }
    waits
}
