//! From a request's token to its caller.

use std::{
    collections::HashMap,
    sync::{PoisonError, RwLock, RwLockReadGuard},
    time::{Duration, Instant},
};

use axum::http::{HeaderMap, header, request::Parts};
use osteon_engine::Digest;
use tokio::sync::Mutex;
use tonic::Status;

use super::{ANONYMOUS_ACTOR, Arrival, Caller, Door, LOCAL_ACTOR, Need, origin, rate::RateLimit};
use crate::{
    queue::{self, Actor, Queue, Role, TokenRecord},
    web::token_in_cookie,
};

const RELOAD_PAUSE: Duration = Duration::from_millis(500);
/// How often unknown tokens may send us to the database, in case one has just been made elsewhere.
const LOOKUPS_PER_SECOND: u32 = 10;

/// A copy of the tokens, so that a call costs no query.
pub(crate) struct Gate {
    queue: Queue,
    /// By hash. Timing its lookup could tell only of a hash, which opens nothing.
    tokens: RwLock<HashMap<Digest, TokenRecord>>,
    /// So that an older reading never replaces a newer one.
    reloading: Mutex<()>,
    requests: RateLimit,
    lookups: RateLimit,
}

/// A token and its hash.
pub(crate) fn new_secret() -> (String, Digest) {
    let mut random = [0; 32];
    getrandom::fill(&mut random).expect("the system has a source of random numbers");
    let secret = format!("osteon_{}", Digest::from(random));
    let hash = Digest::of(secret.as_bytes());
    (secret, hash)
}

impl Gate {
    pub(crate) async fn load(queue: Queue, requests_per_second: u32) -> queue::Result<Self> {
        let [requests, lookups] = [requests_per_second, LOOKUPS_PER_SECOND].map(RateLimit::per_second);
        let gate = Self { queue, tokens: RwLock::default(), reloading: Mutex::default(), requests, lookups };
        gate.reload().await?;
        Ok(gate)
    }

    pub(crate) async fn reload(&self) -> queue::Result<()> {
        let _turn = self.reloading.lock().await;
        let tokens = self.queue.tokens().await?.into_iter().map(|token| (token.hash, token)).collect();
        *self.tokens.write().unwrap_or_else(PoisonError::into_inner) = tokens;
        Ok(())
    }

    /// While the database is away the old copy stands, and no call can get far anyway.
    pub(crate) async fn keep_fresh(&self) {
        loop {
            tokio::time::sleep(RELOAD_PAUSE).await;
            let _ = self.reload().await;
        }
    }

    /// Whether any has ever been made.
    pub(crate) fn has_tokens(&self) -> bool {
        !self.tokens().is_empty()
    }

    /// For calls that last: whether the caller would still be let in.
    pub(crate) fn confirm(&self, Caller { actor, .. }: &Caller) -> Result<(), Status> {
        let is_current = |token: &TokenRecord| token.name == actor.name && token.revoked_micros.is_none();
        match actor.name.as_str() {
            LOCAL_ACTOR => Ok(()),
            ANONYMOUS_ACTOR if !self.has_tokens() => Ok(()),
            _ if self.tokens().values().any(is_current) => Ok(()),
            _ => Err(Status::unauthenticated("the token has been revoked, or one is now needed")),
        }
    }

    /// The caller, if the request needs one.
    pub(super) async fn admit(&self, request: &Parts) -> Result<Option<Caller>, Status> {
        let arrival: &Arrival = request.extensions.get().ok_or_else(|| Status::internal("the request has no port"))?;
        origin::require_own_origin(request)?;
        if self.is_open(arrival.door) {
            origin::require_loopback_host(request)?;
        }
        let hash = shown_token(&request.headers).map(|token| Digest::of(token.as_bytes()));
        let needed = match Need::of(request).ok_or_else(|| Status::unimplemented("there is no such call or page"))? {
            Need::Nothing => return Ok(None),
            Need::Optional => return Ok(self.identify(arrival, hash).await.ok()),
            Need::Role(needed) => needed,
        };
        let caller = self.identify(arrival, hash).await?;
        if let Some(role) = caller.role.filter(|role| !role.includes(needed)) {
            let (needed, role) = (needed.name(), role.name());
            return Err(Status::permission_denied(format!("this needs the role {needed}, and the token's is {role}")));
        }
        let is_counted = needed != Role::Worker && !matches!(arrival.door, Door::Private(_));
        if is_counted && !self.requests.allows(&caller.actor.name, Instant::now()) {
            return Err(Status::resource_exhausted(
                "too many requests; the coordinator's --max-request-rate is the limit",
            ));
        }
        Ok(Some(caller))
    }

    async fn identify(&self, arrival: &Arrival, hash: Option<Digest>) -> Result<Caller, Status> {
        let actor = |name: &str| Actor { name: name.to_owned(), address: arrival.peer.to_string() };
        let unknown = || Status::unauthenticated("the token is not one of this coordinator's");
        if let Door::Private(expected) = arrival.door {
            return (hash == Some(expected)).then(|| Caller::unrestricted(actor(LOCAL_ACTOR))).ok_or_else(unknown);
        }
        let is_unknown = hash.is_some_and(|hash| !self.tokens().contains_key(&hash));
        if is_unknown && self.lookups.allows("", Instant::now()) {
            self.reload().await?;
        }
        if self.is_open(arrival.door) {
            return Ok(Caller::unrestricted(actor(ANONYMOUS_ACTOR)));
        }
        let hash = hash.ok_or_else(|| Status::unauthenticated("this coordinator needs a token"))?;
        match self.tokens().get(&hash).ok_or_else(unknown)? {
            TokenRecord { revoked_micros: Some(_), .. } => Err(Status::unauthenticated("the token has been revoked")),
            token => Ok(Caller { actor: actor(&token.name), role: Some(token.role), project: token.project.clone() }),
        }
    }

    fn is_open(&self, door: Door) -> bool {
        door == Door::Loopback && !self.has_tokens()
    }

    fn tokens(&self) -> RwLockReadGuard<'_, HashMap<Digest, TokenRecord>> {
        self.tokens.read().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A browser sends the cookie only from our own pages, and the check on Origin covers other ports of our host.
pub(crate) fn shown_token(headers: &HeaderMap) -> Option<&str> {
    let Some(authorization) = headers.get(header::AUTHORIZATION) else { return token_in_cookie(headers) };
    let (scheme, token) = authorization.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}
