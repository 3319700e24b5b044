//! In these texts `#1x` declares `x`, and `$1x` has to mean that declaration. `$0x` has to mean none.

use super::{Access, Form, Meaning, Names, Namespace, Section, SymbolId, SymbolKind, Use, Written};
use crate::load::{FileId, ItemId, Unit};
use quartz_ir::limits;
use quartz_ir::source::{Source, Sources, Span};

fn names_of(source: Source) -> Names {
    let mut sources = Sources::default();
    let end = source.text.len() as u32;
    let source = sources.add(source);
    let mut errors = Vec::new();
    let unit = Unit::load(&mut sources, Span { source, start: 0, end }, None, &mut errors);
    assert!(errors.is_empty(), "{errors:?}");
    Names::of(&unit, &sources)
}

/// The name at `span` in the item at `position`.
fn written(position: usize, namespace: Namespace, text: &str, span: Span) -> Written<'_> {
    Written { item: ItemId { file: FileId(0), position }, namespace, text, span }
}

fn meaning(names: &Names, name: Written<'_>) -> Option<Meaning> {
    Some(names.uses[names.use_of(name)?].meaning)
}

struct Mark {
    declares: bool,
    number: char,
    start: u32,
}

struct Resolved {
    names: Names,
    marks: Vec<Mark>,
}

impl Resolved {
    fn new(marked: &str) -> Self {
        let mut text = String::new();
        let mut marks = Vec::new();
        let mut letters = marked.chars();
        while let Some(letter) = letters.next() {
            if matches!(letter, '#' | '$') {
                let number = letters.next().unwrap();
                marks.push(Mark { declares: letter == '#', number, start: text.len() as u32 });
            } else {
                text.push(letter);
            }
        }

        Self { names: names_of(Source::new("test", text)), marks }
    }

    fn symbol(&self, number: char) -> Option<SymbolId> {
        let mark = self.marks.iter().find(|mark| mark.declares && mark.number == number)?;
        let position = self.names.symbols.iter().position(|own| own.span.start == mark.start);
        Some(SymbolId::at(position.expect("a symbol is declared at the mark")))
    }

    fn uses_at(&self, mark: &Mark) -> Vec<Use> {
        let is_there = |own: &Use| own.span.start == mark.start;
        let uses: Vec<Use> = self.names.uses.iter().copied().filter(is_there).collect();
        assert!(!uses.is_empty(), "no use at {}", mark.start);
        uses
    }

    /// The uses of the symbol with this number, but for its declaration.
    fn uses_of(&self, number: char) -> Vec<Use> {
        let symbol = self.symbol(number);
        let is_use = |own: &Use| own.meaning.symbol() == symbol && own.access != Access::Declared;
        self.names.uses.iter().copied().filter(is_use).collect()
    }

    fn accesses(&self, number: char) -> Vec<Access> {
        self.uses_of(number).iter().map(|own| own.access).collect()
    }
}

#[track_caller]
fn check(marked: &str) -> Resolved {
    let resolved = Resolved::new(marked);
    for mark in resolved.marks.iter().filter(|mark| !mark.declares) {
        let found: Vec<_> = resolved.uses_at(mark).iter().map(|own| own.meaning.symbol()).collect();
        let is_right = match resolved.symbol(mark.number) {
            None => found.iter().all(Option::is_none),
            expected => found.contains(&expected),
        };
        assert!(is_right, "${} at {} means {found:?}", mark.number, mark.start);
    }
    resolved
}

#[test]
fn a_declaration_reaches_to_the_end_of_its_block() {
    check("module M(nat ?#1n) { { $0x = 1; nat{$1n} #2x; $2x = 1; } $0x = 2; }");
    check("module M() { { bool #1x; emit($1x); } || { bool #2x; emit($2x); } }");
}

#[test]
fn an_initial_value_sees_its_whole_declaration_and_a_let_what_came_before() {
    check("module M() { nat #1a = $2b, #2b = $1a; }");
    check("module M(nat ?#1x) { { let #2x = $1x; let #3x = $2x; assert($3x); } assert($1x); }");
    check("module M(nat ?#1x) { let(#2x = $1x) assert($2x); assert($1x); }");
}

#[test]
fn an_index_is_seen_by_its_filter_and_not_by_its_bounds() {
    check("module M(nat ?#1i) { for(#2i = 0 .. $1i where $2i > 0) assert($2i); assert($1i); }");
    check("macro f(#1i) = (sum(#2i = 0 .. $1i) $2i) + $1i;");
}

#[test]
fn a_local_hides_a_constant_but_no_function() {
    check(
        "macro #1f(x) = x; const #2N: u8 = 1; module M(nat{$2N} ?#3N, ?#4f) { assert($1f($3N + $4f)); }",
    );
    check("struct #1T {} module M<type #2T>($2T ?x) {} module N($1T ?x) {}");
}

#[test]
fn a_pattern_binds_for_its_guard_and_its_body() {
    check("module M(nat ?#1x) { match($1x) { #2x if $2x > 0 => assert($2x); _ => assert($1x); } }");
    check("module M(Option<u8> ?#1x) { if(let Some(#2x) = $1x) assert($2x); else assert($1x); }");
    check(
        "module M(Option<u8> ?#1x) { { await(let Some(#2x) = $1x); assert($2x); } assert($1x); }",
    );
    check("module M(Option<u8> ?#1x) { every(let Some(#2x) = $1x) assert($2x); assert($1x); }");
    check("module M(nat ?#1x) { assert(matches!($1x, #2x if $2x > 0) & $1x > 0); }");
    check("macro f(p) = match(p) { (#1a, 0) | (0, $1a) => $1a, _ => 0 };");
}

#[test]
fn a_pattern_binds_no_constant_and_no_capital() {
    check(
        "const #1low: u8 = 1; module M(u8 ?low) { match(2) { $1low => halt; $0High => assert($0High); } }",
    );
}

#[test]
fn a_handler_is_outside_its_exception() {
    check(
        "module M(event #3e) { try(#1e) { try(#2e) { emit($3e); throw($2e); } catch($2e) throw($1e); }
        catch($1e) throw($0e); }",
    );
}

#[test]
fn a_clock_is_seen_in_its_statement() {
    check(
        "module #1M<#2C>() { pause($2C); } module N() { clock(#3C) { $1M{$3C}(); } pause($0C); }",
    );
}

#[test]
fn a_test_sees_the_ports_and_a_specification_also_the_leading_variables_and_the_labels() {
    let resolved = check(
        "module M(event #1p) implements S($2a, $0b) { bool #2a; #3idle: pause; bool b; assert($0idle); }
        drivenby { emit($1p); emit($0a); inside: pause; }
        satisfies {
            observer(event #4o) { #5watch: await($3idle); }
            holds: assert A G ($1p & $2a & $0b & $3idle & $4o & $5watch & $0inside);
        }
        satisfies { other: assert A G ($0o & $0watch & $3idle); }",
    );
    let sections: Vec<Section> = resolved.uses_of('1').iter().map(|own| own.section).collect();
    assert_eq!(sections, [Section::Test, Section::Specification]);
}

#[test]
fn a_field_is_known_by_the_written_type_or_by_its_name_alone() {
    let resolved = check(
        "struct P { #1x: u8, #2y: u8 } struct Q { #3x: u8 } type R = Q;
        module M([2]P ?#4p, R ?r, (u8, u8) ?t, u8 ?#5y, ?#6i) {
            let q = r;
            assert($4p[0].$1x + r.$3x + q.$0x + p[1].$2y + t.$6i + q.$2y);
        }
        satisfies { holds: assert A G r.$3x > 0; }",
    );
    let forms: Vec<Form> = resolved.uses_of('5').iter().map(|own| own.form).collect();
    assert_eq!(forms, [Form::PossiblePosition]);
}

#[test]
fn a_shorthand_is_a_field_and_a_value() {
    let resolved = check(
        "enum E { #1On { #2x: u8 } }
        module M(u8 ?#3x, E e) { e = E::$1On { x }; if(let E::On { #4x } = e) assert($4x); }",
    );
    let forms = |number| resolved.uses_of(number).iter().map(|own| own.form).collect::<Vec<_>>();
    assert_eq!(forms('2'), [Form::ShorthandField; 2]);
    assert_eq!(forms('3'), [Form::ShorthandValue]);
}

#[test]
fn an_access_goes_to_the_variable_and_not_to_its_index() {
    let resolved = check(
        "module #5Callee(bool ?a, !b) {}
        module M([2]bool #1x, nat ?#2i) {
            let mut #3n = 0;
            x[i] = x[0]; n += 1; Callee(true, x[i]); let(#4one = x[1]) emit(one);
        }",
    );
    let module = resolved.symbol('5').map(|callee| resolved.names.symbols[callee].item);
    let passed = Access::Passed { module, position: 1 };
    let abbreviated = Access::Abbreviated(resolved.symbol('4').unwrap());
    assert_eq!(resolved.accesses('1'), [Access::Written, Access::Read, passed, abbreviated]);
    assert_eq!(resolved.accesses('2'), [Access::Read; 2]);
    assert_eq!(resolved.accesses('3'), [Access::Updated]);
}

#[test]
fn a_free_name_means_what_each_caller_has_in_sight() {
    let resolved = check(
        "macro INNER = x; macro #3outer(x) = INNER;
        module M(nat ?#1x) { assert($3outer(1)); { let #2x = 1; assert($3outer(1)); } }
        module N() { assert($3outer(1)); }",
    );
    let names = &resolved.names;
    let captured = |(call, item): (&Use, usize)| {
        let call = names.use_of(written(item, Namespace::Function, "outer", call.span));
        names.captured(call.unwrap(), "x")
    };
    let found: Vec<_> = resolved.uses_of('3').iter().zip([2, 2, 3]).map(captured).collect();
    assert_eq!(found, [resolved.symbol('1'), resolved.symbol('2'), None]);

    let free = resolved.uses_of('1')[0];
    assert_eq!(free.form, Form::Captured);
    assert_eq!(meaning(names, written(0, Namespace::Value, "x", free.span)), Some(Meaning::Free));
}

#[test]
fn a_macro_captures_neither_its_parameters_nor_items() {
    let resolved = check(
        "const #1N: u8 = 1; macro f(#2x) = $2x + $1N;
        module M(nat ?#3x, ?#4N) { assert(f(1)); }",
    );
    assert_eq!(resolved.accesses('3'), []);
    assert_eq!(resolved.accesses('4'), []);
}

#[test]
fn the_value_of_a_macro_gets_the_access_of_its_caller() {
    let resolved = check(
        "macro LAMP = lamps[i]; macro AGAIN = i > 0 ? AGAIN : LAMP;
        module M([2]bool #1lamps, nat ?#2i) { emit(AGAIN); }",
    );
    assert_eq!(resolved.accesses('1'), [Access::Written]);
    assert!(resolved.uses_of('1')[0].is_indirect);
    assert_eq!(resolved.accesses('2'), [Access::Read; 2]);
}

#[test]
fn a_macro_in_a_formula_captures_labels() {
    let resolved = check(
        "macro RESTS = idle;
        module M() { #1idle: pause; assert(RESTS); } satisfies { holds: assert A F RESTS; }",
    );
    let sections: Vec<Section> = resolved.uses_of('1').iter().map(|own| own.section).collect();
    assert_eq!(sections, [Section::Specification]);
}

#[test]
fn a_span_gives_the_declaration() {
    let resolved = check("macro f(p) = match(p) { (#1a, 0) | (0, $1a) => $1a, _ => 0 };");
    let symbol = resolved.symbol('1');
    let span = |mark: usize| resolved.uses_at(&resolved.marks[mark])[0].span;
    assert_eq!(resolved.names.declared(written(0, Namespace::Value, "a", span(0))), symbol);
    assert_eq!(resolved.names.declared(written(0, Namespace::Value, "a", span(1))), symbol);
    assert_eq!(
        meaning(&resolved.names, written(0, Namespace::Value, "a", span(2))),
        symbol.map(Meaning::Symbol)
    );
    assert_eq!(meaning(&resolved.names, written(0, Namespace::Value, "p", span(2))), None);
}

#[test]
fn imported_names_that_share_a_span_keep_their_meanings() {
    let text = "module M: output A, B; run A end module
        module A: output A, B; emit A; emit B end module";
    let names = names_of(Source::of_file("m.strl".as_ref(), text));
    let span = names
        .uses
        .iter()
        .find(|own| own.namespace == Namespace::Module && own.access == Access::Read)
        .unwrap()
        .span;
    let symbol = |namespace, name| {
        &names.symbols
            [meaning(&names, written(0, namespace, name, span)).unwrap().symbol().unwrap()]
    };
    assert_eq!(symbol(Namespace::Module, "A").kind, SymbolKind::Module);
    assert!(matches!(symbol(Namespace::Value, "A").kind, SymbolKind::Port { .. }));
    assert_eq!(symbol(Namespace::Value, "B").name, "B");
}

#[test]
fn the_table_grows_with_the_text_and_not_with_the_expansions() {
    let count = 2 * limits::CALL_DEPTH;
    let mut text = "macro M0 = x;".to_owned();
    let mut body = String::new();
    for level in 1..count {
        text += &format!("macro M{level} = M{0} & M{0} & x;", level - 1);
        body += &format!("let v{level} = M{level};");
    }
    let resolved = Resolved::new(&format!("{text} module Top(bool ?x) {{ {body} }}"));
    assert!(resolved.names.uses.len() < 10 * count, "{}", resolved.names.uses.len());
}

#[test]
fn captures_stop_at_the_limit() {
    let count = limits::UNROLLED_SIZE.isqrt() * 2;
    let elements = "x, ".repeat(count);
    let body = "let x = ALL;".repeat(count);
    let names =
        Resolved::new(&format!("macro ALL = [{elements}]; module Top() {{ {body} }}")).names;
    assert!(names.past_limit.is_some());
    assert!(names.uses.len() < 2 * limits::UNROLLED_SIZE, "{}", names.uses.len());
}
