//! The OpenAPI description, made from the handlers and their types.

use axum::Json;
use utoipa::{
    OpenApi,
    openapi::{
        self, ContentBuilder, Ref, ResponseBuilder,
        security::{Http, HttpAuthScheme, SecurityScheme},
    },
};

use super::{archive, batches, builds, error::ErrorReply, files, layers, operations, session, submission};

#[derive(OpenApi)]
#[openapi(
    info(title = "Osteon", version = "1", description = "Version 1 grows only by addition. Expect fields and values that you do not know."),
    security(("token" = [])),
    components(schemas(ErrorReply, batches::State)),
    paths(
        files::upload_file,
        submission::list_settings,
        submission::check_settings,
        submission::submit_batch,
        batches::list_batches,
        batches::get_batch,
        batches::cancel_batch,
        batches::retry_batch,
        batches::delete_batch,
        builds::list_builds,
        builds::get_build,
        builds::list_jobs,
        layers::get_layer,
        files::download_build_file,
        files::download_by_path,
        archive::download_archive,
        operations::get_queue,
        operations::get_throughput,
        operations::list_workers,
        session::get_session,
        session::sign_in,
        session::sign_out,
    )
)]
struct Api;

pub(super) async fn describe() -> Json<openapi::OpenApi> {
    let mut api = Api::openapi();
    // The macro makes one with an empty name.
    api.info.license = None;
    api.components
        .get_or_insert_default()
        .add_security_scheme("token", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    let content = ContentBuilder::new().schema(Some(Ref::from_schema_name("ErrorReply"))).build();
    let error = ResponseBuilder::new().description("An error").content("application/json", content).build();
    for path in api.paths.paths.values_mut() {
        for operation in [&mut path.get, &mut path.post, &mut path.delete].into_iter().flatten() {
            operation.responses.responses.insert("default".into(), error.clone().into());
        }
    }
    Json(api)
}

#[cfg(test)]
mod tests {
    #[tokio::test]
    async fn every_route_of_the_api_is_described_and_no_other() {
        let api = serde_json::to_value(&super::describe().await.0).unwrap();
        let mut described = vec!["GET /api/v1/openapi.json".to_owned()];
        for (path, methods) in api["paths"].as_object().unwrap() {
            described
                .extend(methods.as_object().unwrap().keys().map(|method| format!("{} {path}", method.to_uppercase())));
        }
        let mut routes: Vec<_> = crate::route_names()
            .iter()
            .filter(|name| name.contains("/api/"))
            .map(|name| name.replace('*', ""))
            .collect();
        described.sort();
        routes.sort();
        assert_eq!(described, routes);
        for reference in api.to_string().split("\"#/components/schemas/").skip(1) {
            let name = reference.split('"').next().unwrap();
            assert!(api["components"]["schemas"][name].is_object(), "{name}");
        }
    }
}
