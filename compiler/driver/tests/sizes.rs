//! How the output grows with the program, and where the limits are.

use quartz_compiler::check::Subject;
use quartz_compiler::diagnostic::{Diagnostic, Kind};
use quartz_compiler::source::{Source, Span};
use quartz_compiler::{Accepted, Session, with_stack};

/// The Rust and the Verilog of `text`, or the kind of its first error.
fn build(text: &str) -> Result<[String; 2], Kind> {
    with_stack(|| {
        let mut session = Session::new(Source::new("Test.qrz", text), None);
        let outputs = session.tops().first().and_then(|top| {
            let program = session.check(top, Subject::Module)?;
            let accepted = Accepted::Proved(session.compile(top, program)?);
            Some([session.rust(top, &accepted), session.verilog(top, accepted.compiled()?)?])
        });
        outputs.ok_or_else(|| session.errors[0].kind)
    })
}

/// Ten times the program gives at most fifteen times the output.
fn grows_linearly(size: usize, program: impl Fn(usize) -> String) {
    let [small, large] = [size / 10, size].map(|size| build(&program(size)).unwrap());
    for (small, large) in small.iter().zip(&large) {
        assert!(large.len() <= 15 * small.len(), "{} bytes, and then {}", small.len(), large.len());
    }
}

#[test]
fn a_long_sequence() {
    grows_linearly(10_000, |size| {
        let part = |at| format!("x = {}; await(a);", at % 7);
        format!(
            "module M(event ?a, nat{{7}} x) {{ {} }}",
            (0..size / 2).map(part).collect::<String>()
        )
    });
}

#[test]
fn a_wide_case() {
    grows_linearly(3_000, |size| {
        let arms: String =
            (0..size).map(|at| format!("(k == {at}) do {{ x = {at}; pause; }}")).collect();
        format!("module M(nat{{4096}} ?k, !x) {{ loop case {arms} default pause; }}")
    });
}

#[test]
fn many_threads_that_join() {
    grows_linearly(3_000, |size| {
        format!(
            "module M(event [{size}]bool ?a, event !o) {{ loop {{ for(i = 1 .. {size}) do || await(a[i - 1]); emit(o); }} }}"
        )
    });
}

#[test]
fn a_cyclic_ring() {
    grows_linearly(300, |size| {
        format!(
            "module M(event [{size}]bool ?wants, !gets) {{
                event [{size}]bool turn, spare;
                emit(turn[0]);
                for(i = 0 .. {size} - 1) do || let(after = (i + 1) % {size}) immediate always {{
                    spare[after] = (turn[i] | spare[i]) & !wants[i];
                    gets[i] = (turn[i] | spare[i]) & wants[i];
                    if(turn[i]) emit next(turn[after]);
                }}
            }}"
        )
    });
}

#[test]
fn nested_reincarnation_is_polynomial() {
    let nested = |depth: usize| {
        let around = |inner, at| {
            format!(
                "loop {{ event x{at}; weak abort {{ pause; emit(x{at}); }} || {inner} when(x{at} & a); }}"
            )
        };
        let body = (0..depth).fold("loop { emit(o); pause; }".to_owned(), around);
        build(&format!("module M(event ?a, !o) {{ {body} }}")).unwrap()[0].len()
    };
    assert!(nested(24) <= 8 * nested(12));
}

#[test]
fn an_array_costs_the_same_at_any_length() {
    let memory = |length: usize| {
        let text = format!(
            "module M(nat{{{length}}} ?at, bv{{8}} ?data, !old) {{
                [{length}]bv{{8}} cells;
                immediate always {{ old = cells[at]; next(cells[at]) = data; }}
            }}"
        );
        build(&text).unwrap().map(|output| output.lines().count())
    };
    assert_eq!(memory(16), memory(4096));
}

#[test]
fn a_constant_table_is_not_in_the_state() {
    let squares = (0..100).map(|at| (at * at).to_string()).collect::<Vec<_>>().join(", ");
    let text = format!(
        "module M(nat{{100}} ?n, event nat !o) {{ [100]nat squares; squares = [{squares}]; immediate always o = squares[n]; }}"
    );
    let [rust, _] = build(&text).unwrap();
    assert!(rust.contains("static __TABLE") && rust.contains("struct M {}"), "{rust}");
}

#[test]
fn a_periodic_task_has_a_timer_and_no_flag_for_its_first_step() {
    let [rust, _] = build("module M(event !o) { loop { emit(o); await(200); } }").unwrap();
    let body = rust.split("struct M {").nth(1).unwrap().split('}').next().unwrap();
    assert_eq!(
        body.replace("::core::primitive::", "").split_whitespace().collect::<String>(),
        "timer:u8,"
    );
}

#[test]
fn an_unknown_name_in_a_long_for_is_one_error() {
    let text = "module M(nat !o) { for(i = 0 .. 100000) { pause; o = missing; } }";
    let mut session = Session::new(Source::new("Test.qrz", text), None);
    let top = session.tops().remove(0);
    assert!(session.check(&top, Subject::Module).is_none());
    assert_eq!(session.errors.iter().map(|error| error.kind).collect::<Vec<_>>(), [Kind::Name]);
}

#[test]
fn past_a_limit_is_an_error() {
    let deep = format!("module M() {}{}", "{".repeat(300), "}".repeat(300));
    let programs = [
        deep.as_str(),
        "module M(event !o) { for(i = 0 .. 100000000) emit(o); }",
        "macro f(n) = f(n + 1); module M(nat !o) { o = f(0); }",
        "module M() { [2000][2000]bool a; }",
        "module M(nat ?a, !o) { o = a * a * a * a * a; }",
    ];
    for program in programs {
        assert_eq!(build(program).err(), Some(Kind::Limit), "{program}");
    }
}

/// The lines of the warnings about `text`, each with those of the places that it points at.
fn warned_lines(text: &str) -> Vec<Vec<usize>> {
    with_stack(|| {
        let mut session = Session::new(Source::new("Test.qrz", text), None);
        let top = session.tops().remove(0);
        let accepted = session.build(&top, Subject::Module).expect("it is within the limits");
        session.warn_of_module(&top, &accepted);

        let line = |span: Span| text[..span.start as usize].matches('\n').count();
        let lines = |warning: &Diagnostic| {
            let related = warning.related.iter().map(|place| place.0);
            [warning.span].into_iter().chain(related).map(line).collect()
        };
        session.warnings.iter().map(lines).collect()
    })
}

/// With work that grew as the square of the arms, these would be past the limit and the budget.
#[test]
fn a_match_of_many_ranges_is_checked_to_its_last_arm() {
    const ARMS: usize = 10_000;
    for (ty, wrap, absent) in [("u32", "", ""), ("Option<u32>", "Some", "| None")] {
        let arm = |at: usize| format!("{wrap}({}..={}) => o = {at};\n", 4 * at, 4 * at + 2);
        let arms: String = (0..ARMS).map(arm).collect();
        let text = format!(
            "module M({ty} ?x, u32 !o) {{ match(x) {{
                {arms} {wrap}(2..=4) => o = 1;
                {wrap}(1..=6 | 9) => o = 2;
                {wrap}(6..=7) => o = 3;
                {wrap}(0..) {absent} => o = 4;
            }} }}"
        );
        assert_eq!(warned_lines(&text), [[ARMS + 2, 1, 2, 3]], "{ty}");
    }
}
