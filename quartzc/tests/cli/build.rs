use crate::{ABRO, Folder};

#[test]
fn each_kind_is_printed_or_written() {
    let folder = Folder::with(ABRO);
    for (kind, part) in
        [("rust", "struct AbroInputs"), ("verilog", "module Abro ("), ("actions", "M.qrz:2")]
    {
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
