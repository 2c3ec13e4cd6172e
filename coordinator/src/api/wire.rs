//! Records as the API's messages.

use osteon_proto::v1::{self, State};
use prost_types::Timestamp;

use crate::queue::{BatchRecord, BuildRecord, BuildState};

impl From<BatchRecord> for v1::Batch {
    fn from(batch: BatchRecord) -> Self {
        let state = match batch {
            BatchRecord { ended_micros: None, .. } => State::Running,
            BatchRecord { cancelled_count: 1.., .. } => State::Cancelled,
            BatchRecord { failed_count: 1.., .. } => State::Failed,
            _ => State::Succeeded,
        };
        Self {
            id: batch.id.to_string(),
            state: state.into(),
            create_time: Some(timestamp(batch.created_micros)),
            end_time: batch.ended_micros.map(timestamp),
            build_count: batch.build_count,
            succeeded_count: batch.succeeded_count,
            failed_count: batch.failed_count,
            cancelled_count: batch.cancelled_count,
        }
    }
}

impl From<BuildRecord> for v1::Build {
    fn from(build: BuildRecord) -> Self {
        let (state, figures, failure) = match build.state {
            BuildState::Queued => (State::Queued, None, None),
            BuildState::Running => (State::Running, None, None),
            BuildState::Succeeded(figures) => (State::Succeeded, Some(figures), None),
            BuildState::Failed(failure) => (State::Failed, None, Some(failure)),
            BuildState::Cancelled => (State::Cancelled, None, None),
        };
        Self {
            index: build.index,
            name: build.name,
            folder: build.folder,
            sweep: build.sweep.into_iter().map(|(key, value)| v1::SweepValue { key, value }).collect(),
            state: state.into(),
            layer_count: build.layer_count,
            planned_layer_count: build.planned_layers,
            reused_layer_count: build.reused_layers,
            figures: figures.map(|figures| v1::BuildFigures {
                build_seconds: figures.build_seconds,
                accuracy_percent: figures.accuracy_percent,
                grams: figures.grams,
                printed_layer_count: figures.layers,
                warnings: (figures.warnings.into_iter())
                    .map(|warning| v1::Warning { code: warning.code, message: warning.message })
                    .collect(),
            }),
            failure,
        }
    }
}

fn timestamp(micros: i64) -> Timestamp {
    Timestamp { seconds: micros.div_euclid(1_000_000), nanos: micros.rem_euclid(1_000_000) as i32 * 1000 }
}
