//! Limiting how often each caller is served.

use std::{
    collections::HashMap,
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

/// How far ahead of its rate a caller may get.
const BURST: Duration = Duration::from_secs(2);

pub(super) struct RateLimit {
    interval: Duration,
    /// When each caller's requests so far would have ended, had they come evenly. There is one entry for each token.
    paid_until: Mutex<HashMap<String, Instant>>,
}

impl RateLimit {
    pub(super) fn per_second(requests: u32) -> Self {
        Self { interval: Duration::from_secs(1) / requests.max(1), paid_until: Mutex::default() }
    }

    pub(super) fn allows(&self, caller: &str, now: Instant) -> bool {
        let mut callers = self.paid_until.lock().unwrap_or_else(PoisonError::into_inner);
        let paid_until = callers.entry(caller.to_owned()).or_insert(now);
        let next = now.max(*paid_until) + self.interval;
        let is_allowed = next <= now + BURST;
        if is_allowed {
            *paid_until = next;
        }
        is_allowed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_caller_gets_a_burst_and_then_the_rate() {
        let (limit, start) = (RateLimit::per_second(10), Instant::now());
        let served =
            |caller, seconds| (0..100).filter(|_| limit.allows(caller, start + Duration::from_secs(seconds))).count();
        assert_eq!([served("a", 0), served("b", 0), served("a", 1), served("a", 60)], [20, 20, 10, 20]);
    }
}
