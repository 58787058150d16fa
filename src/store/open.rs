//! Opening, making and migrating the file. Nothing here ever replaces one.

use std::{
    fs::{self, File, TryLockError},
    io,
    path::{Path, PathBuf},
    time::Duration,
};

use rusqlite::{Connection, OpenFlags};

use super::{Error, Store};

const FILE_NAME: &str = "g826d.sqlite";
/// "G826".
const APPLICATION_ID: i32 = 0x4738_3236;
/// The nth makes format n. One that is released never changes.
const MIGRATIONS: [&str; 2] =
    [include_str!("migrations/001.sql"), include_str!("migrations/002.sql")];
/// Of a larger file, a start checks all but the spans, so as not to keep the radios waiting.
const CHECKED_WHOLE_BYTES: u64 = 64 << 20;
/// The header of a write-ahead log, which is all that a kill in its first commit may leave.
const EMPTY_LOG_BYTES: u64 = 32;

/// The right to write a state folder. The system takes it back however the process ends.
pub struct Lock {
    _held: File,
    folder: PathBuf,
}

impl Lock {
    /// Takes the folder, makes a store in it if there is none, and checks the one that there is.
    pub fn take(folder: &Path) -> Result<Self, Error> {
        let unusable = |error: io::Error| Error::Unusable {
            path: folder.into(),
            cause: format!("{error}; `state_dir` must be a folder that this user can write"),
        };
        let held =
            fs::create_dir_all(folder).and_then(|()| File::open(folder)).map_err(unusable)?;
        held.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Error::InUse(folder.into()),
            TryLockError::Error(error) => unusable(error),
        })?;
        let path = folder.join(FILE_NAME);
        if path.symlink_metadata().is_err() {
            if size(&with_suffix(&path, "-wal")) > 0 {
                return Err(Error::Damaged { path, cause: "only its -wal file is left".into() });
            }
            create(&path).and_then(|()| held.sync_all()).map_err(unusable)?;
        }
        Store::connect_to_read(&path)?.check()?;
        let lock = Self { _held: held, folder: folder.into() };
        // This migrates. If only the disk is at fault, the daemon starts and keeps trying.
        match lock.open() {
            Ok(_) | Err(Error::Unusable { .. }) => Ok(lock),
            Err(error) => Err(error),
        }
    }

    /// Whether a daemon is running on the folder.
    pub fn is_held(folder: &Path) -> bool {
        File::open(folder)
            .is_ok_and(|folder| matches!(folder.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn open(&self) -> Result<Store, Error> {
        let path = self.folder.join(FILE_NAME);
        let store = Store::connect(&path, &path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        let settings = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
            PRAGMA journal_size_limit = 8388608; PRAGMA cache_size = -512;";
        let format = store.format()?;
        let ready = store
            .connection
            .execute_batch(settings)
            .and_then(|()| migrate(&store.connection, format));
        ready.map_err(|error| Error::of(&path, error))?;
        Ok(store)
    }
}

/// Builds the file under another name first, so that a file with the real name is always whole.
fn create(path: &Path) -> io::Result<()> {
    let draft = with_suffix(path, ".new");
    for stale in [&draft, &with_suffix(&draft, "-journal")] {
        fs::remove_file(stale).or_else(|error| if stale.exists() { Err(error) } else { Ok(()) })?;
    }
    let build = || {
        let connection = Connection::open(&draft)?;
        // A commit changes a row or two in each of several tables, and writes each page whole.
        connection.pragma_update(None, "page_size", 2048)?;
        connection.pragma_update(None, "application_id", APPLICATION_ID)?;
        migrate(&connection, 0)
    };
    build().map_err(io::Error::other)?;
    fs::rename(draft, path)
}

fn migrate(connection: &Connection, from: usize) -> rusqlite::Result<()> {
    for (format, migration) in (1..).zip(MIGRATIONS).skip(from) {
        let transaction = connection.unchecked_transaction()?;
        transaction.execute_batch(migration)?;
        transaction.pragma_update(None, "user_version", format)?;
        transaction.commit()?;
    }
    Ok(())
}

impl Store {
    /// Opens the store in `folder` to read it as it is at this instant, whether or not a daemon runs.
    pub fn snapshot(folder: &Path) -> Result<Self, Error> {
        let path = existing(folder)?;
        let store = Self::connect_to_read(&path)?;
        store.connection.execute_batch("BEGIN").map_err(|error| Error::of(&path, error))?;
        if store.format()? < MIGRATIONS.len() {
            let cause =
                "it has an older format; start the daemon once to bring it up to date".into();
            return Err(Error::Unusable { path, cause });
        }
        Ok(store)
    }

    pub(super) fn connect_to_read(path: &Path) -> Result<Self, Error> {
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
        let connect = |options: &str| {
            let escaped =
                path.to_string_lossy().replace('%', "%25").replace('?', "%3f").replace('#', "%23");
            let store = Self::connect(path, Path::new(&format!("file:{escaped}{options}")), flags)?;
            store.format().map(|_| store)
        };
        match connect("") {
            // Reading needs a -shm file, which a full or read-only disk cannot take. With no log
            // to read, it can do without.
            Err(Error::Unusable { .. }) if size(&with_suffix(path, "-wal")) <= EMPTY_LOG_BYTES => {
                connect("?immutable=1")
            }
            outcome => outcome,
        }
    }

    /// An empty store in memory, for what is derived from this one without changing it.
    pub fn scratch(&self) -> Result<Self, Error> {
        let connection = Connection::open_in_memory();
        let ready = connection.and_then(|connection| migrate(&connection, 0).map(|()| connection));
        let connection = ready.map_err(|error| Error::of(&self.path, error))?;
        Ok(Self { connection, path: self.path.clone() })
    }

    fn connect(path: &Path, address: &Path, flags: OpenFlags) -> Result<Self, Error> {
        let connect = || {
            let connection =
                Connection::open_with_flags(address, flags | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
            connection.busy_timeout(Duration::from_secs(1))?;
            Ok(Self { connection, path: path.into() })
        };
        connect().map_err(|error| Error::of(path, error))
    }

    fn format(&self) -> Result<usize, Error> {
        let pragma = |name| {
            self.transact(|db| db.pragma_query_value(None, name, |row| row.get::<_, i64>(0)))
        };
        let (path, known) = (self.path.clone(), MIGRATIONS.len() as i64);
        match (pragma("application_id")?, pragma("user_version")?) {
            (id, found) if id != i64::from(APPLICATION_ID) || found < 1 => {
                Err(Error::Damaged { path, cause: "it is empty, or not a g826d store".into() })
            }
            (_, found) if found > known => Err(Error::Newer { path, found, known }),
            (_, found) => Ok(found as usize),
        }
    }

    fn check(&self) -> Result<(), Error> {
        let whole = size(&self.path) <= CHECKED_WHOLE_BYTES;
        for scope in if whole { &["1"][..] } else { &["meta", "directions", "months"] } {
            let check = format!("PRAGMA quick_check({scope})");
            let finding: String = self.transact(|db| db.query_row(&check, [], |row| row.get(0)))?;
            if finding != "ok" {
                return Err(Error::Damaged {
                    path: self.path.clone(),
                    cause: finding.replace('\n', " "),
                });
            }
        }
        Ok(())
    }
}

/// The path of the store that `folder` must have.
pub(super) fn existing(folder: &Path) -> Result<PathBuf, Error> {
    let path = folder.join(FILE_NAME);
    match path.try_exists() {
        Ok(true) => Ok(path),
        Ok(false) => Err(Error::Missing(path)),
        Err(error) => Err(Error::Unusable { path, cause: error.to_string() }),
    }
}

pub(super) fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub(super) fn size(path: &Path) -> u64 {
    path.metadata().map_or(0, |metadata| metadata.len())
}
