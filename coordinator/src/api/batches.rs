//! `BatchService`: the calls that clients make.

use futures_util::stream::BoxStream;
use osteon_proto::v1::{self, batch_service_server::BatchService};
use tonic::{Request, Response, Status, Streaming};

use super::{files, find_batch, parse_batch_id, submission, unavailable, watch};
use crate::Coordinator;

const DEFAULT_PAGE_SIZE: u32 = 100;
const MAX_PAGE_SIZE: u32 = 500;

type Reply<T> = Result<Response<T>, Status>;

#[tonic::async_trait]
impl BatchService for Coordinator {
    type WatchBatchStream = BoxStream<'static, Result<v1::WatchBatchResponse, Status>>;
    type DownloadFileStream = BoxStream<'static, Result<v1::DownloadFileResponse, Status>>;

    async fn upload_file(&self, request: Request<Streaming<v1::UploadFileRequest>>) -> Reply<v1::UploadFileResponse> {
        let digest = files::upload(&self.store, request.into_inner()).await?;
        Ok(Response::new(v1::UploadFileResponse { file_id: digest.to_string() }))
    }

    async fn submit_batch(&self, request: Request<v1::SubmitBatchRequest>) -> Reply<v1::SubmitBatchResponse> {
        let batch = submission::parse(&self.store, request.into_inner()).await?;
        let batch = self.queue.submit(&batch).await.map_err(unavailable)?;
        tracing::info!(batch = %batch.id, builds = batch.build_count, "batch submitted");
        Ok(Response::new(v1::SubmitBatchResponse { batch: Some(batch.into()) }))
    }

    async fn get_batch(&self, request: Request<v1::GetBatchRequest>) -> Reply<v1::GetBatchResponse> {
        let batch = find_batch(&self.queue, parse_batch_id(&request.get_ref().batch_id)?).await?;
        Ok(Response::new(v1::GetBatchResponse { batch: Some(batch.into()) }))
    }

    async fn list_batches(&self, request: Request<v1::ListBatchesRequest>) -> Reply<v1::ListBatchesResponse> {
        let request = request.into_inner();
        let (first, size) = parse_page(&request.page_token, request.page_size, i64::MAX)?;
        let batches = self.queue.batches_from(first, size + 1).await.map_err(unavailable)?;
        let (batches, next_page_token) = cut_page(batches, size, |batch| batch.number.to_string());
        Ok(Response::new(v1::ListBatchesResponse { batches, next_page_token }))
    }

    async fn list_builds(&self, request: Request<v1::ListBuildsRequest>) -> Reply<v1::ListBuildsResponse> {
        let request = request.into_inner();
        let (first, size) = parse_page(&request.page_token, request.page_size, 0)?;
        let batch = find_batch(&self.queue, parse_batch_id(&request.batch_id)?).await?;
        let builds = self.queue.builds_from(batch.id, first, size + 1).await.map_err(unavailable)?;
        let (builds, next_page_token) = cut_page(builds, size, |build| build.index.to_string());
        Ok(Response::new(v1::ListBuildsResponse { builds, next_page_token }))
    }

    async fn watch_batch(&self, request: Request<v1::WatchBatchRequest>) -> Reply<Self::WatchBatchStream> {
        let batch = find_batch(&self.queue, parse_batch_id(&request.get_ref().batch_id)?).await?;
        Ok(Response::new(watch::updates(self, batch.id)))
    }

    async fn cancel_batch(&self, request: Request<v1::CancelBatchRequest>) -> Reply<v1::CancelBatchResponse> {
        let id = parse_batch_id(&request.get_ref().batch_id)?;
        self.queue.cancel(id).await.map_err(unavailable)?;
        Ok(Response::new(v1::CancelBatchResponse { batch: Some(find_batch(&self.queue, id).await?.into()) }))
    }

    async fn download_file(&self, request: Request<v1::DownloadFileRequest>) -> Reply<Self::DownloadFileStream> {
        files::download(self, request.into_inner()).await.map(Response::new)
    }
}

/// A page token is the position of the page's first row, so rows added meanwhile shift nothing.
fn parse_page<Position: std::str::FromStr>(token: &str, size: u32, start: Position) -> Result<(Position, u32), Status> {
    let first = match token {
        "" => start,
        _ => token.parse().map_err(|_| Status::invalid_argument("the page token is not one that this call gave"))?,
    };
    Ok((first, if size == 0 { DEFAULT_PAGE_SIZE } else { size.min(MAX_PAGE_SIZE) }))
}

/// `rows` has one more than `size` if there is another page.
fn cut_page<Row, Wire: From<Row>>(rows: Vec<Row>, size: u32, token: impl Fn(&Row) -> String) -> (Vec<Wire>, String) {
    let next_page_token = rows.get(size as usize).map(token).unwrap_or_default();
    (rows.into_iter().take(size as usize).map(Wire::from).collect(), next_page_token)
}
