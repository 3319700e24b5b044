//! What the messages need to know of the calls, in terms of the flat program.

use super::expression::Flat;
use super::{Built, Flattening};
use quartz_ir::expr::{Id, Op, Sort};
use quartz_ir::structured::{Instance, Passed};
use quartz_ir::typed::{Flow, Inlined, PortBinding, SignedArgument, Storage, VarId};

impl Flattening<'_> {
    pub(super) fn add_calls(&mut self) -> Built<()> {
        let mut live = Vec::new();
        for instance @ Instance { call, .. } in &self.whole.instances {
            let body = call.body.and_then(|body| self.stmts[body]);
            self.flat.calls.push(Inlined { body, ..call.clone() });
            live.extend(body.map(|_| instance));
        }

        // A warning is about the outermost call that is to blame.
        live.sort_by_key(|instance| *instance.call.orders.start());
        for Instance { call, passed } in live {
            for passed in passed {
                self.add_argument(passed, *call.orders.start())?;
            }
        }

        for comparison in &mut self.flat.clues.decided_comparisons {
            comparison.node = match self.values[comparison.node] {
                Some(Flat::Scalar(node)) => node,
                _ => Id::FALSE,
            };
        }
        Ok(())
    }

    /// Notes where an argument has another storage than its port. `order` is the rank of the callee's body.
    fn add_argument(&mut self, passed: &Passed, order: u32) -> Built<()> {
        for var in self.variables_behind(passed, order)? {
            let clues = &mut self.flat.clues;
            let list = match (self.flat.vars[var].storage, passed.storage, passed.flow) {
                (Storage::Event, Storage::Memorized, Flow::Input) => &mut clues.event_inputs,
                (Storage::Event, Storage::Memorized, _) => &mut clues.event_outputs,
                (Storage::Memorized, Storage::Event, Flow::Output | Flow::InOut) => {
                    &mut clues.memorized_events
                }
                _ => continue,
            };
            list.push(PortBinding { var, argument: passed.span, port: passed.port, order });
        }
        Ok(())
    }

    fn variables_behind(&mut self, passed: &Passed, order: u32) -> Built<Vec<VarId>> {
        let whole = self.whole;
        if let Some((var, first)) = whole.leaf_of(passed.value).filter(|_| passed.is_variable) {
            let count = whole.graph.data_type(passed.value).map_or(1, |ty| ty.leaves());
            let leaves = &self.leaves[var][first as usize..][..count];
            return Ok(leaves
                .iter()
                .flat_map(|leaf| leaf.parts.iter())
                .map(|part| part.0)
                .collect());
        }
        if whole.graph.data_type(passed.value).is_some() {
            return Ok(Vec::new());
        }

        let value = self.scalar(passed.value)?;
        if passed.is_signed {
            self.flat.clues.signed_arguments.push(SignedArgument {
                value,
                span: passed.span,
                order,
            });
        }

        // A number that is computed from an event is gone with it. A condition may be meant to follow it.
        let graph = &self.flat.graph;
        let numbers = graph.cone_where(&[value], |id| graph[id].sort != Sort::Bool);
        let read = |id: Id| if let Op::Read(var) = graph[id].op { Some(var) } else { None };
        Ok(numbers.into_iter().filter_map(read).collect())
    }
}
