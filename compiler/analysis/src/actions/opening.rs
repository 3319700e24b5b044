//! Looking inside functions: each call in a machine becomes the logic that it stands for.

use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::{CalleeId, Graph, Id, Op, Sort};
use quartz_ir::function::{Callee, Outcome, Part, expand};
use quartz_ir::hash::Map;
use quartz_ir::limits;
use quartz_ir::machine::Machine;

/// The calls of one graph that have been opened.
pub struct Opening<'a> {
    callees: &'a [Callee],
    outcomes: Map<(CalleeId, Vec<Id>), Option<Outcome<Id>>>,
    work: u64,
    /// Whether some call has been opened.
    pub has_opened: bool,
    /// Why the first call that stays as it is does so, other than one of an extern function.
    pub refusal: Option<Diagnostic>,
}

impl<'a> Opening<'a> {
    /// For calls of `callees`. `factor` multiplies the limit on the work of all together.
    pub fn new(callees: &'a [Callee], factor: u64) -> Self {
        let work = limits::EXPANSION_WORK.saturating_mul(factor);
        Opening { callees, outcomes: Map::default(), work, has_opened: false, refusal: None }
    }

    /// Opens all calls in `machine` that can be.
    pub fn machine(&mut self, machine: &mut Machine) {
        if self.callees.iter().all(Callee::is_extern) {
            return;
        }
        let mut done = Map::default();
        machine.map_roots(|graph, root| {
            graph.rewrite(root, &mut done, &mut |graph, id, args| {
                let new = if graph[id].args == args { id } else { graph.remake(id, args) };
                self.node(graph, new).unwrap_or(new)
            })
        });
    }

    /// The logic for `id`, if that is a call on scalars which can be opened.
    pub fn node(&mut self, graph: &mut Graph, id: Id) -> Option<Id> {
        let Op::Call(call) = graph[id].op else { return None };
        let key = (call.callee, graph[id].args[1..].to_vec());
        if !self.outcomes.contains_key(&key) {
            let outcome = self.outcome(graph, &self.callees[call.callee.index()], &key.1);
            self.outcomes.insert(key.clone(), outcome);
        }

        let outcome = self.outcomes[&key].as_ref()?;
        let value = if let Part::Scalar(position) = call.part {
            outcome.scalars[position as usize]
        } else {
            outcome.fault
        };
        self.has_opened = true;
        Some(match (graph[id].sort, graph[value].sort) {
            (Sort::Bool, Sort::Bool) => value,
            (Sort::Bool, _) => graph.differ(value, Id::ZERO),
            _ => graph.narrow(value, graph[id].range),
        })
    }

    fn outcome(
        &mut self,
        graph: &mut Graph,
        callee: &Callee,
        operands: &[Id],
    ) -> Option<Outcome<Id>> {
        let name = &callee.name;
        let error = if callee.function()?.0.has_floats {
            let message = format!("`{name}` computes with floats, which logic does not support");
            Diagnostic::new(Kind::Unsupported, callee.span, message)
                .help("use whole numbers in fixed point")
        } else {
            let too_long = match expand(callee, graph, operands, &mut self.work) {
                Ok(outcome) => return Some(outcome),
                Err(too_long) => too_long,
            };
            let message = format!(
                "as logic, the functions of this module have more than {} operators",
                limits::EXPANSION_WORK
            );
            let error = Diagnostic::new(Kind::Limit, too_long.span, message)
                .at(callee.span, format!("in a call of `{name}`"));
            error.help("each round of a loop is a copy of its body: give the loop a small bound, or take one round a step")
        };
        self.refusal.get_or_insert(error);
        None
    }
}
