//! Tests that the checker's work follows the length of the text.

use super::Checker;
use crate::load::{FileId, ItemId, Unit};
use crate::names::Names;
use quartz_ir::options::Options;
use quartz_ir::source::{Source, Sources, Span};

/// More than could be worked out one inside the other.
const LINKS: usize = quartz_ir::limits::EXPRESSION_DEPTH / 2;

/// The work on all constants of `text`, and the number of those that report an error.
fn work_and_errors(text: &str) -> (usize, usize) {
    let mut sources = Sources::default();
    let source = sources.add(Source::new("Chain.qrz", text));
    let span = Span { source, start: 0, end: text.len() as u32 };
    let unit = Unit::load(&mut sources, span, None, &mut Vec::new());
    let names = Names::of(&unit, &sources);

    let item = |position| ItemId { file: FileId(0), position };
    let mut checker = Checker::new(&unit, &names, item(0), &Options::default());
    let mut work = 0;
    let mut errors = 0;
    for position in 0..unit.files[0].tree.items.len() {
        checker.declared_item(item(position));
        work += checker.effort.work;
        errors += std::mem::take(&mut checker.errors.found).len();
    }
    (work, errors)
}

#[test]
fn each_constant_of_a_chain_is_worked_out_once() {
    // A private constant may leave the period to the modules that use it.
    for (first, expected_errors) in [("1", 0), ("5ms", 0), ("MISSPELLED", LINKS + 1)] {
        let link = |at: usize| format!("const K{}: u32 = max(K{at}, K{at});", at + 1);
        let mut items: Vec<String> = (0..LINKS).map(link).collect();
        items.insert(0, format!("const K0: u32 = {first};"));
        let forwards = items.concat();
        items.reverse();

        for text in [forwards, items.concat()] {
            let thread = std::thread::Builder::new().stack_size(64 << 20);
            let (work, errors) =
                thread.spawn(move || work_and_errors(&text)).unwrap().join().unwrap();
            assert!(work < 20 * LINKS, "{first}: {work}");
            assert_eq!(errors, expected_errors, "{first}");
        }
    }
}
