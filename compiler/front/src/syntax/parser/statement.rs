//! Statements. A parallel operator binds tighter than a sequence, and looser than `if` or `loop`.

use super::{Parsed, Parser};
use crate::syntax::ast::{
    Binary, Call, Expr, ExprKind, Joint, Name, Pace, Parallel, Stmt, StmtKind,
};
use crate::syntax::lexer::Class;
use quartz_ir::diagnostic::{Diagnostic, Kind};

/// Words that go on a statement. After an error they are skipped without a further one.
const CONTINUATIONS: [&str; 10] =
    ["when", "else", "each", "catch", "default", "||", "&&", "(", "do", "while"];

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Parsed<Stmt> {
        let start = self.span();
        self.expect("{")?;
        let in_arm = std::mem::take(&mut self.in_arm);
        let in_head = std::mem::take(&mut self.in_head);
        let (mut parts, mut troubled) = (Vec::new(), false);
        while !self.skip_filler() {
            let (first, errors) = (self.at, self.errors.len());
            let follows_on = troubled && CONTINUATIONS.contains(&self.peek(0));
            if self.part(&mut parts).is_err() {
                if follows_on {
                    self.errors.truncate(errors);
                }
                troubled = true;
                self.recover(first);
            }
        }
        self.in_arm = in_arm;
        self.in_head = in_head;
        self.expect("}")?;
        Ok(Stmt::new(StmtKind::Block(parts), self.since(start)))
    }

    /// Skips what may stand between statements, and tells whether the block ends.
    fn skip_filler(&mut self) -> bool {
        while self.eat(";") {}
        self.peek(0) == "}" || self.at_end()
    }

    /// The statements up to the keyword that `ends` finds.
    pub(super) fn sequence(&mut self, ends: fn(&Self) -> bool) -> Parsed<Box<Stmt>> {
        let (start, mut parts) = (self.span(), Vec::new());
        self.part(&mut parts)?;
        while !self.skip_filler() && !ends(self) {
            self.part(&mut parts)?;
        }
        if parts.len() == 1 && !parts[0].kind.declares() {
            return Ok(Box::new(parts.remove(0)));
        }
        Ok(Box::new(Stmt::new(StmtKind::Block(parts), self.since(start))))
    }

    fn part(&mut self, parts: &mut Vec<Stmt>) -> Parsed<()> {
        self.allowing(|parser| parser.bare_part(parts))
    }

    fn bare_part(&mut self, parts: &mut Vec<Stmt>) -> Parsed<()> {
        let start = self.span();
        let open_loop = |part: &Stmt| matches!(part.kind, StmtKind::Loop(_));
        let part = if self.starts_binding() {
            Stmt::new(self.binding()?, self.since(start))
        } else if self.starts_defer() {
            self.skip(1);
            Stmt::new(StmtKind::Defer(self.body()?), self.since(start))
        } else if self.starts_declaration() && !self.starts_return() {
            Stmt::new(StmtKind::Declare(self.locals()?), self.since(start))
        } else if self.closes("each")
            && let Some(at) = parts.iter().rposition(open_loop)
        {
            // The `each` shows that the statements since the `loop` are its body too.
            let mut body = parts.split_off(at);
            let head = std::mem::replace(&mut body[0], Stmt::new(StmtKind::Nothing, start));
            if let StmtKind::Loop(first) = head.kind {
                body[0] = *first;
            }
            let span = self.since(body[0].span);
            let kind = StmtKind::Each(
                Box::new(Stmt::new(StmtKind::Block(body), span)),
                self.closing("each")?,
            );
            Stmt { kind, span: self.since(head.span), ..head }
        } else {
            let first = self.statement()?;
            self.parallel(first, 0)?
        };
        parts.push(part);
        Ok(())
    }

    pub(super) fn parallel_operator(&self) -> Option<usize> {
        Parallel::ALL.iter().position(|(symbol, _)| *symbol == self.peek(0))
    }

    fn parallel(&mut self, mut left: Stmt, loosest: usize) -> Parsed<Stmt> {
        while let Some(level) = self.parallel_operator().filter(|&level| level >= loosest) {
            let (start, (symbol, operator)) = (left.span, Parallel::ALL[level]);
            let mut threads = vec![left];
            while self.eat(symbol) {
                let thread = self.statement()?;
                threads.push(self.parallel(thread, level + 1)?);
            }
            left = Stmt::new(StmtKind::Parallel(operator, threads), self.since(start));
        }
        Ok(left)
    }

    pub(super) fn statement(&mut self) -> Parsed<Stmt> {
        self.allowing(|parser| {
            let labels = parser.labels()?;
            let loop_name = parser.loop_name()?;
            let start = parser.span();
            let kind = parser.nested(Self::statement_kind)?;
            if let Some(name) = loop_name.as_ref().filter(|_| !kind.can_be_left()) {
                let error =
                    Diagnostic::new(Kind::Syntax, name.span, "only a loop can have such a name");
                return parser.fail(error.help("leave any other statement with `try` and `throw`"));
            }
            Ok(Stmt { labels, loop_name: loop_name.map(Box::new), kind, span: parser.since(start) })
        })
    }

    pub(super) fn body(&mut self) -> Parsed<Box<Stmt>> {
        self.statement().map(Box::new)
    }

    fn labels(&mut self) -> Parsed<Vec<Name>> {
        let mut labels = Vec::new();
        if self.peek(0) == "(" && self.peek(self.past(0)) == ":" {
            labels = self.list("(", ")", Self::name)?;
        } else if self.is_name(0)
            && matches!(self.peek(1), ":" | ",")
            && !self.starts_jump()
            && !self.starts_return()
        {
            labels.push(self.word());
            while self.eat(",") {
                labels.push(self.name()?);
            }
        } else {
            return Ok(labels);
        }
        self.expect(":")?;
        Ok(labels)
    }

    /// Whether `keyword(...)` ends a statement here, and does not start one.
    pub(super) fn closes(&self, keyword: &str) -> bool {
        let ends = |after| matches!(after, ";" | "}" | "when") || after.starts_with(['|', '&']);
        let after = self.past(1);
        self.peek(0) == keyword
            && self.peek(1) == "("
            && (ends(self.peek(after)) || self.ends_head(after))
    }

    /// `keyword(condition);`.
    fn closing(&mut self, keyword: &str) -> Parsed<Expr> {
        self.expect(keyword)?;
        let condition = self.parenthesized()?;
        self.eat(";");
        Ok(condition)
    }

    pub(super) fn ended(&mut self, kind: StmtKind) -> Parsed<StmtKind> {
        if !self.in_arm || !matches!(self.peek(0), "," | "}") {
            self.end_of_statement()?;
        }
        Ok(kind)
    }

    /// The `;`, which the head of a `select` lacks.
    pub(super) fn end_of_statement(&mut self) -> Parsed<()> {
        if self.ends_head(0) { Ok(()) } else { self.expect(";") }
    }

    fn statement_kind(&mut self) -> Parsed<StmtKind> {
        let (start, word) = (self.span(), self.peek(0));
        let generic = self.starts_iteration(1);
        Ok(match word {
            "{" => self.block()?.kind,
            "weak" | "immediate" | "abort" | "suspend" | "await" | "every" | "always"
            | "during" => self.variant()?,
            "final" if matches!(self.peek(1), "during" | "immediate") => self.variant()?,
            "abstract"
                if self.peek(1) == "("
                    || self.starts_operand(1) && !matches!(self.peek(1), "[" | "{") =>
            {
                self.variant()?
            }
            "if" => self.conditional_statement()?,
            "match" if self.starts_match() => self.match_statement()?,
            "case" => self.case(None)?,
            "switch" if matches!(self.peek(1), "case" | "(") => {
                self.skip(1);
                let subject = if self.peek(0) == "(" { Some(self.parenthesized()?) } else { None };
                self.case(subject)?
            }
            "choose" | "sequence" | "parallel" | "async" | "interleave" if generic => {
                self.generic()?
            }
            "for" if self.starts_for_each() => self.for_each()?,
            "for" => self.generic()?,
            "clock" if self.peek(1) == "(" && self.peek(self.past(1)) != ";" => {
                self.skip(2);
                let name = self.name()?;
                self.expect(")")?;
                StmtKind::Clock(name, self.body()?)
            }
            "flow" if self.peek(1) == "{" && self.peek(self.past(1)) != "=" => {
                let error = Diagnostic::new(
                    Kind::Unsupported,
                    start,
                    "hybrid `flow` statements are not supported",
                );
                return self.fail(
                    error.help("integrate in discrete steps, as in `next(x) = x + rate * dt;`"),
                );
            }
            _ if self.starts_jump() => self.jump()?,
            _ if self.starts_return() => self.return_statement()?,
            _ if self.starts_select() => self.select()?,
            _ if self.starts_defer() => {
                let error =
                    Diagnostic::new(Kind::Syntax, start, "this `defer` has no block of its own");
                return self.fail(error.help("it runs when the rest of its block is left: put it before that, and an `if` inside it"));
            }
            "(" if self.in_arm && self.peek(1) == ")" => {
                self.skip(2);
                self.ended(StmtKind::Nothing)?
            }
            "(" | "*" | "next" => self.assignment()?,
            _ if self.starts_call() => {
                let call = self.call_statement()?;
                self.ended(StmtKind::Call(call))?
            }
            _ if self.is_name(0) && !self.starts_declaration() => self.assignment()?,
            _ => self.keyword_statement()?,
        })
    }

    fn keyword_statement(&mut self) -> Parsed<StmtKind> {
        let (unknown, declares) = (self.expected("a statement"), self.starts_declaration());
        let keyword = self.word();
        Ok(match keyword.text.as_str() {
            "nothing" => self.ended(StmtKind::Nothing)?,
            "halt" => self.ended(StmtKind::Halt)?,
            "pause" => {
                let mut clock = None;
                if self.eat("(") {
                    if self.peek(0).starts_with(|first: char| first.is_ascii_digit()) {
                        let error = self.expected("the name of a clock");
                        return self.fail(error.help("to wait several steps, write `await(5);`"));
                    }
                    clock = Some(self.name()?);
                    self.expect(")")?;
                }
                self.ended(StmtKind::Pause(clock))?
            }
            "emit" => {
                let wrapped = (self.peek(0), self.peek(1)) == ("(", "next");
                self.skip(usize::from(wrapped));
                let (delayed, target) = (self.eat("next"), self.postfix()?);
                if wrapped {
                    self.expect(")")?;
                }
                self.ended(StmtKind::Emit { target, delayed })?
            }
            "assert" | "assume" => {
                let (condition, message) = self.claim()?;
                let make =
                    if keyword.text == "assert" { StmtKind::Assert } else { StmtKind::Assume };
                self.ended(make(condition, message))?
            }
            "loop" => match (self.body()?, self.closes("each")) {
                (body, true) => StmtKind::Each(body, self.closing("each")?),
                // Read as `each(c) S`, it would leave the loop endless and never run.
                (_, false) if (self.peek(0), self.peek(1)) == ("each", "(") => {
                    self.skip(self.past(1));
                    let error = self.expected("`;` after `each(...)`");
                    return self.fail(error.help("write `loop S each(c);`, which never ends: to run more beside it, join with `||`"));
                }
                (body, false) => StmtKind::Loop(body),
            },
            "each" => {
                let condition = self.parenthesized()?;
                if self.peek(0) == ";" {
                    let error =
                        Diagnostic::new(Kind::Syntax, keyword.span, "this `each` has no `loop`");
                    return self.fail(
                        error.help("put all that it restarts in braces: `loop { ... } each(c);`"),
                    );
                }
                StmtKind::Each(self.body()?, condition)
            }
            "while" => StmtKind::While(self.condition_before_body()?, self.body()?),
            "do" => {
                let body = self.sequence(|parser| parser.closes("while"))?;
                if self.peek(0) != "while" {
                    let error = Diagnostic::new(Kind::Syntax, keyword.span, "this `do` has no end");
                    return self
                        .fail(error.help("end its body with `while(condition);`, with the `;`"));
                }
                StmtKind::DoWhile(body, self.closing("while")?)
            }
            "choose" => {
                let first = self.sequence(|parser| parser.peek(0) == "else")?;
                self.expect("else")?;
                StmtKind::Choose(first, self.body()?)
            }
            "let" => {
                if self.peek(0) != "(" {
                    let error = self.expected("`(`");
                    return self.fail(
                        error.help("a `let` needs a block around it: `{ let name = value; ... }`"),
                    );
                }
                self.skip(1);
                let name = self.value_name()?;
                self.expect("=")?;
                let value = self.expression()?;
                self.expect(")")?;
                StmtKind::Let(name, value, self.body()?)
            }
            "try" => self.exception_handler()?,
            "throw" => {
                let exception = if self.peek(0) == "(" { self.exception()? } else { self.name()? };
                self.ended(StmtKind::Throw(exception))?
            }
            _ => {
                self.at -= usize::from(!keyword.text.is_empty());
                return self.fail(match keyword.text.as_str() {
                    _ if declares => {
                        unknown.help("a declaration needs a block around it: `{ bool x; ... }`")
                    }
                    "else"
                        if [2, 1].map(|back| self.tokens[self.at.saturating_sub(back)].text)
                            == ["}", ";"] =>
                    {
                        unknown.help("remove the `;` before it")
                    }
                    "else" => unknown.help(
                        "an `if` takes one statement before its `else`: put several in braces",
                    ),
                    "when" => unknown.help("`when` ends an `abort` or a `suspend`"),
                    ";" => unknown.help("write `nothing;` for an empty statement"),
                    _ => unknown,
                });
            }
        })
    }

    /// What follows `assert`: a condition, or `(condition, "text")`.
    fn claim(&mut self) -> Parsed<(Expr, Option<Name>)> {
        let is_text = |ahead| self.token(ahead).class == Class::Text && !self.is_character(ahead);
        if self.peek(0) != "(" || !self.inside(0).any(is_text) {
            return Ok((self.expression()?, None));
        }

        self.skip(1);
        let condition = self.expression()?;
        self.expect(",")?;
        let message = self.message()?;
        if self.eat(",") && self.peek(0) != ")" {
            let error = self.expected("`)`");
            return self.fail(error.help("the text is shown as it is, and takes no arguments"));
        }
        self.expect(")")?;
        Ok((condition, Some(message)))
    }

    fn conditional_statement(&mut self) -> Parsed<StmtKind> {
        let (mut arms, mut otherwise) = (Vec::new(), None);
        while self.eat("if") {
            arms.push((self.condition_before_body()?, self.statement()?));
            if !self.eat("else") {
                break;
            }
            if self.peek(0) != "if" {
                otherwise = Some(self.body()?);
                break;
            }
        }
        Ok(StmtKind::If { arms, otherwise, case: false })
    }

    pub(super) fn starts_arm(&self) -> bool {
        let open = usize::from(self.peek(0) == "case");
        self.peek(open) == "(" && self.peek(self.past(open)) == "do"
    }

    /// `case` and the report's `switch`. With a `subject`, the arms hold values to compare it with.
    fn case(&mut self, subject: Option<Expr>) -> Parsed<StmtKind> {
        let (start, mut arms) = (self.span(), Vec::new());
        self.eat("case");
        while !self.skip_filler() && self.starts_arm() {
            self.eat("case");
            let mut condition = self.parenthesized()?;
            if let Some(subject) = &subject {
                let span = condition.span;
                condition = Expr {
                    kind: ExprKind::Binary(
                        Binary::Equal,
                        Box::new(subject.clone()),
                        Box::new(condition),
                    ),
                    span,
                };
            }
            self.skip(1);
            let ends =
                |parser: &Self| parser.starts_arm() || matches!(parser.peek(0), "default" | "else");
            arms.push((condition, *self.sequence(ends)?));
        }
        if arms.is_empty() {
            return self.fail(self.expected("an arm, `(condition) do statement`"));
        }
        if !self.eat("default") && !self.eat("else") {
            let error = Diagnostic::new(Kind::Syntax, start, "this `case` has no `default`");
            return self.fail(error.help("end it with `default nothing;`"));
        }
        Ok(StmtKind::If { arms, otherwise: Some(self.body()?), case: true })
    }

    fn generic(&mut self) -> Parsed<StmtKind> {
        let (keyword, over) = (self.word(), self.iteration()?);
        let paced = |pace| Joint::Parallel(Parallel { pace, race: false });
        let operator = Parallel::ALL
            .iter()
            .find(|(symbol, _)| ("do", *symbol) == (self.peek(0), self.peek(1)));
        let joint = match (keyword.text.as_str(), operator) {
            ("for", Some(&(_, operator))) => {
                self.skip(2);
                Joint::Parallel(operator)
            }
            ("choose", _) => Joint::Choice,
            ("parallel", _) => paced(Pace::Synchronous),
            ("async", _) => paced(Pace::Asynchronous),
            ("interleave", _) => paced(Pace::Interleaved),
            _ => Joint::Sequence,
        };
        Ok(StmtKind::Generic { joint, over, body: self.body()? })
    }

    fn starts_call(&self) -> bool {
        let mut ahead = 1;
        while self.peek(ahead) == "." && self.is_name(ahead + 1) {
            ahead += 2;
        }
        if self.peek(ahead) == "{" {
            ahead = self.past(ahead);
        }
        self.is_name(0)
            && self.peek(ahead) == "("
            && !matches!(self.peek(self.past(ahead)), "." | "?")
    }

    pub(super) fn call(&mut self) -> Parsed<Call> {
        let module = self.path()?;
        let clocks =
            if self.peek(0) == "{" { self.list("{", "}", Self::name)? } else { Vec::new() };
        let mut call = Call { clocks, ..Call::new(module, Vec::new()) };
        self.list("(", ")", |parser| parser.port_argument(&mut call))?;
        Ok(call)
    }

    fn assignment(&mut self) -> Parsed<StmtKind> {
        let delayed = self.eat("next");
        let target = match self.peek(0) {
            _ if delayed => self.parenthesized()?,
            "*" => self.unary()?,
            _ => self.postfix()?,
        };
        if let Some(operator) = self.compound_operator().filter(|_| !delayed) {
            return self.update(target, operator);
        }
        let is_call = matches!(target.kind, ExprKind::Construct(_) | ExprKind::Try(_))
            || target.as_method_call().is_some()
            || target.as_awaited().is_some();
        if is_call && !delayed && (self.peek(0) != "=" || self.ends_head(0)) {
            return self.ended(StmtKind::Expr(target));
        }
        if self.ends_head(0) {
            let error =
                Diagnostic::new(Kind::Syntax, target.span, "the head of an arm is a statement");
            return self
                .fail(error.help("to wait for a condition, write `await(condition) => ...`, and for a last arm that never waits, `immediate await(true) => ...`"));
        }
        if !self.eat("=") {
            let error = self.expected("`=`");
            let unknown = |message| Diagnostic::new(Kind::Syntax, target.span, message);
            let absent = |name: &str| unknown(format!("a module has no `{name}`"));
            let name = if let ExprKind::Name(name) = &target.kind { name.as_str() } else { "" };
            return self.fail(match (name, self.peek(1)) {
                ("match", _) => error.help("an arm is `pattern => ...`: `match x { 0 => ... }`"),
                (_, "=" | "+") => error.help("write `x += 1;` for a `let mut`, and `next(x) = x + 1;` for any other variable"),
                ("break" | "continue", _) => self.expected("`;`").help("name a loop further out as in `'outer: loop`, and write `break 'outer;`"),
                ("const", _) => unknown("a `const` cannot stand inside a module".to_owned()).help("declare it outside the module, or write a `let`"),
                ("panic" | "unreachable" | "todo" | "assert_eq" | "assert_ne", _) if self.peek(0) == "!" => {
                    absent(&format!("{name}!")).help("write `assert(condition, \"text\");`")
                }
                ("select", _) if self.peek(0) == "!" => absent("select!").help("write `select { let x = Call(...) => ...; await(5) => ...; }`"),
                ("", _) => error,
                _ => unknown(format!("`{name}` starts no statement here")).suggest(
                    name,
                    super::RESERVED.iter().copied(),
                    "write an assignment `x = value;`, a call `Module(arguments);` or a declaration `nat{8} x;`",
                ),
            });
        }
        let value = self.expression()?;
        self.ended(StmtKind::Assign { target, value, delayed })
    }
}
