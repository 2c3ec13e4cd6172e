//! Tokens, of which only hashes are kept.

use osteon_engine::Digest;
use sqlx::{FromRow, Row, postgres::PgRow};

use super::{
    Actor, Queue, Result, audit,
    records::{digest, unknown},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Viewer,
    Submitter,
    Worker,
    Admin,
}

impl Role {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Viewer => "viewer",
            Self::Submitter => "submitter",
            Self::Worker => "worker",
            Self::Admin => "admin",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct TokenRecord {
    pub name: String,
    pub hash: Digest,
    pub role: Role,
    /// `None` for all.
    pub project: Option<String>,
    pub created_micros: i64,
    pub revoked_micros: Option<i64>,
}

macro_rules! token_columns {
    () => {
        "name, hash, role, project, (extract(epoch FROM created_at) * 1e6)::bigint AS created_micros,
         (extract(epoch FROM revoked_at) * 1e6)::bigint AS revoked_micros"
    };
}

impl Queue {
    /// By name, revoked ones included.
    pub(crate) async fn tokens(&self) -> Result<Vec<TokenRecord>> {
        self.database.rows(sqlx::query_as(concat!("SELECT ", token_columns!(), " FROM tokens ORDER BY name"))).await
    }

    /// `None` if the name has been used.
    pub(crate) async fn create_token(
        &self,
        name: &str,
        hash: Digest,
        role: Role,
        project: Option<&str>,
        actor: &Actor,
    ) -> Result<Option<TokenRecord>> {
        let sql = concat!(
            "INSERT INTO tokens (name, hash, role, project) VALUES ($1, $2, $3, $4) ON CONFLICT (name) DO NOTHING RETURNING ",
            token_columns!()
        );
        let insert = sqlx::query_as(sql).bind(name).bind(hash.as_bytes()).bind(role.name()).bind(project);
        let creation = self.database.quick(async |connection| {
            let token = insert.fetch_optional(&mut *connection).await?;
            if token.is_some() {
                audit::record(connection, actor, "create_token", project, None, &format!("{name}, {}", role.name()))
                    .await?;
            }
            Ok(token)
        });
        creation.await
    }

    pub(crate) async fn revoke_token(&self, token: &TokenRecord, actor: &Actor) -> Result<()> {
        let revoke = sqlx::query("UPDATE tokens SET revoked_at = now() WHERE name = $1 AND revoked_at IS NULL");
        let revocation = self.database.quick(async |connection| {
            if revoke.bind(&token.name).execute(&mut *connection).await?.rows_affected() > 0 {
                audit::record(connection, actor, "revoke_token", token.project.as_deref(), None, &token.name).await?;
            }
            Ok(())
        });
        revocation.await
    }
}

impl FromRow<'_, PgRow> for TokenRecord {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let (roles, name) = ([Role::Viewer, Role::Submitter, Role::Worker, Role::Admin], row.try_get("role")?);
        Ok(Self {
            name: row.try_get("name")?,
            hash: digest(row, "hash")?,
            role: roles.into_iter().find(|role| role.name() == name).ok_or_else(|| unknown("role", name))?,
            project: row.try_get("project")?,
            created_micros: row.try_get("created_micros")?,
            revoked_micros: row.try_get("revoked_micros")?,
        })
    }
}
