use crate::{ABRO, Folder};
use std::path::Path;

fn draw(source: &str, kind: &str) -> String {
    Folder::with(source).run(&format!("build M.qrz --emit {kind}")).ok()
}

fn in_repository(path: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path);
    std::fs::read_to_string(path).unwrap().replace("\r\n", "\n")
}

fn workload(name: &str) -> String {
    in_repository(&format!("benches/workloads/{name}.qrz"))
}

#[track_caller]
fn assert_shows(picture: &str, parts: &[&str]) {
    for part in parts {
        assert!(picture.contains(part), "`{part}` is not in:\n{picture}");
    }
}

/// The text between the first `open` and the next `close`.
fn between<'a>(text: &'a str, open: &str, close: &str) -> &'a str {
    text.split_once(open).unwrap().1.split_once(close).unwrap().0
}

#[test]
fn the_picture_in_the_docs_is_current() {
    assert!(
        draw(&workload("Abro"), "svg") == in_repository("docs/abro.svg"),
        "run: quartzc build benches/workloads/Abro.qrz --emit svg -o docs/abro.svg"
    );
}

/// Whether a guard over one-letter signals holds when those in `present` do.
fn holds(guard: &str, present: &str) -> bool {
    if let Some(close) = guard.find(')') {
        let open = guard[..close].rfind('(').unwrap();
        let value = u8::from(holds(&guard[open + 1..close], present));
        return holds(&format!("{}{value}{}", &guard[..open], &guard[close + 1..]), present);
    }
    let literal = |text: &str| {
        let name = text.trim_start_matches('!');
        (name == "1" || present.contains(name)) != text.starts_with('!')
    };
    guard.split(" | ").any(|term| term.split(" & ").all(literal))
}

/// The transitions of a chart: from, to, and the lines of the label.
fn transitions(dot: &str) -> Vec<(&str, &str, Vec<&str>)> {
    let mut all = Vec::new();
    for line in dot.lines().map(str::trim).filter(|line| line.starts_with("s0_")) {
        let (head, label) = (line.split(" [").next().unwrap(), between(line, "label=\"", "\""));
        match head.split_once(" -> ") {
            Some((from, to)) => all.push((from, to, label)),
            None => all.extend(label.split('↺').skip(1).map(|stay| (head, head, stay))),
        }
    }
    let lines = |label| str::split_terminator(label, "\\l").map(str::trim).collect();
    all.into_iter().map(|(from, to, label)| (from, to, lines(label))).collect()
}

#[test]
fn following_the_arrows_gives_what_the_simulator_gives() {
    for body in [
        "loop { await(a); || await(b); emit(o); } each(r);",
        "loop { weak abort loop { pause; if(a) emit(o); } when(b | r); pause; }",
        "loop { suspend { await(a); emit(o); await(b); } when(r); }",
        "event s; loop { await(a); emit(s); } || loop { await(s & !r); await(b); emit(o); }",
        "loop { immediate abort { pause; await(a xor b); emit(o); } when(r); pause; }",
    ] {
        let folder = Folder::with(&format!("module M(event ?a, ?b, ?r, !o) {{ {body} }}"));
        let (mut seed, mut trace) = (1u32, String::from("a,b,r\n"));
        for _ in 0..400 {
            seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            trace +=
                &format!("{},{},{}\n", seed >> 31, seed >> 30 & 1, seed >> 29 & seed >> 28 & 1);
        }
        let steps = folder.write("T.csv", trace).run("sim M.qrz --trace T.csv").ok();
        let dot = folder.run("build M.qrz --emit dot").ok();
        let (transitions, mut state, mut emitted) = (transitions(&dot), "s0_0", 0);
        for step in steps.lines().skip(1) {
            let flags: Vec<bool> = step.split(',').skip(1).map(|cell| cell == "1").collect();
            let present: String =
                "abr".chars().zip(&flags).filter(|pair| *pair.1).map(|pair| pair.0).collect();
            let holds = |guard: &str| {
                let same = if flags[0] == flags[1] { ["1", "0"] } else { ["0", "1"] };
                holds(&guard.replace("a == b", same[0]).replace("a != b", same[1]), &present)
            };
            let mut taken = transitions.iter().filter(|(from, _, label)| {
                *from == state && label.first().is_none_or(|it| it.starts_with('/') || holds(it))
            });
            let (next, label) = taken.next().map_or((state, &[][..]), |one| (one.1, &one.2));
            assert!(taken.next().is_none(), "two guards hold at {step}:\n{dot}");
            let emits = label.iter().filter_map(|line| line.strip_suffix("emit(o)")).any(|front| {
                let test = front.trim_start_matches("/ ").strip_prefix("if");
                test.is_none_or(|test| holds(test.trim()))
            });
            assert_eq!(emits, flags[3], "at {step}:\n{dot}");
            (state, emitted) = (next, emitted + usize::from(emits));
        }
        assert!(emitted > 5, "{body}");
    }
}

#[test]
fn states_and_actions_have_the_users_names() {
    let source = "module M(event ?go, nat{4} ?k, !n) {
        loop {
            idle: await(go);
            { nat{4} x; next(x) = 2; pause; n = x; }
            { nat{4} y; next(y) = k; pause; if(y < 2) await(3); }
        }
    }";
    assert_shows(
        &draw(source, "dot"),
        &["\"idle\\n", "pause\\nline 4", "new x", "next(x) = 2", "n = x", "y < 2", "y >= 2"],
    );
    assert_shows(&draw(ABRO, "dot"), &["await(a)\\nawait(b)", "each(r)", "!r & a & b\\l/ emit(o)"]);
}

#[test]
fn a_large_product_is_drawn_thread_by_thread() {
    assert_shows(
        &draw(&workload("Barrier"), "dot"),
        &[
            "main thread",
            "threads 1 to 16",
            "if(!reset & all_ended) emit(release)",
            "arrive[0] & !reset",
            "Left out: 15 more",
        ],
    );
}

#[test]
fn a_large_module_gives_a_small_picture_that_says_so() {
    let source = "module M(event ?a, !o) { for(i = 1 .. 10000) { await(a); emit(o); } }";
    let svg = draw(source, "svg");
    assert_shows(&svg, &["not drawn", "Left out for size", "emit(o)"]);
    assert!(svg.len() < 30_000, "{}", svg.len());

    let source = "module M([40]bool ?a, event !o) { for(i = 0 .. 39) if(a[i]) pause; emit(o); }";
    let svg = draw(source, "svg");
    assert_shows(&svg, &["otherwise", "Left out for size"]);
    assert!(svg.len() < 100_000, "{}", svg.len());
}

#[test]
fn a_users_text_stays_text() {
    let source = "module M(event ?a, !o) { await(a /*</g>\"\\N&lt;\u{1}é*/); emit(o); }";
    assert_shows(&draw(source, "svg"), &["/*&lt;/g&gt;&quot;\\N&amp;lt;?&#233;*/"]);
    assert_shows(&draw(source, "dot"), &["/*</g>\\\"\\\\N&amp;lt;?é*/"]);
}

#[test]
fn no_text_lies_on_another_or_outside_the_picture() {
    for name in ["Abro", "Barrier", "Button", "Crossing", "Gcd", "Regulator", "UartRx"] {
        let svg = draw(&workload(name), "svg");
        let number = |line, key| between(line, key, "\"").parse::<f64>().unwrap();
        let (width, height) = (number(&svg, " width=\""), number(&svg, " height=\""));
        let (mut origin, mut boxes) = ((0.0, 0.0), Vec::<[f64; 3]>::new());
        for line in svg.lines() {
            if line.starts_with("<g ") {
                let (x, y) = between(line, "(", ")").split_once(' ').unwrap();
                origin = (x.parse().unwrap(), y.parse().unwrap());
            } else if line == "</g>" {
                origin = (0.0, 0.0);
            } else if line.starts_with("<text") {
                let text = between(line, ">", "<");
                let entities = text.split('&').skip(1).map(|rest| rest.find(';').unwrap() + 1);
                let length = 7.2 * (text.len() - entities.sum::<usize>()) as f64;
                let back = if line.contains("\"middle\"") { length / 2.0 } else { 0.0 };
                let (x, y) =
                    (origin.0 + number(line, " x=\"") - back, origin.1 + number(line, " y=\""));
                assert!(x >= 0.0 && x + length <= width && y < height, "{name}: {line}");
                let apart = |&[left, right, base]: &[f64; 3]| {
                    right < x || x + length < left || (base - y).abs() >= 12.0
                };
                assert!(boxes.iter().all(apart), "{name}: {line}");
                boxes.push([x, x + length, y]);
            }
        }
        assert!(boxes.len() > 10, "{name}");
    }
}

#[test]
fn the_generated_type_shows_the_diagram_unless_told_not_to() {
    assert_shows(&draw(ABRO, "rust"), &["# State diagram", "<svg ", "currentColor"]);
    assert!(!draw(&format!("#[quartz(no_diagram)] {ABRO}"), "rust").contains("<svg"));
}

#[test]
fn spaces_between_tokens_do_not_show() {
    let source =
        "module M(event [2]bool ?a, event !o) { await ( ! a [ 0 ] & a [ 1 ] ) ; emit(o); }";
    assert_shows(&draw(source, "dot"), &["await(!a[0] & a[1])\\n"]);
}

#[test]
fn an_output_on_a_cycle_is_drawn_with_its_value() {
    let source = "module M(bool ?c, nat{8} ?i, x, y) {
        loop { if(c) { x = i; y = x; } else { y = i; x = y; } pause; }
    }";
    let dot = draw(source, "dot");
    assert_shows(&dot, &["x = ", "y = "]);
    assert!(!dot.contains("state =="), "{dot}");
}
