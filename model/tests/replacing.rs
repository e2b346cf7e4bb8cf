//! A file that is written anew is whole, or as it was.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{PermissionsExt, symlink};

use coppice_model::io::replace_file;

#[test]
fn a_failed_write_leaves_the_earlier_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plan.sol");
    fs::write(&path, "earlier").unwrap();
    let fail = |file: &mut fs::File| file.write_all(b"half").and(Err(io::Error::other("full")));
    assert_eq!(replace_file(&path, fail).unwrap_err().to_string(), "full");
    assert_eq!(fs::read_to_string(&path).unwrap(), "earlier");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_link_and_a_mode_stay() {
    let folder = tempfile::tempdir().unwrap();
    let (path, link) = (folder.path().join("plan.sol"), folder.path().join("latest.sol"));
    fs::write(&path, "earlier").unwrap();
    fs::set_permissions(&path, Permissions::from_mode(0o600)).unwrap();
    symlink("plan.sol", &link).unwrap();
    replace_file(&link, |file| file.write_all(b"later")).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "later");
    assert!(link.is_symlink());
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o600);
}
