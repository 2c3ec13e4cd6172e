//! One layer of a build, read back from its G-code.

use axum::{
    Json,
    extract::{Path, State},
};
use osteon_engine::{LayerDrawing, Settings, read_layer};
use osteon_proto::v1::Failure;
use osteon_store::Key;
use serde::Serialize;
use tonic::Status;
use utoipa::ToSchema;

use super::{Answer, App, Who};
use crate::{
    api::{files::unreadable, find_batch},
    queue::LayerPlace,
};

/// Lengths are in mm, on the bed.
#[derive(Serialize, ToSchema)]
pub(super) struct Layer {
    /// Of its top.
    z: f64,
    height: f64,
    /// The least X and Y of the whole build, and then the greatest.
    footprint: Vec<f64>,
    /// The build's `speed.max`, in mm/s.
    max_speed: f64,
    /// In the order that they are run.
    paths: Vec<LayerPath>,
}

#[derive(Serialize, ToSchema)]
struct LayerPath {
    /// As in report.json's `time.by_role`, so `travel` where nothing is laid.
    role: &'static str,
    /// The role for people, and the colour that reports give it.
    label: &'static str,
    color: &'static str,
    /// What is laid. Null for travel.
    material: Option<Material>,
    /// As asked of the printer, in mm/s.
    speed: f64,
    width: f64,
    /// X and Y in turn.
    points: Vec<f64>,
}

#[derive(Serialize, ToSchema)]
struct Material {
    name: String,
    color: String,
}

/// Gives one printed layer, counted from 0, of a build that has succeeded.
#[utoipa::path(
    get, path = "/api/v1/batches/{batch}/builds/{build}/layers/{layer}", tag = "builds",
    params(("batch" = String, Path), ("build" = u32, Path), ("layer" = u32, Path)),
    responses((status = 200, description = "Its paths", body = Layer))
)]
pub(super) async fn get_layer(
    State(coordinator): App,
    caller: Who,
    Path((id, build, layer)): Path<(String, u32, u32)>,
) -> Answer<Layer> {
    let batch = find_batch(&coordinator.queue, &caller, &id).await?;
    let place = coordinator.queue.layer(batch.id, build, layer).await?;
    let LayerPlace { gcode, settings_toml, footprint, text, from } =
        place.ok_or_else(|| Status::not_found(format!("build {build} has not succeeded, or has no layer {layer}")))?;
    coordinator.queue.record_view(&caller.actor, &batch, build).await?;
    let text = coordinator.store.shelf(&batch.project).get_range(Key::Output(gcode), text).await.map_err(unreadable)?;
    let draw = move || {
        let settings = Settings::from_toml(&settings_toml).map_err(|error| Status::internal(error.to_string()))?;
        Ok(Json(Layer::of(read_layer(&text, from, &settings), footprint, &settings)))
    };
    tokio::task::spawn_blocking(draw).await.map_err(|error| Status::internal(Failure::from(error).message))?
}

impl Layer {
    fn of(drawing: LayerDrawing, footprint: [f64; 4], settings: &Settings) -> Self {
        let short = |number: f64| (number * 1000.0).round() / 1000.0;
        let paths = drawing.traces.into_iter().map(|trace| {
            let (role, label, color) =
                trace.role.map_or(("travel", "Travel", "#9aa5b1"), |role| (role.key(), role.label(), role.colour()));
            let material =
                trace.role.map(|_| Material { name: trace.mix.name(settings), color: trace.mix.colour(settings) });
            let points = trace.points.iter().flat_map(|point| [point.x, point.y].map(short)).collect();
            LayerPath { role, label, color, material, speed: short(trace.speed), width: short(trace.width), points }
        });
        let (z, height, max_speed) = (drawing.z, drawing.height, settings.speed.max);
        Self { z, height, footprint: footprint.map(short).into(), max_speed, paths: paths.collect() }
    }
}
