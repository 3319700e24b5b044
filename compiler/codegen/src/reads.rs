//! What an expression reads of the variables and registers that a step changes.

use crate::target::Target;
use quartz_ir::expr::{Graph, Id, Op, RegId};
use std::rc::Rc;

/// The old values only guide the order of threads, so that a long list can be cut short.
const MOST_OLD: usize = 24;

/// The reads of one expression, each list in order.
#[derive(Default)]
pub(crate) struct Read {
    /// The targets whose final value it needs.
    pub current: Vec<Target>,
    /// Some of the registers that it reads as the step found them.
    pub old: Vec<RegId>,
}

/// The reads of the expressions that have been asked for.
#[derive(Default)]
pub(crate) struct Reads {
    known: Vec<Option<Rc<Read>>>,
}

impl Reads {
    pub fn of(&mut self, graph: &Graph, id: Id) -> Rc<Read> {
        if let Some(Some(read)) = self.known.get(id.index()) {
            return read.clone();
        }

        let read = match graph[id].op {
            _ if let Some(target) = Target::read_by(graph, id) => {
                Rc::new(Read { current: vec![target], old: Vec::new() })
            }
            Op::Reg(register) => Rc::new(Read { current: Vec::new(), old: vec![register] }),
            _ => self.of_all(graph, &graph[id].args),
        };
        self.known.resize(self.known.len().max(graph.size()), None);
        self.known[id] = Some(read.clone());
        read
    }

    pub fn of_all(&mut self, graph: &Graph, ids: &[Id]) -> Rc<Read> {
        let mut all: Option<Rc<Read>> = None;
        for &id in ids {
            let read = self.of(graph, id);
            all = Some(match all {
                Some(all) if read.current.is_empty() && read.old.is_empty() => all,
                Some(all) if !all.current.is_empty() || !all.old.is_empty() => {
                    let mut old = union(&all.old, &read.old);
                    old.truncate(MOST_OLD);
                    Rc::new(Read { current: union(&all.current, &read.current), old })
                }
                _ => read,
            });
        }
        all.unwrap_or_default()
    }
}

fn union<T: Copy + Ord>(a: &[T], b: &[T]) -> Vec<T> {
    let mut both = [a, b].concat();
    if !a.is_empty() && !b.is_empty() {
        both.sort();
        both.dedup();
    }
    both
}
