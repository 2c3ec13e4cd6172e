//! Connecting to a coordinator, and reading its errors.

use std::{error::Error, time::Duration};

use tonic::{
    Code, Status,
    transport::{Channel, Endpoint},
};

/// A coordinator's URL that cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{0:?} is not a coordinator's URL; it should look like http://127.0.0.1:7420")]
pub struct AddressError(String);

/// A channel that connects on first use, and again whenever its connection breaks. Call it inside a tokio runtime.
pub fn channel(url: &str) -> Result<Channel, AddressError> {
    let endpoint = Endpoint::from_shared(url.to_owned())
        .ok()
        .filter(|endpoint| endpoint.uri().scheme_str() == Some("http"))
        .ok_or_else(|| AddressError(url.to_owned()))?;
    // The pings end a long poll or a watch whose peer has vanished without closing the connection.
    Ok(endpoint
        .connect_timeout(Duration::from_secs(10))
        .http2_keep_alive_interval(Duration::from_secs(20))
        .keep_alive_timeout(Duration::from_secs(20))
        .connect_lazy())
}

/// Whether the same call may succeed later. A broken connection shows as any of these codes, by when it broke.
pub fn may_pass(status: &Status) -> bool {
    matches!(
        status.code(),
        Code::Unavailable | Code::Unknown | Code::Cancelled | Code::DeadlineExceeded | Code::Internal
    )
}

/// A status for people: the coordinator's own words, or the root cause if the call never got an answer.
pub fn describe(status: &Status) -> String {
    match std::iter::successors(status.source(), |&error| error.source()).last() {
        Some(cause) => format!("no answer from the coordinator: {cause}"),
        None => status.message().to_owned(),
    }
}
