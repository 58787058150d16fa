//! A consistent copy of the store, in one file.

use std::{
    fmt::Display,
    fs::{File, Permissions},
    os::unix::fs::{MetadataExt, PermissionsExt},
    path::Path,
};

use super::{
    Error, Store,
    open::{existing, size, with_suffix},
};

impl Store {
    /// Copies the store in `folder` to `target`, in the format that it has, whether or not a
    /// daemon runs. An earlier backup there is replaced only once the new one is whole.
    pub fn back_up(folder: &Path, target: &Path) -> Result<(), Error> {
        let failed =
            |cause: &dyn Display| Error::Backup { path: target.into(), cause: cause.to_string() };
        let store = Self::connect_to_read(&existing(folder)?)?;
        let target = std::path::absolute(target).map_err(|error| failed(&error))?;
        store.may_replace(&target).map_err(|cause| failed(&cause))?;

        let beside = target.parent().unwrap_or(&target);
        let directory = File::open(beside).map_err(|error| failed(&error))?;
        let draft = tempfile::Builder::new()
            .prefix(".g826d-backup-")
            .permissions(Permissions::from_mode(0o640))
            .tempfile_in(beside)
            .map_err(|error| failed(&error.kind()))?;
        let name = draft.path().to_str().ok_or_else(|| failed(&"its folder's name is no UTF-8"))?;
        match store.connection.execute("VACUUM INTO ?", [name]) {
            Ok(_) => {}
            Err(error) => match Error::of(&store.path, error) {
                Error::Unusable { cause, .. } => return Err(failed(&cause)),
                damaged => return Err(damaged),
            },
        }
        // Without this, a power cut could leave the new name on an empty file.
        draft.as_file().sync_all().map_err(|error| failed(&error))?;
        draft.persist(&target).map_err(|error| failed(&error.error))?;
        directory.sync_all().map_err(|error| failed(&error))
    }

    fn may_replace(&self, target: &Path) -> Result<(), &'static str> {
        let inode = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
        let state_dir = self.path.parent().and_then(inode);
        let is_own = |suffix| with_suffix(&self.path, suffix).file_name() == target.file_name();
        if inode(target) == inode(&self.path)
            || target.parent().and_then(inode) == state_dir
                && ["-wal", "-shm"].into_iter().any(is_own)
        {
            Err("that is the store itself")
        } else if size(&with_suffix(target, "-wal")) > 0 {
            Err("it has a -wal file, so it is a store in use")
        } else if target.metadata().is_ok_and(|file| !file.is_file()) {
            Err("it is not a file; name one, such as backup.sqlite")
        } else if size(target) > 0 && Self::connect_to_read(target).is_err() {
            Err("it exists and is no earlier backup, so it was left as it is")
        } else {
            Ok(())
        }
    }
}
