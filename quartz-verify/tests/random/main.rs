//! Random programs and formulas, whose verdicts must be those of an explicit-state check.
//!
//! `QUARTZ_COUNT` sets the number of programs, and `QUARTZ_SEED` the first one's seed.

mod explicit;
mod formula;

use explicit::Kripke;
use fastrand::Rng;
use formula::{Formula, Generator, binary, unary};
use quartz_compiler::Session;
use quartz_compiler::check::Subject;
use quartz_compiler::source::Source;
use quartz_verify::{Verdict, Verifier};

/// Delays long enough to be timers and short enough to enumerate, some of them a step apart.
const DELAYS: [&str; 6] = ["5", "6", "6", "7", "11", "p ? 5 : 3 * n + 1"];

/// A family of programs.
#[derive(Clone, Copy, PartialEq)]
enum Family {
    Plain,
    /// Two threads with delays, whose ends can be seen.
    Timed,
}

fn statement(rng: &mut Rng, size: u32, family: Family) -> String {
    let conditions = ["a", "b", "!a", "a & b", "a | p", "p", "n == 2", "b & n == 0"];
    let condition = conditions[rng.usize(..conditions.len())];
    if size <= 1 && family == Family::Timed && rng.u8(..5) < 2 {
        let then = ["emit(o);", "next(p) = !p;", "next(n) = (n + 1) % 3;", ""][rng.usize(..4)];
        return format!("{{ await({}); {then} }}", DELAYS[rng.usize(..DELAYS.len())]);
    }
    if size <= 1 {
        return match rng.u8(..25) {
            0..6 => "emit(o);".into(),
            6..9 => "pause;".into(),
            9..12 => format!("await({condition});"),
            12 => "await(2);".into(),
            13..18 => "next(n) = (n + 1) % 3;".into(),
            18 => format!("assume({condition} | b);"),
            19 => format!("assume(!({condition}));"),
            _ => "next(p) = a;".into(),
        };
    }
    let left = rng.u32(1..size);
    let (a, b) = (statement(rng, left, family), statement(rng, size - left, family));
    match rng.u8(..10) {
        0..3 => format!("{{ {a} {b} }}"),
        3 | 4 => format!("{{ if({condition}) {{ {a} }} else {{ {b} }} }}"),
        5 => format!("{{ {a} || {b} }}"),
        6 => format!("{{ abort {{ {a} pause; {b} }} when({condition}); }}"),
        7 => format!("{{ suspend {{ {a} pause; {b} }} when({condition}); }}"),
        _ => format!("{{ while({condition}) {{ {a} pause; }} {b} }}"),
    }
}

/// Checks one program, and gives its verdicts.
fn compare(seed: u64, family: Family) -> Vec<Verdict> {
    let mut rng = Rng::with_seed(seed);
    let sizes = if family == Family::Timed { [2, 2] } else { [4, 3] };
    let parts = sizes.map(|size| statement(&mut rng, size, family));
    let repeat = if rng.u8(..5) > 0 { "loop " } else { "" };
    let mut body = format!("{repeat}{{ {} w: pause; {} }}", parts[0], parts[1]);
    if family == Family::Timed {
        let length = DELAYS[rng.usize(..DELAYS.len())];
        let restart = ["", "each(o);", "each(a);", "each(p);"][rng.usize(..4)];
        let wait = ["await(LENGTH);", "suspend await(LENGTH); when(b);"][rng.usize(..2)];
        body += &format!(" || loop {{ {} emit(o); }} {restart}", wait.replace("LENGTH", length));
    }
    let mut text = format!("module M(event ?a, ?b, o, bool p, nat{{3}} n) {{ {body} }}\n");
    let mut session = Session::new(Source::new("random", &text), None);
    let top = session.tops().remove(0);
    let program = session.check(&top, Subject::Module).expect("the program is well typed");

    let mut generator = Generator { rng: &mut rng, sets: 0 };
    let invariant =
        (generator.rng.u8(..5) == 0).then(|| binary("|", generator.plain(), generator.plain()));
    let most = if family == Family::Timed { 150 } else { 30 };
    let Some(mut kripke) = Kripke::new(&program, invariant.as_ref(), most) else {
        return Vec::new();
    };
    kripke.fairness =
        (generator.rng.u8(..4) == 0).then(|| unary("G", unary("F", generator.plain())));
    text += "satisfies {\n";
    text.extend(invariant.map(|invariant| format!("    kept: assume A G {invariant};\n")));
    text.extend(kripke.fairness.iter().map(|fairness| format!("    fair: assume {fairness};\n")));
    let safe = binary("|", generator.plain(), generator.plain());
    let mut claims: Vec<(&str, Formula)> = vec![("ProveA", unary("A", unary("G", safe.clone())))];
    for _ in 0..7 {
        let task = ["ProveA", "ProveA", "ProveA", "ProveE", "DisproveA", "DisproveE"]
            [generator.rng.usize(..6)];
        let formula = match generator.rng.u8(..6) {
            0 => unary("A", generator.path(4, &Generator::plain)),
            1 | 2 => unary("A", unary("G", generator.path(2, &Generator::plain))),
            3 if family == Family::Timed => unary("A", unary("G", generator.computation_tree(2))),
            3 => unary("A", unary("G", generator.state(2, &[]))),
            4 if family == Family::Timed => generator.computation_tree(3),
            _ => generator.state(3, &[]),
        };
        claims.push((task, formula));
    }
    claims.extend(["ProveA", "ProveA", "ProveE"].map(|task| (task, generator.with_deadline())));

    let trigger = binary("&", generator.plain(), generator.plain());
    let response = binary("->", trigger.clone(), unary("X", generator.plain()));
    claims.push(("ProveA", unary("A", unary("G", response))));
    text.extend(
        claims
            .iter()
            .enumerate()
            .map(|(at, (task, formula))| format!("    p{at}: [{task}] {formula};\n")),
    );
    text += "}\n";

    let report = Verifier::new()
        .time_limit(std::time::Duration::MAX)
        .verify_text(&text)
        .unwrap_or_else(|error| panic!("seed {seed}\n{text}{error}"));
    let context = format!("seed {seed}\n{text}{report}");
    let judge = |(at, (task, formula)): (usize, &(&str, Formula))| {
        let truths = kripke.initially(&formula.spelled_out());
        let (all, any) = (!truths.contains(&false), truths.contains(&true));
        let expected = match (*task, all, any) {
            _ if truths.is_empty() => Verdict::Unknown,
            ("ProveA", true, _)
            | ("ProveE", _, true)
            | ("DisproveA", false, _)
            | ("DisproveE", _, false) => Verdict::Holds,
            _ => Verdict::Fails,
        };
        assert_eq!(
            report.findings.iter().find(|f| f.name == format!("p{at}")).unwrap().verdict,
            expected,
            "p{at}, {context}"
        );
        expected
    };
    let verdicts: Vec<Verdict> = claims.iter().enumerate().map(judge).collect();
    let last = format!("p{}", claims.len() - 1);
    let triggered = kripke.initially(&unary("E", unary("F", trigger)));
    assert_eq!(
        report.warnings.iter().any(|warning| warning.name == last),
        !triggered.is_empty() && !triggered.contains(&true),
        "the warning for {last}, {context}"
    );

    let contradictory = report.get("assumptions").map(|finding| finding.verdict);
    assert_eq!(
        contradictory,
        (verdicts[0] == Verdict::Unknown).then_some(Verdict::Fails),
        "{context}"
    );
    let trace = report.get("p0").unwrap().trace.as_ref();
    assert_eq!(trace.is_some(), verdicts[0] == Verdict::Fails, "{context}");
    if let Some(trace) = trace.filter(|trace| trace.loop_start().is_none()) {
        assert_eq!(Some(trace.steps()), kripke.distance(&unary("!", safe)), "{context}");
    }
    verdicts
}

#[test]
fn verdicts_are_those_of_an_explicit_state_check() {
    compare_all(Family::Plain);
}

#[test]
fn verdicts_with_timers_are_those_of_an_explicit_state_check() {
    compare_all(Family::Timed);
}

fn compare_all(family: Family) {
    let setting =
        |name, default| std::env::var(name).map_or(default, |text| text.parse().expect(name));
    let (first, count): (u64, u64) = (setting("QUARTZ_SEED", 0), setting("QUARTZ_COUNT", 40));
    let verdicts: Vec<Verdict> =
        (first..first + count).flat_map(|seed| compare(seed, family)).collect();
    for verdict in [Verdict::Holds, Verdict::Fails] {
        let share = verdicts.iter().filter(|&&other| other == verdict).count();
        println!("{verdict}: {share} of {}", verdicts.len());
        // About a third hold. The bound has to leave room for any seeds.
        assert!(
            count < 40 || 8 * share > verdicts.len(),
            "too few properties are such that it {verdict}"
        );
    }
}
