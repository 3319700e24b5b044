//! `include` and `import`.

mod included {
    quartz_runtime::quartz! {
        #[derive(PartialEq)]
        pub include "tests/interface/library/Counter.qrz";
        pub(crate) include "tests/interface/library/Checked.qrz";
    }
}

mod one {
    quartz_runtime::quartz! {
        import tests.interface.library.*;
        pub module Rising(bool ?level, event !edge) { Edge(level, edge); }
    }
}

mod other {
    quartz_runtime::quartz! {
        import tests.interface.library.Edge;
        pub module Falling(bool ?level, event !edge) { Edge(!level, edge); }
    }

    /// An imported module leaves its name free.
    pub struct Edge;
}

const LEVELS: [bool; 7] = [false, true, false, true, false, true, true];

#[test]
fn an_included_file_finds_its_own_callees_and_imports() {
    let mut counter = included::Counter::new();
    let counts = LEVELS.map(|level| counter.step(&included::CounterInputs { level }).count);
    assert_eq!(counts, [0, 0, 1, 1, 2, 2, 0]);
    assert_ne!(counter, included::Counter::new());
}

#[test]
fn a_fault_names_the_included_file() {
    let fault = included::Checked::new().try_step(&included::CheckedInputs { fine: false });
    let place = fault.map_err(|fault| (fault.file(), fault.line()));
    assert_eq!(place, Err(("tests/interface/library/Checked.qrz", 2)));
}

#[test]
fn two_blocks_share_a_library() {
    let (mut rising, mut falling, other::Edge) =
        (one::Rising::new(), other::Falling::new(), other::Edge);
    let up = LEVELS.map(|level| rising.step(&one::RisingInputs { level }).edge);
    let down = LEVELS.map(|level| falling.step(&other::FallingInputs { level }).edge);
    assert_eq!(up.map(u8::from), [0, 1, 0, 1, 0, 1, 0]);
    assert_eq!(down.map(u8::from), [0, 0, 1, 0, 1, 0, 0]);
}

#[test]
fn an_esterel_file_is_included_like_any_other() {
    quartz_runtime::quartz! { include "tests/interface/library/latch.strl"; }
    let mut latch = Latch::new();
    let steps = [(false, false), (true, false), (false, true), (false, false), (false, true)];
    let on = steps.map(|(set, clear)| latch.step(&LatchInputs { Set: set, Clear: clear }).On);
    assert_eq!(on, [false, true, true, true, false]);
}
