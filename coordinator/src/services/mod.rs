//! What a coordinator does without being asked. Each service has one duty.

mod assembly;
mod cleaner;
mod completions;
mod dispatcher;
mod reaper;
mod signals;

use tokio::task::JoinSet;
use tonic_health::server::HealthReporter;

pub(crate) use assembly::{SplitBuild, run as assemble};
pub(crate) use cleaner::{CleaningError, remove_garbage};
pub(crate) use completions::Completions;
pub(crate) use dispatcher::Dispatcher;
pub(crate) use reaper::Pulse;
pub(crate) use signals::Signals;

use crate::Coordinator;

/// Starts all but assembly, which has to be waited for. They run until the set is dropped.
pub(crate) fn start(coordinator: &Coordinator, health: HealthReporter) -> JoinSet<()> {
    let mut services = JoinSet::new();
    macro_rules! spawn {
        ($this:ident => $service:expr) => {
            let $this = coordinator.clone();
            services.spawn(async move { $service.await });
        };
    }
    spawn!(this => this.worker_jobs.run(&this.work));
    spawn!(this => this.assembly_jobs.run(&this.work));
    spawn!(this => this.completions.run(&this.work));
    spawn!(this => this.gate.keep_fresh());
    spawn!(this => signals::relay(&this));
    spawn!(this => reaper::run(&this, health));
    spawn!(this => cleaner::run(&this));
    services
}
