//! Records as the API's messages.

use osteon_engine::ScanFigures;
use osteon_proto::v1::{self, State};
use prost_types::Timestamp;

use crate::queue::{AuditEvent, BatchRecord, BuildRecord, BuildState, Role, TokenRecord};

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
            project: batch.project,
            submitter: batch.submitted_by,
            priority: batch.priority,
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
        let warnings: Vec<_> = (figures.iter().flat_map(|figures| &figures.warnings))
            .map(|warning| v1::Warning { code: warning.code.clone(), message: warning.message.clone() })
            .collect();
        Self {
            index: build.index,
            name: build.name,
            folder: build.folder,
            sweep: build.sweep.into_iter().map(|(key, value)| v1::SweepValue { key, value }).collect(),
            state: state.into(),
            layer_count: build.layer_count,
            planned_layer_count: build.planned_layers,
            reused_layer_count: build.reused_layers,
            figures: figures.filter(|figures| figures.has_gcode()).map(|figures| v1::BuildFigures {
                build_seconds: figures.build_seconds,
                accuracy_percent: figures.accuracy_percent,
                grams: figures.grams,
                porosity_percent: figures.porosity_percent,
                median_pore_mm: figures.median_pore_mm,
                printed_layer_count: figures.layers,
                warnings: warnings.clone(),
            }),
            failure,
            required_accuracy_percent: build.required_accuracy,
            file_names: build.files.into_iter().map(String::from).collect(),
            warnings,
            size_mm: build.model.size_mm.map(Vec::from).unwrap_or_default(),
            volume_mm3: build.model.volume_mm3,
            scan: build.model.scan.map(scan_figures),
            input_digest: build.input.map(|input| input.to_string()).unwrap_or_default(),
        }
    }
}

fn scan_figures(scan: ScanFigures) -> v1::ScanFigures {
    v1::ScanFigures {
        slice_spacing_mm: scan.slice_spacing_mm,
        pieces: scan.pieces,
        table_removed_mm3: scan.table_removed_mm3,
        pieces_removed_mm3: scan.pieces_removed_mm3,
        trimmed_mm3: scan.trimmed_mm3,
        grown_mm3: scan.grown_mm3,
        filled_mm3: scan.filled_mm3,
        thickened_mm3: scan.thickened_mm3,
        struts_mm3: scan.struts_mm3,
        edge_mean_mm: scan.edge_mean_mm,
        edge_p95_mm: scan.edge_p95_mm,
        edge_worst_mm: scan.edge_worst_mm,
        no_edge_percent: scan.no_edge_percent,
    }
}

impl From<TokenRecord> for v1::Token {
    fn from(token: TokenRecord) -> Self {
        let role = match token.role {
            Role::Viewer => v1::Role::Viewer,
            Role::Submitter => v1::Role::Submitter,
            Role::Worker => v1::Role::Worker,
            Role::Admin => v1::Role::Admin,
        };
        Self {
            name: token.name,
            role: role.into(),
            project: token.project.unwrap_or_default(),
            create_time: Some(timestamp(token.created_micros)),
            revoke_time: token.revoked_micros.map(timestamp),
        }
    }
}

impl From<AuditEvent> for v1::AuditEvent {
    fn from(event: AuditEvent) -> Self {
        Self {
            time: Some(timestamp(event.created_micros)),
            actor: event.actor.name,
            address: event.actor.address,
            action: event.action,
            project: event.project.unwrap_or_default(),
            batch_id: event.batch_id.map(|id| id.to_string()).unwrap_or_default(),
            detail: event.detail,
        }
    }
}

fn timestamp(micros: i64) -> Timestamp {
    Timestamp { seconds: micros.div_euclid(1_000_000), nanos: micros.rem_euclid(1_000_000) as i32 * 1000 }
}
