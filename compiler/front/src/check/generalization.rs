//! General routines: one for all calls of a module that differ only in the values that they pass.
//!
//! A call with a constant has a routine with that constant built in, which defines what the call means.
//! Code that is to be small runs the general routine instead, and passes the constant at run time.

use super::environment::Meaning;
use super::facts::Facts;
use super::routines::{Binding, PortSignature, Signature};
use super::{Checked, Checker};
use crate::load::ItemId;
use crate::syntax::ast::Flow;
use quartz_ir::expr::{Id, Sort, TypeId};
use quartz_ir::hash::Map;
use quartz_ir::structured::RoutineId;
use quartz_ir::typed::StmtId;

/// What the routines that one general routine can stand for have in common.
#[derive(Clone, PartialEq)]
struct Kinship {
    module: ItemId,
    type_arguments: Vec<TypeId>,
    ports: Vec<PortKinship>,
}

#[derive(Clone, Copy, PartialEq)]
struct PortKinship {
    ty: TypeId,
    is_sequential: bool,
    /// A number that is to stay built in.
    number: Option<Id>,
}

/// Whether constant numbers may become ports. One that sizes a type cannot.
#[derive(Clone, Copy, PartialEq)]
enum Numbers {
    Passed,
    BuiltIn,
}

impl Checker<'_> {
    /// To be called on the finished program.
    pub(super) fn generalize_routines(&mut self) {
        // A general routine calls routines of its own, so the callers come first.
        let mut heights = Map::default();
        let mut waiting = Vec::new();
        self.add_callees(self.program.body, &mut heights, &mut waiting);

        while let Some(&highest) = waiting.iter().max_by_key(|routine| heights[*routine]) {
            let module = self.routines.signatures[highest].module;
            let is_of_module =
                |routine: &mut RoutineId| self.routines.signatures[*routine].module == module;
            let mut routines: Vec<RoutineId> = waiting.extract_if(.., is_of_module).collect();

            for numbers in [Numbers::Passed, Numbers::BuiltIn] {
                for family in self.families(&routines, numbers) {
                    let Some(general) = self.general_routine(&family) else { continue };
                    for &member in family.iter().filter(|&&member| member != general) {
                        self.program.routines[member].general = Some(general);
                    }
                    routines.retain(|routine| !family.contains(routine));
                    self.add_callees(
                        self.program.routines[general].body,
                        &mut heights,
                        &mut waiting,
                    );
                }
            }
        }
    }

    /// Adds the routines that `body` leads to and that have no height yet to `found`. Gives the longest chain of calls.
    fn add_callees(
        &self,
        body: StmtId,
        heights: &mut Map<RoutineId, usize>,
        found: &mut Vec<RoutineId>,
    ) -> usize {
        let mut longest = 0;
        for (_, call) in self.program.calls_in(body) {
            if !heights.contains_key(&call.routine) {
                let below =
                    self.add_callees(self.program.routines[call.routine].body, heights, found);
                heights.insert(call.routine, below + 1);
                found.push(call.routine);
            }
            longest = longest.max(heights[&call.routine]);
        }
        longest
    }

    /// The groups of two or more `routines` that are akin.
    fn families(&self, routines: &[RoutineId], numbers: Numbers) -> Vec<Vec<RoutineId>> {
        let mut families: Vec<(Kinship, Vec<RoutineId>)> = Vec::new();
        for &routine in routines {
            let kinship = self.kinship(&self.routines.signatures[routine], numbers);
            match families.iter_mut().find(|(other, _)| *other == kinship) {
                Some((_, members)) => members.push(routine),
                None => families.push((kinship, vec![routine])),
            }
        }
        families
            .into_iter()
            .map(|(_, members)| members)
            .filter(|members| members.len() > 1)
            .collect()
    }

    fn kinship(&self, signature: &Signature, numbers: Numbers) -> Kinship {
        let of_port = |&PortSignature { ty, binding }: &PortSignature| PortKinship {
            ty,
            is_sequential: matches!(binding, Binding::Variable { storage, .. } if storage.is_sequential()),
            number: match binding {
                Binding::Constant(node) if numbers == Numbers::BuiltIn => {
                    Some(node).filter(|&node| self.program.graph[node].sort == Sort::Int)
                }
                Binding::Constant(_) | Binding::Value { .. } | Binding::Variable { .. } => None,
            },
        };
        Kinship {
            module: signature.module,
            type_arguments: signature.type_arguments.clone(),
            ports: signature.ports.iter().map(of_port).collect(),
        }
    }

    fn general_routine(&mut self, family: &[RoutineId]) -> Option<RoutineId> {
        let mut signature = self.routines.signatures[family[0]].clone();
        for &other in &family[1..] {
            let others = self.routines.signatures[other].ports.clone();
            for (port, other) in signature.ports.iter_mut().zip(others) {
                port.binding = self.joined_bindings(port.ty, [port.binding, other.binding]);
            }
        }

        let module = self.unit.module(signature.module).filter(|_| self.may_keep_parts())?;
        let name = &module.name;
        let routine: Checked<_> = self.inside(signature.module, &name.text, name.span, |this| {
            for (name, &ty) in module.types.iter().zip(&signature.type_arguments) {
                let ty = this.program.graph.types[ty].clone();
                this.set_meaning(name, Meaning::Type(Ok(ty)));
            }
            Ok(this.routine(&signature, module))
        });
        Some(routine.ok()??.id)
    }

    /// A binding for a port of type `ty` that covers both `bindings`.
    fn joined_bindings(&self, ty: TypeId, bindings: [Binding; 2]) -> Binding {
        let graph = &self.program.graph;
        match bindings {
            [first, second] if first == second => first,
            [Binding::Variable { storage, .. }, _] => {
                Binding::Variable { storage, flow: Flow::InOut, is_generic: true }
            }
            [first, second] => {
                // As a variable it has the stricter rules, which then hold for the others too.
                let is_place =
                    |binding: &Binding| matches!(binding, Binding::Value { is_place: true, .. });
                let is_scalar = matches!(graph.types[ty], quartz_ir::typed::Type::Scalar(_));
                Binding::Value {
                    range: first.range(graph).hull(second.range(graph)),
                    is_place: !is_scalar || bindings.iter().any(is_place),
                    is_generic: true,
                    facts: Facts::OF_GENERAL_PORT,
                }
            }
        }
    }
}
