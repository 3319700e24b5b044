//! `quartzc lsp`, through the protocol.

mod client;

use crate::{Folder, project_file};
use client::{Client, edited, quoted};
use quartz_compiler::syntax::RESERVED;
use serde_json::{Value, json};
use std::process::Command;

const CHARGER: &str = "examples/charger/Charger.qrz";

const PUMP: &str = "include \"shared parts.qrz\";
enum Mode { Off, On { power: u8 } }
module M(event ?go, Limits ?limits, Mode !mode, event !done) {
    /// Counts the starts.
    nat{200} starts;
    loop {
        /* größer 😀 */ idle: await(go & starts < limits.high);
        let power = limits.high;
        mode = Mode::On { power };
        next(starts) = (starts + 1) % 200;
        Wait(done);
        mode = Mode::Off;
    }
}
";
const PARTS: &str =
    "struct Limits { low: u8, high: u8 }\nmodule Wait(event !done) { await(3); emit(done); }\n";

fn pump() -> Client {
    let folder = Folder::new();
    folder.write("shared parts.qrz", PARTS);
    Client::new(folder, PUMP)
}

fn labels(items: &Value) -> Vec<&str> {
    items
        .as_array()
        .unwrap()
        .iter()
        .map(|item| item["label"].as_str().or(item["name"].as_str()).unwrap())
        .collect()
}

#[test]
fn errors_and_warnings_come_as_one_types() {
    let mut client = pump();
    assert_eq!(client.diagnostics(), [] as [Value; 0]);

    client.change(&PUMP.replace("await(go", "await(og").replace('\n', "\r\n"));
    let [error] = &client.diagnostics()[..] else { panic!("one error is expected") };
    assert_eq!(
        (quoted(&client.text, &error["range"]), &error["code"], &error["severity"]),
        ("og", &json!("name"), &json!(1))
    );

    // These take a proof, and so come second.
    for (text, code) in [
        ("module M(event o) { if(!o) emit(o); }", "causality"),
        ("module M(event ?a, !o) { emit(o); }", "never_read"),
    ] {
        client.change(text);
        assert_eq!(client.diagnostics(), [] as [Value; 0]);
        assert_eq!(client.diagnostics()[0]["code"], code);
    }
}

#[test]
fn an_unsaved_error_in_another_file_stands_on_the_call() {
    let mut client = pump();
    client.open("shared parts.qrz", &PARTS.replace("emit(done)", "emit(dome)"));
    client.change(PUMP);
    let error = client.diagnostics().remove(0);
    assert!(quoted(PUMP, &error["range"]).starts_with("Wait"), "{error}");
    assert!(error["message"].as_str().unwrap().contains("shared parts.qrz:2:"), "{error}");
}

#[test]
fn an_edit_ends_the_proofs_of_the_text_before() {
    let slow = project_file("benches/proofs/Laundry.qrz");
    let mut client = Client::new(Folder::new(), &slow);
    assert_eq!(client.diagnostics(), [] as [Value; 0]);
    client.change("module M( {");
    assert_eq!(client.diagnostics()[0]["code"], "syntax");
}

#[test]
fn hover_gives_the_type_the_range_and_the_storage_class() {
    let mut client = pump();
    for (place, parts) in [
        ("& st$arts", &["nat{200} starts", "from 0 to 199", "memorized", "Counts the starts."][..]),
        ("await($go", &["event bool ?go", "An input, an event"]),
        ("< $limits", &["Limits ?limits", "`.high`: `nat{256}`, from 0 to 255"]),
        ("let $power", &["sequential", "from 0 to 255"]),
        ("$mode = Mode::Off", &["one of Off, On"]),
        ("$Wait(", &["module Wait(event !done)"]),
    ] {
        let hover = client.ask("hover", place, "").unwrap();
        let text = hover["contents"]["value"].as_str().unwrap();
        assert!(parts.iter().all(|part| text.contains(part)), "{place}:\n{text}");
    }
}

#[test]
fn definitions_and_references_cross_files() {
    let mut client = pump();
    for (place, name) in [("$Wait(", "Wait"), ("< limits.$high", "high"), ("$Limits ?", "Limits")] {
        let found = client.ask("definition", place, "").unwrap();
        assert_eq!(
            (&found["uri"], quoted(PARTS, &found["range"])),
            (&json!(client.uri("shared parts.qrz")), name)
        );
    }

    client.folder.write(
        "deep/Other.qrz",
        "include \"../shared parts.qrz\"; module Other(event !o) { Wait(o); }",
    );
    let found = client.ask("references", "$Wait(", "").unwrap();
    let files: Vec<&str> =
        found.as_array().unwrap().iter().map(|place| place["uri"].as_str().unwrap()).collect();
    assert_eq!(files, ["M.qrz", "deep/Other.qrz", "shared parts.qrz"].map(|name| client.uri(name)));

    let found = client.ask("references", "{200} $starts", "").unwrap();
    assert_eq!(
        found
            .as_array()
            .unwrap()
            .iter()
            .map(|place| quoted(PUMP, &place["range"]))
            .collect::<Vec<_>>(),
        ["starts"; 4]
    );
}

#[test]
fn names_mean_what_they_mean_to_the_type_checker() {
    let text = "
macro FULL = level > 9;
struct Own { level: u8 }
module M(u8 ?level, Own ?own, event !o) {
    u8 first = second, second = own.level;
    if(FULL & first > 0) emit(o);
}
";
    let mut client = pump();
    client.change(text);

    let found = client.ask("definition", "first = $second", "").unwrap();
    assert_eq!(found["range"]["start"], json!({ "line": 4, "character": 23 }));

    // The macro reads the port, and the field of that name is another thing.
    let found = client.ask("references", "?$level", "").unwrap();
    let line = |place: &Value| place["range"]["start"]["line"].clone();
    assert_eq!(found.as_array().unwrap().iter().map(line).collect::<Vec<_>>(), [1, 3]);
}

#[test]
fn a_module_of_the_library_can_be_looked_at() {
    let mut client = Client::new(Folder::new(), &project_file(CHARGER));
    let found = client.ask("definition", "$Debounce(2s", "").unwrap();
    let text =
        std::fs::read_to_string(found["uri"].as_str().unwrap().trim_start_matches("file://"))
            .unwrap();
    assert_eq!(quoted(&text, &found["range"]), "Debounce");
}

#[test]
fn rename_reaches_other_files_and_spells_out_shorthands() {
    let mut client = pump();
    let (own, other) = (client.uri("M.qrz"), client.uri("shared parts.qrz"));
    let changes = client.ask("rename", "< limits.$high", "top").unwrap()["changes"].take();
    assert_eq!(edited(PUMP, &changes[&own]), PUMP.replace("high", "top"));
    assert_eq!(edited(PARTS, &changes[&other]), PARTS.replace("high", "top"));

    for (place, spelled) in
        [("let $power", "{ power: watts }"), ("{ $power: u8", "{ watts: power }")]
    {
        let changes = client.ask("rename", place, "watts").unwrap()["changes"].take();
        assert!(edited(PUMP, &changes[&own]).contains(spelled), "{place}");
    }
}

#[test]
fn a_rename_that_could_change_the_program_is_refused() {
    let mut client = pump();
    client.folder.write("Alone.qrz", "module Alone() { pause; }");
    for (text, place, name, reason) in [
        (PUMP.to_owned(), "{200} $starts", "go", "`go` is taken"),
        (PUMP.to_owned(), "{200} $starts", "await", "cannot be a name"),
        (PUMP.to_owned(), "{200} $starts", "2nd", "cannot be a name"),
        (PUMP.replace("% 200;", "% ;"), "{200} $starts", "count", "fix the syntax error"),
        (
            format!("macro FULL = starts > 9;\n{PUMP}"),
            "{200} $starts",
            "count",
            "it is not certain",
        ),
        (PUMP.replace("Wait(done)", "Alone()"), "$Alone", "Other", "the name of a file"),
        (project_file(CHARGER), "$Debounce(2s", "Other", "belongs to the library"),
    ] {
        client.change(&text);
        let error = client.ask("rename", place, name).unwrap_err();
        assert!(error.contains(reason), "{name}: {error}");
    }
}

#[test]
fn renaming_every_name_of_a_controller_keeps_its_tests_passing() {
    let mut client = Client::new(Folder::new(), &project_file(CHARGER));
    let uri = client.uri("M.qrz");
    let (mut offset, mut renamed) = (0, 0);
    while let Some(length) = client.text[offset..].find(|letter: char| letter.is_ascii_alphabetic())
    {
        offset += length;
        let stem =
            if client.text[offset..].starts_with(char::is_uppercase) { "New" } else { "new" };
        if !client.text[offset..].starts_with(stem)
            && let Ok(mut edit) = client.ask_at("rename", offset, &format!("{stem}{renamed}"))
        {
            renamed += 1;
            client.change(&edited(&client.text, &edit["changes"][&uri].take()));
        }
        offset += client.text[offset..]
            .find(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_')
            .unwrap();
    }

    assert!(renamed > 80, "{renamed}");
    let ran = client.folder.write("M.qrz", &client.text).run("test M.qrz --set OVERVOLTAGE=4300");
    assert!(ran.out.ends_with("3 passed, 0 failed\n"), "{}\n{}", ran.err, client.text);
}

#[test]
fn completion_works_in_a_statement_that_is_not_whole() {
    let mut client = pump();
    let mut complete = |typed: &str| {
        client.change(&PUMP.replace("Wait(done);", typed));
        client.ask("completion", &format!("        {typed}$\n"), "").unwrap()
    };
    assert_eq!(labels(&complete("if(mode == Mode::")), ["Off", "On"]);
    assert_eq!(labels(&complete("await(limits.h")), ["low", "high"]);
    assert_eq!(labels(&complete("await(pre(limits).")), ["low", "high"]);

    for typed in ["await(st", "if(go) { emit(", "abort { x = [1, "] {
        let items = complete(typed);
        for name in ["starts", "power", "go", "Wait", "Limits", "suspend"] {
            assert!(labels(&items).contains(&name), "{typed}: {name}");
        }
    }
}

#[test]
fn the_outline_and_the_formatter_see_the_whole_file() {
    let mut client = pump();
    let outline = client.ask_at("documentSymbol", 0, "").unwrap();
    assert_eq!(labels(&outline), ["Mode", "M"]);
    assert_eq!(
        labels(&outline[1]["children"]),
        ["go", "limits", "mode", "done", "starts", "idle", "power"]
    );

    client.change("// ä😀\r\nmodule M(event !o){emit o;}");
    let edits = client.ask_at("formatting", 0, "").unwrap();
    assert_eq!(
        edited(&client.text, &edits),
        "// ä😀\r\nmodule M(event !o) {\r\n    emit(o);\r\n}\r\n"
    );
}

#[test]
fn half_typed_text_never_stops_it() {
    let whole = project_file(CHARGER).replace("cell is", "cell 😀 is");
    let mut client = Client::new(Folder::new(), "");
    for end in (0..whole.len()).step_by(211).map(|end| whole.floor_char_boundary(end)) {
        let with_gap = format!("{}{}", &whole[..end], &whole[whole.ceil_char_boundary(end + 23)..]);
        for text in [&whole[..end], &with_gap] {
            client.change(text);
            for method in [
                "hover",
                "definition",
                "references",
                "prepareRename",
                "completion",
                "documentSymbol",
                "formatting",
            ] {
                assert!(client.ask_at(method, end, "").is_ok(), "{method} at {end} of:\n{text}");
            }
        }
    }
    assert!(client.request("textDocument/hover", json!({ "position": 1 })).is_err());
    assert!(client.request("textDocument/unheardOf", json!({})).is_err());
}

#[test]
#[ignore = "needs nvim"]
fn neovim_can_use_it() {
    let folder = Folder::with(&PUMP.replace("(go &", "(og &"));
    folder.write("shared parts.qrz", PARTS).write("test.lua", include_str!("neovim.lua"));

    let mut neovim = Command::new("nvim");
    neovim
        .args(["--headless", "--clean", "-n", "M.qrz", "-c", "luafile test.lua", "-c", "cquit"])
        .current_dir(&folder.0);
    for variable in ["XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"] {
        neovim.env(variable, &folder.0);
    }
    let output = neovim.env("QUARTZC", env!("CARGO_BIN_EXE_quartzc")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(
        folder.read("M.qrz"),
        PUMP.replace("starts <", "count <")
            .replace("starts;", "count;")
            .replace("(starts", "(count")
    );
}

#[test]
fn the_grammar_has_every_keyword() {
    let grammar: Value =
        serde_json::from_str(&project_file("editors/vscode/quartz.tmLanguage.json")).unwrap();
    let patterns = grammar["patterns"]
        .as_array()
        .unwrap()
        .iter()
        .filter_map(|pattern| pattern["match"].as_str());
    let words: Vec<&str> = patterns.flat_map(|pattern| pattern.split(['(', '|', ')'])).collect();
    for keyword in RESERVED {
        assert!(words.contains(keyword), "{keyword}");
    }
}

const QUEUE: &str = "struct Queue { len: usize }
impl Queue {
    /// Makes room.
    fn grow(&mut self, by: u8) { let more = usize::from(by); self.len += more; }
}
module M(u8 ?by) {
    let mut queue = Queue::default();
    queue.grow(by);
    Wait(..);
}
module Wait(u8 ?by) { await(by); }
";

#[test]
fn functions_and_methods_are_known() {
    let mut client = Client::new(Folder::new(), QUEUE);
    for (place, parts) in [
        ("queue.$grow", ["fn grow(&mut self, by: u8)", "Makes room."]),
        ("+= $more", ["more", "`usize`"]),
    ] {
        let hover = client.ask("hover", place, "").unwrap();
        let text = hover["contents"]["value"].as_str().unwrap();
        assert!(parts.iter().all(|part| text.contains(part)), "{place}:\n{text}");
    }

    let uri = client.uri("M.qrz");
    for (place, old, new) in [
        ("queue.$grow", "grow", "widen"),
        ("self.$len", "len", "size"),
        ("let $more", "more", "extra"),
    ] {
        let changes = client.ask("rename", place, new).unwrap()["changes"].take();
        assert_eq!(edited(QUEUE, &changes[&uri]), QUEUE.replace(old, new));
    }
    for place in ["M(u8 ?$by", "Wait(u8 ?$by"] {
        let error = client.ask("rename", place, "count").unwrap_err();
        assert!(error.contains("write `by: by` there first"), "{error}");
    }

    client.change(&QUEUE.replace("queue.grow(by);", "queue."));
    assert_eq!(labels(&client.ask("completion", "    queue.$\n", "").unwrap()), ["len", "grow"]);
}
