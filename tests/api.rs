//! The gRPC contract, as another client or worker would meet it.

use futures_util::{TryStreamExt, stream};
use osteon_engine::ENGINE_VERSION;
use osteon_proto::Connection;
use osteon_proto::v1::{
    self, batch_service_client::BatchServiceClient, job_service_client::JobServiceClient, model_input::Source,
};
use tonic::{Code, Status};
use tonic_health::pb::{HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient};
use tonic_reflection::pb::v1::{
    ServerReflectionRequest, server_reflection_client::ServerReflectionClient,
    server_reflection_request::MessageRequest, server_reflection_response::MessageResponse,
};

use crate::harness::{Sandbox, Server, connect};

/// A coordinator with no workers.
struct Api {
    batches: BatchServiceClient<Connection>,
    jobs: JobServiceClient<Connection>,
    channel: Connection,
    _server: Server,
    _sandbox: Sandbox,
}

impl Api {
    async fn start(flags: &str) -> Self {
        let sandbox = Sandbox::new();
        let server = sandbox.serve(&format!("--workers 0 {flags}"));
        let channel = connect(&server, None).await;
        let (batches, jobs) = (BatchServiceClient::new(channel.clone()), JobServiceClient::new(channel.clone()));
        Self { batches, jobs, channel, _server: server, _sandbox: sandbox }
    }

    /// A request for `count` builds of one uploaded file.
    async fn request(&mut self, count: usize) -> v1::SubmitBatchRequest {
        let piece = v1::UploadFileRequest { data: "never read".into() };
        let file_id = self.batches.upload_file(stream::iter([piece])).await.unwrap().into_inner().file_id;
        let model =
            v1::ModelInput { name: "model".into(), source: Some(Source::FileId(file_id)), ..Default::default() };
        v1::SubmitBatchRequest { models: vec![model; count], ..Default::default() }
    }

    async fn submit(&mut self, count: usize) -> String {
        let request = self.request(count).await;
        self.batches.submit_batch(request).await.unwrap().into_inner().batch.unwrap().id
    }

    async fn lease(&self, engine_version: &str) -> Result<Option<v1::Lease>, Status> {
        let wait = Some(prost_types::Duration { seconds: 30, nanos: 0 });
        let request = v1::LeaseJobRequest {
            worker_name: "test".into(),
            engine_version: engine_version.into(),
            wait,
            ..Default::default()
        };
        Ok(self.jobs.clone().lease_job(request).await?.into_inner().job.and_then(|job| job.lease))
    }

    async fn builds(
        &mut self,
        batch: &str,
        page_size: u32,
        page_token: &str,
    ) -> Result<v1::ListBuildsResponse, Status> {
        let request = v1::ListBuildsRequest { batch_id: batch.into(), page_size, page_token: page_token.into() };
        Ok(self.batches.list_builds(request).await?.into_inner())
    }
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(reply: Result<T, Status>, code: Code, words: &str) {
    let status = reply.unwrap_err();
    assert!(status.code() == code && status.message().contains(words), "{status:?}");
}

#[tokio::test]
async fn health_and_reflection_are_served() {
    let api = Api::start("").await;
    let health = HealthClient::new(api.channel.clone()).check(HealthCheckRequest::default()).await.unwrap();
    assert_eq!(health.get_ref().status(), ServingStatus::Serving);

    let list = Some(MessageRequest::ListServices(String::new()));
    let requests = stream::iter([ServerReflectionRequest { host: String::new(), message_request: list }]);
    let replies = ServerReflectionClient::new(api.channel.clone()).server_reflection_info(requests).await;
    let reply = replies.unwrap().into_inner().message().await.unwrap().unwrap().message_response;
    let Some(MessageResponse::ListServicesResponse(list)) = reply else { panic!("{reply:?}") };
    for name in ["osteon.v1.BatchService", "osteon.v1.JobService", "grpc.health.v1.Health"] {
        assert!(list.service.iter().any(|service| service.name == name), "{name}");
    }
}

#[tokio::test]
async fn pages_neither_skip_nor_repeat_when_a_batch_arrives_between_them() {
    let mut api = Api::start("").await;
    let ids = [api.submit(1).await, api.submit(1).await, api.submit(5).await];
    let (mut listed, mut page_token) = (Vec::new(), String::new());
    for _ in 0..2 {
        let page = api.batches.list_batches(v1::ListBatchesRequest { page_size: 2, page_token }).await.unwrap();
        listed.extend(page.get_ref().batches.iter().map(|batch| batch.id.clone()));
        page_token = page.into_inner().next_page_token;
        api.submit(1).await;
    }
    assert!(listed.iter().eq(ids.iter().rev()) && page_token.is_empty());

    let first = api.builds(&ids[2], 3, "").await.unwrap();
    let last = api.builds(&ids[2], 2, &first.next_page_token).await.unwrap();
    assert!(first.builds.iter().chain(&last.builds).map(|build| build.index).eq(0..5));
    assert_eq!((first.builds.len(), &*last.next_page_token), (3, ""));
    assert_refused(api.builds(&ids[2], 3, "nonsense").await, Code::InvalidArgument, "page token");
}

#[tokio::test]
async fn a_watch_sends_each_of_many_builds_once_and_then_ends() {
    let mut api = Api::start("").await;
    let batch_id = api.submit(450).await;
    let watch = api.batches.watch_batch(v1::WatchBatchRequest { batch_id: batch_id.clone() }).await;
    let mut updates = watch.unwrap().into_inner();
    assert_eq!(updates.message().await.unwrap().unwrap().batch.unwrap().state(), v1::State::Running);
    api.batches.cancel_batch(v1::CancelBatchRequest { batch_id }).await.unwrap();
    let updates: Vec<_> = updates.try_collect().await.unwrap();
    assert!(updates.iter().flat_map(|update| &update.ended_builds).map(|build| build.index).eq(0..450));
    assert_eq!(updates.last().unwrap().batch.as_ref().unwrap().state(), v1::State::Cancelled);
}

#[tokio::test]
async fn wrong_requests_are_refused_with_the_reason() {
    let mut api = Api::start("").await;
    type Change = fn(&mut v1::SubmitBatchRequest);
    let changes: [(Change, &str); 8] = [
        (|request| request.settings_toml = format!("gcode.start = '{}'", ";".repeat(5 << 20)), "256 KiB"),
        (|request| request.priority = 101, "priority"),
        (|request| request.models.clear(), "would have 0"),
        (|request| request.models[0].name = "nul\0".into(), "control characters"),
        (|request| request.models[0].source = None, "no source"),
        (|request| request.models[0].source = Some(Source::FileId("../input".into())), "file id"),
        (|request| request.settings_toml = "[layers]\nhieght = 1".into(), "layers.height"),
        (|request| request.sweeps = vec![v1::Sweep { key: "speed.max".into(), values: vec![] }], "speed.max"),
    ];
    for (change, words) in changes {
        let mut request = api.request(1).await;
        change(&mut request);
        assert_refused(api.batches.submit_batch(request).await, Code::InvalidArgument, words);
    }
    assert_eq!(api.batches.list_batches(v1::ListBatchesRequest::default()).await.unwrap().get_ref().batches, []);

    let batch_id = api.submit(1).await;
    let downloads = [
        (Some(0), "model.gcode", Code::FailedPrecondition, "has not succeeded"),
        (Some(1), "model.gcode", Code::NotFound, "no build 1"),
        (Some(0), "../inputs", Code::InvalidArgument, "a build's files are"),
        (None, "batch.json", Code::FailedPrecondition, "has not ended"),
    ];
    for (build_index, name, code, words) in downloads {
        let request = v1::DownloadFileRequest { batch_id: batch_id.clone(), build_index, file_name: name.into() };
        assert_refused(api.batches.download_file(request).await, code, words);
    }
    assert_refused(api.lease("0.0.0-other").await, Code::FailedPrecondition, "run the same osteon");
}

#[tokio::test]
async fn a_silent_worker_loses_its_lease_to_a_waiting_one_and_its_late_report_is_refused() {
    let mut api = Api::start("--lease-seconds 1").await;
    api.submit(1).await;
    let stale = api.lease(ENGINE_VERSION).await.unwrap().unwrap();
    let fresh = api.lease(ENGINE_VERSION).await.unwrap().unwrap();
    assert!(fresh.job_id == stale.job_id && fresh.token != stale.token);

    let lease = || Some(stale.clone());
    let result = Some(v1::complete_job_request::Result::Prepared(v1::PrepareResult {}));
    let failure = Some(v1::Failure::bug("late"));
    let renewed = api.jobs.renew_lease(v1::RenewLeaseRequest { lease: lease() }).await.map(drop);
    let completed = api.jobs.complete_job(v1::CompleteJobRequest { lease: lease(), result }).await.map(drop);
    let failed =
        api.jobs.fail_job(v1::FailJobRequest { lease: lease(), failure, ..Default::default() }).await.map(drop);
    for reply in [renewed, completed, failed] {
        assert_refused(reply, Code::Aborted, "no longer the job's");
    }
}

#[tokio::test]
async fn a_failure_keeps_its_kind_from_worker_to_client() {
    let mut api = Api::start("--lease-seconds 3600").await;
    let batch = api.submit(2).await;
    let failures = [v1::Failure::bad_input("too-thin", "thinner than a bead"), v1::Failure::bug("oops")];
    for failure in &failures {
        let lease = api.lease(ENGINE_VERSION).await.unwrap();
        api.jobs
            .fail_job(v1::FailJobRequest { lease, failure: Some(failure.clone()), ..Default::default() })
            .await
            .unwrap();
    }
    let builds = api.builds(&batch, 0, "").await.unwrap().builds;
    assert_eq!(builds.into_iter().filter_map(|build| build.failure).collect::<Vec<_>>(), failures);
}
