//! Draws a module, and once each module that it calls.

use super::region::{Sketch, Tail};
use super::text::{quote, wrap};
use super::{Frame, MOST_STATES, Node, Place, Statechart};
use crate::Style;
use quartz_front::load::{FileId, ItemId, Space, Unit};
use quartz_front::syntax::ast::{Body, CallRef, Expr, Stmt};
use quartz_ir::hash::{Map, Set};
use quartz_ir::source::{Sources, Span};
use quartz_ir::text::bare;
use quartz_ir::typed::{self, Program};

pub(super) struct Builder<'a> {
    pub unit: &'a Unit,
    pub sources: &'a Sources,
    /// The file of the module at hand.
    pub file: FileId,
    /// The `await`s that count steps, and the calls that take no time.
    pub counts: Set<Span>,
    pub instant_calls: Set<Span>,
    /// In the order of their first calls. One is None while it is being drawn.
    modules: Vec<Option<Frame>>,
    can_end: Map<ItemId, bool>,
    pub places: Vec<Place>,
    /// The loops around the statement at hand, the innermost last.
    pub loops: Vec<super::statements::OpenLoop>,
}

pub(super) fn chart(
    unit: &Unit,
    module: ItemId,
    program: &Program,
    sources: &Sources,
) -> Option<Statechart> {
    let mut counts: Set<Span> = program.labels.iter().map(|label| label.span).collect();
    for stmt in &program.stmts {
        if let typed::StmtKind::Loop { whole, .. } = stmt.kind {
            counts.remove(&whole);
        }
    }
    let mut instant_calls: Set<Span> = program.calls.iter().map(|call| call.span).collect();
    for call in program.calls.iter().filter(|call| !call.labels.is_empty()) {
        instant_calls.remove(&call.span);
    }

    let mut builder = Builder {
        unit,
        sources,
        file: module.file,
        counts,
        instant_calls,
        modules: Vec::new(),
        can_end: Map::default(),
        places: Vec::new(),
        loops: Vec::new(),
    };
    builder.module(module);
    if builder.places.len() > MOST_STATES {
        return None;
    }
    let modules = builder.modules.into_iter().flatten().collect();
    Some(Statechart { name: program.name.clone(), modules, places: builder.places })
}

impl Builder<'_> {
    pub fn quote(&self, span: Span) -> String {
        quote(self.sources, span)
    }

    pub fn condition(&self, condition: &Expr) -> String {
        bare(&self.quote(condition.span)).to_owned()
    }

    /// Draws a module unless that has been done, and tells whether it can end.
    fn module(&mut self, id: ItemId) -> bool {
        let Some(module) = self.unit.module(id) else { return true };
        let Body::Behaviour(body) = &module.body else { return true };
        if let Some(&can_end) = self.can_end.get(&id) {
            return can_end;
        }
        self.can_end.insert(id, true);
        let position = self.modules.len();
        self.modules.push(None);

        let caller = std::mem::replace(&mut self.file, id.file);
        let mut sketch = self.sketch(body);
        self.file = caller;
        let returned = sketch.catch(super::protocols::RETURN, 0);
        sketch.tails.extend(returned);

        let mut title = wrap(Style::Name, &module.name.text);
        if position > 0 {
            let ports: Vec<&str> =
                module.ports.iter().map(|port| port.name.text.as_str()).collect();
            title = wrap(Style::Name, &format!("{}({})", module.name.text, ports.join(", ")));
        }

        // Threads that make up the whole module need no box of their own.
        let can_end = !sketch.tails.is_empty();
        let is_threads = matches!(&sketch.nodes[..], [_, Node::State(state)] if state.regions.len() > 1 && state.title.is_empty());
        let threads = if is_threads && sketch.tails.iter().all(Tail::is_bare) {
            sketch.take_only_state()
        } else {
            None
        };
        let regions = match threads {
            Some(state) => {
                title.extend(state.details);
                state.regions
            }
            None => vec![sketch.finish().region],
        };

        self.modules[position] = Some(Frame { title, regions });
        self.can_end.insert(id, can_end);
        can_end
    }

    /// Draws the callee of `call`, and tells whether it can end.
    pub fn callee(&mut self, call: CallRef<'_>) -> bool {
        let callees = self.unit.resolve(self.file, Space::Module, &call.module.text);
        callees.first().is_none_or(|&callee| self.module(callee))
    }

    pub fn sketch(&mut self, stmt: &Stmt) -> Sketch {
        let mut sketch = Sketch::new();
        self.statement(stmt, &mut sketch);
        sketch
    }
}
