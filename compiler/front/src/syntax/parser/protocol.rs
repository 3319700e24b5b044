//! `return`, `?`, `select` and `defer`. Each of these words is a name wherever it can be one.

use super::{Parsed, Parser};
use crate::syntax::ast::{SelectArm, Stmt, StmtKind};
use crate::syntax::lexer::Class;

/// How far the parser looks for the `:` that makes a `?` a conditional.
const LONGEST_BRANCH: usize = 10_000;

impl Parser<'_> {
    /// Without a result there is only the bare `return`. One with a value is read for the error's sake,
    /// unless it can be something else.
    pub(super) fn starts_return(&self) -> bool {
        let has_value = matches!(self.token(1).class, Class::Word | Class::Number)
            && !self.declared.has_type("return");
        self.peek(0) == "return" && (self.has_result || self.is_bare_word() || has_value)
    }

    /// Whether the statement ends after its first token.
    fn is_bare_word(&self) -> bool {
        self.peek(1) == ";" || self.in_arm && matches!(self.peek(1), "," | "}")
    }

    pub(super) fn return_statement(&mut self) -> Parsed<StmtKind> {
        let is_bare = self.is_bare_word();
        self.skip(1);
        let value = if is_bare { None } else { Some(self.expression()?) };
        self.ended(StmtKind::Return(value))
    }

    /// Whether a `?` comes next that starts no conditional.
    pub(super) fn is_postfix_question(&self) -> bool {
        if self.peek(0) != "?" {
            return false;
        }
        match self.peek(1) {
            "{" if self.brace_of_body == Some(self.at + 1) => true,
            // These start an operand, and may as well follow one.
            "-" | "+" | "*" | "&" | "[" | "{" | "as" => !self.has_colon_ahead(),
            "if" | "next" => false,
            _ => !self.starts_operand(1) && self.token(1).class != Class::Text,
        }
    }

    fn has_colon_ahead(&self) -> bool {
        let outermost = std::iter::successors(Some(1), |&ahead| Some(self.past(ahead)));
        let is_decisive = |&ahead: &usize| {
            matches!(self.peek(ahead), ":" | ";" | "," | ")" | "]" | "}" | "=" | "")
                || self.brace_of_body == Some(self.at + ahead)
        };
        outermost.take(LONGEST_BRANCH).find(is_decisive).is_none_or(|ahead| self.peek(ahead) == ":")
    }

    /// Whether `Name(...)` comes next with an argument `port: value` or `..`.
    pub(super) fn starts_call_with_names(&self) -> bool {
        let is_named = |ahead: usize| {
            matches!(self.peek(ahead - 1), "(" | ",")
                && (self.is_name(ahead) && self.peek(ahead + 1) == ":"
                    || (self.peek(ahead), self.peek(ahead + 1)) == ("..", ")"))
        };
        self.is_name(0) && self.peek(1) == "(" && self.inside(1).any(is_named)
    }

    pub(super) fn starts_defer(&self) -> bool {
        if self.peek(0) != "defer" {
            return false;
        }
        let after = self.past(1);
        match self.peek(1) {
            // Braces without a statement pick bits, or pass clocks.
            "{" => after == 3 || (2..after).any(|ahead| self.peek(ahead) == ";"),
            "(" => self.peek(after) == "=",
            "*" => self.peek(2) != "=",
            "#" => true,
            _ if self.is_name(1) => !self.declared.has_type("defer"),
            _ => matches!(self.token(1).class, Class::Word | Class::Label),
        }
    }

    pub(super) fn starts_select(&self) -> bool {
        (self.peek(0), self.peek(1)) == ("select", "{")
            && self.inside(1).any(|ahead| self.is_arrow(ahead))
    }

    /// Whether the `=>` stands `ahead` that ends the head at hand.
    pub(super) fn ends_head(&self, ahead: usize) -> bool {
        self.in_head && self.is_arrow(ahead)
    }

    pub(super) fn select(&mut self) -> Parsed<StmtKind> {
        let in_head = std::mem::take(&mut self.in_head);
        let in_arm = std::mem::take(&mut self.in_arm);
        let end = self.at + self.past(1);
        self.skip(2);

        let mut arms = Vec::new();
        let mut result = Ok(());
        while result.is_ok() && self.at + 1 < end {
            result = self.select_arm().map(|arm| arms.push(arm));
        }
        self.in_head = in_head;
        self.in_arm = in_arm;

        result?;
        self.expect("}")?;
        Ok(StmtKind::Select(arms))
    }

    fn select_arm(&mut self) -> Parsed<SelectArm> {
        let start = self.span();
        if (self.peek(0), self.peek(1)) == ("_", "=") && !self.is_arrow(1) {
            return self.fail(self.expected("a head").help("drop the `_ =`, or write `let _ =`"));
        }

        self.in_head = true;
        let head = match self.starts_binding() {
            true => self.binding().map(|kind| Stmt::new(kind, self.since(start))),
            false => self.statement(),
        };
        self.in_head = false;

        let head = head?;
        if !self.is_arrow(0) {
            let error = self.expected("`=>`");
            return self.fail(error.help(
                "an arm is `head => statement`, where the head is one statement without its `;`",
            ));
        }
        self.skip(2);
        Ok(SelectArm { head, body: self.arm_body()? })
    }
}
