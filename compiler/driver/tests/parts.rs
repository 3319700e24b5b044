//! Calls, loops and data stay what they are in Rust, so the code follows the source.

use quartz_compiler::check::Subject;
use quartz_compiler::diagnostic::Kind;
use quartz_compiler::source::Source;
use quartz_compiler::{Accepted, Session, with_stack};

/// What has become of the first module of a text.
struct Built {
    rust: String,
    sizes: String,
    is_unrolled_for_proofs: bool,
}

fn build(text: &str) -> Result<Built, Kind> {
    with_stack(|| {
        let mut session = Session::new(Source::new("Test.qrz", text), None);
        let top = session.tops().remove(0);
        let Some(accepted) = session.build(&top, Subject::Module) else {
            return Err(session.errors[0].kind);
        };
        Ok(Built {
            rust: session.rust(&top, &accepted),
            sizes: session.sizes(&top, &accepted).unwrap(),
            is_unrolled_for_proofs: matches!(accepted, Accepted::Proved(_)),
        })
    })
}

/// The lines of Rust for `text` from its state on. The documentation before that may have a diagram.
fn lines(text: &str) -> usize {
    let rust = build(text).unwrap().rust;
    rust.lines().skip_while(|line| !line.contains("struct ")).count()
}

/// The form that the table of sizes gives for `part`.
fn form_of(part: &str, text: &str) -> String {
    let sizes = build(text).unwrap().sizes;
    let row = sizes.lines().find(|row| row.contains(&format!("  {part}  ")));
    row.unwrap_or_else(|| panic!("{sizes}")).rsplit("  ").next().unwrap().to_owned()
}

fn search(length: usize) -> String {
    format!(
        "module Find([u8; {length}] ?bytes, event u32 !at) {{ immediate always {{
            let mut found: u32 = {length};
            for(i = 0 .. {length} - 1) if(bytes[i] == 0) {{ found = i; break; }}
            at = found;
        }} }}"
    )
}

#[test]
fn a_search_is_a_loop_of_any_length() {
    assert_eq!(lines(&search(20)), lines(&search(500_000)));
    assert_eq!(form_of("for i", &search(20)), "a loop");
}

#[test]
fn only_a_large_program_goes_without_proofs() {
    assert!(build(&search(20)).unwrap().is_unrolled_for_proofs);
    assert!(!build(&search(2_000)).unwrap().is_unrolled_for_proofs);

    let with_budget = format!("#[quartz(budget = 100)] {}", search(2_000));
    assert!(build(&with_budget).unwrap().is_unrolled_for_proofs);
}

#[test]
fn a_large_program_still_gets_its_errors() {
    let mistakes = [
        ("for(i = 0 .. 999) if(bytes[i] == 0) at = i;", Kind::WriteConflict),
        ("for(i = 0 .. 999) if(bytes[i] == at) at = 1;", Kind::Causality),
        ("for(i = 0 .. 999) if(at == 1 | at != 1) at = bytes[0];", Kind::Causality),
        (
            "for(i = 0 .. 999) while(bytes[i] == 0) if(bytes[0] == 1) pause;",
            Kind::InstantaneousLoop,
        ),
    ];
    for (body, kind) in mistakes {
        let text = format!("module M([u8; 1000] ?bytes, event u32 at) {{ {body} }}");
        assert_eq!(build(&text).err(), Some(kind), "{body}");
    }
}

#[test]
fn a_loop_that_waits_is_a_counter() {
    let gather = |width: usize| {
        format!(
            "module Gather(bool ?bit, event bv{{{width}}} !word) {{ loop {{
                let mut bits: bv{{{width}}};
                for(i = 0 .. {width} - 1) {{ pause; bits{{i}} = bit; }}
                word = bits;
            }} }}"
        )
    };
    assert_eq!(lines(&gather(8)), lines(&gather(128)));
}

#[test]
fn nested_loops_work_in_place() {
    let sort = "module Sort([u8; 100] ?x, mut [u8; 100] !o) { immediate always {
        o = x;
        for(i = 1 .. 99) for(k = 1 .. 99) if(o[k - 1] > o[k]) (o[k - 1], o[k]) = (o[k], o[k - 1]);
    } }";
    assert_eq!(form_of("for k", sort), "a loop");
}

#[test]
fn each_level_of_calls_adds_the_same_code() {
    let nested = |levels: usize| {
        let level = |own: usize| {
            let inner = own - 1;
            format!(
                "module L{own}(event ?a, ?b, !o) {{
                    abort L{inner}(a, b, o); when(b);
                    suspend L{inner}(b, a, o); when(a);
                    L{inner}(a, b, o); && await({own}00);
                }}\n"
            )
        };
        let callers: String = (1..=levels).rev().map(level).collect();
        lines(&(callers + "module L0(event ?a, ?b, !o) { await(a); emit(o); await(3); await(b); }"))
    };
    let [few, more, most] = [4, 8, 12].map(nested);
    assert!(most - more <= more - few + 10, "{few}, {more}, {most}");
}

#[test]
fn a_module_with_a_delayed_write_to_a_port_can_be_a_function() {
    let text = "
        module Two(event ?go, u8 ?a, ?b, u8 x, y) { loop Mix(go, a, x); || loop Mix(go, b, y); }
        module Mix(event ?go, u8 ?value, u8 total) {
            for(i = 0 .. 3) {
                await(go & value > i);
                next(total) = (total * 3 + value + i) % 251;
                abort await(value + 2); when(go & total == 7);
                if(total > value) await(total - value < 9); else await(value * 2 > total);
            }
        }";
    assert_eq!(form_of("Mix", text), "a function");
}

#[test]
fn the_table_says_why_a_part_has_not_stayed() {
    let text = "
        module Top(event ?a, ?b, [3]bool ?keys, event !o, event [3]bool !lamps) {
            Once(a, o); Tiny(a); Tiny(b);
            for(i = 0 .. 1) lamps[i] = keys[i];
        }
        module Once(event ?a, !o) { await(a); emit(o); }
        module Tiny(event ?a) { await(a); }";
    assert_eq!(form_of("Top", text), "the step");
    assert_eq!(form_of("Once", text), "inlined: it has one call");
    assert!(form_of("Tiny", text).starts_with("inlined: it is small"));
    assert_eq!(form_of("for i", text), "unrolled: it is short");
}

/// A module with a CRC of `length` bytes, beside `thread`.
fn beside_a_checksum(length: usize, thread: &str) -> String {
    format!(
        "import quartz.*;
        module M([u8; {length}] ?data, u16 ?len, ?level, mut bv{{16}} !crc, bool !high) {{
            always for(i = 0 .. {length} - 1) {{
                if(i >= len) break;
                crc ^= nat2bv(data[i], 16);
                for(j = 0 .. 7) if(crc{{0}}) crc = shtr(crc, 1) ^ 0xA001; else crc = shtr(crc, 1);
            }}
            || {thread}
        }}"
    )
}

/// Only a proof shows that these writes exclude each other.
const NEEDS_A_PROOF: &str = "always { if(level > 9) high = true; if(level < 5) high = false; }";

#[test]
fn a_loop_that_is_unrolled_for_a_proof_grows_with_its_rounds() {
    let operators = |length: usize| {
        with_stack(|| {
            let text = beside_a_checksum(length, NEEDS_A_PROOF);
            let mut session = Session::new(Source::new("Test.qrz", text), None);
            let top = session.tops().remove(0);
            let accepted = session.build(&top, Subject::Module).unwrap();
            accepted.compiled().unwrap().machine.graph.size()
        })
    };
    let [few, more, most] = [80, 120, 160].map(operators);
    assert!(most - more <= (more - few) * 11 / 10, "{few}, {more}, {most}");
}

#[test]
fn the_limit_on_unrolling_names_the_variable_that_needs_the_proof() {
    let errors = with_stack(|| {
        let text = beside_a_checksum(60_000, NEEDS_A_PROOF);
        let mut session = Session::new(Source::new("Test.qrz", text), None);
        let top = session.tops().remove(0);
        assert!(session.build(&top, Subject::Module).is_none());
        session.errors
    });
    assert_eq!(errors[0].kind, Kind::Limit);
    assert!(errors[0].help[0].starts_with("write `high` in one thread"), "{errors:?}");
}

#[test]
fn no_module_of_the_library_makes_a_large_program_need_a_proof() {
    let calls = [
        "Blink(3, 4, first)",
        "Changed(level, first)",
        "Debounce(3, len > 1, high)",
        "Falling(len > 1, first)",
        "Fifo(4, Some(level), len > 1, front, high)",
        "Hysteresis(5, 9, level, high)",
        "Pwm(10, level, first)",
        "Retry(3, 5, len > 1, level > 1, first, second)",
        "Rising(len > 1, first)",
        "Stretch(3, len > 1, first)",
        "Watchdog(3, len > 1, first)",
    ];
    for call in calls {
        let thread = format!("{{ event first, second; Option<u16> front; {call}; }}");
        let built = build(&beside_a_checksum(256, &thread)).unwrap();
        assert!(!built.is_unrolled_for_proofs, "{call}");
    }
}
