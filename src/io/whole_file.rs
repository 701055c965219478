//! Writes a file whole or not at all, so that a full disk never costs the file that was there.

use std::io::{self, Write};
use std::path::Path;

use crate::{Error, Result};

/// Writes `contents` beside `path` and then renames them to it. A pipe or a device is written directly, and so is a
/// file in a folder that takes no new ones.
pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let contents = contents.as_ref();
    // Through a link, it is the file at the other end that is replaced.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let is_replaceable = target.is_file() || target.symlink_metadata().is_err();
    let written = match is_replaceable.then(|| replace(&target, contents)) {
        Some(Err(cause)) if cause.kind() == io::ErrorKind::PermissionDenied => std::fs::write(path, contents),
        Some(outcome) => outcome,
        None => std::fs::write(path, contents),
    };
    written.map_err(|cause| Error::writing(path.display(), &cause))
}

fn replace(target: &Path, contents: &[u8]) -> io::Result<()> {
    let folder = target.with_file_name(".");
    // Made as any new file is, since a temporary file would be its owner's alone.
    let mut beside =
        tempfile::Builder::new().prefix(".vlpc").make_in(folder, |path| std::fs::File::create_new(path))?;
    if let Ok(old) = target.metadata() {
        beside.as_file().set_permissions(old.permissions())?;
    }
    beside.as_file_mut().write_all(contents)?;
    beside.as_file().sync_all()?;
    beside.persist(target).map(drop).map_err(|failure| failure.error)
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn a_file_keeps_its_link_and_its_permissions() {
        let folder = tempfile::tempdir().unwrap();
        let [file, link] = ["room.toml", "link.toml"].map(|name| folder.path().join(name));
        write(&file, "old").unwrap();
        std::fs::set_permissions(&file, PermissionsExt::from_mode(0o640)).unwrap();
        symlink(&file, &link).unwrap();
        write(&link, "new").unwrap();
        assert!(link.is_symlink() && std::fs::read(&file).unwrap() == b"new");
        assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o640);
        assert_eq!(folder.path().read_dir().unwrap().count(), 2);
    }
}
