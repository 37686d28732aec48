//! Statements and transactions on either database.

use serde::Serialize;
use serde::de::DeserializeOwned;
use sqlx::any::{AnyArguments, AnyRow};
use sqlx::{Any, FromRow, Row};

use super::{Location, NEWER_SCHEMA, Result, Store, postgres, sqlite, unusable};

pub type Statement = sqlx::query::Query<'static, Any, AnyArguments>;

/// Rolled back unless it is committed.
pub struct Transaction<'a> {
    store: &'a Store,
    inner: sqlx::Transaction<'static, Any>,
}

impl Store {
    pub(super) async fn read_all<T: for<'r> FromRow<'r, AnyRow>>(
        &self,
        statement: Statement,
    ) -> Result<Vec<T>> {
        self.timed(statement.fetch_all(&self.readers)).await?.iter().map(T::from_row).collect()
    }

    pub(super) async fn read<T: for<'r> FromRow<'r, AnyRow>>(
        &self,
        statement: Statement,
    ) -> Result<Option<T>> {
        Ok(self.read_all(statement).await?.into_iter().next())
    }

    /// Whether the statement gives any row.
    pub(super) async fn finds(&self, statement: Statement) -> Result<bool> {
        Ok(self.read::<()>(statement).await?.is_some())
    }

    /// In a transaction of its own. Returns how many rows it changed.
    pub(super) async fn write(&self, statement: Statement) -> Result<u64> {
        let mut transaction = self.begin().await?;
        let count = transaction.run(statement).await?;
        transaction.commit().await.map(|()| count)
    }

    pub(super) async fn begin(&self) -> Result<Transaction<'_>> {
        self.begin_with(postgres::BEGIN).await
    }

    /// For a write that rests on what it does not find: room in the queue, an unused key or name, data
    /// that no job needs. Such transactions run one at a time.
    pub(super) async fn begin_in_turn(&self) -> Result<Transaction<'_>> {
        self.begin_with(postgres::BEGIN_IN_TURN).await
    }

    async fn begin_with(&self, in_postgres: &'static str) -> Result<Transaction<'_>> {
        if self.health.is_outgrown() {
            return Err(unusable(NEWER_SCHEMA));
        }
        let begin = match self.location {
            Location::Sqlite(_) => sqlite::BEGIN,
            Location::Postgres(_) => in_postgres,
        };
        Ok(Transaction { store: self, inner: self.writing(self.writers.begin_with(begin)).await? })
    }

    async fn timed<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        match self.location {
            Location::Sqlite(_) => work.await,
            Location::Postgres(_) => postgres::within(postgres::STATEMENT_TIMEOUT, work).await,
        }
    }

    async fn writing<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        self.timed(work).await.inspect_err(|_| self.health.note_failed_write())
    }
}

impl Transaction<'_> {
    /// Returns how many rows it changed.
    pub async fn run(&mut self, statement: Statement) -> Result<u64> {
        Ok(self.store.writing(statement.execute(&mut *self.inner)).await?.rows_affected())
    }

    pub async fn rows<T: for<'r> FromRow<'r, AnyRow>>(
        &mut self,
        statement: Statement,
    ) -> Result<Vec<T>> {
        let rows = self.store.writing(statement.fetch_all(&mut *self.inner)).await?;
        rows.iter().map(T::from_row).collect()
    }

    pub async fn row<T: for<'r> FromRow<'r, AnyRow>>(
        &mut self,
        statement: Statement,
    ) -> Result<Option<T>> {
        Ok(self.rows(statement).await?.into_iter().next())
    }

    /// Of a statement that always gives one.
    pub async fn the_row<T: for<'r> FromRow<'r, AnyRow>>(
        &mut self,
        statement: Statement,
    ) -> Result<T> {
        self.row(statement).await?.ok_or(sqlx::Error::RowNotFound)
    }

    pub async fn commit(self) -> Result<()> {
        self.store.writing(self.inner.commit()).await
    }
}

/// A statement that is put together from this module's own text, and never from a user's.
pub fn composed(sql: String) -> Statement {
    sqlx::query(sqlx::AssertSqlSafe(sql))
}

/// A user's text, to look something up by. PostgreSQL fails on a NUL, which nothing stored holds.
pub fn sought(text: &str) -> &str {
    if text.contains('\0') { "" } else { text }
}

pub fn to_json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|error| sqlx::Error::Encode(error.into()))
}

pub fn from_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(sqlx::Error::decode)
}

pub fn json_column<T: DeserializeOwned>(row: &AnyRow, column: &str) -> Result<Option<T>> {
    row.try_get::<Option<&str>, _>(column)?.map(from_json).transpose()
}

/// A variant of an enum, by the name that it has in the API.
pub fn variant<T: DeserializeOwned>(name: &str) -> Result<T> {
    T::deserialize(serde_json::Value::from(name)).map_err(sqlx::Error::decode)
}
