//! Quartz programs of any size, written out in full as a person or a generator would write them.

fn repeat(count: usize, separator: &str, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect::<Vec<_>>().join(separator)
}

/// One thread of `labels` waits, each followed by its own action.
pub fn sequence(labels: usize) -> String {
    let body = repeat(labels, "\n", |i| format!("await(go[{}]); position = {i};", i % 4));
    format!(
        "module Top(event [4]bool ?go, nat{{{labels}}} !position) {{\nloop {{\n{body}\n}}\n}}\n"
    )
}

/// `threads` threads that differ in their inputs and their delays.
pub fn threads(threads: usize) -> String {
    let body = repeat(threads, "\n|| ", |i| {
        format!(
            "loop {{ await(go[{i}]); abort await({}); when(stop); emit(done[{i}]); }}",
            2 + i % 7
        )
    });
    format!(
        "module Top(event [{threads}]bool ?go, event ?stop, event [{threads}]bool !done) {{\n{body}\n}}\n"
    )
}

/// A `case` of `arms` arms, each with a wait.
pub fn case(arms: usize) -> String {
    let body = repeat(arms, "\n", |i| {
        format!("(command == {i}) do {{ await(go); reply = {}; }}", (7 * i + 3) % arms)
    });
    format!(
        "module Top(nat{{{arms}}} ?command, event ?go, nat{{{arms}}} !reply) {{\n\
         loop {{\ncase\n{body}\ndefault nothing;\npause;\n}}\n}}\n"
    )
}

/// A bus arbiter whose `stations` pass an unused grant round a ring within the step. The ring is
/// a dependency cycle, and only the invariant that some station holds the token breaks it.
pub fn ring(stations: usize) -> String {
    let body = repeat(stations, "\n", |i| {
        let next = (i + 1) % stations;
        format!(
            "if(token[{i}] | carry[{i}]) {{ if(request[{i}]) emit(grant[{i}]); else emit(carry[{next}]); }}\n\
             next(token[{next}]) = token[{i}];"
        )
    });
    format!(
        "module Top(event [{stations}]bool ?request, !grant) {{\n\
         event [{stations}]bool token, carry;\nemit(token[0]);\nloop {{\n{body}\npause;\n}}\n}}\n"
    )
}
