use crate::{ABRO, Folder};

#[test]
fn each_kind_is_printed_or_written() {
    let folder = Folder::with(ABRO);
    for (kind, part) in [
        ("rust", "struct AbroInputs"),
        ("sizes", "100%  Abro"),
        ("verilog", "module Abro ("),
        ("actions", "M.qrz:2"),
    ] {
        let printed = folder.run(&format!("build M.qrz --emit {kind}")).ok();
        assert!(printed.contains(part), "{printed}");
        assert_eq!(folder.run(&format!("build M.qrz --emit {kind} -o out")).ok(), "");
        assert_eq!(folder.read("out"), printed);
    }
}

#[test]
fn an_error_leaves_the_output_alone() {
    let folder =
        Folder::with("module Cycle(event o) { if(!o) emit(o); } module Gain(real x) { x = 1.5; }");
    folder.write("out", "old");
    folder.run("build M.qrz --emit rust -o out").fails(1, "error[causality]");
    folder.run("build M.qrz --module Gain --emit verilog -o out").fails(1, "`x` is a `real`");
    assert_eq!(folder.read("out"), "old");
}

#[test]
fn a_source_is_not_overwritten() {
    let folder = Folder::with("module M(event ?a, !o) { Abro(a, a, a, o); }");
    folder
        .write("Abro.qrz", ABRO)
        .run("build M.qrz --emit rust -o Abro.qrz")
        .fails(2, "is read by");
    assert_eq!(folder.read("Abro.qrz"), ABRO);
}

#[test]
fn an_index_into_nested_arrays_needs_no_divider_in_verilog() {
    let folder = Folder::with(
        "module M([5][3]nat{8} ?a, nat{5} ?i, nat{3} ?j, [5][3]nat{8} !b) {
            loop { b[i][j] = a[i][j]; pause; }
        }",
    );
    let built = folder.run("build M.qrz --emit verilog");
    let verilog = built.ok();
    assert!(verilog.contains(" * 3 +: 3]") && !verilog.contains(" / "), "{verilog}");
}

#[test]
fn the_passes_are_those_of_the_way_that_a_module_takes() {
    let direct = Folder::with(ABRO).run("build M.qrz --emit passes");
    let direct = direct.ok();
    assert!(direct.starts_with("// Abro, build\n") && !direct.contains("// decide"), "{direct}");

    let refined = "module M(event !o) { clock(C) { pause(C); emit(o); } }";
    let scheduled = Folder::with(refined).run("build M.qrz --emit passes");
    let scheduled = scheduled.ok();
    let reason = "// `M` goes by way of its guarded actions, because of its refined clocks.\n";
    assert!(scheduled.starts_with(reason) && scheduled.contains("// decide"), "{scheduled}");
}
