//! Settings, and submitting a batch.

use axum::{Json, extract::State};
use osteon_engine::{Overrides, Settings, SettingsError};
use osteon_proto::v1::{self, model_input::Source};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tonic::Status;
use utoipa::ToSchema;

use super::{
    Answer, App, Who,
    batches::{Batch, describe},
};
use crate::api::{shortened, submission};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Submission {
    /// At least one, except in a check.
    #[serde(default)]
    models: Vec<Model>,
    /// As in a settings file.
    #[serde(default)]
    settings_toml: String,
    /// By keys such as `layers.height`. They win over `settings_toml`.
    #[serde(default)]
    #[schema(value_type = Object)]
    settings: Map<String, Value>,
    /// Several multiply.
    #[serde(default)]
    sweeps: Vec<Sweep>,
    /// From -100 to 100. Higher goes first.
    #[serde(default)]
    priority: i32,
    /// Makes the call safe to repeat: if a batch has this key, that batch is given.
    #[serde(default)]
    idempotency_key: String,
    /// 0 lets the coordinator choose. It never changes the output.
    #[serde(default)]
    layers_per_job: u32,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Model {
    /// What reports call it.
    name: String,
    /// From an upload.
    file_id: String,
    /// For this model alone.
    #[serde(default)]
    settings_toml: String,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Sweep {
    /// Such as `printer.nozzle_diameter`.
    key: String,
    /// A list, or text of the form `a,b,c` or `from:to:step`.
    values: Value,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Check {
    /// How many builds each model would have. 0 if there is an error.
    points: usize,
    /// What a submission would be refused for.
    error: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub(super) struct Catalogue {
    settings: Vec<Setting>,
}

#[derive(Serialize, ToSchema)]
struct Setting {
    key: String,
    help: String,
    /// For people.
    accepts: String,
    /// Empty unless it takes one of a few words.
    choices: Vec<String>,
    /// As TOML.
    default: String,
}

/// Lists every setting.
#[utoipa::path(get, path = "/api/v1/settings", tag = "submission", responses((status = 200, description = "By group", body = Catalogue)))]
pub(super) async fn list_settings() -> Json<Catalogue> {
    let settings = Settings::catalogue().into_iter().map(|setting| Setting {
        key: format!("{}.{}", setting.group, setting.name),
        help: setting.help.concat().trim().to_owned(),
        choices: setting
            .accepts
            .strip_prefix("one of ")
            .into_iter()
            .flat_map(|words| words.split(", "))
            .map(String::from)
            .collect(),
        accepts: setting.accepts,
        default: setting.default,
    });
    Json(Catalogue { settings: settings.collect() })
}

/// Checks a submission's settings at every sweep point, before anything is uploaded. Its models are passed over.
#[utoipa::path(post, path = "/api/v1/settings/check", tag = "submission", request_body = Submission, responses((status = 200, description = "What was found", body = Check)))]
pub(super) async fn check_settings(Json(submission): Json<Submission>) -> Json<Check> {
    let check = async {
        let model = v1::ModelInput {
            name: "model".into(),
            source: Some(Source::UnreadableReason(String::new())),
            ..Default::default()
        };
        let request = v1::SubmitBatchRequest { models: vec![model], ..submission.into_request()? };
        submission::parse(request, String::new(), u32::MAX).await
    };
    Json(match check.await {
        Ok(batch) => Check { points: batch.builds.len(), error: None },
        Err(status) => Check { points: 0, error: Some(status.message().to_owned()) },
    })
}

/// Checks the settings at every sweep point and queues a build for each model at each point, all or nothing.
#[utoipa::path(post, path = "/api/v1/batches", tag = "submission", request_body = Submission, responses((status = 200, description = "The batch", body = Batch)))]
pub(super) async fn submit_batch(
    State(coordinator): App,
    caller: Who,
    Json(submission): Json<Submission>,
) -> Answer<Batch> {
    let batch = coordinator.submit(submission.into_request()?, &caller).await?;
    Ok(Json(describe(&coordinator, &batch).await?))
}

impl Submission {
    fn into_request(self) -> Result<v1::SubmitBatchRequest, Status> {
        let wrong = |error: SettingsError| Status::invalid_argument(shortened(&error.to_string(), 2000));
        let mut overrides = Overrides::from_toml(&self.settings_toml).map_err(wrong)?;
        for (key, value) in &self.settings {
            overrides.add_assignment(&format!("{key}={}", as_flag(value))).map_err(wrong)?;
        }
        let sweep = |Sweep { key, values }| {
            let values = match values {
                Value::Array(values) => values.iter().map(as_flag).collect(),
                text => osteon_engine::Sweep::parse(&format!("{key}={}", as_flag(&text)))?.values(),
            };
            Ok(v1::Sweep { key, values })
        };
        let model = |Model { name, file_id, settings_toml }| v1::ModelInput {
            name,
            source: Some(Source::FileId(file_id)),
            settings_toml,
        };
        Ok(v1::SubmitBatchRequest {
            models: self.models.into_iter().map(model).collect(),
            settings_toml: overrides.to_toml(),
            sweeps: self.sweeps.into_iter().map(sweep).collect::<Result<_, _>>().map_err(wrong)?,
            layers_per_job: self.layers_per_job,
            priority: self.priority,
            idempotency_key: self.idempotency_key,
        })
    }
}

/// JSON's numbers, truth values and lists are TOML's too.
fn as_flag(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}
