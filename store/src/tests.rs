use std::{
    fs::{self, File},
    time::{Duration, SystemTime},
};

use futures_util::TryStreamExt;
use osteon_engine::{Digest, Layout};

use super::*;

const DAY: Duration = Duration::from_secs(86_400);

fn local_store() -> (tempfile::TempDir, Store) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(&format!("file://{}", folder.path().display()), MachineCredentials::Refused).unwrap();
    (folder, store)
}

#[tokio::test]
async fn a_streamed_input_is_named_by_its_content_and_comes_back_in_pieces() {
    let (folder, store) = local_store();
    let shelf = store.shelf("lab");
    // Enough for a multipart upload.
    let content: Vec<u8> = (0..20_000_003_u32).map(|index| (index % 251) as u8).collect();
    let mut staged = shelf.stage_input();
    for piece in content.chunks(700_001) {
        staged.write(Bytes::copy_from_slice(piece)).await.unwrap();
    }
    let key = staged.key();
    assert_eq!(key, Key::Input(Digest::of(&content)));
    staged.publish().await.unwrap();
    assert_eq!(fs::read_dir(folder.path().join("lab/incoming")).unwrap().count(), 0);

    let pieces: Vec<Bytes> = shelf.stream(key, 1 << 20).await.unwrap().try_collect().await.unwrap();
    assert!(pieces.iter().all(|piece| piece.len() <= 1 << 20));
    assert!(pieces.concat() == content);
    for other in ["other", "other/../lab", ""] {
        assert!(!store.shelf(other).contains(key).await.unwrap(), "{other}");
    }
}

#[tokio::test]
async fn an_unfinished_write_publishes_nothing() {
    let (_folder, store) = local_store();
    let (shelf, key) = (store.shelf("lab"), Key::Output(Digest::of(b"unfinished")));
    let mut writer = shelf.writer(key);
    writer.write(vec![0; 20 << 20].into()).await.unwrap();
    assert!(!shelf.contains(key).await.unwrap());
    drop(writer);
    assert!(matches!(shelf.get(key).await, Err(StoreError::Missing(_))));
}

#[tokio::test]
async fn a_damaged_object_is_removed_when_loaded() {
    let (_folder, store) = local_store();
    let (shelf, key) = (store.shelf("lab"), Key::Layout(Digest::of(b"damaged")));
    shelf.put(key, b"not a layout".to_vec()).await.unwrap();
    assert!(matches!(shelf.load::<Layout>(key).await, Err(StoreError::Damaged { .. })));
    assert!(!shelf.contains(key).await.unwrap());
}

#[tokio::test]
async fn a_store_has_one_owner() {
    let (_folder, store) = local_store();
    let claims = [store.claim("a").await, store.claim("b").await, store.claim("a").await];
    assert_eq!(claims.map(Result::unwrap), [true, false, true]);
}

#[tokio::test]
async fn upkeep_takes_only_old_leftovers_of_ours() {
    let (folder, store) = local_store();
    let [old, new] = [b"old", b"new"].map(|name| Key::Chunk(Digest::of(name)));
    let staged = format!("lab/incoming/{}", uuid::Uuid::new_v4());
    let files = [
        (format!("lab/{old}"), 2, true),
        (format!("lab/{new}"), 0, true),
        (format!("lab/{old}#1"), 2, false),
        (format!("lab/{new}#1"), 0, true),
        (format!("{staged}#1"), 2, false),
        (staged, 2, false),
        ("lab/incoming/scan.nii".into(), 2, true),
        ("lab/chunks/notes#1".into(), 2, true),
    ];
    for (name, days, _) in &files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        File::create(path).unwrap().set_modified(SystemTime::now() - DAY * *days).unwrap();
    }
    assert_eq!(store.objects_older_than(DAY).try_collect::<Vec<_>>().await.unwrap(), [("lab".to_owned(), old)]);
    store.remove_partial_writes(DAY).await.unwrap();
    for (name, _, stays) in files {
        assert_eq!(folder.path().join(&name).exists(), stays, "{name}");
    }
}

#[test]
fn keys_keep_their_stored_forms() {
    let digest = Digest::from([7; 32]);
    let keys = [Key::Input, Key::Model, Key::Layout, Key::Band, Key::Chunk, Key::Output].map(|make| make(digest));
    assert_eq!(&keys.map(|key| key.to_bytes()[0]), b"imlbco");
    assert_eq!(keys[3].to_string(), format!("bands/{}", "07".repeat(32)));
    for key in keys {
        assert_eq!([key.to_string().parse().ok(), Key::from_bytes(&key.to_bytes()).ok()], [Some(key); 2]);
    }
}
