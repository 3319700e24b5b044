//! Variables as in Rust: `let`, `let mut`, `mut` ports and compound assignment.

use super::{Generator, Variable};
use crate::generate::Draw;
use quartz_compiler::typed::{Scalar, Type};
use std::mem::replace;

impl Generator<'_> {
    fn add_mutable(&mut self, name: String, ty: Type, rank: u32) {
        let variable = Variable::constant(name, ty);
        self.variables.push(Variable { immediate: true, mutable: true, rank, ..variable });
    }

    /// A new `mut` port, as its declaration spells it.
    pub(super) fn mutable_port(&mut self) -> String {
        let (name, ty) = (self.name("o"), self.ty());
        let text = format!("mut {ty} {}{name}", self.pick(&["", "!"]));
        let rank = self.rng.u32(40..100);
        self.add_mutable(name, ty, rank);
        text
    }

    /// A `let`, mostly with `mut`.
    pub(super) fn binding(&mut self) -> String {
        let (name, ty) = (self.name("v"), self.ty());
        let rank = self.rng.u32(1..60).max(self.floor);
        let outer = replace(&mut self.ceiling, rank + 1);
        let value =
            if ty.size() < 8 || self.percent(10) { Some(self.value_of(&ty, 1)) } else { None };
        self.ceiling = outer;

        match value {
            Some(value) if self.percent(20) => {
                let text = format!("let {name}: {ty} = {value};\n");
                self.variables.push(Variable { rank, ..Variable::constant(name, ty) });
                text
            }
            value => {
                let start = value.map(|value| format!(" = {value}")).unwrap_or_default();
                let text = format!("let mut {name}: {ty}{start};\n");
                self.add_mutable(name, ty, rank);
                text
            }
        }
    }

    /// `target += value;` or the like, if `ty` has such an operator.
    pub(super) fn update(&mut self, target: &str, ty: &Type) -> Option<String> {
        let (operators, value): (&[&str], String) = match *ty {
            Type::Scalar(Scalar::Bool) => (&["^", "|", "&"], self.boolean(1)),
            Type::Scalar(Scalar::Bits(width)) => (&["^", "|", "&"], self.bits(width, 1)),
            Type::Scalar(number @ (Scalar::Nat(_) | Scalar::Int(_))) if number.width() < 100 => {
                (&["+", "+", "+", "-", "*", "/", "%"], self.rng.u32(1..3).to_string())
            }
            _ => return None,
        };
        Some(format!("{target} {}= {value};\n", self.pick(operators)))
    }
}
