//! Writing a file so that a failure leaves the earlier one whole.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Has `write` fill a new file, which then takes the place of `path`. A pipe, a device, and a file
/// in a folder that takes no new one are written in place.
pub fn replace_file(
    path: &Path,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let earlier = fs::metadata(path).ok();
    let is_special = earlier.as_ref().is_some_and(|it| !it.is_file());
    let Some(target) = link_target(path).filter(|_| !is_special) else {
        return write(&mut File::create(path)?);
    };
    if earlier.is_some() {
        // Renaming would get round the file's own protection.
        OpenOptions::new().write(true).open(path)?;
    }
    let clock = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
    let draft = target.with_file_name(format!(".coppice-{}-{clock}", std::process::id()));
    let mut file = match File::create_new(&draft) {
        Err(error) if is_closed_folder(&error) => return write(&mut File::create(path)?),
        created => created?,
    };
    earlier.iter().for_each(|earlier| inherit(&file, earlier));
    let written = write(&mut file).and_then(|()| file.sync_data()).and_then(|()| {
        // A file that is mounted into a container cannot be replaced.
        fs::rename(&draft, &target).or_else(|_| fs::copy(&draft, &target).map(drop))
    });
    _ = fs::remove_file(&draft);
    written
}

fn is_closed_folder(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
}

/// Where the links from `path` end. `None` for an open descriptor, as behind `/dev/stdout`, whose
/// holder would not see a new file.
fn link_target(path: &Path) -> Option<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        if path.starts_with("/proc") || path.starts_with("/dev/fd") {
            return None;
        }
        let Ok(next) = fs::read_link(&path) else { return Some(path) };
        path = path.parent()?.join(next);
    }
    None
}

/// Not every file system has owners and modes, so failures pass.
fn inherit(file: &File, earlier: &Metadata) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        _ = fchown(file, Some(earlier.uid()), Some(earlier.gid()));
    }
    _ = file.set_permissions(earlier.permissions());
}
