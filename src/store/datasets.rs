//! Uploaded data. It never changes once stored.

use jiff::Timestamp;
use serde::Serialize;
use serde::de::DeserializeOwned;
use sqlx::any::AnyRow;
use sqlx::{FromRow, Row, query};
use utoipa::ToSchema;

use super::statement::{from_json, sought, to_json};
use super::{Result, Store, new_id, timestamp};
use crate::formats::stored::Encoded;

/// Parts that still have no data set after this long are those of an upload that was cut off.
const ABANDONED_AFTER_MS: i64 = 3_600_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DatasetKind {
    WaypointSet,
    WindFit,
    Aircraft,
    ZoneSet,
    UnitRates,
}

impl DatasetKind {
    /// As stored.
    fn name(self) -> &'static str {
        match self {
            Self::WaypointSet => "waypoint_set",
            Self::WindFit => "wind_fit",
            Self::Aircraft => "aircraft",
            Self::ZoneSet => "zone_set",
            Self::UnitRates => "unit_rates",
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::WaypointSet => "waypoint set",
            Self::WindFit => "wind fit",
            Self::Aircraft => "aircraft",
            Self::ZoneSet => "zone set",
            Self::UnitRates => "table of unit rates",
        }
    }

    pub fn route(self) -> &'static str {
        match self {
            Self::WaypointSet => "/v1/waypoint-sets",
            Self::WindFit => "/v1/wind-fits",
            Self::Aircraft => "/v1/aircraft",
            Self::ZoneSet => "/v1/zone-sets",
            Self::UnitRates => "/v1/unit-rates",
        }
    }
}

/// What all stored data has.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct DatasetHeader {
    pub id: String,
    /// Stands for the newest upload of that name.
    pub name: String,
    pub built_in: bool,
    /// Of an upload.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, format = DateTime)]
    pub created_at: Option<Timestamp>,
}

#[derive(Debug)]
pub struct Dataset {
    pub seq: i64,
    pub header: DatasetHeader,
    summary: String,
}

#[derive(Debug, PartialEq)]
pub enum Removal {
    Removed,
    /// By this many jobs that have not ended.
    InUse(i64),
}

impl Dataset {
    pub fn summary<T: DeserializeOwned>(&self) -> Result<T> {
        from_json(&self.summary)
    }
}

impl FromRow<'_, AnyRow> for Dataset {
    fn from_row(row: &AnyRow) -> Result<Self> {
        let header = DatasetHeader {
            id: row.try_get("id")?,
            name: row.try_get("name")?,
            built_in: false,
            created_at: Some(timestamp(row.try_get("created_ms")?)),
        };
        Ok(Self { seq: row.try_get("seq")?, header, summary: row.try_get("summary")? })
    }
}

impl Store {
    /// With no name, it is named by its id.
    pub async fn add_dataset(
        &self,
        kind: DatasetKind,
        name: Option<&str>,
        summary: &(impl Serialize + Sync),
        content: Encoded,
    ) -> Result<Dataset> {
        let (id, summary) = (new_id(), to_json(summary)?);
        if let Err(error) = self.add_parts(&id, content.parts).await {
            // They may be what filled the disk. Should this fail too, they are abandoned.
            self.remove_parts(&id).await.ok();
            return Err(error);
        }
        let insert = query(
            "INSERT INTO datasets (id, kind, name, created_ms, summary, encoding)
             SELECT $1, $2, coalesce($3, $1), now_ms, $4, $5 FROM clock RETURNING *",
        );
        let insert = insert.bind(id).bind(kind.name()).bind(name).bind(summary);
        let mut transaction = self.begin().await?;
        let dataset = transaction.the_row(insert.bind(content.encoding)).await?;
        transaction.commit().await.map(|()| dataset)
    }

    async fn add_parts(&self, id: &str, parts: Vec<Vec<u8>>) -> Result<()> {
        for (number, part) in (0i64..).zip(parts) {
            let insert = query(
                "INSERT INTO dataset_parts (dataset, number, created_ms, content) SELECT $1, $2, now_ms, $3 FROM clock",
            );
            self.write(insert.bind(id).bind(number).bind(part)).await?;
        }
        Ok(())
    }

    /// A few at a time, since a forecast's are large.
    async fn remove_parts(&self, id: &str) -> Result<()> {
        let delete = "DELETE FROM dataset_parts WHERE dataset = $1
                      AND number IN (SELECT number FROM dataset_parts WHERE dataset = $1 ORDER BY number DESC LIMIT 8)";
        while self.write(query(delete).bind(id)).await? > 0 {}
        Ok(())
    }

    pub async fn remove_abandoned_parts(&self) -> Result<()> {
        let find = query(
            "SELECT dataset FROM dataset_parts WHERE number = 0 AND dataset NOT IN (SELECT id FROM datasets)
             AND created_ms < (SELECT now_ms FROM clock) - $1",
        );
        for (id,) in self.read_all::<(String,)>(find.bind(ABANDONED_AFTER_MS)).await? {
            self.remove_parts(&id).await?;
        }
        Ok(())
    }

    /// By id, or else the newest of that name.
    pub async fn dataset(&self, kind: DatasetKind, id_or_name: &str) -> Result<Option<Dataset>> {
        let find = "SELECT * FROM datasets WHERE kind = $1 AND (id = $2 OR name = $2) ORDER BY id = $2 DESC, seq DESC LIMIT 1";
        self.read(query(find).bind(kind.name()).bind(sought(id_or_name))).await
    }

    /// Newest first.
    pub async fn datasets(
        &self,
        kind: DatasetKind,
        before: Option<i64>,
        limit: usize,
    ) -> Result<Vec<Dataset>> {
        let list =
            query("SELECT * FROM datasets WHERE kind = $1 AND seq < $2 ORDER BY seq DESC LIMIT $3");
        self.read_all(list.bind(kind.name()).bind(before.unwrap_or(i64::MAX)).bind(limit as i64))
            .await
    }

    pub async fn dataset_content(&self, id: &str) -> Result<Option<Encoded>> {
        let (read, mut parts) =
            ("SELECT content FROM dataset_parts WHERE dataset = $1 AND number = $2", Vec::new());
        while let Some((part,)) = self.read(query(read).bind(id).bind(parts.len() as i64)).await? {
            parts.push(part);
        }
        // Its row goes before its parts do, so if the row is still there, none was missed.
        let encoding = self.read(query("SELECT encoding FROM datasets WHERE id = $1").bind(id));
        Ok(encoding.await?.map(|(encoding,)| Encoded { encoding, parts }))
    }

    pub async fn remove_dataset(&self, id: &str) -> Result<Removal> {
        let mut transaction = self.begin_in_turn().await?;
        let count = query("SELECT count(*) FROM job_datasets WHERE dataset = $1").bind(id);
        if let (users @ 1..,) = transaction.the_row::<(i64,)>(count).await? {
            return Ok(Removal::InUse(users));
        }
        transaction.run(query("DELETE FROM datasets WHERE id = $1").bind(id)).await?;
        transaction.commit().await?;
        self.remove_parts(id).await.map(|()| Removal::Removed)
    }
}
