//! Backups. One is a SQLite file whichever database it is of, and can be restored to either.

use std::path::Path;

use futures_util::TryStreamExt;
use sqlx::any::{AnyRow, AnyTypeInfoKind};
use sqlx::{AnyConnection, Column, ConnectOptions, Connection, Row, query_scalar};

use super::statement::{Statement, composed};
use super::{Location, NEWER_SCHEMA, Result, Store, cause, migrations, postgres, sqlite, unusable};

const ROWS_PER_INSERT: usize = 100;
const BYTES_PER_INSERT: usize = 4 << 20;

/// How many of each were copied.
pub struct Contents {
    jobs: i64,
    datasets: i64,
    keys: i64,
}

impl std::fmt::Display for Contents {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} job(s), {} data set(s) and {} key(s)", self.jobs, self.datasets, self.keys)
    }
}

/// Copies one moment of a database that is in use, as it is: nothing is migrated. The file appears
/// only when it is whole, and never replaces another.
pub async fn back_up(source: &Location, file: &Path) -> std::result::Result<Contents, String> {
    source.expect_to_exist()?;
    let work = async {
        if file.exists() {
            return Err(unusable("the file exists; name a new one"));
        }
        let folder = file.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
        let partial = tempfile::Builder::new().prefix(".overfly-").tempfile_in(folder)?;
        let (mut from, snapshot) = match source {
            Location::Sqlite(path) => (sqlite::options(path, "ro")?.connect().await?, "BEGIN"),
            Location::Postgres(url) => (
                postgres::options(url)?.connect().await?,
                "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
            ),
        };
        let mut from = from.begin_with(snapshot).await?;
        sqlite::migrate(partial.path(), schema_version(&mut from).await?).await?;
        let mut to = sqlite::options(partial.path(), "rw")?.connect().await?;
        // With no log beside it, the file is all that there is to carry away.
        sqlx::raw_sql("PRAGMA journal_mode = DELETE").execute(&mut to).await?;
        let mut transaction = to.begin().await?;
        let contents = copy(&tables(&mut transaction).await?, &mut from, &mut transaction).await?;
        transaction.commit().await?;
        to.close().await?;
        partial.persist_noclobber(file).map_err(|error| error.error)?;
        #[cfg(unix)]
        std::fs::File::open(folder)?.sync_all()?;
        Ok(contents)
    };
    let failed = |error| format!("{source} was not copied to {}: {}", file.display(), cause(error));
    work.await.map_err(failed)
}

/// Fills a new or empty database, all at once or not at all.
pub async fn restore(file: &Path, target: &Location) -> std::result::Result<Contents, String> {
    let failed = |error| format!("{} was not restored: {}", file.display(), cause(error));
    let folder =
        tempfile::TempDir::with_prefix("overfly-").map_err(|error| failed(error.into()))?;
    let mut from = open_backup(file, folder.path()).await.map_err(failed)?;
    Store::open(target, 0).await?.close().await;
    let work = async {
        let (mut to, begin) = match target {
            Location::Sqlite(path) => {
                (sqlite::options(path, "rw")?.connect().await?, sqlite::BEGIN)
            }
            Location::Postgres(url) => {
                (postgres::options(url)?.connect().await?, postgres::BEGIN_IN_TURN)
            }
        };
        let mut transaction = to.begin_with(begin).await?;
        let Contents { jobs, datasets, keys } = contents(&mut transaction).await?;
        if jobs + datasets + keys > 0 {
            return Err(unusable(format!("{target} is not empty; restore to a new one")));
        }
        let contents = copy(&tables(&mut from).await?, &mut from, &mut transaction).await?;
        if let Location::Postgres(_) = target {
            for table in ["jobs", "datasets", "api_keys"] {
                let resume = format!(
                    "SELECT setval(pg_get_serial_sequence('{table}', 'seq'), max(seq)) FROM {table}"
                );
                composed(resume).execute(&mut *transaction).await?;
            }
        }
        transaction.commit().await?;
        to.close().await.map(|()| contents)
    };
    work.await.map_err(failed)
}

/// One from an earlier release is read through a migrated copy in `scratch`.
async fn open_backup(file: &Path, scratch: &Path) -> Result<AnyConnection> {
    file.metadata().map_err(|error| unusable(error.to_string()))?;
    let mut backup = sqlite::options(file, "ro")?.connect().await?;
    let verdict: String = query_scalar("PRAGMA integrity_check(1)").fetch_one(&mut backup).await?;
    if verdict != "ok" {
        return Err(unusable(format!("it is damaged: {verdict}")));
    }
    if schema_version(&mut backup).await? == migrations::latest_version() {
        return Ok(backup);
    }
    let migrated = scratch.join("migrated.db");
    std::fs::copy(file, &migrated)?;
    sqlite::migrate(&migrated, i64::MAX).await?;
    sqlite::options(&migrated, "ro")?.connect().await
}

async fn schema_version(database: &mut AnyConnection) -> Result<i64> {
    let latest = query_scalar("SELECT max(version) FROM _sqlx_migrations").fetch_one(database);
    match latest.await {
        Ok(version) if version > migrations::latest_version() => Err(unusable(NEWER_SCHEMA)),
        Ok(version) => Ok(version),
        Err(error) => Err(unusable(format!("it is not Overfly's ({})", cause(error)))),
    }
}

/// Of a SQLite file, in the order made, so that each comes after those that it refers to.
async fn tables(file: &mut AnyConnection) -> Result<Vec<String>> {
    let list = "SELECT name FROM sqlite_schema WHERE type = 'table'
                AND name NOT IN ('_sqlx_migrations', 'write_probes') AND name NOT LIKE 'sqlite%' ORDER BY rowid";
    query_scalar(list).fetch_all(file).await
}

async fn contents(database: &mut AnyConnection) -> Result<Contents> {
    let count =
        "SELECT (SELECT count(*) FROM jobs) AS jobs, (SELECT count(*) FROM datasets) AS datasets,
                     (SELECT count(*) FROM api_keys) AS keys";
    let (jobs, datasets, keys) = sqlx::query_as(count).fetch_one(database).await?;
    Ok(Contents { jobs, datasets, keys })
}

async fn copy(
    tables: &[String],
    from: &mut AnyConnection,
    to: &mut AnyConnection,
) -> Result<Contents> {
    for table in tables.iter().map(|table| quoted(table)) {
        let mut rows = composed(format!("SELECT * FROM {table}")).fetch(&mut *from);
        let (mut batch, mut batch_bytes) = (Vec::new(), 0);
        loop {
            let row = rows.try_next().await?;
            let is_last = row.is_none();
            batch_bytes += row.as_ref().map_or(0, size_bytes);
            batch.extend(row);
            let is_due =
                is_last || batch.len() == ROWS_PER_INSERT || batch_bytes > BYTES_PER_INSERT;
            if is_due && !batch.is_empty() {
                insert(&table, &batch)?.execute(&mut *to).await?;
                (batch, batch_bytes) = (Vec::new(), 0);
            }
            if is_last {
                break;
            }
        }
    }
    contents(to).await
}

/// Names come from a file, so they are kept as names.
fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn size_bytes(row: &AnyRow) -> usize {
    let size = |index| {
        let text = row.try_get::<&str, _>(index).map(str::len);
        text.or_else(|_| row.try_get::<&[u8], _>(index).map(<[u8]>::len)).unwrap_or(0)
    };
    (0..row.len()).map(size).sum()
}

fn insert(table: &str, rows: &[AnyRow]) -> Result<Statement> {
    let columns = rows[0].columns();
    let names: Vec<_> = columns.iter().map(|column| quoted(column.name())).collect();
    let places: Vec<_> =
        (1..=rows.len() * columns.len()).map(|place| format!("${place}")).collect();
    let tuples: Vec<_> = places.chunks(columns.len()).map(|tuple| tuple.join(",")).collect();
    let mut insert = composed(format!(
        "INSERT INTO {table} ({}) VALUES ({})",
        names.join(","),
        tuples.join("),(")
    ));
    for row in rows {
        for (index, column) in columns.iter().enumerate() {
            insert = match column.type_info().kind() {
                AnyTypeInfoKind::Text => insert.bind(row.try_get::<Option<String>, _>(index)?),
                AnyTypeInfoKind::Blob => insert.bind(row.try_get::<Option<Vec<u8>>, _>(index)?),
                _ => insert.bind(row.try_get::<Option<i64>, _>(index)?),
            };
        }
    }
    Ok(insert)
}
