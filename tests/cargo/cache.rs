//! What `cargo check` keeps of the compiler's work from one edit to the next.

use crate::Crate;
use std::path::PathBuf;

const SOUND: &str = "module Lamp(event ?on, nat{4} !level) { loop { level = 1; await(on); } }";
const CONFLICT: &str = "module Lamp(event ?on, nat{4} !level) { level = 1; || level = 2; }";
const ENDLESS: &str = "module Lamp(nat{4} ?n, event !on) { await(n > 7); emit(on); }";

/// A crate that includes `Lamp.qrz`.
fn user(name: &str, lamp: &str) -> Crate {
    let user = Crate::new(name);
    user.write("Lamp.qrz", lamp);
    user
}

/// The tests name this folder themselves, since incremental builds may be turned off.
fn kept(user: &Crate) -> PathBuf {
    user.0.join("kept")
}

/// What a check prints after an edit outside the block.
fn check(user: &Crate, edit: u32) -> Result<String, String> {
    user.write(
        "src/lib.rs",
        &format!("// {edit}\nquartz_runtime::quartz! {{ pub include \"Lamp.qrz\"; }}"),
    );
    let folder = format!("incremental={}", kept(user).display());
    user.cargo_with(&["rustc", "--profile=check"], &["--", "-C", &folder])
}

fn entries(user: &Crate) -> Vec<PathBuf> {
    let targets = kept(user).join("quartz").read_dir().unwrap();
    let files = targets.flat_map(|target| target.unwrap().path().read_dir().unwrap());
    files.map(|file| file.unwrap().path()).collect()
}

#[test]
fn an_edit_outside_the_block_reuses_the_result_with_its_messages() {
    for (lamp, message) in [(CONFLICT, "[write-conflict]"), (ENDLESS, "Lamp.qrz:1")] {
        let user = user("cache_reuse", lamp);
        let first = check(&user, 1);
        assert!(first.as_ref().unwrap_or_else(|errors| errors).contains(message), "{first:?}");

        let [entry] = &entries(&user)[..] else { panic!("one module has one file") };
        let written = || entry.metadata().unwrap().modified().unwrap();
        let before = written();
        assert_eq!(check(&user, 2), first);
        assert_eq!(written(), before);
    }
}

#[test]
fn an_edit_of_an_included_file_is_never_missed() {
    let user = user("cache_edit", SOUND);
    assert_eq!(check(&user, 1), Ok(String::new()));
    user.write("Lamp.qrz", CONFLICT);
    assert!(check(&user, 1).unwrap_err().contains("[write-conflict]"));
    user.write("Lamp.qrz", SOUND);
    assert_eq!(check(&user, 1), Ok(String::new()));
}

#[test]
fn a_damaged_file_is_written_anew() {
    let user = user("cache_damage", SOUND);
    check(&user, 1).unwrap();
    let entry = &entries(&user)[0];
    let whole = std::fs::read(entry).unwrap();

    let mut damaged = whole.clone();
    damaged[whole.len() / 2] ^= 1;
    for (edit, bytes) in (2..).zip([&damaged[..], &whole[..3]]) {
        std::fs::write(entry, bytes).unwrap();
        assert_eq!(check(&user, edit), Ok(String::new()));
        assert_eq!(std::fs::read(entry).unwrap(), whole);
    }
}
