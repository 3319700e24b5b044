//! What Rust calls the variables and the functions of a controller.
//!
//! All but the fields start with two underscores, so that no item of the user's can be taken for one.

use super::Printer;
use super::data::Value;
use super::type_names::{Side, StateForm};
use crate::rust::types::{Primitive, identifier, is_plain};
use crate::software::Controller;
use crate::software::controller::{Purpose, Stmt, walk};
use quartz_ir::expr::VarId;
use quartz_ir::hash::{Map, Set};
use quartz_ir::names::Names;
use quartz_ir::number::Int;

/// Past this many `let`s in a function, its numbers are the elements of a few arrays: rustc nests a scope
/// for each `let`, and needs stack for each.
const MOST_LETS: usize = 400;

pub(super) struct Globals {
    pub fields: Map<VarId, String>,
    pub functions: Vec<String>,
    /// For each function, whether it makes checks.
    pub is_generic: Vec<bool>,
    /// For each function, how many statements of the step and its functions call it.
    pub calls: Vec<u32>,
    /// The inputs and the extern constants.
    outside: Map<VarId, String>,
}

#[derive(Default)]
pub(super) struct Locals {
    names: Names,
    pub vars: Map<VarId, Value>,
    /// The indices of the loops around the statement at hand, if their bounds are constants.
    pub bounded: Set<VarId>,
    /// These may be borrowed side by side, which two elements of an array cannot.
    pub borrowed: Set<VarId>,
    lets: usize,
    /// The length of the array for each type.
    arrays: Vec<(Primitive, usize)>,
    /// What a [`Stmt::Show`] or a [`Stmt::Label`] is for.
    pub purpose: Option<Purpose>,
}

impl Globals {
    pub fn new(controller: &Controller) -> Globals {
        let name = |var: VarId| &controller.vars[var].name;
        let mut names = Names::default();
        let fields = controller
            .fields
            .iter()
            .map(|field| (field.var, names.fresh(name(field.var), is_plain)))
            .collect();

        let inputs = controller
            .inputs
            .iter()
            .map(|&var| (var, format!("__inputs.{}", identifier(name(var)))));
        let constants =
            controller.constants.iter().enumerate().map(|(at, &var)| (var, format!("__CONST{at}")));

        let mut names = Names::default();
        let mut functions = Vec::new();
        let mut is_generic: Vec<bool> = Vec::new();
        for function in &controller.functions {
            functions.push(format!("__f_{}", names.fresh(&function.name, |_| true)));
            let mut roots = Vec::new();
            let mut calls_generic = false;
            walk(&function.body, &mut |stmt| {
                roots.extend(stmt.expressions());
                calls_generic |=
                    matches!(stmt, Stmt::Call { function, .. } if is_generic[*function]);
            });
            let is_switch = |id| {
                controller.graph[id].op
                    == quartz_ir::expr::Op::Variable(controller.faults.is_checked)
            };
            is_generic
                .push(calls_generic || controller.graph.cone(&roots).into_iter().any(is_switch));
        }

        let mut calls = vec![0; controller.functions.len()];
        for body in controller.functions.iter().map(|own| &own.body).chain([&controller.step]) {
            walk(body, &mut |stmt| {
                if let Stmt::Call { function, .. } = stmt {
                    calls[*function] += 1;
                }
            });
        }
        Globals { fields, functions, is_generic, calls, outside: inputs.chain(constants).collect() }
    }
}

impl Locals {
    /// A name that no other variable of the function has.
    pub fn fresh(&mut self, wish: &str) -> String {
        format!("__v_{}", self.names.fresh(wish, |_| true))
    }

    /// A new variable, and the statement that gives it `value`. With a `primitive` type it need be no `let`.
    pub fn declare(
        &mut self,
        wish: &str,
        is_mutable: bool,
        primitive: Option<Primitive>,
        value: &str,
    ) -> (String, String) {
        self.lets += 1;
        let Some(ty) = primitive.filter(|_| self.lets > MOST_LETS) else {
            let name = self.fresh(wish);
            let statement =
                format!("let {}{name} = {value};", if is_mutable { "mut " } else { "" });
            return (name, statement);
        };

        let at = self.arrays.iter().position(|&(own, _)| own == ty).unwrap_or(self.arrays.len());
        self.arrays.resize(self.arrays.len().max(at + 1), (ty, 0));
        let name = format!("__all_{ty}[{}]", self.arrays[at].1);
        self.arrays[at].1 += 1;
        let statement = format!("{name} = {value};");
        (name, statement)
    }

    /// The statements that must come before all others.
    pub fn arrays(&self) -> impl Iterator<Item = String> {
        self.arrays.iter().map(|(ty, length)| {
            format!("let mut __all_{ty} = [{}; {length}];", ty.literal(Int::ZERO))
        })
    }
}

impl Printer<'_> {
    pub(super) fn variable(&self, var: VarId) -> Value {
        let ty = &self.controller.vars[var].ty;
        if let Some(local) = self.locals.vars.get(&var) {
            local.clone()
        } else if let Some(field) = self.globals.fields.get(&var) {
            let may_be_unaligned = self.surroundings.form == StateForm::Flat;
            Value { may_be_unaligned, ..Value::of(format!("self.{field}"), ty, Side::Step) }
        } else if let Some(outside) = self.globals.outside.get(&var) {
            Value::of(outside.clone(), ty, Side::Port)
        } else {
            assert_eq!(
                var, self.controller.faults.is_checked,
                "`{}` is declared",
                self.controller.vars[var].name
            );
            Value::of("__CHECKED".into(), ty, Side::Step)
        }
    }
}
