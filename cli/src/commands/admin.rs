//! `token` and `audit`.

use anyhow::anyhow;
use osteon_coordinator::DatabaseAdmin;
use osteon_proto::v1;
use serde_json::{Value, json};
use tonic::{Code, Status};

use super::{remote::with_client, status::to_the_second};
use crate::{
    arguments::{self, Role, TokenCommand},
    client::Client,
    exit::{Exit, wrong_call},
    system::{self, runtime},
    terminal,
};

/// The two ways to the tokens.
enum Keeper {
    Coordinator(Client),
    Database(DatabaseAdmin),
}

pub(crate) fn token(arguments: arguments::Token) -> anyhow::Result<Exit> {
    if let Some(state) = arguments.state.as_deref().filter(|state| !system::is_state_folder(state)) {
        if !matches!(arguments.command, TokenCommand::Create { .. }) {
            return Err(wrong_call(format_args!("{state:?} is not a state folder")));
        }
        terminal::note(&format!("{state:?} is not yet a state folder, so it gets a new and empty database."));
    }
    let postgres = arguments.state.as_deref().map(system::start_kept_database).transpose()?;
    let Some(url) = postgres.as_ref().map(|postgres| postgres.url()).or(arguments.database_url) else {
        return with_client(&arguments.connection, async |client| {
            Keeper::Coordinator(client).obey(arguments.command).await
        });
    };
    runtime()?.block_on(async { Keeper::Database(DatabaseAdmin::connect(&url).await?).obey(arguments.command).await })
}

impl Keeper {
    async fn obey(&self, command: TokenCommand) -> anyhow::Result<Exit> {
        let text = match command {
            TokenCommand::Create { name, role, project, all_projects } => {
                let role = match role {
                    Role::Viewer => v1::Role::Viewer,
                    Role::Submitter => v1::Role::Submitter,
                    Role::Admin => v1::Role::Admin,
                    Role::Worker => v1::Role::Worker,
                };
                let request = v1::CreateTokenRequest {
                    name,
                    role: role.into(),
                    project: project.unwrap_or_default(),
                    all_projects,
                };
                let created = match self {
                    Self::Coordinator(client) => client.create_token(&request).await?,
                    Self::Database(admin) => admin.create_token(&request).await.map_err(refusal)?,
                };
                terminal::note(
                    "This token is not stored and cannot be shown again. Give it as OSTEON_TOKEN or with --token-file.",
                );
                created.secret
            }
            TokenCommand::List { json } => {
                let tokens = match self {
                    Self::Coordinator(client) => client.tokens().await?,
                    Self::Database(admin) => admin.list_tokens().await.map_err(refusal)?,
                };
                listing("tokens", ["name", "role", "project", "created", "revoked"], tokens.iter().map(token_row), json)
            }
            TokenCommand::Revoke { name } => {
                match self {
                    Self::Coordinator(client) => client.revoke_token(&name).await?,
                    Self::Database(admin) => admin.revoke_token(&name).await.map_err(refusal)?,
                }
                format!("The token {name} has been revoked.")
            }
        };
        terminal::print(&text)?;
        Ok(Exit::Success)
    }
}

pub(crate) fn audit(arguments: arguments::Audit) -> anyhow::Result<Exit> {
    with_client(&arguments.connection, async |client| {
        let events = client.audit_events(arguments.batch.as_deref()).await?.into_iter().rev();
        let rows = events.map(|event| {
            let project = project_or_all(&event.project);
            [to_the_second(event.time), event.actor, event.address, event.action, project, event.batch_id, event.detail]
        });
        let fields = ["time", "actor", "address", "action", "project", "batch", "detail"];
        terminal::print(&listing("events", fields, rows, arguments.json))?;
        Ok(Exit::Success)
    })
}

fn token_row(token: &v1::Token) -> [String; 5] {
    let role = token.role().as_str_name().trim_start_matches("ROLE_").to_lowercase();
    [
        token.name.clone(),
        role,
        project_or_all(&token.project),
        to_the_second(token.create_time),
        to_the_second(token.revoke_time),
    ]
}

fn project_or_all(project: &str) -> String {
    if project.is_empty() { "*" } else { project }.to_owned()
}

/// A table, or JSON in which an empty cell is null.
fn listing<const N: usize>(
    name: &str,
    fields: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
    is_json: bool,
) -> String {
    if is_json {
        let object = |row: [String; N]| {
            fields.into_iter().zip(row.map(|cell| Some(cell).filter(|cell| !cell.is_empty()))).collect::<Value>()
        };
        return format!("{:#}", json!({ name: rows.map(object).collect::<Value>() }));
    }
    let headings = fields.map(|field| field[..1].to_uppercase() + &field[1..]);
    match std::iter::once(headings).chain(rows).map(Vec::from).collect::<Vec<_>>() {
        rows if rows.len() == 1 => format!("There are no {name}."),
        rows => terminal::table(&rows, N),
    }
}

fn refusal(status: Status) -> anyhow::Error {
    if status.code() == Code::Unavailable { anyhow!("{}", status.message()) } else { wrong_call(status.message()) }
}
