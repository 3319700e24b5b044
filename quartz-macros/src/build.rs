//! rustc's arguments in, the work that they let the compiler spare itself out.

use crate::invocation::products;
use quartz_compiler::{Build, Cache};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

/// Arguments that are not those of a build by Cargo let it spare nothing.
pub fn of(arguments: &[String]) -> Build {
    let Some(products) = products(arguments) else { return Build::default() };

    // A file of further arguments may ask for anything.
    let may_test = |word: &String| {
        ["--test", "test", "--cfg=test"].contains(&word.as_str()) || word.starts_with('@')
    };
    Build { lacks_tests: !arguments.iter().any(may_test), cache: cache(arguments, &products.stem) }
}

/// A folder beside rustc's own cache, if it keeps one and only checks. So no kept result gets into a binary.
fn cache(arguments: &[String], stem: &Path) -> Option<Cache> {
    let incremental = arguments.iter().rev().find_map(|word| word.strip_prefix("incremental="))?;
    if !arguments.iter().any(|word| word == "--emit=dep-info,metadata") {
        return None;
    }

    // Cargo builds the crate that brings the macro in anew whenever it builds the macro anew.
    let mut hasher = DefaultHasher::new();
    for pair in arguments.windows(2).filter(|pair| pair[0] == "--extern") {
        if let Some((_, path)) = pair[1].split_once('=') {
            (path, std::fs::metadata(path).ok()?.modified().ok()?).hash(&mut hasher);
        }
    }

    let folder = PathBuf::from(incremental).join("quartz").join(stem.file_name()?);
    Some(Cache { folder, compiler: hasher.finish() })
}

#[cfg(test)]
mod tests {
    use quartz_compiler::Build;

    fn of(flags: &str) -> Build {
        let line = format!("rustc --crate-name top -C extra-filename=-1 --out-dir /deps {flags}");
        super::of(&line.split(' ').map(str::to_owned).collect::<Vec<_>>())
    }

    #[test]
    fn tests_are_left_out_only_where_that_is_certain() {
        assert!(of("--emit=dep-info,link").lacks_tests);
        for flags in ["--test", "--cfg test", "--cfg=test", "@more"] {
            assert!(!of(&format!("--emit=dep-info,link {flags}")).lacks_tests, "{flags}");
        }
        assert!(!of("--emit=link").lacks_tests);
    }

    #[test]
    fn only_an_incremental_check_has_a_cache() {
        let cache = of("--emit=dep-info,metadata -C incremental=/kept").cache.unwrap();
        assert_eq!(cache.folder, std::path::Path::new("/kept/quartz/top-1"));
        assert!(of("--emit=dep-info,metadata").cache.is_none());
        assert!(of("--emit=dep-info,metadata,link -C incremental=/kept").cache.is_none());
    }
}
