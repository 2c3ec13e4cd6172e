//! `AdminService`: tokens and the audit record.

use osteon_proto::v1::{self, admin_service_server::AdminService};
use tonic::{Request, Response, Status};

use super::{
    Reply,
    pages::{cut_page, parse_page},
    parse_batch_id, shortened,
};
use crate::{
    Coordinator, JobRules, StartError,
    access::{ANONYMOUS_ACTOR, Caller, new_secret},
    queue::{Actor, Queue, Role},
};

#[tonic::async_trait]
impl AdminService for Coordinator {
    async fn create_token(&self, request: Request<v1::CreateTokenRequest>) -> Reply<v1::CreateTokenResponse> {
        let created = create(&self.queue, &Caller::of(&request)?, request.get_ref()).await?;
        // The secret must be given even so, and the next reload is moments away.
        let _ = self.gate.reload().await;
        Ok(Response::new(created))
    }

    async fn list_tokens(&self, request: Request<v1::ListTokensRequest>) -> Reply<v1::ListTokensResponse> {
        Ok(Response::new(v1::ListTokensResponse { tokens: list(&self.queue, &Caller::of(&request)?).await? }))
    }

    async fn revoke_token(&self, request: Request<v1::RevokeTokenRequest>) -> Reply<v1::RevokeTokenResponse> {
        revoke(&self.queue, &Caller::of(&request)?, &request.get_ref().name).await?;
        self.gate.reload().await?;
        Ok(Response::new(v1::RevokeTokenResponse {}))
    }

    async fn list_audit_events(
        &self,
        request: Request<v1::ListAuditEventsRequest>,
    ) -> Reply<v1::ListAuditEventsResponse> {
        let (caller, request) = (Caller::of(&request)?, request.into_inner());
        let (first, size) = parse_page(&request.page_token, request.page_size, i64::MAX)?;
        let batch = Some(&request.batch_id).filter(|id| !id.is_empty()).map(|id| parse_batch_id(id)).transpose()?;
        let events = self.queue.audit_events(caller.project.as_deref(), batch, first, size + 1).await?;
        let (events, next_page_token) = cut_page(events, size, |event| event.id.to_string());
        Ok(Response::new(v1::ListAuditEventsResponse { events, next_page_token }))
    }
}

/// The calls on tokens, for whoever can reach the database itself: to make the first token, or replace a lost one.
pub struct DatabaseAdmin {
    queue: Queue,
    caller: Caller,
}

impl DatabaseAdmin {
    pub async fn connect(database_url: &str) -> Result<Self, StartError> {
        let queue = Queue::connect(database_url, JobRules::default()).await?;
        Ok(Self { queue, caller: Caller::unrestricted(Actor::internal("(database)")) })
    }

    pub async fn create_token(&self, request: &v1::CreateTokenRequest) -> Result<v1::CreateTokenResponse, Status> {
        create(&self.queue, &self.caller, request).await
    }

    pub async fn list_tokens(&self) -> Result<Vec<v1::Token>, Status> {
        list(&self.queue, &self.caller).await
    }

    pub async fn revoke_token(&self, name: &str) -> Result<(), Status> {
        revoke(&self.queue, &self.caller, name).await
    }
}

async fn create(
    queue: &Queue,
    caller: &Caller,
    request: &v1::CreateTokenRequest,
) -> Result<v1::CreateTokenResponse, Status> {
    let is_name_part = |letter: char| letter.is_ascii_alphanumeric() || "-_.@".contains(letter);
    if !(1..=64).contains(&request.name.len()) || !request.name.chars().all(is_name_part) {
        return Err(Status::invalid_argument("a token's name is 1 to 64 letters, digits and -_.@"));
    }
    let role = match request.role() {
        v1::Role::Viewer => Role::Viewer,
        v1::Role::Submitter => Role::Submitter,
        v1::Role::Worker => Role::Worker,
        v1::Role::Admin => Role::Admin,
        v1::Role::Unspecified => return Err(Status::invalid_argument("the token needs a role")),
    };
    let project = match (request.project.as_str(), request.all_projects) {
        ("", true) => None,
        ("", false) => Some(caller.home()),
        (project, false) => Some(parse_project(project)?),
        (_, true) => return Err(Status::invalid_argument("a token has one project or all, not both")),
    };
    if !caller.sees(project) {
        return Err(Status::permission_denied("an admin of one project makes tokens for that project only"));
    }
    if caller.actor.name == ANONYMOUS_ACTOR && (role, project) != (Role::Admin, None) {
        return Err(Status::invalid_argument(
            "every call will need a token from now on, so make the first with --role admin --all-projects",
        ));
    }
    let (secret, hash) = new_secret();
    let token = queue.create_token(&request.name, hash, role, project, &caller.actor).await?;
    let taken = || Status::already_exists(format!("the name {} has been used; choose another", request.name));
    Ok(v1::CreateTokenResponse { token: Some(token.ok_or_else(taken)?.into()), secret })
}

/// It names a folder of the store, beside the object `owner`.
fn parse_project(name: &str) -> Result<&str, Status> {
    let is_part = |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'-';
    match (1..=63).contains(&name.len()) && name.bytes().all(is_part) && name != "owner" {
        true => Ok(name),
        false => Err(Status::invalid_argument(
            "a project's name is 1 to 63 lower-case letters, digits and -, and not `owner`",
        )),
    }
}

async fn list(queue: &Queue, caller: &Caller) -> Result<Vec<v1::Token>, Status> {
    Ok(queue
        .tokens()
        .await?
        .into_iter()
        .filter(|token| caller.sees(token.project.as_deref()))
        .map(Into::into)
        .collect())
}

async fn revoke(queue: &Queue, caller: &Caller, name: &str) -> Result<(), Status> {
    let token =
        queue.tokens().await?.into_iter().find(|token| token.name == name && caller.sees(token.project.as_deref()));
    // Cut short, in case the token itself was given for its name.
    let token = token.ok_or_else(|| Status::not_found(format!("there is no token named {:?}", shortened(name, 24))))?;
    Ok(queue.revoke_token(&token, &caller.actor).await?)
}
