//! Runs the examples in docs/, page by page, each page in a folder of its own.
//!
//! A `quartz` block that starts with a comment `// Name.qrz` is saved under that name. Any other
//! must pass `check` and `test`, with just the warnings that its comments name.
//! In a `console` block, `$ cat NAME` saves the lines that follow,
//! and `$ quartzc ...` must print them. The `rust` blocks are doctests of the root package.

use crate::Folder;
use std::path::Path;

const PAGES: [&str; 15] = [
    "causality",
    "clocks",
    "command-line",
    "data",
    "functions",
    "import",
    "language",
    "library",
    "protocols",
    "spellings",
    "tutorial",
    "types",
    "verify",
    "verilog",
    "warnings",
];

#[test]
fn the_examples_do_what_the_pages_show() {
    for page in PAGES {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../docs/{page}.md"));
        let text = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
        let folder = Folder::named(&format!("manual-{page}"));
        let blocks = text.split("\n```").skip(1).step_by(2);
        let mut examples = 0;
        for (language, body) in blocks.filter_map(|block| block.split_once('\n')) {
            match language {
                "quartz" => program(&folder, body),
                "console" => session(&folder, body),
                _ => continue,
            }
            examples += 1;
        }
        assert!(examples > 0, "{page} has no example");
    }
}

fn program(folder: &Folder, source: &str) {
    let name = source.lines().next().and_then(|line| line.strip_prefix("// "));
    if let Some(name) = name.filter(|name| name.ends_with(".qrz")) {
        folder.write(name, source);
        return;
    }
    folder.write("Example.qrz", source);
    crate::warnings::assert_marked(folder, "Example.qrz");
    for command in ["check", "test"] {
        let ran = folder.run(&format!("{command} Example.qrz"));
        assert_eq!(ran.status, 0, "{source}\n{}", ran.err);
    }
}

fn session(folder: &Folder, text: &str) {
    for call in format!("\n{text}").split("\n$ ").skip(1) {
        let (command, shown) = call.split_once('\n').unwrap_or((call, ""));
        match command.split_once(' ') {
            Some(("cat", name)) => _ = folder.write(name, shown),
            Some(("quartzc", arguments)) => {
                let ran = folder.run(arguments);
                let printed = ran.out + &ran.err;
                assert!(lines(&printed) == lines(shown), "$ {command}\n{printed}");
            }
            _ => panic!("`{command}` cannot be tested: put it in an `sh` block"),
        }
    }
}

fn lines(text: &str) -> Vec<&str> {
    text.trim_end().lines().map(str::trim_end).collect()
}
