mod random;

use super::{format, format_rust, same, whole};
use quartz_compiler::diagnostic::Kind;
use quartz_compiler::syntax::{self, lexer::lex};

fn formatted(text: &str) -> String {
    format(text, whole(text), 0).unwrap_or_else(|errors| panic!("{errors:?} in\n{text}"))
}

fn tree(text: &str) -> String {
    let mut errors = Vec::new();
    let file = syntax::parse(text, whole(text), &mut errors);
    assert_eq!(errors, [], "in\n{text}");
    same::program(file)
}

#[test]
fn printing_and_parsing_again_changes_nothing() {
    let mut generator = random::Generator::new(1);
    for _ in 0..400 {
        let text = generator.program();
        let printed = formatted(&text);
        assert_eq!(tree(&printed), tree(&text), "{text}\nbecame\n{printed}");
        assert_eq!(formatted(&printed), printed, "from\n{text}");
        let comments = lex(&printed, whole(&printed)).comments.into_iter();
        let comments: Vec<_> =
            comments.map(|span| &printed[span.start as usize..span.end as usize]).collect();
        assert_eq!(comments, generator.comments, "{text}\nbecame\n{printed}");
        assert!(!printed.contains(" \n") && !printed.contains("\n\n\n"), "{printed}");
    }
}

#[test]
fn the_comparison_ignores_only_spelling_and_idle_braces() {
    let of = |body: &str| tree(&format!("module M(event a, b) {{ {body} }}"));
    assert_eq!(of("if(a and (b)) { emit b; }"), of("if(a & b) emit(b);"));
    assert_ne!(of("a = a - (b - 1);"), of("a = a - b - 1;"));
    assert_ne!(of("if(a) { if(b) pause; } else halt;"), of("if(a) if(b) pause; else halt;"));
    assert_ne!(of("{ event c; } pause;"), of("event c; pause;"));
    assert_ne!(of("l: pause;"), of("pause;"));
}

#[test]
fn other_spellings_become_the_lectures() {
    let text = "#define N 0x10
        module M(nat<4> a, bool &b[2]) { await immediate(a==1 and not b[0]); emit b[1];
        parallel(i=0..N) abort pause; halt; when immediate((a>1 & b[0]) | b[1]); }";
    let wanted = "\
macro N = 0x10;

module M(nat{4} ?a, [2]bool b) {
    immediate await(a == 1 & !b[0]);
    emit(b[1]);
    for(i = 0 .. N) do || {
        immediate abort {
            pause;
            halt;
        } when((a > 1 & b[0]) | b[1]);
    }
}
";
    assert_eq!(formatted(text), wanted);
}

#[test]
fn comments_and_empty_lines_stay_where_they_are() {
    let text = "\
#![quartz(word = 64)]

// The table.
macro T = [
    1, 2, // small
    // large
    300,
];

/// Documented.
#[derive(Hash)]
pub module M(
    /// An input.
    event ?a, // trailing

    // A group.
    event !b,
) { // opening
    Other(/* first */ a, b /* second */);

    if(a) emit(b); // then
    // otherwise
    else {
        pause;
        // last
    }
    loop {
        // nothing else
    }
}
// The end.
";
    assert_eq!(formatted(text), text);
}

#[test]
fn long_lines_are_broken() {
    let terms: Vec<_> = (0..200).map(|term| format!("term_{term}")).collect();
    let printed =
        formatted(&format!("macro S = {}; macro A = [{}];", terms.join("+"), terms.join(",")));
    assert!(printed.lines().all(|line| line.len() <= 100), "{printed}");
    assert!(printed.lines().count() < 60, "{printed}");
}

#[test]
fn only_the_blocks_of_a_rust_file_change() {
    let text = "fn  odd( ){'}';}\nmod inner {\n    quartz! { module M(event !o){emit o;} }\n}\n// quartz! { x }\n";
    let wanted = "fn  odd( ){'}';}\nmod inner {\n    quartz! {\n        module M(event !o) {\n            emit(o);\n        }\n    }\n}\n// quartz! { x }\n";
    assert_eq!(format_rust(text, whole(text)).unwrap(), wanted);
    assert_eq!(format_rust(wanted, whole(wanted)).unwrap(), wanted);
}

#[test]
fn a_doc_comment_never_moves_to_another_port() {
    let text = "quartz! { module M(event /** Nothing. */ ?a) { pause; } }";
    let errors = format_rust(text, whole(text)).unwrap_err();
    assert!(errors[0].message.contains("doc comment"), "{errors:?}");

    let text =
        "quartz! { module M(/** In. */ event ?a) { /// Fine.\n pause; || /// Moves.\n halt; } }";
    assert!(format_rust(text, whole(text)).unwrap().contains("(/** In. */ event ?a)"));
}

#[test]
fn new_braces_take_in_the_comment_at_the_end_of_the_line() {
    let printed = formatted("module M(event a) { loop if(a) pause; // why\n }");
    assert!(printed.contains("if(a) pause; // why\n    }"), "{printed}");
}

#[test]
fn what_would_be_lost_is_an_error() {
    let text = "module M(event a) { halt; } satisfies { p: [ProveA slowly] a; }";
    let errors = format(text, whole(text), 0).unwrap_err();
    assert_eq!(
        (errors[0].kind, errors[0].span.start),
        (Kind::Unsupported, text.find("slowly").unwrap() as u32)
    );
}

#[test]
fn each_syntax_stays_as_it_was_chosen_and_a_function_is_rustfmts() {
    let text = "fn double(x:u8)->u8{let y=x; /* twice */ y+y}
        module M(u8 ?a, event !o) { if a>1&&a<9 {emit(o);} if(a>1&a<9) emit(o);
        'rounds: for i in 0..=a {pause; continue 'rounds;} Other(double(a),o:o,..); }";
    let wanted = "\
fn double(x: u8) -> u8 {
    let y = x; /* twice */
    y + y
}

module M(u8 ?a, event !o) {
    if a > 1 && a < 9 {
        emit(o);
    }
    if(a > 1 & a < 9) emit(o);
    'rounds: for i in 0..=a {
        pause;
        continue 'rounds;
    }
    Other(double(a), o: o, ..);
}
";
    assert_eq!(formatted(text), wanted);
}
