//! Refined clocks: their blocks, their pauses, and loops that end within a step.

use super::{Generator, Variable};
use crate::generate::Draw;
use quartz_compiler::typed::{Scalar, Type};
use std::mem::replace;

/// The clocks around the current statement. A clock's depth is how many it refines.
#[derive(Clone, Default)]
pub(super) struct Clocks {
    /// Those that have a name here, with their depths.
    named: Vec<(String, u32)>,
    /// The depth of the lowest one, and of the one that a plain `pause` waits for.
    pub lowest: u32,
    pub module: u32,
}

impl Generator<'_> {
    /// A statement of the clocks family.
    pub(super) fn clocked(&mut self, size: u32) -> String {
        let lowest = self.clocks.lowest;
        match self.rng.u8(..100) {
            0..45 if lowest == 0 => self.refinement(size + 1),
            0..15 if lowest < 3 => self.refinement(size + 1),
            15..30 => self.counted_loop(size),
            30..38 => self.call(size),
            45..50 => self.threads("||", size, |this, size| this.refinement(size + 1)),
            50..65 => self.derived(size),
            _ => self.compound(size),
        }
    }

    fn refinement(&mut self, size: u32) -> String {
        let (name, outer) = (self.name("C"), self.clocks.clone());
        self.clocks.lowest += 1;
        self.clocks.named.push((name.clone(), self.clocks.lowest));
        let body = self.lasting(size);
        self.clocks = outer;
        format!("clock({name}) {body}")
    }

    /// A loop with a few rounds, so that it may run in substeps.
    pub(super) fn counted_loop(&mut self, size: u32) -> String {
        let (name, ceiling) = (self.name("n"), replace(&mut self.ceiling, 1));
        let rounds = match self.rng.bool() {
            true => self.rng.u32(1..4).to_string(),
            false => format!("{} % 4", self.number(0, 8)),
        };
        self.ceiling = ceiling;
        // Different rounds would write different values in one step of these.
        for variable in self.variables.clone() {
            let is_flag = variable.ty == Type::Scalar(Scalar::Bool);
            if variable.depth < self.clocks.lowest && !is_flag && self.percent(75) {
                self.written.push(variable.name);
            }
        }
        self.variables
            .push(Variable::constant(name.clone(), Type::Scalar(Scalar::Nat(3u32.into()))));
        let body = self.lasting(size);
        self.variables.pop();
        format!(
            "{{\nnat{{4}} {name};\nwhile({name} < {rounds}) {{\nnext({name}) = {name} + 1;\n{body}}}\n}}\n"
        )
    }

    /// The name of a refined clock to wait for, or none for the module's.
    pub(super) fn pause_clock(&mut self, may_refine: bool) -> Option<String> {
        let count = self.clocks.named.len();
        let chosen = (may_refine && count > 0 && self.percent(75)).then(|| {
            self.clocks.named[self.rng.usize(..count).max(self.rng.usize(..count))].clone()
        });
        self.substep = chosen.as_ref().map_or(self.clocks.module, |clock| clock.1);
        let (variables, depth) = (&self.variables, self.substep);
        self.written.retain(|name| variables.iter().any(|v| v.name == *name && v.depth < depth));
        chosen.map(|clock| clock.0)
    }

    /// Moves into a callee, and gives its clock parameters and the call's clock arguments.
    pub(super) fn pass_clocks(&mut self) -> [String; 2] {
        let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
        let own = ("C0".to_owned(), self.clocks.module);
        let mut offered = std::mem::take(&mut self.clocks.named);
        offered.splice(..0, (self.clocks.lowest > 0).then_some(own));
        for (argument, depth) in offered {
            if self.percent(60) {
                let name = self.name("P");
                self.clocks.named.push((name.clone(), depth));
                parameters.push(name);
                arguments.push(argument);
            }
        }
        self.clocks.module = self.clocks.lowest;
        if parameters.is_empty() {
            return Default::default();
        }
        [format!("<{}>", parameters.join(", ")), format!("{{{}}}", arguments.join(", "))]
    }
}
