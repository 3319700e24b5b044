//! Enums, structs and constants on the command line, and what they leave of the older meanings.

use crate::Folder;
use std::path::Path;

const ECHO: &str = "enum Command { Rest, Move { steps: u8, fast: bool }, Turn((i8, [bool; 2])) }
module Echo(event Option<Command> ?command, Command !last) {
    immediate every(let Some(given) = command) last = given;
}";

const GUARD: &str = "extern const board::LIMIT: u8;
module Guard(u8 ?level, bool !high) { immediate always high = level > LIMIT; }
drivenby { level = 10; assert(high, \"ten is too much\"); }
satisfies {
    steady: assert A G (level == 9 & PSX (level == 9 & high) -> high);
    lenient: assert A G (level < 8 -> !high);
}";

#[track_caller]
fn passes(source: &str) {
    assert!(Folder::with(source).run("test M.qrz").ok().ends_with("1 passed, 0 failed\n"));
}

#[test]
fn a_trace_reads_variants_in_any_letter_case_and_reads_its_own_output() {
    let folder = Folder::with(ECHO);
    folder.write("t.csv", "command\nNONE\n\"some( move{FAST:TRUE,steps:3} )\"\n\"Some(Command::Turn((-1, [0, 1])))\"\n");
    let expected = "step,command,last
0,None,Rest
1,\"Some(Move { steps: 3, fast: true })\",\"Move { steps: 3, fast: true }\"
2,\"Some(Turn((-1, [false, true])))\",\"Turn((-1, [false, true]))\"
";
    assert_eq!(folder.run("sim M.qrz --trace t.csv --vcd t.vcd").ok(), expected);
    assert_eq!(folder.write("t.csv", expected).run("sim M.qrz --trace t.csv").ok(), expected);
    assert!(folder.read("t.vcd").contains("sMove{steps:3,fast:true} "));
    assert!(folder.run("sim M.qrz --trace t.csv --wave").ok().contains("│Rest"));
}

#[test]
fn a_wrong_cell_says_what_is_due() {
    let folder = Folder::with(ECHO);
    for (cell, message) in [
        ("Some(Jump)", "has no variant `Jump`, only `Rest`, `Move { steps: _, fast: _ }`"),
        ("0", "`Option<Command>` has no variant `0`"),
        ("Some(Move { steps: 3, fast: true })", "a cell with a comma needs quotes"),
        ("\"Some(Move { steps: 300, fast: true })\"", "has `300`, and that is outside"),
        ("None None", "has no variant"),
    ] {
        folder
            .write("t.csv", format!("command\n{cell}\n"))
            .run("sim M.qrz --trace t.csv")
            .fails(1, message);
    }
}

#[test]
fn an_extern_const_is_set_or_else_fixed_but_unknown() {
    let folder = Folder::with(GUARD);
    folder.run("test M.qrz").fails(1, "--set LIMIT=VALUE");
    folder.run("test M.qrz --set LIMIT=9").ok();
    folder.run("test M.qrz --set LIMIT=10").fails(1, "does not hold: ten is too much");
    folder.run("sim M.qrz --set LIMIT=256").fails(2, "outside");
    folder.run("sim M.qrz --set LIMT=1").fails(2, "only `LIMIT`");
    assert!(
        folder
            .run("build M.qrz --emit verilog --set LIMIT=9")
            .ok()
            .contains("parameter [7:0] LIMIT = 8'd9")
    );

    assert_eq!(folder.run("verify M.qrz --set LIMIT=7").ok(), "steady: holds\nlenient: holds\n");
    let open = folder.run("verify M.qrz --traces runs");
    assert!(open.out.starts_with("steady: holds\nlenient: fails"), "{}", open.out);
    assert_eq!(
        folder.run("sim M.qrz --trace runs/lenient.csv").ok(),
        folder.read("runs/lenient.csv")
    );
    folder
        .write("t.csv", "LIMIT\n1\n2\n")
        .run("sim M.qrz --trace t.csv")
        .fails(1, "`LIMIT` is a constant");
}

#[test]
fn verify_knows_only_the_values_of_a_type() {
    let source = "enum Shape { Dot, Line(nat{3}), Box = 6 }
    module M(Option<Shape> ?shape, Option<Shape> copy) { working: { loop { copy = shape; pause; } } }
    satisfies {
        all: assert A G (copy == None | copy == Some(Shape::Dot) | copy == Some(Shape::Box)
            | exists(i = 0 .. 2) copy == Some(Shape::Line(i)));
        inside: assert A X A G working;
    }";
    assert_eq!(Folder::with(source).run("verify M.qrz").ok(), "all: holds\ninside: holds\n");
}

#[test]
fn pre_follows_the_steps_of_its_scope() {
    passes(
        "module M(u8 ?x, event ?hold, ?again, u8 !outer, !inner) {
            loop {
                suspend { u8 own; immediate always { own = x; outer = pre(x); inner = pre(own); } } when(hold);
            } each(again);
        }
        drivenby {
            x = 1; assert(outer == 0 & inner == 0); pause;
            x = 2; emit(hold); pause;
            x = 3; assert(outer == 2 & inner == 1); pause;
            emit(again); assert(outer == 3 & inner == 0);
        }",
    );
}

#[test]
fn rusts_words_stay_names() {
    passes(
        "macro None = 3;
        macro pre(x) = x + 1;
        macro match(x) = nat2bv(x, 2);
        macro MASK = 0b1100;
        macro N = 2;
        module M(nat{9} ?enum, bool ?Some, Option, nat{40} !type, !u8, bv{2} !const, !struct, bv{3} !Bits) {
            type = None + enum; u8 = pre(enum); Option = match(enum){0};
            const = MASK{N + 1:N}; struct = {Some & Option::N}; Bits = Some::N + 1;
        }
        drivenby {
            enum = 1; Some = true;
            assert(type == 4 & u8 == 2 & const == 0b11 & struct == 0b11 & Bits == 0b111);
        }",
    );
}

#[test]
fn names_from_another_file_mean_what_they_are_there() {
    let folder = Folder::with(
        "import shared;
        module M(u8 ?low, One !a, !b, bv{2} !ones, bool !bit) {
            a = One { low }; b = One { low: 2 }; ones = ON::N; bit = MASK{N};
        }
        drivenby { low = 7; assert(a.low == 7 & b.low == 2 & ones == 0b11 & bit); }",
    );
    folder.write(
        "shared.qrz",
        "struct One { low: u8 } macro ON = true; macro N = 2; macro MASK = 0b100;",
    );
    folder.run("test M.qrz").ok();
}

#[test]
fn diagrams_name_variants() {
    let source = "enum Key { Up, Down }
    module M(event Option<Key> ?key, Key !last) { loop { await(key == Some(Key::Down)); last = Key::Down; } }";
    let dot = Folder::with(source).run("build M.qrz --emit dot").ok();
    assert!(dot.contains("key is Some") && dot.contains("last = Down"), "{dot}");
}

#[test]
fn an_enum_that_follows_the_labels_has_no_register() {
    let source = "enum Mode { Idle, Busy, Done }
    module M(event ?go, ?stop, [6]bool ?lines, Mode !mode, event [6]bool !seen) {
        loop {
            mode = Mode::Idle; await(go);
            mode = Mode::Busy; await(500); && await(stop);
            mode = Mode::Done; await(9);
        }
        || for(i = 0 .. 5) do || loop { await(lines[i]); await(!lines[i]); emit(seen[i]); }
    }";
    let folder = Folder::with(source);
    assert!(!folder.run("build M.qrz --emit verilog").ok().contains("mode_q"));
}

#[test]
fn the_formatter_keeps_rusts_forms() {
    let source = "/// A key.
#[derive(Hash)]
pub enum Key {
    #[default]
    Up = 1, // the usual one
    Move { steps: u8, by: (i8, [bool; 2]) },
}
extern struct app::Volts(pub u16);
type Row = [Option<Key>; 2];
const ROW: Row = [None; 2];

module M<type T>(T ?x, Row ?row, Limits !limits) {
    u8 n = 1, m;
    busy: {
        await(let [Some(key @ (Key::Up | Key::Move { steps: 1..=9, .. })), ..] = row);
    }
    match(x, n) {
        (_, ..3 | 7..) if matches!(x, -1) => limits.low = pre(n);
        _ => {
            assert(n > 0, \"none\");
        }
    }
    limits = match(n) {
        0 => Limits { low, ..limits },
        _ => Limits::default(),
    };
}
";
    let folder = Folder::with(&source.replace("    ", "").replace(" => ", "=>"));
    folder.run("fmt M.qrz").ok();
    assert_eq!(folder.read("M.qrz"), source);
}

#[test]
fn a_users_module_or_folder_hides_the_library() {
    let user =
        "import quartz.*;\nmodule M(event !o) { Rising(false, o); }\ndrivenby { assert(o); }\n";
    let own = "module Rising(bool ?_signal, event !o) { emit(o); }";

    let folder = Folder::with(user);
    folder.run("test M.qrz").fails(1, "does not hold");
    folder.write("Own.qrz", format!("{user}{own}")).run("test Own.qrz").ok();
    folder.write("quartz/Other.qrz", "").run("test M.qrz").fails(1, "there is no module `Rising`");
    folder.write("quartz/Rising.qrz", own).run("test M.qrz").ok();
}

/// Runs `command` on a file of this repository, and gives what it prints.
fn run_on(file: &Path, command: &str) -> String {
    let folder = Folder::with(&std::fs::read_to_string(file).unwrap());
    folder.run(&format!("{command} M.qrz")).ok()
}

#[test]
fn each_module_of_the_library_is_tested_and_proved() {
    let library = Path::new(env!("CARGO_MANIFEST_DIR")).join("../compiler/front/library");
    for entry in std::fs::read_dir(library).unwrap() {
        let file = entry.unwrap().path();
        run_on(&file, "fmt --check");
        run_on(&file, "check --deny-warnings");
        assert!(run_on(&file, "test").contains(": ok"), "{file:?}");
        assert!(run_on(&file, "verify").contains(": holds"), "{file:?}");
    }
}

#[test]
fn the_charger_is_proved() {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/charger/Charger.qrz");
    assert_eq!(run_on(&file, "verify").matches(": holds\n").count(), 6);
}
