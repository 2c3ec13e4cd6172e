//! Hashes the engine's source into its version, so that no stored object outlives the code that made it.

use std::{fs, io, path::Path};

fn main() -> io::Result<()> {
    let mut hasher = blake3::Hasher::new();
    for folder in sorted(Path::new(".."))?.iter().filter(|folder| folder.join("src").is_dir()) {
        for part in ["Cargo.toml", "src"] {
            println!("cargo::rerun-if-changed={}", folder.join(part).display());
            add(&mut hasher, &folder.join(part))?;
        }
    }
    println!("cargo::rustc-env=OSTEON_SOURCE_HASH={}", &hasher.finalize().to_hex()[..12]);
    Ok(())
}

fn add(hasher: &mut blake3::Hasher, path: &Path) -> io::Result<()> {
    if path.is_dir() {
        return sorted(path)?.iter().try_for_each(|entry| add(hasher, entry));
    }
    if path.extension().is_some_and(|extension| ["rs", "toml", "css", "js"].iter().any(|known| extension == *known)) {
        hasher.update(fs::read_to_string(path)?.replace('\r', "").as_bytes());
    }
    Ok(())
}

fn sorted(folder: &Path) -> io::Result<Vec<std::path::PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}
