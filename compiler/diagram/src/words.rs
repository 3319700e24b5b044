//! States, conditions and actions in the user's words.

use super::guard::Guard;
use super::outline::What;
use super::step::Explorer;
use super::{Line, Style};
use quartz_analysis::actions::Notation;
use quartz_ir::expr::{Id, Op, Sort};
use quartz_ir::hash::Map;
use quartz_ir::machine::{Place, Role};
use quartz_ir::source::Span;
use quartz_ir::typed::{StmtId, StmtKind, Var};

/// What stands for text that is left out.
pub(super) const CUT: &str = "...";
/// The columns at which a label's text is broken, and the most lines that it then takes.
pub(super) const WIDTH: usize = 40;
const LINES: usize = 5;
/// The most actions of a transition, conditions of an action, and levels of an expression.
const ACTIONS: usize = 8;
const LITERALS: usize = 12;
const LEVELS: u32 = 6;

/// Whether `var` is one that is emitted.
pub(super) fn is_signal(var: &Var) -> bool {
    !var.storage.is_kept() && var.scalar.sort() == Sort::Bool
}

/// `text` as lines, the first behind `lead` and the others indented.
pub(super) fn wrap(style: Style, lead: &str, text: &str) -> Vec<Line> {
    let (mut lines, mut line) = (Vec::new(), lead.to_owned());
    let indent = " ".repeat(lead.chars().count() + 2);
    // A line is broken before an operator, so that a comparison stays whole where it can.
    let mut words: Vec<String> = Vec::new();
    for word in text.split(' ').take(WIDTH * LINES) {
        match words.last_mut() {
            Some(last)
                if !matches!(word, "&" | "|" | "+" | "?")
                    && !last.ends_with(',')
                    && !last.ends_with(" =")
                    && last.len() + word.len() < WIDTH - 8 =>
            {
                *last += &format!(" {word}")
            }
            _ => words.push(shorten(word, 2 * WIDTH)),
        }
    }
    for (at, word) in words.iter().enumerate() {
        if at > 0 && line.len() + word.len() >= WIDTH + lead.len() {
            if lines.len() + 1 == LINES {
                line += &format!(" {CUT}");
                break;
            }
            lines.push(Line::new(style, &std::mem::replace(&mut line, indent.clone())));
        } else if at > 0 {
            line.push(' ');
        }
        line += word;
    }
    lines.push(Line::new(style, &line));
    lines
}

pub(super) fn shorten(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}{CUT}", &text[..end]),
        None => text.to_owned(),
    }
}

impl Explorer<'_> {
    /// The source at `span` on one line, without the spaces that the macro puts between tokens.
    fn quote(&self, span: Span, most: usize) -> String {
        let mut text = String::new();
        for word in self.sources.text(span).split_whitespace().take(most) {
            let follows_name = text.ends_with(|c: char| c.is_alphanumeric() || "_]}".contains(c));
            let is_tight = text.is_empty()
                || text.ends_with(['(', '[', '{', '!'])
                || text.ends_with("{:")
                || word.starts_with([')', ']', '}', ',', ';'])
                || (follows_name && word.starts_with(['(', '[', '{']));
            text += if is_tight { "" } else { " " };
            text += word;
        }
        shorten(text.trim_end_matches(';'), most)
    }

    /// The statement of a label. Where that has the span of a condition, as in `each(r)`, the
    /// keyword is taken in.
    fn statement(&self, span: Span) -> String {
        let (text, before) =
            (self.quote(span, 28), self.sources.text(Span { start: 0, end: span.start, ..span }));
        let open = before.trim_end().strip_suffix('(').unwrap_or_default().trim_end();
        let keyword = &open[open.trim_end_matches(|c: char| c.is_ascii_alphabetic()).len()..];
        if keyword.is_empty() { text } else { format!("{keyword}({text})") }
    }

    /// What a place is called, and its line if that is not the user's name for it.
    pub fn place(&self, thread: usize, code: u32) -> (String, Option<u32>) {
        match self.threads[thread].places.get(code as usize) {
            Some(Place::Boot) => ("start".into(), None),
            Some(&Place::Parallel(stmt)) => {
                let children = self.threads[thread].children.iter();
                let own: Vec<usize> = children
                    .filter(|&&child| self.threads[child].parent == Some((thread, code)))
                    .copied()
                    .collect();
                let name = match own[..] {
                    [first, last] => format!("threads {first} and {last}"),
                    [first, .., last] => format!("threads {first} to {last}"),
                    _ => "threads".into(),
                };
                (name, Some(self.sources.line(self.program.stmts[stmt].span)))
            }
            Some(&Place::Label(label)) => {
                let label = &self.program.labels[label];
                match &label.name {
                    Some(name) => (shorten(name, WIDTH), None),
                    None => (self.statement(label.span), Some(self.sources.line(label.span))),
                }
            }
            _ => ("ended".into(), None),
        }
    }

    /// Numbers the counters, and names each shared register after the variable that is in scope.
    pub fn name_registers(&mut self, known: &mut Map<Id, Id>) {
        self.names.clear();
        let is_counter = |role: &Role| matches!(role, Role::Counter);
        let counters = self.machine.registers.iter().filter(|register| is_counter(&register.role));
        let mut stem = "counter".to_owned();
        while self.program.vars.iter().any(|var| var.name.starts_with(&stem)) {
            stem.insert_str(0, "step_");
        }
        for (at, counter) in counters.take(64).enumerate() {
            let name = if at == 0 { stem.clone() } else { format!("{stem}{}", at + 1) };
            self.names.insert(counter.value, name);
        }
        self.fuel = self.fuel.saturating_sub(self.machine.shown.len() / 16);
        for at in 0..self.machine.shown.len() {
            let shown = self.machine.shown[at].clone();
            let var = &self.program.vars[shown.var];
            if let Op::Reg(register) = self.machine.graph[shown.value].op
                && var.length() == 1
                && self.machine.registers[register].name != var.element_name(0)
                && self.substitute(shown.visible, known) == Id::TRUE
            {
                self.names.insert(shown.value, var.element_name(0));
            }
        }
    }

    fn show(&self, id: Id) -> String {
        self.names.get(&id).cloned().unwrap_or_else(|| self.notation().show(id, LEVELS))
    }

    fn notation(&self) -> Notation<'_> {
        let mut notation = Notation::new(self.program, &self.machine);
        notation.names.clone_from(&self.names);
        notation
    }

    /// `id` as a value of `var`.
    fn value_of(&self, var: &Var, id: Id) -> String {
        let constant = var.codes.as_ref().zip(self.machine.graph.value(id));
        constant.map_or_else(|| self.show(id), |(own, code)| own.spell(code))
    }

    /// `id` as the operand of a comparison or of `!`.
    fn operand(&self, id: Id, arithmetic: bool) -> String {
        let (text, op) = (self.show(id), self.machine.graph[id].op);
        let binds = arithmetic && matches!(op, Op::Add | Op::Sub | Op::Monus | Op::Mul | Op::Div);
        if binds || op.is_declared() || !text.contains(' ') { text } else { format!("({text})") }
    }

    /// That `atom` holds, or without `sign` that it does not.
    pub fn literal(&mut self, atom: Id, sign: bool) -> String {
        let not = if sign { "" } else { "!" };
        if self.is_join(atom) {
            return format!("{not}all_ended");
        }
        let (graph, node) = (&self.machine.graph, &self.machine.graph[atom]);
        match (node.op, &node.args[..]) {
            (Op::Eq, &[a, b]) if let Some(test) = self.notation().variant_test(a, b, sign) => test,
            (Op::Eq | Op::Lt, &[a, b]) => {
                let turned = graph.value(a).is_some();
                let symbols = match (node.op, turned) {
                    (Op::Eq, _) => ["!=", "=="],
                    (_, false) => [">=", "<"],
                    (_, true) => ["<=", ">"],
                };
                let [a, b] = if turned { [b, a] } else { [a, b] }.map(|id| self.operand(id, true));
                format!("{a} {} {b}", symbols[usize::from(sign)])
            }
            (Op::Within(lo, hi), &[state])
                if let Op::Reg(thread) = graph[state].op
                    && thread.index() < self.threads.len() =>
            {
                let [first, last] = [lo, hi].map(|code| match self.place(thread.index(), code) {
                    (name, None) => name,
                    (name, Some(line)) => format!("{name}:{line}"),
                });
                let places = if lo == hi { first } else { format!("{first} to {last}") };
                format!("{not}(thread {} at {places})", thread.0)
            }
            _ => format!("{not}{}", self.operand(atom, false)),
        }
    }

    fn condition(&mut self, id: Id, sign: bool, room: &mut usize) -> Guard {
        if *room == 0 {
            return Guard::Literal(CUT.into());
        }
        let node = self.machine.graph[id].clone();
        match node.op {
            Op::Const(value) => Guard::Junction(value.is_true() == sign, Vec::new()),
            Op::Not => self.condition(node.args[0], !sign, room),
            Op::And | Op::Or if !self.is_join(id) => {
                let parts = node.args.iter().map(|&arg| self.condition(arg, sign, room));
                Guard::join((node.op == Op::And) == sign, parts)
            }
            _ => {
                *room -= 1;
                Guard::Literal(self.literal(id, sign))
            }
        }
    }

    /// The actions of a transition, each behind the condition that it still has.
    pub fn actions(&mut self, effects: &[(usize, Id)]) -> Vec<(Guard, String)> {
        let (mut actions, mut cut) = (Vec::<(String, Id)>::new(), false);
        for &(at, guard) in effects {
            let text = self.action(self.effects[at].what);
            self.fuel = self.fuel.saturating_sub(4);
            if let Some(same) = actions.iter_mut().find(|action| action.0 == text) {
                same.1 = self.machine.graph.or(same.1, guard);
            } else if actions.len() < ACTIONS {
                actions.push((text, guard));
            } else {
                cut = true;
                break;
            }
        }
        let mut texts = Vec::new();
        for (text, guard) in actions {
            texts.push((self.condition(guard, true, &mut { LITERALS }), text));
        }
        texts.extend(cut.then(|| (Guard::TRUE, CUT.into())));
        texts
    }

    fn action(&mut self, what: What) -> String {
        let vars = &self.program.vars;
        match what {
            What::Move(..) | What::Fork => "start threads".into(),
            What::Assign(stmt) => {
                if !self.assignments.contains_key(&stmt) {
                    self.assignments.insert(stmt, self.assignment(stmt));
                }
                self.assignments[&stmt].clone()
            }
            What::Declare(stmt) => {
                let StmtKind::Scope { vars: declared, .. } = &self.program.stmts[stmt].kind else {
                    return CUT.into();
                };
                let kept =
                    declared.iter().map(|&var| &vars[var]).filter(|var| var.storage.is_kept());
                let mut names: Vec<&str> =
                    kept.map(|var| var.name.as_str()).take(WIDTH * LINES).collect();
                names.dedup();
                format!("new {}", names.join(", "))
            }
            What::Count(counter) => format!("next({0}) = {0} - 1", self.show(counter)),
            What::Load(counter, value) => {
                format!("next({}) = {}", self.show(counter), self.show(value))
            }
            What::Store(var, store, delayed) => write(
                &self.element(&vars[var], store.element),
                delayed,
                &self.value_of(&vars[var], store.value),
            ),
            What::Clear(var) => write(&vars[var].name, true, "default"),
            What::Output(var, at, _) if is_signal(&vars[var]) => {
                format!("emit({})", vars[var].element_name(at))
            }
            What::Output(var, at, value) => {
                let mut codes = std::mem::take(&mut self.codes);
                let value = self.substitute(value, &mut codes);
                self.codes = codes;
                write(&vars[var].element_name(at), false, &self.value_of(&vars[var], value))
            }
        }
    }

    fn element(&self, var: &Var, element: Id) -> String {
        match self.machine.graph.value(element).and_then(|at| at.to_u32()) {
            Some(at) => var.element_name(at),
            None => format!("{}[{}]", var.name, self.show(element)),
        }
    }

    fn assignment(&self, stmt: StmtId) -> String {
        let stmt = &self.program.stmts[stmt];
        let StmtKind::Assign { var, element, value, delayed } = stmt.kind else {
            return CUT.into();
        };
        let var = &self.program.vars[var];
        let target = self.element(var, element);
        if value == Id::TRUE && is_signal(var) {
            return format!("emit{}({target})", if delayed { " next" } else { "" });
        }
        // Macros, `let` and `sat` are expanded by now. Where that makes it long, the source reads better.
        let (text, source) =
            (write(&target, delayed, &self.value_of(var, value)), self.quote(stmt.span, 4 * WIDTH));
        let same_target = source.starts_with(write(&target, delayed, "").as_str());
        let is_packed = var.codes.is_some() && self.machine.graph.value(value).is_none();
        if same_target && (is_packed || text.len() > WIDTH || text.contains(CUT)) {
            source
        } else {
            text
        }
    }
}

fn write(target: &str, delayed: bool, value: &str) -> String {
    if delayed { format!("next({target}) = {value}") } else { format!("{target} = {value}") }
}
