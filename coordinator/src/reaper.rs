//! Takes back the jobs of holders that have gone silent. As it asks the database regularly, it also keeps the
//! health status.

use std::time::Duration;

use tonic_health::{ServingStatus, server::HealthReporter};

use crate::queue::Queue;

pub(crate) async fn run(queue: &Queue, health: HealthReporter) {
    let pause = (queue.lease_duration() / 4).min(Duration::from_secs(1));
    let mut reported = ServingStatus::Serving;
    loop {
        tokio::time::sleep(pause).await;
        let pass = queue.expire_leases().await;
        let status = if pass.is_ok() { ServingStatus::Serving } else { ServingStatus::NotServing };
        if status != reported {
            match pass {
                Ok(()) => tracing::info!("the database is back"),
                Err(error) => tracing::error!(%error, "the database is unavailable"),
            }
            health.set_service_status("", status).await;
            reported = status;
        }
    }
}
