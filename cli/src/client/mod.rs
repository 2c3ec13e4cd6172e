//! Talking to coordinators. Every call is safe to repeat, so each outlasts a restart or an outage.

mod admin;
mod delivery;
mod upload;

use std::time::Duration;

use anyhow::{Context, anyhow};
use osteon_proto::{
    Access, Connection, Link, MAX_MESSAGE_BYTES,
    v1::{self, batch_service_client::BatchServiceClient},
};
use tonic::{Code, Response, Status};

pub(crate) use upload::Order;

use crate::exit::wrong_call;

const CONCURRENT_TRANSFERS: usize = 4;
/// Long enough for a ping to get through a slow link that is full of an upload.
const SILENCE: Duration = Duration::from_secs(15);
/// How long an outage is waited for.
const PATIENCE: Duration = Duration::from_secs(300);

type Service = BatchServiceClient<Connection>;

pub(crate) struct Client {
    link: Link,
    urls: String,
}

impl Client {
    pub(crate) fn new(access: &Access) -> anyhow::Result<Self> {
        Ok(Self { link: Link::new(access, SILENCE).map_err(wrong_call)?, urls: access.urls.join(", ") })
    }

    pub(crate) async fn batch(&self, id: &str) -> anyhow::Result<v1::Batch> {
        let request = v1::GetBatchRequest { batch_id: id.to_owned() };
        required(self.ask(service, request, async |mut service, request| service.get_batch(request).await).await?.batch)
    }

    pub(crate) async fn cancel(&self, id: &str) -> anyhow::Result<v1::Batch> {
        let request = v1::CancelBatchRequest { batch_id: id.to_owned() };
        required(
            self.ask(service, request, async |mut service, request| service.cancel_batch(request).await).await?.batch,
        )
    }

    /// Also gives how many builds were queued again.
    pub(crate) async fn retry(&self, id: &str) -> anyhow::Result<(v1::Batch, u32)> {
        let request = v1::RetryBatchRequest { batch_id: id.to_owned() };
        let reply = self.ask(service, request, async |mut service, request| service.retry_batch(request).await).await?;
        Ok((required(reply.batch)?, reply.retried_count))
    }

    /// Gives how many of its objects are still to be removed.
    pub(crate) async fn delete(&self, batch: &v1::Batch) -> anyhow::Result<u32> {
        let delete = async |mut service: Service, request| match service.delete_batch(request).await {
            // It was there a moment ago, so this is a second try after a reply that was lost.
            Err(status) if status.code() == Code::NotFound => Ok(Response::new(Default::default())),
            reply => reply,
        };
        Ok(self.ask(service, v1::DeleteBatchRequest { batch_id: batch.id.clone() }, delete).await?.pending_object_count)
    }

    pub(crate) async fn batches(&self) -> anyhow::Result<Vec<v1::Batch>> {
        all_pages(async |page_token| {
            let request = v1::ListBatchesRequest { page_size: u32::MAX, page_token };
            let page = self.ask(service, request, async |mut service, request| service.list_batches(request).await);
            page.await.map(|page| (page.batches, page.next_page_token))
        })
        .await
    }

    pub(crate) async fn newest_batches(&self, page_size: u32) -> anyhow::Result<Vec<v1::Batch>> {
        let request = v1::ListBatchesRequest { page_size, page_token: String::new() };
        Ok(self.ask(service, request, async |mut service, request| service.list_batches(request).await).await?.batches)
    }

    pub(crate) async fn builds(&self, id: &str) -> anyhow::Result<Vec<v1::Build>> {
        all_pages(async |page_token| {
            let request = v1::ListBuildsRequest { batch_id: id.to_owned(), page_size: u32::MAX, page_token };
            let page = self.ask(service, request, async |mut service, request| service.list_builds(request).await);
            page.await.map(|page| (page.builds, page.next_page_token))
        })
        .await
    }

    async fn ask<Service, Request: Clone, Reply>(
        &self,
        service: fn(Connection) -> Service,
        request: Request,
        call: impl AsyncFn(Service, Request) -> Result<Response<Reply>, Status>,
    ) -> anyhow::Result<Reply> {
        let reply = self.link.call(PATIENCE, |connection| call(service(connection), request.clone())).await;
        reply.map(Response::into_inner).map_err(|status| self.error(&status))
    }

    fn error(&self, status: &Status) -> anyhow::Error {
        match status.code() {
            Code::InvalidArgument | Code::NotFound | Code::AlreadyExists => wrong_call(status.message()),
            Code::Unauthenticated => anyhow!("{}; give one in OSTEON_TOKEN or with --token-file", status.message()),
            _ => anyhow!("{}: {}", self.urls, osteon_proto::describe(status)),
        }
    }
}

fn service(connection: Connection) -> Service {
    BatchServiceClient::new(connection).max_decoding_message_size(MAX_MESSAGE_BYTES)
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
