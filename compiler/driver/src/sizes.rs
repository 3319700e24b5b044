//! An accepted module in, a table of where its Rust code goes out: by module, and by `for` within that.

use crate::{Accepted, Session, Top};
use quartz_codegen::software::Shares;
use quartz_front::load::FileId;
use quartz_front::syntax::ast::{Body, Module, Stmt, StmtKind};
use quartz_ir::source::Span;
use std::cmp::Reverse;

struct Row {
    operations: usize,
    /// What it is about, and what has become of that.
    part: String,
    form: String,
    place: Span,
    loops: Vec<Row>,
}

impl Session {
    /// The table, with the largest module first. Without one, words that can follow "because of".
    pub fn sizes(&self, top: &Top, accepted: &Accepted) -> Result<String, &'static str> {
        let (listing, outcome) = self.direct_listing(top, accepted);
        outcome?;

        let unit = &self.units[top.unit];
        let modules = (0..unit.files.len()).map(FileId::at).flat_map(|file| unit.modules(file));
        let row = |(item, module)| module_row(module, item == top.item, &listing.shares);
        let mut rows: Vec<Row> = modules.map(row).filter(|row| row.operations > 0).collect();
        rows.sort_by_key(|row| Reverse(row.operations));
        Ok(self.table(&rows))
    }

    fn table(&self, modules: &[Row]) -> String {
        let total: usize = modules.iter().map(|row| row.operations).sum();
        let rows = || modules.iter().flat_map(|module| [module].into_iter().chain(&module.loops));
        let widest = |text: &dyn Fn(&Row) -> usize| rows().map(text).max().unwrap_or(0);
        let parts = widest(&|row| row.part.len()).max("part".len());
        let places = widest(&|row| self.sources.place(row.place).chars().count());

        let mut text = format!("operations  share  {:parts$}  {:places$}  form\n", "part", "place");
        for Row { operations, part, form, place, .. } in rows() {
            let percent = (100 * operations + total / 2) / total;
            let place = self.sources.place(*place);
            text +=
                &format!("{operations:10}  {percent:4}%  {part:parts$}  {place:places$}  {form}\n");
        }
        text + &format!("{total:10}         in all\n")
    }
}

fn operations_in(span: Span, shares: &Shares) -> usize {
    let inside = shares.operations.iter().filter(|(place, _)| span.contains(**place));
    inside.map(|(_, count)| count).sum()
}

fn module_row(module: &Module, is_top: bool, shares: &Shares) -> Row {
    let mut loops = Vec::new();
    if let Body::Behaviour(body) = &module.body {
        body.walk(&mut |stmt| loops.extend(loop_row(stmt, shares)));
    }

    let reason = shares.reasons.get(&module.name.span);
    let form = match (shares.functions.contains(&module.name.span), reason) {
        _ if is_top => "the step".to_owned(),
        (true, None) => "a function".to_owned(),
        (true, Some(reason)) => format!("a function, and inlined where {reason}"),
        (false, Some(reason)) => format!("inlined: {reason}"),
        (false, None) => "inlined: its text depends on the call".to_owned(),
    };
    let operations = operations_in(module.span, shares);
    Row { operations, part: module.name.text.clone(), form, place: module.name.span, loops }
}

fn loop_row(stmt: &Stmt, shares: &Shares) -> Option<Row> {
    let StmtKind::Generic { over, .. } = &stmt.kind else { return None };
    let operations = operations_in(stmt.span, shares);
    let form = match shares.reasons.get(&stmt.span) {
        Some(reason) => format!("unrolled: {reason}"),
        None if shares.loops.contains(&stmt.span) => "a loop".to_owned(),
        None => "unrolled: its rounds differ in more than values".to_owned(),
    };
    (operations > 0).then(|| Row {
        operations,
        part: format!("  for {}", over.name.text),
        form,
        place: stmt.span,
        loops: Vec::new(),
    })
}
