use crate::{ABRO, Folder};

#[test]
fn a_right_program_prints_nothing() {
    assert_eq!(Folder::with(ABRO).run("check M.qrz").ok(), "");
}

#[test]
fn a_file_without_modules_says_so() {
    Folder::with("macro N = 3;").run("check M.qrz").fails(0, "there is no module to check");
}

#[test]
fn every_module_driver_and_specification_is_checked() {
    let folder = Folder::with(
        "module A(event !o) { emit(first); }
         module B(event !o) { emit(o); }
         drivenby { assert(second); }
         satisfies { p: assert A G third; }
         module C(event !o) { emit(o); }",
    );
    let ran =
        folder.run("check M.qrz").fails(1, "`first`").fails(1, "`second`").fails(1, "`third`");
    assert_eq!(ran.err.matches("error[name]").count(), 3);
    folder.run("check M.qrz --module C").ok();
}

#[test]
fn an_error_in_a_callee_quotes_both_files() {
    let folder = Folder::with("module M(event o) {\n    Helper(o);\n}");
    folder.write("Helper.qrz", "module Helper(event o) { o = 3; }");
    folder.run("check M.qrz").fails(1, "--> Helper.qrz:1:30").fails(1, "::: M.qrz:2:5");
}

#[test]
fn what_only_rust_forbids_is_an_error_in_a_rust_file() {
    let cases = [
        ("module M() { halt; } module MInputs() { halt; }", "the Rust type `MInputs`"),
        ("module M(event ?self, ?self_) { halt; }", "this port is called `self_`"),
        ("pub macro twice(x) = 2 * x; module M() { halt; }", "cannot be seen from Rust"),
    ];
    for (text, message) in cases {
        let folder = Folder::with(text);
        folder.write("lib.rs", format!("quartz! {{ {text} }}"));
        folder.run("check M.qrz").accepted();
        folder.run("check lib.rs").fails(1, message);
    }
    let (folder, block) = (Folder::new(), "quartz! { module M() { halt; } }");
    folder.write("lib.rs", format!("mod a {{ {block} }} mod b {{ {block} }}"));
    folder.run("check lib.rs").ok();
}

#[test]
fn the_blocks_of_a_rust_file_are_read() {
    let folder = Folder::new();
    folder.write("Cargo.toml", "").write("controllers/Abro.qrz", ABRO);
    folder.write(
        "src/main.rs",
        "quartz! { include \"controllers/Abro.qrz\"; }\nfn f<'a>(_: &'a str) -> char { '}' }\n\
         quartz! { module Late(event !o) { emit(p); } }",
    );
    folder.run("check src/main.rs").fails(1, "--> src/main.rs:3:40");
    assert_eq!(folder.run("sim src/main.rs --steps 1").ok(), "step,a,b,r,o\n0,0,0,0,0\n");
    folder.write("plain.rs", "fn main() {}").run("check plain.rs").fails(1, "no `quartz!` block");
}

#[test]
fn a_file_that_stops_anywhere_gets_an_error() {
    let folder = Folder::new();
    for end in (1..ABRO.len()).step_by(7) {
        folder.write("M.qrz", &ABRO[..end]).run("check M.qrz").fails(1, "error[syntax]");
    }
}

#[test]
fn sources_are_read_as_editors_save_them() {
    let folder = Folder::new();
    let text = "// Größe\r\nmodule M(event !o) {\r\n    emit(p);\r\n}\r\n";
    let utf16 = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = text.chars().map(|c| c as u8).collect();
    for bytes in [format!("\u{FEFF}{text}").into_bytes(), utf16, latin1] {
        folder.write("M.qrz", bytes).run("check M.qrz").fails(1, "--> M.qrz:3:10");
    }
}

#[test]
fn a_saved_counterexample_replays() {
    let folder = Folder::with(&format!(
        "{ABRO} module Late(nat{{9}} ?key, nat{{3}} !x) {{ await(key == 7); pause; x = 1; x = 2; }}"
    ));
    let ran = folder.run("check M.qrz --save-trace t.csv").fails(1, "error[write-conflict]");
    assert_eq!(folder.read("t.csv"), "step,key\n0,0\n1,7\n2,0\n");
    let replay = ran.err.split_once("`quartzc ").unwrap().1.split('`').next().unwrap();
    folder.run(replay).fails(1, "fault[write-conflict]: step 2");
}

#[test]
fn an_error_without_inputs_saves_no_trace() {
    let folder = Folder::with("module M(event !o) { emit(p); }");
    folder.run("check M.qrz --save-trace t.csv").fails(1, "`t.csv` is not written");
    assert!(!folder.0.join("t.csv").exists());
}

#[test]
fn verbose_lists_only_the_checks_that_remain() {
    let folder = Folder::with(
        "module M(nat{8} ?d, nat{9} !safe, !risky) {\n if(d > 0) safe = 8 / d;\n risky = 8 / d;\n}",
    );
    let listed = folder.run("check M.qrz --verbose").accepted();
    assert_eq!(listed, "M: 1 check is left to run time\n  M.qrz:3:2: division-by-zero\n");
}

#[test]
fn verbose_lists_the_bound_on_substeps() {
    let folder = Folder::with("module M() { loop clock(C) pause(C); }");
    let listed = folder.run("check M.qrz --verbose").ok();
    assert_eq!(listed, "M: 1 check is left to run time\n  M.qrz:1:8: substeps\n");
}

#[test]
fn the_verilog_option_is_checked_too() {
    let folder = Folder::with("#[quartz(verilog)] module M(real x) { x = 1.5; }");
    folder.run("check M.qrz").fails(1, "error[unsupported]");
}

#[test]
fn a_syntax_error_hides_no_error_of_another_module() {
    let source = "module A(event o) { emit(o) } module B(event o) { if(!o) emit(o); }";
    Folder::with(source).run("check M.qrz").fails(1, "error[syntax]").fails(1, "error[causality]");
}

#[test]
fn a_when_needs_no_semicolon_where_no_statement_follows() {
    for body in [
        "abort halt; when(a)",
        "abort suspend halt; when(a) when(a);",
        "abort halt; when(a) || halt;",
        "if(a) abort halt; when(a) else halt;",
        "try(e) abort halt; when(a) catch(e) halt;",
        "case (a) do abort halt; when(a) (!a) do abort halt; when(a) default halt;",
        "during abort halt; when(a) do nothing;",
        "loop abort halt; when(a) each(a);",
        "do abort halt; when(a) while(a);",
    ] {
        let folder = Folder::with(&format!("module M(event ?a) {{ {body} }}"));
        assert_eq!(folder.run("check M.qrz").accepted(), "", "{body}");
    }
}

#[test]
fn a_file_imports_from_the_folder_of_its_crate() {
    let folder = Folder::new();
    folder.write("Cargo.toml", "").write("lib/Wait.qrz", "module Wait() { pause; }");
    folder.write("src/M.qrz", "import lib.Wait; module M() { Wait(); }");
    assert_eq!(folder.run("check src/M.qrz").ok(), "");
}

#[test]
fn the_rust_around_a_block_is_lexed_as_rust() {
    let folder = Folder::with("");
    let around = r##"#!/usr/bin/env -S cargo -Zscript (
        const QUOTES: [char; 3] = ['é','"','\u{22}'];
        const TEXT: &str = r#"quartz! { no block }"#;
        fn größer<'a>(quartz: &'a bool) -> bool { *quartz != (1 > 2) }
        macro_rules! timer { ($n:literal) => { quartz! { module T(event !o) { await($n); } } } }
    "##;
    let block = "quartz! { #[mark('é','\"')] module Relay(bool ?a, !y) { y = a; } }";
    let listed = folder.write("main.rs", format!("{around}{block}")).run("check -v main.rs").ok();
    assert_eq!(listed, "Relay: no check is left to run time\n");

    folder
        .write("main.rs", format!("{block} fn main() {{"))
        .run("check main.rs")
        .fails(1, "never closed");
}

#[test]
fn a_block_gets_the_errors_that_the_macro_gives() {
    let folder = Folder::with("");
    let deep = format!("#[mark{}{}] module M() {{}}", "(".repeat(300), ")".repeat(300));
    for (block, message) in [
        ("pub(friend) module M() {}", "this is not a visibility"),
        ("#[1] pub macro N = 1;", "not an attribute that Rust can read"),
        ("module M() {} #[cfg_attr] drivenby {}", "not an attribute that Rust can read"),
        (
            "#[derive(Eq)] module M(real x) { loop { next(x) = x + 1.5; pause; } }",
            "cannot derive `Eq`",
        ),
        (&deep, "error[limit]"),
    ] {
        folder
            .write("main.rs", format!("quartz! {{ {block} }}"))
            .run("check main.rs")
            .fails(1, message);
    }
}

#[test]
fn a_type_that_variables_share_is_read_anew_for_each() {
    let source = "macro N = 8;
module M(u8 !o) { Size(3, 1, o); }
module Size(nat{N} ?N, ?k, u8 !o) { [N]bool a; o = sizeOf(a) + k; }";
    assert_eq!(Folder::with(source).run("sim M.qrz --steps 1").ok(), "step,o\n0,4\n");
    Folder::with(&source.replace("(3, 1", "(3, 5")).run("check M.qrz").fails(1, "[type]");
}
