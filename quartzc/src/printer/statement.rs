//! Statements, in the lecture's spelling.
//!
//! A statement that holds others gets braces where it is itself a body. That settles every
//! dangling `else`, `each` and `while`.

use super::layout::Break;
use super::writer::{Blank, Printer};
use quartz_compiler::source::Span;
use quartz_compiler::syntax::ast::{
    Binary, Binding, Call, Expr, Joint, Name, Parallel, SelectArm, Stmt, StmtKind,
};

/// Where a statement starts, with its labels.
fn start(stmt: &Stmt) -> u32 {
    match (&stmt.labels[..], &stmt.kind) {
        ([], _) if let Some(name) = &stmt.loop_name => name.span.start,
        ([label, ..], _) => label.span.start.min(stmt.span.start),
        (_, StmtKind::Parallel(_, threads)) => threads.first().map_or(stmt.span.start, start),
        _ => stmt.span.start,
    }
}

fn is_block(stmt: &Stmt) -> bool {
    matches!(stmt.kind, StmtKind::Block(_))
}

/// Whether `stmt` holds no other statement.
fn is_simple(stmt: &Stmt) -> bool {
    use StmtKind::*;
    matches!(
        stmt.kind,
        Nothing
            | Pause(_)
            | Halt
            | Await { .. }
            | Assign { .. }
            | Update { .. }
            | Jump(..)
            | Expr(_)
            | Emit { .. }
            | Assert(..)
            | Assume(..)
            | Throw(_)
            | Return(_)
            | Call(_)
    )
}

fn symbol(operator: Parallel) -> &'static str {
    Parallel::ALL.iter().find(|entry| entry.1 == operator).map_or("", |entry| entry.0)
}

/// `names` with commas between them.
pub fn joined(names: &[Name]) -> String {
    names.iter().map(|name| name.text.as_str()).collect::<Vec<_>>().join(", ")
}

impl Printer<'_> {
    /// Lines between braces that close at `end`. `print` writes each, with the break before it.
    pub fn braces(
        &mut self,
        lines: usize,
        end: u32,
        mut print: impl FnMut(&mut Self, usize, Blank),
    ) {
        if lines == 0 && !self.has_comments_before(end) {
            return self.text("{}");
        }
        self.text("{");
        self.group(|printer| {
            for line in 0..lines {
                print(printer, line, if line == 0 { Blank::Never } else { Blank::AsWritten });
            }
            printer.last_gap(end, Break::LINE);
        });
        self.text("}");
    }

    fn block(&mut self, parts: &[Stmt], end: u32) {
        self.braces(parts.len(), end, |printer, at, blank| {
            printer.line(start(&parts[at]), blank);
            printer.statement(&parts[at]);
        });
    }

    fn braced(&mut self, stmt: &Stmt) {
        let after = self.source[stmt.span.end as usize..].trim_start_matches([' ', '\t']);
        // A comment that ends the statement's line stays with it, inside the new braces.
        let end = if after.starts_with("//") { self.source.len() - after.len() + 1 } else { 0 };
        self.block(std::slice::from_ref(stmt), end as u32);
    }

    /// The body of a statement, after its keyword. Tells whether it got braces.
    pub fn body(&mut self, body: &Stmt) -> bool {
        if is_simple(body) && !self.needs_line(start(body)) {
            self.group(|printer| {
                printer.gap(start(body), Break::SPACE);
                printer.statement(body);
            });
            return false;
        }
        self.text(" ");
        if is_block(body) {
            self.statement(body)
        } else {
            self.braced(body)
        }
        true
    }

    /// `keyword(condition);` after a body.
    fn closing(&mut self, keyword: &str, condition: &Expr) {
        self.space(condition.span.start);
        self.enclosed(&format!("{keyword}("), condition, ");");
    }

    /// The words whose flags are set, each with a space after it.
    fn modifiers(&mut self, words: &[(bool, &str)]) {
        words.iter().filter(|(set, _)| *set).for_each(|(_, word)| self.text(format!("{word} ")));
    }

    fn statement(&mut self, stmt: &Stmt) {
        match &stmt.labels[..] {
            [] => {}
            [label] => self.text(format!("{}: ", label.text)),
            labels => self.text(format!("({}): ", joined(labels))),
        }
        stmt.loop_name.iter().for_each(|name| self.text(format!("{}: ", name.text)));
        match &stmt.kind {
            StmtKind::Nothing => self.text("nothing;"),
            StmtKind::Destructure { test, otherwise } => {
                self.expression(test);
                if let Some(body) = otherwise {
                    self.text(" else");
                    self.body(body);
                }
                self.text(";");
            }
            StmtKind::Block(parts) => self.block(parts, stmt.span.end),
            StmtKind::Declare(variables) => self.locals(variables),
            StmtKind::Bind(binding) => self.binding(binding),
            StmtKind::Update { target, operator, value } => {
                self.target(target);
                let is_symbol = |entry: &&(&str, Binary, u8)| {
                    entry.1 == *operator && !entry.0.starts_with(char::is_alphabetic)
                };
                let symbol = Binary::ALL.iter().find(is_symbol).map_or("", |entry| entry.0);
                self.enclosed(&format!(" {symbol}= "), value, ";");
            }
            StmtKind::Jump(jump, None) => self.text(format!("{};", jump.keyword())),
            StmtKind::Jump(jump, Some(name)) => {
                self.text(format!("{} {};", jump.keyword(), name.text))
            }
            StmtKind::Expr(call) => self.enclosed("", call, ";"),
            StmtKind::ForEach { element, items, body } => {
                self.text("for ");
                self.element(element);
                self.text(" in ");
                self.before_body(items);
                self.body(body);
            }
            StmtKind::Pause(None) => self.text("pause;"),
            StmtKind::Pause(Some(clock)) => self.text(format!("pause({});", clock.text)),
            StmtKind::Halt => self.text("halt;"),
            StmtKind::Await { condition, immediate, hidden } => {
                self.modifiers(&[(*immediate, "immediate")]);
                self.enclosed(if *hidden { "abstract(" } else { "await(" }, condition, ");");
            }
            StmtKind::Assign { target, value, delayed } => {
                if *delayed {
                    self.enclosed("next(", target, ")")
                } else {
                    self.target(target)
                }
                self.enclosed(" = ", value, ";");
            }
            StmtKind::Emit { target, delayed } => {
                self.enclosed(if *delayed { "emit next(" } else { "emit(" }, target, ");");
            }
            StmtKind::Assert(condition, message) => {
                self.claim("assert(", condition, message.as_ref())
            }
            StmtKind::Assume(condition, message) => {
                self.claim("assume(", condition, message.as_ref())
            }
            StmtKind::Match(value, arms) => {
                self.match_arms(value, arms, stmt.span.end, Self::arm_body);
            }
            StmtKind::Select(arms) => self.select(arms, stmt.span.end),
            StmtKind::Return(None) => self.text("return;"),
            StmtKind::Return(Some(value)) => self.enclosed("return ", value, ";"),
            StmtKind::Defer(cleanup) => {
                self.text("defer");
                self.body(cleanup);
            }
            StmtKind::If { arms, otherwise, case: false } => {
                self.branches(arms, otherwise.as_deref())
            }
            StmtKind::If { arms, otherwise, case: true } => self.case(arms, otherwise.as_deref()),
            StmtKind::Choose(first, second) => {
                self.text("choose");
                let braced = self.body(first);
                self.otherwise(braced, start(second));
                self.body(second);
            }
            StmtKind::Parallel(operator, threads) => self.parallel(symbol(*operator), threads),
            StmtKind::Loop(body) => {
                self.text("loop");
                self.body(body);
            }
            StmtKind::While(condition, body) => {
                self.head("while", condition);
                self.body(body);
            }
            StmtKind::DoWhile(body, condition) => {
                self.text("do");
                self.body(body);
                self.closing("while", condition);
            }
            StmtKind::Each(body, condition) => {
                self.text("loop");
                self.body(body);
                self.closing("each", condition);
            }
            StmtKind::Every { condition, body, immediate } => {
                self.modifiers(&[(*immediate, "immediate")]);
                self.enclosed("every(", condition, ")");
                self.body(body);
            }
            StmtKind::Always { body, immediate } => {
                self.text(if *immediate { "immediate always" } else { "always" });
                self.body(body);
            }
            StmtKind::Preempt { suspend, weak, immediate, body, condition } => {
                self.modifiers(&[(*weak, "weak"), (*immediate, "immediate")]);
                self.text(if *suspend { "suspend" } else { "abort" });
                self.body(body);
                self.closing("when", condition);
            }
            StmtKind::During { body, action, immediate, last } => {
                self.modifiers(&[(*immediate, "immediate"), (*last, "final")]);
                self.text("during");
                self.body(body);
                self.space(start(action));
                self.text("do");
                self.body(action);
            }
            StmtKind::Let(name, value, body) => {
                self.enclosed(&format!("let({} = ", name.text), value, ")");
                self.body(body);
            }
            StmtKind::Generic { joint, over, body } => {
                self.text(if *joint == Joint::Choice { "choose" } else { "for" });
                self.iteration(over);
                if let Joint::Parallel(operator) = joint {
                    self.text(format!(" do {}", symbol(*operator)));
                }
                self.body(body);
            }
            StmtKind::Try { exception, body, handler } => {
                self.text(format!("try({})", exception.text));
                self.body(body);
                self.space(start(handler));
                self.text(format!("catch({})", exception.text));
                self.body(handler);
            }
            StmtKind::Throw(exception) => self.text(format!("throw({});", exception.text)),
            StmtKind::Call(call) => {
                self.call(call, stmt.span.end);
                self.text(";");
            }
            StmtKind::Clock(clock, body) => {
                self.text(format!("clock({})", clock.text));
                self.body(body);
            }
        }
    }

    /// What follows a `=>`.
    fn arm_body(&mut self, body: &Stmt) {
        if matches!(body.kind, StmtKind::Nothing) && self.written(body.span).starts_with('(') {
            return self.text(" (),");
        }
        self.body(body);
    }

    fn select(&mut self, arms: &[SelectArm], end: u32) {
        self.text("select ");
        self.braces(arms.len(), end, |printer, at, blank| {
            let SelectArm { head, body } = &arms[at];
            printer.line(start(head), blank);
            printer.statement(head);
            printer.drop_semicolon();
            printer.text(" =>");
            printer.arm_body(body);
        });
    }

    fn binding(&mut self, Binding { name, is_mutable, ty, value }: &Binding) {
        self.text(format!("let {}{}", if *is_mutable { "mut " } else { "" }, name.text));
        if let Some(ty) = ty {
            self.text(": ");
            self.ty(ty);
        }
        match value {
            Some(value) => self.enclosed(" = ", value, ";"),
            None => self.text(";"),
        }
    }

    fn claim(&mut self, open: &str, condition: &Expr, message: Option<&Name>) {
        let Some(message) = message else { return self.enclosed(open, condition, ");") };
        self.group(|printer| {
            printer.enclosed(open, condition, ",");
            printer.gap(message.span.start, Break::SPACE);
            printer.text(format!("{});", printer.written(message.span)));
        });
    }

    pub fn call(&mut self, Call { module, clocks, arguments, named, rest, .. }: &Call, end: u32) {
        self.text(&module.text);
        if !clocks.is_empty() {
            self.text(format!("{{{}}}", joined(clocks)));
        }
        if named.is_empty() && rest.is_none() {
            return self.list(["(", ")"], arguments, end);
        }

        let starts = arguments
            .iter()
            .map(|value| value.span)
            .chain(named.iter().map(|(name, _)| name.span))
            .chain(*rest);
        let mut entries = arguments
            .iter()
            .map(|value| (None, value))
            .chain(named.iter().map(|(name, value)| (Some(name), value)));
        self.text("(");
        self.group(|printer| {
            for (at, start) in starts.enumerate() {
                printer.text(if at == 0 { "" } else { "," });
                printer.gap(start.start, if at == 0 { Break::TIGHT } else { Break::FILL });
                match entries.next() {
                    Some((name, value)) => printer.enclosed(
                        &name.map_or(String::new(), |name| format!("{}: ", name.text)),
                        value,
                        "",
                    ),
                    None => printer.text(".."),
                }
            }
            printer.if_broken(if rest.is_some() { "" } else { "," });
            printer.last_gap(end, Break::TIGHT);
        });
        self.text(")");
    }

    /// The `else` between a branch and what stood at `position`.
    fn otherwise(&mut self, after_brace: bool, position: u32) {
        if after_brace {
            self.space(position);
        } else {
            self.before_keyword(position, Break::LINE);
        }
        self.text("else");
    }

    fn branches(&mut self, arms: &[(Expr, Stmt)], otherwise: Option<&Stmt>) {
        let mut braced = false;
        for (at, (condition, branch)) in arms.iter().enumerate() {
            if at > 0 {
                self.otherwise(braced, condition.span.start);
                self.text(" ");
            }
            self.head("if", condition);
            braced = self.body(branch);
        }
        if let Some(otherwise) = otherwise {
            self.otherwise(braced, start(otherwise));
            self.body(otherwise);
        }
    }

    fn case(&mut self, arms: &[(Expr, Stmt)], otherwise: Option<&Stmt>) {
        self.text("case");
        self.group(|printer| {
            for (at, (condition, branch)) in arms.iter().enumerate() {
                let blank = if at == 0 { Blank::Never } else { Blank::AsWritten };
                printer.line(condition.span.start, blank);
                printer.enclosed("(", condition, ") do");
                printer.body(branch);
            }
            printer.line(otherwise.map_or(0, start), Blank::AsWritten);
            printer.text("default");
            printer.body(otherwise.unwrap_or(&Stmt::new(StmtKind::Nothing, Span::default())));
        });
    }

    fn parallel(&mut self, symbol: &str, threads: &[Stmt]) {
        // Without braces, these would seem to take in the threads after them.
        let needs_braces =
            |thread: &Stmt| matches!(thread.kind, StmtKind::If { .. } | StmtKind::Parallel(..));
        let has_braces = |thread: &Stmt| is_block(thread) || needs_braces(thread);
        let short = threads.iter().all(is_simple);
        let print = |printer: &mut Self| {
            for (at, thread) in threads.iter().enumerate() {
                if at > 0 {
                    if has_braces(&threads[at - 1]) && has_braces(thread) {
                        printer.space(start(thread));
                    } else {
                        printer.before_keyword(
                            start(thread),
                            if short { Break::SPACE } else { Break::LINE },
                        );
                    }
                    printer.text(format!("{symbol} "));
                    printer.inline(start(thread));
                }
                if needs_braces(thread) {
                    printer.braced(thread)
                } else {
                    printer.statement(thread)
                }
            }
        };
        if short { self.level_group(print) } else { print(self) }
    }
}
