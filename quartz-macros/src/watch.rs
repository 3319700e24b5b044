//! Makes Cargo build again when a file changes, goes, or appears.
//!
//! Cargo watches the paths that rustc has read, and builds every time while one is missing. In a
//! folder, though, it skips a link that leads nowhere, until it leads somewhere. rustc cannot read a
//! folder. So it reads an empty file among its own outputs, and the next macro call turns that into
//! a folder of links to the missing files.

use crate::invocation;
use proc_macro2::TokenStream;
use quote::quote;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, SystemTime};
use std::{fs, io};

/// The missing files of each block that this run of rustc has met.
static WATCHES: Mutex<Vec<Watch>> = Mutex::new(Vec::new());

struct Watch {
    /// First the empty file, and then the folder.
    path: PathBuf,
    missing: Vec<PathBuf>,
}

/// A time for what a build writes and watches, but need not build again for.
pub fn long_ago() -> SystemTime {
    // Not every file system has the years before 1980.
    SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000)
}

/// Items that make rustc read `paths`. They leave nothing in the binary.
pub fn files(paths: impl IntoIterator<Item = PathBuf>, runtime: &TokenStream) -> TokenStream {
    let absolute = paths.into_iter().filter_map(|path| std::path::absolute(path).ok());
    let texts = absolute.filter_map(|path| path.into_os_string().into_string().ok());
    quote!(#(const _: &[::core::primitive::u8] = #runtime::__private::include_bytes!(#texts);)*)
}

/// Items that watch for files to appear at `paths`, in a build by Cargo.
pub fn missing_files(paths: &[PathBuf], runtime: &TokenStream) -> Option<TokenStream> {
    let products = invocation::current().products.as_ref()?;
    let absolute = paths.iter().filter_map(|path| std::path::absolute(path).ok());
    let mut missing: Vec<PathBuf> = absolute.filter(|path| !path.exists()).collect();
    missing.sort();
    missing.dedup();
    if missing.is_empty() {
        return None;
    }

    let mut watches = WATCHES.lock().unwrap_or_else(PoisonError::into_inner);
    let number = watches.len();
    let path = products.stem.with_added_extension(format!("watch{number}"));

    // The last build has left its folder.
    let _ = fs::remove_dir_all(&path);
    fs::File::create(&path).ok()?;
    watches.push(Watch { path: path.clone(), missing });

    // The list that a cache puts in place names the folder, and Cargo builds every time while it is not there.
    if products.is_probe {
        watches[number].make_folder();
        return None;
    }

    let read = files([path], runtime);
    Some(quote!(#read #runtime::__private::watch! { #number }))
}

/// Takes the number of a watch, whose file rustc has just read, and puts the folder in its place.
pub fn make_folder(tokens: TokenStream) -> TokenStream {
    let watches = WATCHES.lock().unwrap_or_else(PoisonError::into_inner);
    let number = syn::parse2::<syn::LitInt>(tokens).and_then(|number| number.base10_parse());
    if let Some(watch) = number.ok().and_then(|number: usize| watches.get(number)) {
        watch.make_folder();
    }
    TokenStream::new()
}

impl Watch {
    fn make_folder(&self) {
        // Where the system has no links, the empty file stays, and nothing is watched.
        let draft = self.path.with_added_extension("new");
        if self.replace_by(&draft).is_err() {
            let _ = fs::remove_dir_all(draft);
        }
    }

    fn replace_by(&self, draft: &Path) -> io::Result<()> {
        fs::create_dir(draft)?;
        for (number, target) in self.missing.iter().enumerate() {
            symlink(target, draft.join(number.to_string()))?;
        }
        fs::File::open(draft)?.set_modified(long_ago())?;

        fs::remove_file(&self.path)?;
        fs::rename(draft, &self.path)
    }
}

#[cfg(unix)]
use std::os::unix::fs::symlink;

#[cfg(not(unix))]
fn symlink(_target: &Path, _link: PathBuf) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
