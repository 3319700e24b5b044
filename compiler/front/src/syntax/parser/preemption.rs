//! The statements that wait for a condition or interrupt another, with all their variants.

use super::{Parsed, Parser};
use crate::syntax::ast::{Expr, Name, StmtKind};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::source::Span;

/// The words in front of a statement that choose its variant.
#[derive(Clone, Copy, Default)]
struct Variant {
    weak: bool,
    immediate: bool,
    last: bool,
}

impl Parser<'_> {
    pub(super) fn exception(&mut self) -> Parsed<Name> {
        self.expect("(")?;
        let name = self.name()?;
        self.expect(")")?;
        Ok(name)
    }

    pub(super) fn exception_handler(&mut self) -> Parsed<StmtKind> {
        if self.peek(0) != "(" {
            let error = self.expected("`(`");
            return self.fail(error.help("name the exception: `try(e) ... catch(e) ...`"));
        }
        let exception = self.exception()?;
        let body = self.sequence(|parser| parser.peek(0) == "catch")?;
        self.expect("catch")?;
        let caught = self.exception()?;
        if caught.text != exception.text {
            let message = format!("this `catch` belongs to `try({})`", exception.text);
            let error = Diagnostic::new(Kind::Name, caught.span, message);
            return self.fail(error.help(format!("write `catch({})`", exception.text)));
        }
        Ok(StmtKind::Try { exception, body, handler: self.body()? })
    }

    /// The statements that come in `weak`, `immediate` or `final` variants.
    pub(super) fn variant(&mut self) -> Parsed<StmtKind> {
        let (start, mut variant) = (self.span(), Variant::default());
        loop {
            match self.peek(0) {
                "weak" if !variant.weak => variant.weak = true,
                "immediate" if !variant.immediate => variant.immediate = true,
                "final" if !variant.last => variant.last = true,
                _ => break,
            }
            self.skip(1);
        }
        let Variant { weak, mut immediate, last } = variant;
        let keyword = self.peek(0);
        let allowed: &[&str] = match (weak, last) {
            (true, false) => &["abort", "suspend"],
            (false, true) => &["during"],
            (false, false) => {
                &["await", "abort", "suspend", "every", "always", "during", "abstract"]
            }
            (true, true) => {
                return self.fail(Diagnostic::new(
                    Kind::Syntax,
                    start,
                    "no statement is both `weak` and `final`",
                ));
            }
        };
        if !allowed.contains(&keyword) {
            return self.fail(self.expected(&format!("`{}`", allowed.join("` or `"))));
        }
        self.skip(1);
        Ok(match keyword {
            "await" | "abstract" => {
                immediate |= self.eat("immediate");
                let condition = self.awaited()?;
                self.ended(StmtKind::Await { condition, immediate, hidden: keyword == "abstract" })?
            }
            "every" => {
                immediate |= self.eat("immediate");
                StmtKind::Every {
                    condition: self.binding_condition()?,
                    body: self.body()?,
                    immediate,
                }
            }
            "always" => StmtKind::Always { body: self.body()?, immediate },
            "during" => {
                let body = self.sequence(|parser| parser.peek(0) == "do")?;
                self.expect("do")?;
                StmtKind::During { body, action: self.body()?, immediate, last }
            }
            _ => self.preemption(keyword, self.since(start), Variant { immediate, ..variant })?,
        })
    }

    /// Whether `(...) { ...; }` comes next. Braces without a `;` would pick bits.
    fn starts_condition_and_block(&self) -> bool {
        let open = self.past(0);
        (self.peek(0), self.peek(open)) == ("(", "{")
            && (open..self.past(open)).any(|ahead| self.peek(ahead) == ";")
    }

    fn awaited(&mut self) -> Parsed<Expr> {
        if !self.starts_condition_and_block() {
            return if self.starts_let() { self.binding_condition() } else { self.expression() };
        }
        self.skip(self.past(0));
        let error = self.expected("`;`");
        self.fail(error.help("`await(c);` has no body: what follows it runs when the wait is over"))
    }

    fn preemption(&mut self, keyword: &str, head: Span, variant: Variant) -> Parsed<StmtKind> {
        if self.starts_condition_and_block() {
            let error = self.expected("a statement");
            let help = format!("the condition comes last: `{keyword} {{ ... }} when(c);`");
            return self.fail(error.help(help));
        }
        let body = self.sequence(|parser| parser.peek(0) == "when")?;
        if !self.eat("when") {
            let error =
                Diagnostic::new(Kind::Syntax, head, format!("this `{keyword}` has no `when`"));
            return self.fail(error.help("end its body with `when(condition);`"));
        }
        let immediate = self.eat("immediate") || variant.immediate;
        let condition = self.parenthesized()?;
        self.end_of_preemption(keyword)?;
        Ok(StmtKind::Preempt {
            suspend: keyword == "suspend",
            weak: variant.weak,
            immediate,
            body,
            condition,
        })
    }

    /// The `;` after `when(condition)`. It may be left out only where no statement follows, since
    /// that one would look like a handler and yet run in every case.
    fn end_of_preemption(&mut self, keyword: &str) -> Parsed<()> {
        let goes_on = matches!(self.peek(0), "}" | "when" | "else" | "catch" | "default" | "do")
            || self.parallel_operator().is_some()
            || self.closes("each")
            || self.closes("while")
            || self.starts_arm()
            || self.ends_head(0);
        if self.eat(";") || goes_on {
            return Ok(());
        }
        let error = self.expected("`;` after `when(...)`");
        self.fail(error.help(format!(
            "`{keyword}` has no handler, and what follows runs however the body ends: add the `;`, and test the condition again with `if`"
        )))
    }
}
