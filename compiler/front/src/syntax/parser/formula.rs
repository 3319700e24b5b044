//! Specifications: `satisfies` blocks, the entries of `spec` modules, and temporal operators.

use super::expression::COMPARISON;
use super::{Parsed, Parser};
use crate::syntax::ast::{
    Attribute, Binder, ExprKind, Infix, Name, Observer, Prefix, Property, Relation, Satisfies,
    Stmt, StmtKind, Task,
};

const TASKS: [(&str, Task); 6] = [
    ("assert", Task::ProveA),
    ("assume", Task::Assume),
    ("ProveA", Task::ProveA),
    ("ProveE", Task::ProveE),
    ("DisproveA", Task::DisproveA),
    ("DisproveE", Task::DisproveE),
];

fn infix(word: &str) -> Option<Infix> {
    let &[strength @ (b'S' | b'W'), relation] = word.strip_prefix('P').unwrap_or(word).as_bytes()
    else {
        return None;
    };
    let relation = match relation {
        b'U' => Relation::Until,
        b'B' => Relation::Before,
        b'W' => Relation::When,
        _ => return None,
    };
    Some(Infix { past: word.starts_with('P'), strong: strength == b'S', relation })
}

impl Parser<'_> {
    /// Observers may stand in front of the block or inside it.
    pub(super) fn satisfies(&mut self, attributes: Vec<Attribute>) -> Parsed<Satisfies> {
        let (start, mut observers) = (self.span(), Vec::new());
        while self.peek(0) == "observer" {
            observers.push(self.observer()?);
        }
        self.expect("satisfies")?;
        let name = self.is_name(0).then(|| self.word());
        if self.peek(0) == "(" {
            observers.push(Observer {
                variables: self.ports()?,
                body: Stmt::new(StmtKind::Nothing, start),
            });
        }
        let properties = self.properties(&mut observers)?;
        Ok(Satisfies { attributes, name, observers, properties, span: self.since(start) })
    }

    fn observer(&mut self) -> Parsed<Observer> {
        self.skip(if self.is_name(1) { 2 } else { 1 });
        let variables = if self.peek(0) == "(" { self.ports()? } else { Vec::new() };
        Ok(Observer { variables, body: self.block()? })
    }

    pub(super) fn properties(&mut self, observers: &mut Vec<Observer>) -> Parsed<Vec<Property>> {
        self.expect("{")?;
        let mut properties = Vec::new();
        loop {
            if self.eat("}") || self.at_end() {
                return Ok(properties);
            }
            let start = self.at;
            let parsed = if self.peek(0) == "observer" && self.peek(1) != ":" {
                self.observer().map(|observer| observers.push(observer))
            } else {
                self.property(properties.len()).map(|property| properties.push(property))
            };
            if parsed.is_err() {
                self.recover(start);
            }
        }
    }

    fn property(&mut self, position: usize) -> Parsed<Property> {
        let name = if matches!(self.peek(0), "assert" | "assume") {
            Name { text: format!("property_{}", position + 1), span: self.span() }
        } else {
            let name = self.name()?;
            self.expect(":")?;
            name
        };
        let bracketed = self.peek(0) == "[";
        let task = TASKS.iter().find(|(word, _)| *word == self.peek(usize::from(bracketed)));
        if task.is_some() {
            self.skip(if bracketed { self.past(0) } else { 1 });
            self.eat(":");
        }
        self.in_formula = true;
        let formula = self.expression();
        self.in_formula = false;
        let property =
            Property { name, task: task.map_or(Task::ProveA, |entry| entry.1), formula: formula? };
        self.expect(";")?;
        Ok(property)
    }

    /// The modal operator that starts `ahead`, with its length in tokens.
    fn modality(&self, ahead: usize) -> Option<(Prefix, usize)> {
        Some(match (self.peek(ahead), self.peek(ahead + 1), self.peek(ahead + 2)) {
            ("<", ">", _) => (Prefix::SomeSuccessor, 2),
            ("[", "]", _) => (Prefix::AllSuccessors, 2),
            ("<", ":", ">") => (Prefix::SomePredecessor, 3),
            ("[", ":", "]") => (Prefix::AllPredecessors, 3),
            _ => return None,
        })
    }

    /// Whether the bracket at `ahead` holds a binary temporal operator, and not an index.
    fn starts_infix(&self, ahead: usize) -> bool {
        if self.peek(ahead) != "[" {
            return false;
        }
        let (mut inside, close) = (self.past(ahead + 1), self.past(ahead) - 1);
        while inside + 1 < close && infix(self.peek(inside)).is_none() {
            inside = self.past(inside);
        }
        inside + 1 < close
    }

    /// Whether an `F[a..b]` or a `G[a..b]` starts here, and not an element of an array of that name.
    fn starts_deadline(&self) -> bool {
        if !matches!(self.peek(0), "F" | "G") || self.peek(1) != "[" {
            return false;
        }
        let (mut inside, end) = (2, self.past(1));
        while inside < end && !self.peek(inside).starts_with("..") {
            inside = self.past(inside);
        }
        inside < end
    }

    fn starts_formula(&self, ahead: usize) -> bool {
        let word = self.peek(ahead);
        let plain =
            self.starts_operand(ahead) && !matches!(word, "[" | "{") && infix(word).is_none();
        plain || self.starts_infix(ahead) || self.modality(ahead).is_some()
    }

    fn binder(&self) -> Option<Binder> {
        let binder = match self.peek(0) {
            "mu" => Binder::Least,
            "nu" => Binder::Greatest,
            "exists" => Binder::Exists,
            "forall" => Binder::ForAll,
            _ => return None,
        };
        self.is_name(1).then_some(binder)
    }

    /// An operator that only formulas have, if one starts here.
    pub(super) fn temporal(&mut self) -> Parsed<Option<ExprKind>> {
        if self.starts_deadline() {
            let all = self.peek(0) == "G";
            self.skip(2);
            let steps = self.range_or_expression()?.into();
            self.expect("]")?;
            let operand = self.binary(COMPARISON)?.into();
            return Ok(Some(ExprKind::Deadline { all, steps, operand }));
        }

        let named =
            Prefix::ALL.iter().find(|(word, _)| *word == self.peek(0) && self.starts_formula(1));
        if let Some((prefix, length)) = self.modality(0).or(named.map(|entry| (entry.1, 1))) {
            self.skip(length);
            return Ok(Some(ExprKind::Prefix(prefix, Box::new(self.binary(COMPARISON)?))));
        }
        if self.starts_infix(0) {
            self.skip(1);
            let left = self.expression()?;
            let Some(operator) = infix(self.peek(0)) else {
                return self.fail(self.expected("a temporal operator such as `SU`"));
            };
            self.skip(1);
            let right = self.expression()?;
            self.expect("]")?;
            return Ok(Some(ExprKind::Infix(operator, Box::new(left), Box::new(right))));
        }
        if let Some(binder) = self.binder() {
            self.skip(1);
            let name = self.word();
            if self.eat(":") {
                self.expect("bool")?;
            }
            self.expect(".")?;
            return Ok(Some(ExprKind::Bind(binder, name, Box::new(self.binary(COMPARISON)?))));
        }
        if (self.peek(0), self.peek(1)) != ("fixpoints", "{") {
            return Ok(None);
        }
        self.skip(2);
        let mut equations = Vec::new();
        while !self.eat("}") {
            let Some(binder @ (Binder::Least | Binder::Greatest)) = self.binder() else {
                return self.fail(self.expected("`mu` or `nu` and a name"));
            };
            self.skip(1);
            let name = self.word();
            self.expect("=")?;
            equations.push((binder, name, self.expression()?));
            self.expect(";")?;
        }
        self.expect("in")?;
        Ok(Some(ExprKind::Fixpoints(equations, Box::new(self.binary(COMPARISON)?))))
    }
}
