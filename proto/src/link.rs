//! Reaching whichever of several coordinators answers.

use std::{
    error::Error,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
    time::Duration,
};

use tokio::time::{Instant, sleep};
use tonic::{
    Code, Request, Status,
    metadata::AsciiMetadataValue,
    service::{Interceptor, interceptor::InterceptedService},
    transport::{Certificate, Channel, ClientTlsConfig, Endpoint},
};

const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_millis(800);

/// What a generated client is made from.
pub type Connection = InterceptedService<Channel, Bearer>;

/// Where coordinators are, and how to be let in.
#[derive(Clone, Default)]
pub struct Access {
    /// At least one. They must share a database.
    pub urls: Vec<String>,
    pub token: Option<String>,
    /// PEM. Without it the system's authorities are trusted.
    pub authority: Option<Vec<u8>>,
}

/// No message quotes a token, or a URL that may hold a password.
#[derive(Debug, thiserror::Error)]
pub enum LinkError {
    #[error("a coordinator's URL should look like http://127.0.0.1:7420 or https://HOST:7420, with nothing after")]
    Url,
    #[error("the token holds characters that no token has; give it as `osteon token create` printed it")]
    Token,
    #[error("cannot set up TLS: {0}")]
    Tls(String),
}

/// Connections that are made on first use, and again whenever they break. Clones share them.
#[derive(Clone)]
pub struct Link(Arc<Coordinators>);

struct Coordinators {
    connections: Vec<Connection>,
    /// Counts up. Calls stay with one coordinator until it fails one.
    current: AtomicUsize,
    has_been_answered: AtomicBool,
}

/// Adds the token to every call.
#[derive(Clone)]
pub struct Bearer(Option<AsciiMetadataValue>);

impl Link {
    /// A coordinator that ignores a ping for `silence` is given up. Call this inside a tokio runtime.
    pub fn new(access: &Access, silence: Duration) -> Result<Self, LinkError> {
        let header = access.token.as_ref().map(|token| format!("Bearer {token}").parse::<AsciiMetadataValue>());
        let mut bearer = Bearer(header.transpose().map_err(|_| LinkError::Token)?);
        bearer.0.iter_mut().for_each(|header| header.set_sensitive(true));
        let connect = |url: &String| {
            let channel = endpoint(url, access.authority.as_deref(), silence)?.connect_lazy();
            Ok(InterceptedService::new(channel, bearer.clone()))
        };
        let connections: Vec<_> = access.urls.iter().map(connect).collect::<Result<_, _>>()?;
        if connections.is_empty() {
            return Err(LinkError::Url);
        }
        Ok(Self(Arc::new(Coordinators { connections, current: 0.into(), has_been_answered: false.into() })))
    }

    /// Makes a call that is safe to repeat, moving on to the next coordinator after each failure that may pass.
    ///
    /// Each coordinator is tried once. Then it goes on for `patience`, if any has ever answered: otherwise the address
    /// is more likely wrong than away.
    pub async fn call<T, Call: Future<Output = Result<T, Status>>>(
        &self,
        patience: Duration,
        mut call: impl FnMut(Connection) -> Call,
    ) -> Result<T, Status> {
        let Coordinators { connections, current, has_been_answered } = &*self.0;
        let (mut failures, mut pause, mut failing_since) = (0, FIRST_PAUSE, None);
        loop {
            let place = current.load(Relaxed);
            let reply = call(connections[place % connections.len()].clone()).await;
            if reply.as_ref().err().is_none_or(|status| status.source().is_none()) {
                has_been_answered.store(true, Relaxed);
            }
            let status = match reply {
                Err(status) if may_pass(&status) => status,
                _ => return reply,
            };
            // Of several calls that fail together, only the first moves on.
            let _ = current.compare_exchange(place, place.wrapping_add(1), Relaxed, Relaxed);
            failures += 1;
            if failures % connections.len() == 0 {
                let since = *failing_since.get_or_insert_with(Instant::now);
                if !has_been_answered.load(Relaxed) || since.elapsed() >= patience {
                    return Err(status);
                }
                if pause < LONGEST_PAUSE && pause * 2 >= LONGEST_PAUSE {
                    tracing::warn!(error = describe(&status), "no coordinator can take the call; trying again");
                }
                sleep(pause).await;
                pause = (pause * 2).min(LONGEST_PAUSE);
            }
        }
    }

    /// Sends later calls to the next coordinator.
    pub fn move_on(&self) {
        self.0.current.fetch_add(1, Relaxed);
    }
}

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(header) = &self.0 {
            request.metadata_mut().insert("authorization", header.clone());
        }
        Ok(request)
    }
}

fn endpoint(url: &str, authority: Option<&[u8]>, silence: Duration) -> Result<Endpoint, LinkError> {
    let is_bare = |endpoint: &Endpoint| endpoint.uri().path() == "/" && !url.contains(['@', '?']);
    let endpoint = Endpoint::from_shared(url.trim().to_owned()).ok().filter(is_bare).ok_or(LinkError::Url)?;
    let endpoint = match endpoint.uri().scheme_str() {
        Some("http") => endpoint,
        Some("https") => {
            let tls = ClientTlsConfig::new().timeout(silence);
            let tls = match authority {
                Some(pem) => tls.ca_certificate(Certificate::from_pem(pem)),
                None => tls.with_native_roots(),
            };
            endpoint.tls_config(tls).map_err(|error| LinkError::Tls(root_cause(&error).to_string()))?
        }
        _ => return Err(LinkError::Url),
    };
    // The pings end a call whose peer has frozen or vanished without closing the connection.
    Ok(endpoint.connect_timeout(silence).http2_keep_alive_interval(silence / 2).keep_alive_timeout(silence))
}

/// Whether the same call may succeed later. A broken connection shows as any of the first five, by when it broke.
pub fn may_pass(status: &Status) -> bool {
    use Code::*;
    matches!(status.code(), Unavailable | Unknown | Cancelled | DeadlineExceeded | Internal | ResourceExhausted)
}

/// A status for people: the coordinator's own words, or the root cause if the call never got an answer.
pub fn describe(status: &Status) -> String {
    match status.source() {
        // Only the name of rustls's error comes through.
        Some(error) if root_cause(error).to_string().contains("CaUsedAsEndEntity") => {
            "the coordinator's certificate is marked as an authority's; make it with basicConstraints=CA:FALSE".into()
        }
        Some(error) => format!("no answer from the coordinator: {}", root_cause(error)),
        None => status.message().to_owned(),
    }
}

fn root_cause<'a>(error: &'a (dyn Error + 'static)) -> &'a (dyn Error + 'static) {
    std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error)
}
