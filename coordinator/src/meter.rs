//! Counting what this coordinator sees done: for Prometheus, and for the throughput that all coordinators add up in the
//! database. No label holds a name.

use std::{
    collections::HashMap,
    sync::{Mutex, PoisonError},
};

use osteon_proto::v1::{Failure, FailureKind};
use prometheus_client::{
    metrics::{
        counter::Counter,
        family::Family,
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};
use uuid::Uuid;

const KINDS: [&str; 3] = ["prepare", "plan", "assemble"];
const OUTCOMES: [&str; 3] = ["succeeded", "bad_input", "fault"];
/// A code comes from a worker, so any that is not one of these is counted as the last.
const CAUSES: [&str; 9] =
    ["lease_expired", "timed_out", "crashed", "store", "outage", "out_of_memory", "object_lost", "input_lost", "other"];

type Label = [(&'static str, &'static str); 1];

pub(crate) struct Meter {
    durations: Family<Label, Histogram, fn() -> Histogram>,
    retries: Family<Label, Counter>,
    endings: Family<Label, Counter>,
    layers: Counter,
    /// By batch, since it was last taken.
    work: Mutex<HashMap<Uuid, Work>>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Work {
    pub jobs: i32,
    pub layers: i32,
    /// Those layers, as shares of their builds.
    pub builds: f64,
}

impl Default for Meter {
    /// Every series is there from the start, so that its first increase can be seen.
    fn default() -> Self {
        let meter = Self {
            durations: Family::new_with_constructor(|| Histogram::new(exponential_buckets(0.01, 3.0, 12))),
            retries: Family::default(),
            endings: Family::default(),
            layers: Counter::default(),
            work: Mutex::default(),
        };
        KINDS.into_iter().for_each(|kind| drop(meter.durations.get_or_create(&[("kind", kind)])));
        CAUSES.into_iter().for_each(|cause| drop(meter.retries.get_or_create(&[("cause", cause)])));
        OUTCOMES.into_iter().for_each(|outcome| drop(meter.endings.get_or_create(&[("outcome", outcome)])));
        meter
    }
}

impl Meter {
    /// `layers` of the `layer_count` of a build were planned.
    pub(crate) fn job_succeeded(&self, kind: &'static str, batch: Uuid, seconds: f64, [layers, layer_count]: [i32; 2]) {
        self.durations.get_or_create(&[("kind", kind)]).observe(seconds);
        self.layers.inc_by(layers as u64);
        let mut work = self.work.lock().unwrap_or_else(PoisonError::into_inner);
        let Work { jobs, layers: all_layers, builds } = work.entry(batch).or_default();
        *jobs += 1;
        *all_layers += layers;
        *builds += f64::from(layers) / f64::from(layer_count.max(1));
    }

    /// A build without layers counts towards its batch's rate all at once.
    pub(crate) fn build_without_layers_prepared(&self, batch: Uuid) {
        self.work.lock().unwrap_or_else(PoisonError::into_inner).entry(batch).or_default().builds += 1.0;
    }

    pub(crate) fn job_retried(&self, failure: &Failure) {
        let cause = CAUSES.into_iter().find(|cause| *cause == failure.code).unwrap_or("other");
        self.retries.get_or_create(&[("cause", cause)]).inc();
    }

    pub(crate) fn build_ended(&self, failure: Option<&Failure>) {
        let outcome = match failure.map(Failure::kind) {
            None => "succeeded",
            Some(FailureKind::BadInput) => "bad_input",
            Some(_) => "fault",
        };
        self.endings.get_or_create(&[("outcome", outcome)]).inc();
    }

    pub(crate) fn take_work(&self) -> Vec<(Uuid, Work)> {
        self.work.lock().unwrap_or_else(PoisonError::into_inner).drain().collect()
    }

    pub(crate) fn register(&self, registry: &mut Registry) {
        registry.register(
            "job_duration_seconds",
            "From claim to completion, of attempts that succeeded",
            self.durations.clone(),
        );
        registry.register("job_retries", "Attempts that failed and were followed by another", self.retries.clone());
        registry.register("builds_ended", "Builds that workers or coordinators have ended", self.endings.clone());
        registry.register("layers_planned", "Layers planned or reused", self.layers.clone());
    }
}
