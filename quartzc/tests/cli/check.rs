use crate::{ABRO, Folder};

#[test]
fn a_right_program_prints_nothing() {
    assert_eq!(Folder::with(ABRO).run("check M.qrz").ok(), "");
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
