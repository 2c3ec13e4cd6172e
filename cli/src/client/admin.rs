//! Tokens and the audit record.

use std::time::Duration;

use osteon_proto::v1::{self, admin_service_client::AdminServiceClient};

use super::{Client, all_pages};

impl Client {
    /// Each coordinator is asked once at most: after a lost reply the name is taken, and the token cannot be had.
    pub(crate) async fn create_token(
        &self,
        request: &v1::CreateTokenRequest,
    ) -> anyhow::Result<v1::CreateTokenResponse> {
        let create = |connection| async { AdminServiceClient::new(connection).create_token(request.clone()).await };
        Ok(self.link.call(Duration::ZERO, create).await.map_err(|status| self.error(&status))?.into_inner())
    }

    pub(crate) async fn tokens(&self) -> anyhow::Result<Vec<v1::Token>> {
        let request = v1::ListTokensRequest {};
        let reply =
            self.ask(AdminServiceClient::new, request, async |mut admin, request| admin.list_tokens(request).await);
        Ok(reply.await?.tokens)
    }

    pub(crate) async fn revoke_token(&self, name: &str) -> anyhow::Result<()> {
        let request = v1::RevokeTokenRequest { name: name.to_owned() };
        let reply =
            self.ask(AdminServiceClient::new, request, async |mut admin, request| admin.revoke_token(request).await);
        reply.await.map(drop)
    }

    /// Newest first.
    pub(crate) async fn audit_events(&self, batch: Option<&str>) -> anyhow::Result<Vec<v1::AuditEvent>> {
        all_pages(async |page_token| {
            let request = v1::ListAuditEventsRequest {
                page_size: u32::MAX,
                page_token,
                batch_id: batch.unwrap_or_default().into(),
            };
            let list = async |mut admin: AdminServiceClient<_>, request| admin.list_audit_events(request).await;
            self.ask(AdminServiceClient::new, request, list).await.map(|page| (page.events, page.next_page_token))
        })
        .await
    }
}
