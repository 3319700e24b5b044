//! Names for states and for wires, from what the user wrote.

use super::Writer;
use crate::code::{Stmt, Target};
use quartz_ir::expr::{Id, Op, RegId};
use quartz_ir::hash::Map;
use quartz_ir::machine::{Place, Role};
use quartz_ir::text::{callee_of, place_name};
use quartz_ir::typed::LabelId;

/// The most words that a name takes from a statement, and the most letters of one that describes an expression.
const MOST_WORDS: usize = 4;
const MOST_LETTERS: usize = 40;
/// The operators of an expression that its name can tell of.
const DEEPEST: u32 = 3;

impl Writer<'_> {
    pub(super) fn register_name(&self, id: RegId) -> String {
        let register = &self.schedule.machine.registers[id];
        match &register.role {
            Role::NotAt(Place::Boot) => "started".to_owned(),
            Role::At(place) => format!("at {}", self.place_name(place)),
            Role::NotAt(place) => format!("not at {}", self.place_name(place)),
            Role::State | Role::Counter | Role::Timer | Role::Data => register.name.clone(),
        }
    }

    /// A few words for a state.
    pub(super) fn place_name(&self, place: &Place) -> String {
        match place {
            &Place::Label(label) => self.label_name(label),
            Place::Parallel(_) => "threads".to_owned(),
            Place::Boot | Place::Ended => place_name(self.program, self.sources, place),
        }
    }

    /// Its own name, or else that of its block or its module and what it waits for, or else its line.
    fn label_name(&self, id: LabelId) -> String {
        let label = &self.program.labels[id];
        if let Some(name) = &label.name {
            return name.clone();
        }

        let text = self.sources.text(label.span);
        let head = text
            .split([')', '{', ';', '\n'])
            .next()
            .unwrap_or_default()
            .replace("matches!", " ")
            .replace("!=", " not ")
            .replace('!', " not ");
        let words = head.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
        let words: Vec<&str> =
            words.filter(|word| !matches!(*word, "" | "immediate")).take(MOST_WORDS).collect();
        let waits =
            matches!(words[..], ["await" | "every", _, ..] | ["halt"]).then(|| words.join(" "));

        match (label.blocks.last().map(String::as_str).or(callee_of(self.program, id)), waits) {
            (Some(owner), Some(waits)) => format!("{owner} {waits}"),
            (Some(owner), None) => owner.to_owned(),
            (None, Some(waits)) => waits,
            (None, None) => format!("line {}", self.sources.line(label.span)),
        }
    }

    /// A name for a wire that holds `id`, if it has a telling one.
    pub(super) fn wish(&self, id: Id) -> Option<String> {
        let known = self.wishes.get(&id).map(|&name| name.to_owned());
        let described = || self.describe(id, DEEPEST).filter(|name| name.len() <= MOST_LETTERS);
        known.or_else(described)
    }

    fn describe(&self, id: Id, depth: u32) -> Option<String> {
        let machine = &self.schedule.machine;
        let node = &self.graph()[id];
        if let Some(var) = machine.variable_of(id) {
            let declared = &self.program.vars[var];
            let element = node.args.first().and_then(|&at| self.graph().value(at)?.to_u32());
            return Some(element.map_or(declared.name.clone(), |at| declared.element_name(at)));
        }

        let operand = |at: usize| self.describe(node.args[at], depth.checked_sub(1)?);
        let word = match node.op {
            Op::Const(value) => return Some(value.to_string().replace('-', "minus ")),
            Op::Reg(register) | Op::Updated(register) => {
                return Some(self.register_name(register));
            }
            Op::Within(first, last) if first == last => {
                let Op::Reg(register) = self.graph()[node.args[0]].op else { return None };
                return Some(format!(
                    "at {}",
                    self.place_name(machine.thread_in(register)?.place(first)?)
                ));
            }
            Op::Narrow | Op::Signed(_) => return operand(0),
            Op::Not => return Some(format!("not {}", operand(0)?)),
            Op::Slice(..) => return Some(format!("{} bits", operand(0)?)),
            Op::Pick => return Some(format!("picked by {}", operand(0)?)),
            Op::Table(..) => return Some(format!("entry for {}", operand(0)?)),
            Op::Eq => "is",
            Op::Lt => "below",
            Op::And | Op::BitAnd => "and",
            Op::Or | Op::BitOr => "or",
            Op::BitXor => "xor",
            Op::Add => "plus",
            Op::Sub | Op::Monus => "minus",
            Op::Mul => "times",
            Op::Div => "over",
            Op::Mod => "mod",
            _ => return None,
        };
        let is_turned = node.op.commutes() && self.graph().value(node.args[0]).is_some();
        Some(format!("{} {word} {}", operand(is_turned.into())?, operand((!is_turned).into())?))
    }

    /// Names for the flags that say that the control flow has come to some code: the state that it
    /// goes to, or else the first thing that it sets.
    pub(super) fn flag_names(&self) -> Map<Id, String> {
        let machine = &self.schedule.machine;
        let destination = |stmt: &Stmt| {
            let &Stmt::Set(Target::Register(register), value, _) = stmt else { return None };
            let Role::State = machine.registers[register].role else { return None };
            let place =
                machine.thread_in(register)?.place(machine.graph.value(value)?.to_u32()?)?;
            Some(format!("to {}", self.place_name(place)))
        };
        let origin = |stmt: &Stmt| match *stmt {
            Stmt::Set(_, _, Some(action)) => {
                Some(format!("reaches line {}", self.sources.line(machine.actions[action].span)))
            }
            _ => None,
        };

        let mut names = Map::default();
        Stmt::walk_all(&self.schedule.step.body, |stmt| {
            if let Stmt::If(flag, then, _) = stmt
                && let Op::Local(_, None) = machine.graph[*flag].op
            {
                let mut first = None;
                Stmt::walk_all(then, |inner| first = first.take().or_else(|| origin(inner)));
                names.extend(then.iter().find_map(destination).or(first).map(|name| (*flag, name)));
            }
        });
        names
    }
}
