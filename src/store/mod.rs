//! The SQLite file under `state_dir`.

mod backup;
mod changes;
mod journal;
mod levels;
mod open;
mod paths;
mod prune;
mod read;
mod redate;
mod rename;
mod rows;
mod series;
#[cfg(test)]
mod tests;
mod write;

use std::path::PathBuf;

pub use changes::{Change, ChangeKind, Configured, source_of};
pub use journal::Journal;
pub use open::Lock;
pub use read::StoredDirection;
pub use redate::Leap;
pub use rename::Carried;
use rusqlite::{Connection, ErrorCode};
pub use series::Table;
pub use write::{Batch, Update};

pub struct Store {
    connection: Connection,
    path: PathBuf,
}

const WAY_OUT: &str =
    "it was left as it is. Restore a backup, or move it and its -wal file away to start afresh";

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("there is no store at {}; the daemon makes it when it first runs", .0.display())]
    Missing(PathBuf),
    #[error("another g826d is using the folder {}; stop it, or give this one its own `state_dir`", .0.display())]
    InUse(PathBuf),
    #[error("the store {} is damaged ({cause}); {WAY_OUT}", path.display())]
    Damaged { path: PathBuf, cause: String },
    #[error(
        "the store {} has format {found}, from a newer g826d than this one, which knows up to format {known}; \
         it was left as it is. Install the newer version again, or restore a backup",
        path.display()
    )]
    Newer { path: PathBuf, found: i64, known: i64 },
    #[error("cannot use {}: {cause}", path.display())]
    Unusable { path: PathBuf, cause: String },
    #[error("cannot write the backup {}: {cause}", path.display())]
    Backup { path: PathBuf, cause: String },
}

impl Error {
    fn of(path: &std::path::Path, error: rusqlite::Error) -> Self {
        let (path, cause) = (path.into(), error.to_string());
        match (&error, error.sqlite_error_code()) {
            (_, Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase))
            | (
                rusqlite::Error::FromSqlConversionFailure(..)
                | rusqlite::Error::InvalidColumnType(..),
                _,
            ) => Self::Damaged { path, cause },
            _ => Self::Unusable { path, cause },
        }
    }
}

impl Store {
    /// Keeps what `work` writes only if all of it succeeds.
    pub fn atomically<T>(&self, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        let failed = |error| Error::of(&self.path, error);
        let transaction = self.connection.unchecked_transaction().map_err(failed)?;
        let outcome = work()?;
        transaction.commit().map_err(failed)?;
        Ok(outcome)
    }

    /// Runs `work` in one transaction, or as part of the one that is open.
    fn transact<T>(
        &self,
        work: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T, Error> {
        let run = || {
            let own = self
                .connection
                .is_autocommit()
                .then(|| self.connection.unchecked_transaction())
                .transpose()?;
            let outcome = work(&self.connection)?;
            own.map(rusqlite::Transaction::commit).transpose()?;
            Ok(outcome)
        };
        run().map_err(|error| Error::of(&self.path, error))
    }
}
