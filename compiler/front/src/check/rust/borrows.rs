//! Rust's rules for variables: what is not `mut` is not changed, nothing is read before it is set, and
//! nothing is touched while a reference forbids that.

use super::flow::{Event, Graph, Holder, Loan, Path, Step, Touch};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::function::{Function, LocalId, Pattern};
use quartz_ir::hash::{Map, Set};
use quartz_ir::source::Span;

pub(super) fn errors(function: &Function) -> Vec<Diagnostic> {
    let graph = Graph::of(function);
    let judge = Judge::new(function, &graph);
    let mut errors = judge.unset_or_immutable();
    errors.extend(graph.loans.iter().filter_map(|loan| judge.conflict(loan)));
    errors.extend(judge.foreign_references());
    errors
}

struct Judge<'f> {
    function: &'f Function,
    graph: &'f Graph,
    is_reachable: Vec<bool>,
    /// For each holder, the nodes before which it has a value that may still be used.
    live: Map<Holder, Set<usize>>,
    heirs: Map<Holder, Vec<Holder>>,
}

/// The nodes that `edges` lead to from `start`. It does not go on from one for which `goes_on` is false.
fn reached<'e>(
    start: &[usize],
    edges: impl Fn(usize) -> &'e [usize],
    mut goes_on: impl FnMut(usize) -> bool,
) -> Vec<usize> {
    let mut seen = Set::default();
    let mut found = Vec::new();
    let mut stack = start.to_vec();
    while let Some(node) = stack.pop() {
        if seen.insert(node) {
            found.push(node);
            if goes_on(node) {
                stack.extend(edges(node));
            }
        }
    }
    found.sort_unstable();
    found
}

fn error(span: Span, message: String, help: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Kind::Type, span, message).help(help)
}

impl<'f> Judge<'f> {
    fn new(function: &'f Function, graph: &'f Graph) -> Self {
        let mut is_reachable = vec![false; graph.nodes.len()];
        let mut before = vec![Vec::new(); graph.nodes.len()];
        let mut uses: Map<Holder, Vec<usize>> = Map::default();
        for node in reached(&[0], |node| &graph.nodes[node].next, |_| true) {
            is_reachable[node] = true;
            graph.nodes[node].next.iter().for_each(|&next| before[next].push(node));
            if let Event::Use(holder) = graph.nodes[node].event {
                uses.entry(holder).or_default().push(node);
            }
        }

        let mut live = Map::default();
        for (holder, uses) in quartz_ir::hash::ordered(uses) {
            let is_other = |node: usize| !matches!(graph.nodes[node].event, Event::Define(own) if own == holder);
            let nodes = reached(&uses, |node| &before[node], is_other);
            live.insert(holder, nodes.into_iter().filter(|&node| is_other(node)).collect());
        }

        let mut heirs: Map<Holder, Vec<Holder>> = Map::default();
        graph.transfers.iter().for_each(|own| heirs.entry(own.from).or_default().push(own.to));
        Judge { function, graph, is_reachable, live, heirs }
    }

    fn name(&self, path: &Path) -> String {
        let local = &self.function.locals[path.root];
        if local.name.starts_with("__") {
            "this value".to_owned()
        } else {
            format!("`{}`", local.name)
        }
    }

    /// `holder`, and all that can get its references.
    fn with_heirs(&self, holder: Holder) -> Vec<Holder> {
        reached(&[holder], |own| self.heirs.get(&own).map_or(&[], Vec::as_slice), |_| true)
    }

    fn after(&self, node: usize, goes_on: impl FnMut(usize) -> bool) -> Vec<usize> {
        reached(&self.graph.nodes[node].next, |node| &self.graph.nodes[node].next, goes_on)
    }

    fn access(&self, node: usize) -> Option<(&'f Path, Touch, Span)> {
        match self.graph.nodes[node].event {
            Event::Access { ref path, touch, span, .. } if self.is_reachable[node] => {
                Some((path, touch, span))
            }
            _ => None,
        }
    }

    fn unset_or_immutable(&self) -> Vec<Diagnostic> {
        let nodes = &self.graph.nodes;
        let mut errors = Vec::new();
        let mut declarations: Map<LocalId, usize> = Map::default();
        for (node, own) in nodes.iter().enumerate() {
            let Event::Declare(local) = own.event else { continue };
            declarations.insert(local, node);

            let is_unset = |node: usize| !matches!(nodes[node].event, Event::Define(holder) if holder == local.index());
            for (path, touch, span) in
                self.after(node, is_unset).into_iter().filter_map(|node| self.access(node))
            {
                let is_harmless =
                    touch == Touch::Drop || touch == Touch::Assign && path.steps.is_empty();
                if path.root == local && !is_harmless {
                    errors.push(error(
                        span,
                        format!("{} may have no value yet", self.name(path)),
                        "give it one in its `let`",
                    ));
                }
            }
        }

        for node in 0..nodes.len() {
            let Some((path, touch @ (Touch::Assign | Touch::Change | Touch::Reserve), span)) =
                self.access(node)
            else {
                continue;
            };
            let local = &self.function.locals[path.root];
            if path.is_behind_shared() {
                errors.push(error(
                    span,
                    format!(
                        "this is behind the `&` of {}, so it cannot be changed",
                        self.name(path)
                    ),
                    "make that a `&mut`",
                ));
                continue;
            }

            // A variable that is declared without a value may get one once.
            let is_only_write = declarations.get(&path.root).is_some_and(|&declaration| {
                let is_write = |node| {
                    self.access(node).is_some_and(|(other, touch, _)| {
                        other.root == path.root && touch == Touch::Assign
                    })
                };
                touch == Touch::Assign
                    && path.steps.is_empty()
                    && !self.after(node, |node| node != declaration).into_iter().any(is_write)
            });
            if !local.is_mutable && !path.has_deref() && !is_only_write {
                let message = format!("`{}` is not `mut`, so it cannot be changed", local.name);
                errors.push(
                    error(span, message, format!("write `mut {}`", local.name))
                        .at(local.span, "declared here"),
                );
            }
        }
        errors
    }

    /// The first access that `loan` forbids.
    fn conflict(&self, loan: &Loan) -> Option<Diagnostic> {
        let holders = self.with_heirs(loan.holder);
        // A reference may be replaced by a part of what it refers to, as in `rest = &mut rest[1..]`.
        let holders = holders
            .iter()
            .filter(|&&holder| holder != loan.path.root.index() || !loan.path.has_deref());
        let lives: Vec<&Set<usize>> = holders.filter_map(|holder| self.live.get(holder)).collect();
        let is_in_force = |node: usize| {
            let is_handed_on =
                matches!(self.graph.nodes[node].event, Event::Define(_) | Event::Use(_));
            is_handed_on || lives.iter().any(|live| live.contains(&node))
        };

        self.after(loan.node, is_in_force).into_iter().filter(|&node| is_in_force(node)).find_map(|node| {
            let (path, touch, span) = self.access(node)?;
            let is_own = matches!(self.graph.nodes[node].event, Event::Access { own, .. } if own == Some(loan.holder));
            if is_own || !forbids(loan, path, touch) {
                return None;
            }

            let name = self.name(path);
            Some(if touch == Touch::Drop {
                error(loan.span, format!("{name} does not live as long as the reference to it"), "put it into a `let` further out")
            } else {
                let verb = if touch == Touch::Read { "read" } else { "changed" };
                let help = "end the use of that reference first, or copy the value into a `let`";
                error(span, format!("{name} is {verb} while it is borrowed"), help).at(loan.span, "it is borrowed here")
            })
        })
    }

    /// A parameter's reference lasts for all of the call, which no other does.
    fn foreign_references(&self) -> Vec<Diagnostic> {
        let locals = self.function.parameters.iter().flat_map(Pattern::locals);
        let parameters: Vec<Holder> = locals.map(LocalId::index).collect();
        let own_loans = self.graph.loans.iter().filter(|loan| !loan.path.has_deref());

        let mut errors = Vec::new();
        for source in parameters.iter().copied().chain(own_loans.map(|loan| loan.holder)) {
            let holders = self.with_heirs(source);
            let mut transfers = self.graph.transfers.iter();
            if let Some(transfer) = transfers.find(|own| {
                own.to != source
                    && parameters.contains(&own.to)
                    && holders.binary_search(&own.from).is_ok()
            }) {
                let message =
                    "a parameter can only be given a part of what it refers to".to_owned();
                errors.push(error(
                    transfer.span,
                    message,
                    "copy the reference into a `let mut`, and change that",
                ));
            }
        }
        errors
    }
}

fn forbids(loan: &Loan, path: &Path, touch: Touch) -> bool {
    let are_apart = |pair| matches!(pair, (&Step::Field(a), &Step::Field(b)) if a != b);
    if loan.path.root != path.root || loan.path.steps.iter().zip(&path.steps).any(are_apart) {
        return false;
    }

    let beyond = loan.path.steps.get(path.steps.len()..).unwrap_or_default();
    match touch {
        // What a reference refers to is not touched when that is replaced.
        Touch::Assign | Touch::Drop => {
            !beyond.iter().any(|step| matches!(step, Step::Deref { .. }))
        }
        Touch::Read => loan.touch == Touch::Change,
        Touch::Reserve => loan.touch != Touch::Read,
        Touch::Change => true,
    }
}
