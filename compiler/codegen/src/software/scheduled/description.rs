//! What the registers of a machine stand for: labels, variables, and the values that a failed assertion has read.

use super::{Converter, codes};
use crate::software::code::ranges_of;
use crate::software::controller::{Arm, Block, LabelKind, Stmt};
use quartz_ir::expr::{Id, Op};
use quartz_ir::hash::Map;
use quartz_ir::machine::{Place, Shown};
use quartz_ir::text::{label_name, place_name};
use quartz_ir::typed::Var;

/// `Debug` shows this many scalars at most.
const MOST_SHOWN: usize = 256;

fn only_if(condition: Id, then: Block) -> Stmt {
    Stmt::If { condition, then, otherwise: Vec::new() }
}

impl Converter<'_, '_> {
    pub(super) fn labels(&mut self) -> Block {
        let machine = &self.schedule.machine;
        let mut block = Vec::new();
        for thread in &machine.threads {
            let arm = |(code, place): (u32, &Place)| Arm {
                values: ranges_of(code..code + 1),
                guard: Id::TRUE,
                body: self.labels_at(place),
            };
            let mut arms: Vec<Arm> = (0..).zip(&thread.places).map(arm).collect();
            if arms.iter().all(|arm| arm.body.is_empty()) {
                continue;
            }

            // A thread with a single place needs no test of its register.
            let then = match &mut arms[..] {
                [only] => std::mem::take(&mut only.body),
                _ => vec![Stmt::Match {
                    subject: self.value(machine.registers[thread.state].value),
                    arms,
                }],
            };
            block.push(only_if(self.value(thread.active), then));
        }
        block
    }

    fn labels_at(&self, place: &Place) -> Block {
        let Place::Label(label) = *place else { return Vec::new() };
        let own = &self.program.labels[label];
        let blocks = own
            .blocks
            .iter()
            .map(|name| Stmt::Label { name: name.clone(), kind: LabelKind::Block });
        let kind = if own.name.is_some() { LabelKind::Named } else { LabelKind::Line };
        let name = label_name(self.program, self.work.request.sources, label);
        blocks.chain([Stmt::Label { name, kind }]).collect()
    }

    /// `value` of `var` as it is shown.
    fn shown(&mut self, var: &Var, value: Id) -> Id {
        let value = self.value(value);
        let Some(own) = &var.codes else { return value };
        if own.origin.is_some() || own.payload().is_some() {
            return codes::decoded(self.work.graph(), own, value);
        }

        // The tag of a wide `Option` says whether it is `Some`.
        self.work.graph().differ(value, Id::ZERO)
    }

    pub(super) fn variables(&mut self) -> Block {
        let machine = &self.schedule.machine;
        let is_kept = |id: Id| match machine.graph[id].op {
            Op::Reg(register) => {
                self.registers.contains_key(&register) && !machine.transient.contains(&register)
            }
            _ => true,
        };
        let can_show = |shown: &&Shown| {
            shown.visible != Id::FALSE
                && machine.graph.cone(&[shown.visible, shown.value]).into_iter().all(is_kept)
        };

        let mut block = Vec::new();
        for shown in machine.shown.iter().filter(can_show).take(MOST_SHOWN).collect::<Vec<_>>() {
            let var = &self.program.vars[shown.var];
            let value = self.shown(var, shown.value);
            let show = Stmt::Show {
                name: var.element_name(shown.element),
                indices: Vec::new(),
                value,
                is_doubtful: false,
            };
            block.push(only_if(self.value(shown.visible), vec![show]));
        }
        for memory in &self.schedule.memories {
            let var = &self.program.vars[machine.memories[*memory].var];
            let name = format!("{}{}", var.name, var.path.replace("[#]", ""));
            let value = self.work.read(self.memories[memory]);
            block.push(Stmt::Show { name, indices: Vec::new(), value, is_doubtful: false });
        }
        block
    }

    pub(super) fn readings(&mut self) -> Block {
        let readings = &self.schedule.readings;
        let mut block = self.code(&readings.code);
        for (&var, results) in readings.vars.iter().zip(self.results.clone().chunks(3)) {
            let var = &self.program.vars[var];
            let [fails, element, value] =
                [0, 1, 2].map(|position| self.work.read(results[position]));

            let graph = self.work.graph();
            let mut stride = var.length();
            let index = |&length: &u32| {
                stride /= length;
                let [divisor, modulus] = [stride, length].map(|number| graph.int(number));
                let row = graph.make(Op::Div, &[element, divisor]);
                graph.make(Op::Mod, &[row, modulus])
            };
            let indices = var.dimensions.iter().map(index).collect();

            let name = format!("{}{}", var.name, var.path);
            let value = self.shown(var, value);
            block.push(only_if(
                fails,
                vec![Stmt::Show { name, indices, value, is_doubtful: false }],
            ));
        }
        block
    }

    /// For each state register, a few words for each code.
    pub(super) fn place_names(&mut self) -> Map<Id, Vec<String>> {
        let machine = &self.schedule.machine;
        let mut names = Map::default();
        for thread in &machine.threads {
            let Some(&var) = self.registers.get(&thread.state) else { continue };
            let places = (0..thread.size()).filter_map(|code| thread.place(code));
            let own = places
                .map(|place| place_name(self.program, self.work.request.sources, place))
                .collect();
            names.insert(self.work.read(var), own);
        }
        names
    }
}
