//! Gives a name to a large part that an expression has twice, and to each that is too deep for rustc.

use super::Printer;
use super::data::Value;
use quartz_ir::expr::{Graph, Id, Op, Sort};
use quartz_ir::hash::Map;
use quartz_ir::text::bare;
use quartz_ir::typed::Type;

/// The most operators that are spelled out twice, and the most levels of one piece of text.
const MOST_REPEATED: u32 = 6;
const DEEPEST: u32 = 24;
/// An extern function is called only where the expression gets to it, unless that would take this much text.
const MOST_REPEATED_WITH_CALL: u32 = 200;

/// The text of a node, given the names so far.
#[derive(Clone, Copy, Default)]
struct Extent {
    operators: u32,
    levels: u32,
    has_call: bool,
}

impl Printer<'_> {
    /// What `print` gives for `root`, in a block that names some parts first if that is needed.
    pub(super) fn whole(&mut self, root: Id, print: impl FnOnce(&mut Self) -> String) -> String {
        if self.graph[root].height <= 2 {
            return print(self);
        }

        let parts = self.parts_to_name(root);
        let mut lets = String::new();
        for &id in &parts {
            let (value, text) = match self.graph[id].sort {
                Sort::Data(_) => {
                    let value = self.stored_anew(id);
                    (
                        Value { may_be_unaligned: false, reference: None, ..value.clone() },
                        value.text,
                    )
                }
                Sort::Bool | Sort::Int | Sort::Real => {
                    let ty = self.type_of(id).promoted();
                    (Value::number(String::new(), ty), self.at(id, ty))
                }
            };
            let (name, statement) = self.locals.declare(
                "part",
                false,
                value.primitive,
                bare_unless_tuple(&text, self.graph.data_type(id)),
            );
            lets += &format!("{statement} ");
            self.named.insert(id, Value { text: name, ..value });
        }

        let text = print(self);
        parts.iter().for_each(|id| _ = self.named.remove(id));
        if parts.is_empty() {
            text
        } else {
            format!("({{ {lets}{} }})", bare_unless_tuple(&text, self.graph.data_type(root)))
        }
    }

    /// Operands first. The term of a fold has names of its own.
    fn parts_to_name(&self, root: Id) -> Vec<Id> {
        let graph = self.graph;
        let mut uses: Map<Id, u32> = Map::default();
        let mut stack = vec![root];
        while let Some(id) = stack.pop() {
            let count = uses.entry(id).or_default();
            *count += 1;
            if *count == 1 && !self.named.contains_key(&id) {
                stack.extend(operands(graph, id));
            }
        }

        let mut extents: Map<Id, Extent> = Map::default();
        let mut parts = Vec::new();
        for (id, uses) in quartz_ir::hash::ordered(uses) {
            let op = graph[id].op;
            let own = if let Op::Fold(_) = op {
                MOST_REPEATED + 1
            } else {
                u32::from(!graph[id].args.is_empty() && op != Op::Narrow)
            };
            let mut extent =
                Extent { operators: own, levels: 1, has_call: matches!(op, Op::Call(_)) };
            // A function of the block has no effects, and may take long.
            let is_pure_call =
                matches!(op, Op::Call(call) if !self.controller.callees[call.callee].is_extern());
            for inner in operands(graph, id).iter().filter_map(|arg| extents.get(arg)) {
                extent.operators = extent.operators.saturating_add(inner.operators);
                extent.levels = extent.levels.max(inner.levels + 1);
                extent.has_call |= inner.has_call;
            }

            let most = if extent.has_call { MOST_REPEATED_WITH_CALL } else { MOST_REPEATED };
            let is_due =
                uses > 1 && (extent.operators > most || is_pure_call) || extent.levels >= DEEPEST;
            // A part of a variable is read where it is, however long the way there.
            let is_in_place = matches!(graph[id].sort, Sort::Data(_))
                && matches!(op, Op::Component(_) | Op::Element);
            if self.named.contains_key(&id) {
                continue;
            } else if is_due && id != root && !is_in_place {
                parts.push(id);
            } else {
                extents.insert(id, extent);
            }
        }
        parts
    }
}

/// `text`, which is a value of `ty`, without parentheses around it. Those of a tuple may be its own.
pub(super) fn bare_unless_tuple<'t>(text: &'t str, ty: Option<&Type>) -> &'t str {
    if let Some(Type::Tuple(_)) = ty { text } else { bare(text) }
}

fn operands(graph: &Graph, id: Id) -> &[Id] {
    match graph[id].op {
        Op::Fold(_) => &graph[id].args[1..3],
        Op::Narrow => &graph[id].args[..1],
        _ => &graph[id].args,
    }
}
