//! Where each layer is in a build's G-code, so that one can be drawn without reading the rest.

use std::ops::Range;

use osteon_engine::{BuildReport, Digest, Spot};
use sqlx::PgConnection;
use uuid::Uuid;

use super::{Queue, Result, integer};

#[derive(Default)]
pub(crate) struct LayerIndex {
    /// The least X and Y, then the greatest.
    footprint: [f64; 4],
    /// Four numbers a layer: its first byte, the byte after its last, and the nozzle's X and Y before it, in microns.
    marks: Vec<i64>,
}

pub(crate) struct LayerPlace {
    pub gcode: Digest,
    pub settings_toml: String,
    pub footprint: [f64; 4],
    pub text: Range<u64>,
    pub from: Spot,
}

impl LayerIndex {
    pub(crate) fn of(report: &BuildReport) -> Self {
        let (low, high, rows) = (report.footprint.low, report.footprint.high, report.layers.iter());
        let marks =
            rows.flat_map(|row| [row.text.start as i64, row.text.end as i64, row.from.x.into(), row.from.y.into()]);
        Self { footprint: [low.x, low.y, high.x, high.y], marks: marks.collect() }
    }

    pub(super) async fn insert(&self, connection: &mut PgConnection, build_id: i64) -> Result<()> {
        let insert = sqlx::query("INSERT INTO build_layers (build_id, footprint, marks) VALUES ($1, $2, $3)");
        insert.bind(build_id).bind(self.footprint).bind(&self.marks).execute(connection).await?;
        Ok(())
    }
}

impl Queue {
    /// Of the printed layers, counted from 0.
    pub(crate) async fn layer(&self, batch: Uuid, index: u32, layer: u32) -> Result<Option<LayerPlace>> {
        let find = sqlx::query_as(
            "SELECT (SELECT object_digest FROM build_files WHERE build_id = builds.id AND name = 'model.gcode'),
                    (SELECT toml FROM build_settings WHERE batch_id = $1 AND index = builds.settings_index),
                    footprint, marks[4 * $3 + 1 : 4 * $3 + 4]
             FROM builds JOIN build_layers ON build_id = builds.id WHERE batch_id = $1 AND index = $2 AND $3 < printed_layers",
        );
        let place = |(gcode, settings_toml, footprint, [start, end, x, y]): ([u8; 32], _, _, [i64; 4])| {
            let from = Spot { x: x as i32, y: y as i32 };
            LayerPlace { gcode: gcode.into(), settings_toml, footprint, text: start as u64..end as u64, from }
        };
        let find = find.bind(batch).bind(integer(index)).bind(integer(layer).min(i32::MAX / 8));
        Ok(self.database.rows(find).await?.pop().map(place))
    }
}
