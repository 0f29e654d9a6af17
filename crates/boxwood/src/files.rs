//! Writing a file without losing what was there.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

/// Refuses, before any time is spent, a path that cannot take a file, or that holds one without this `magic`.
pub fn check_destination(path: &Path, magic: &[u8], kind: &str) -> Result<(), String> {
    let is_other = || {
        File::open(path)
            .and_then(|mut file| start_of(&mut file, magic))
            .is_ok_and(|start| !magic.starts_with(&start))
    };
    match fs::metadata(path) {
        Err(_) if !folder_of(path).is_dir() => Err("its folder does not exist".into()),
        Ok(found) if !found.is_file() => Err("it is not a regular file".into()),
        Ok(_) if is_other() => Err(format!("it exists and is not {kind}")),
        _ => Ok(()),
    }
}

/// Replaces the file in one step, so that a crash or a full disk leaves the last good one.
pub fn replace(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let mut builder = tempfile::Builder::new();
    // An ordinary file, so that it gets the permissions that the user's others do.
    let mut draft =
        builder.prefix(".boxwood-").make_in(folder_of(path), |p| File::create_new(p))?;
    write(draft.as_file_mut())?;
    draft.as_file().sync_all()?;
    draft.persist(path)?;
    Ok(())
}

/// As many bytes as the `magic` has.
pub fn start_of(file: &mut File, magic: &[u8]) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    file.take(magic.len() as u64).read_to_end(&mut start)?;
    Ok(start)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
