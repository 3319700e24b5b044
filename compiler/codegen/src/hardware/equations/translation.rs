//! The expressions of a machine as decision diagrams over the states of its groups.
//!
//! Tests of states and the logic around them are taken apart. Arithmetic is not: a comparison is an
//! *atom*, and a number is a value. So is a condition whose diagram would be too large.

use super::diagram::{Diagram, Diagrams, MOST_PATHS, Question};
use super::groups::Groups;
use quartz_ir::expr::{Graph, Id, Node, Op, RegId, Sort, VarId};
use quartz_ir::hash::{Map, Set};
use quartz_ir::machine::{Machine, ThreadId};
use quartz_ir::typed::Program;

/// The most paths through a condition on data alone, which synthesis does as well.
const MOST_PATHS_OF_DATA: usize = 4;
/// The work for all diagrams of a machine, for each of its nodes and besides. After it each further condition
/// is an atom.
const WORK_FOR_EACH: usize = 40;
const WORK_BESIDES: usize = 300_000;

pub(super) struct Translation {
    pub groups: Groups,
    pub diagrams: Diagrams,
    /// The variables that only one group uses. Any other is an atom, or a value.
    private: Set<VarId>,
    done: Map<Id, Diagram>,
    /// The answers of [`Translation::is_by_state`].
    by_state: Map<Id, bool>,
    most_work: usize,
}

impl Translation {
    pub fn new(program: &Program, machine: &Machine, groups: Groups) -> Self {
        let private = groups.private_variables(program, machine);
        Translation {
            groups,
            diagrams: Diagrams::new(),
            private,
            done: Map::default(),
            by_state: Map::default(),
            most_work: WORK_FOR_EACH * machine.graph.size() + WORK_BESIDES,
        }
    }

    /// The diagram of `id` as an operand.
    pub fn of(&mut self, graph: &mut Graph, id: Id) -> Diagram {
        if let Some(&known) = self.done.get(&id) {
            return known;
        }

        let is_shared =
            matches!(graph[id].op, Op::Select(Some(var)) if !self.private.contains(&var));
        let opened = if is_shared { None } else { self.opened(graph, id) };
        let is_small = |&diagram: &Diagram| {
            self.reads_state(diagram) || self.diagrams.size(diagram) <= MOST_PATHS_OF_DATA
        };
        // A long conjunction that had to be cut is better one atom than several, of which each
        // function would get its own copy.
        let is_cut = |&arg: &Id| {
            graph[arg].op == graph[id].op
                && self.done.get(&arg).is_some_and(|&own| self.diagrams.is_atom(own, arg))
        };
        let joins_atoms =
            matches!(graph[id].op, Op::And | Op::Or) && graph[id].args.iter().all(is_cut);
        let diagram = match opened.filter(|diagram| is_small(diagram) && !joins_atoms) {
            Some(diagram) => diagram,
            None if graph[id].sort == Sort::Bool && graph.value(id).is_none() => {
                self.diagrams.atom(id)
            }
            None => self.diagrams.value(id),
        };
        self.done.insert(id, diagram);
        diagram
    }

    /// Has later diagrams use `diagram` for the node `id`.
    pub fn define(&mut self, id: Id, diagram: Diagram) {
        self.done.insert(id, diagram);
    }

    /// The diagram of what the operator of `id` does, if it only decides or chooses.
    pub fn opened(&mut self, graph: &mut Graph, id: Id) -> Option<Diagram> {
        let args = graph[id].args.clone();
        let Node { op, sort, .. } = graph[id];
        let [condition, then, otherwise] = match op {
            Op::Within(first, last) => return self.within(graph, args[0], first..=last),
            Op::Select(_) => {
                let default = self.of(graph, args[0]);
                return self.written(graph, &args[1..], default);
            }
            Op::Not => [args[0], Id::FALSE, Id::TRUE],
            Op::And => [args[0], args[1], Id::FALSE],
            Op::Or => [args[0], Id::TRUE, args[1]],
            Op::Ite | Op::Mux if sort == Sort::Bool => [args[0], args[1], args[2]],
            Op::Ite if self.is_by_state(graph, id) => [args[0], args[1], args[2]],
            _ if self.is_by_state(graph, id) => return self.by_operands(graph, id),
            _ => return None,
        }
        .map(|operand| self.of(graph, operand));
        self.choose(condition, then, otherwise)
    }

    /// Whether `id` is arithmetic with a choice inside that depends on the control flow. That is how a
    /// statement reads a sequential variable: the value depends on the writes that the step has passed.
    fn is_by_state(&mut self, graph: &mut Graph, id: Id) -> bool {
        if let Some(&known) = self.by_state.get(&id) {
            return known;
        }

        let args = graph[id].args.clone();
        let answer = match graph[id].op {
            // A variable is computed once, a RAM has few ports, and a function one instance.
            Op::Select(_) | Op::Load(_) | Op::Call(_) | Op::Within(..) => false,
            op => {
                let condition = if op == Op::Ite { self.of(graph, args[0]) } else { Diagram::TRUE };
                self.reads_state(condition)
                    || args.into_iter().any(|arg| self.is_by_state(graph, arg))
            }
        };
        self.by_state.insert(id, answer);
        answer
    }

    /// The operator of `id`, applied to the values of its operands on each path.
    fn by_operands(&mut self, graph: &mut Graph, id: Id) -> Option<Diagram> {
        let mut operands = Vec::new();
        for arg in graph[id].args.clone() {
            let is_opened = self.is_by_state(graph, arg);
            operands.push(if is_opened { self.of(graph, arg) } else { self.diagrams.value(arg) });
        }
        if self.diagrams.work > self.most_work {
            return None;
        }
        let values = self.diagrams.combine(operands, |args| {
            Some(graph.remake(id, &args.iter().copied().collect::<Option<Vec<Id>>>()?))
        })?;
        if graph[id].sort != Sort::Bool {
            return Some(values);
        }

        // Each comparison is an atom.
        let mut results: Vec<Id> =
            self.diagrams.paths(values).iter().map(|path| path.value).collect();
        results.sort_unstable();
        results.dedup();
        let mut any = Diagram::FALSE;
        for result in results {
            let is_it =
                self.diagrams.combine(vec![values], |own| Some(Id::from(own[0]? == result)))?;
            let holds = if graph.value(result).is_some() {
                self.diagrams.value(result)
            } else {
                self.diagrams.atom(result)
            };
            any = self.choose(is_it, holds, any)?;
        }
        Some(any)
    }

    /// The next code of `thread`. It is open where the thread is not active and not started.
    pub fn next_code(&mut self, machine: &mut Machine, thread: ThreadId) -> Option<Diagram> {
        let codes = 0..machine.threads[thread].size();
        let leaves: Vec<Diagram> =
            codes.map(|code| self.diagrams.value(machine.graph.int(code))).collect();
        let held =
            self.by_code(thread, |code| code.map_or(Diagram::OPEN, |code| leaves[code as usize]));
        self.next(machine, machine.threads[thread].state, held)
    }

    /// `None` if it is too large.
    pub fn choose(
        &mut self,
        condition: Diagram,
        then: Diagram,
        otherwise: Diagram,
    ) -> Option<Diagram> {
        if self.diagrams.work > self.most_work {
            return None;
        }
        let chosen = self.diagrams.choose(condition, then, otherwise);
        (self.diagrams.size(chosen) <= MOST_PATHS).then_some(chosen)
    }

    /// `before` after `writes`, of which the last wins.
    fn written(&mut self, graph: &mut Graph, writes: &[Id], before: Diagram) -> Option<Diagram> {
        let mut so_far = before;
        for &write in writes {
            let [guard, value] = [0, 1].map(|at| graph[write].args[at]);
            let guard = self.of(graph, guard);
            let value = self.of(graph, value);
            so_far = self.choose(guard, value, so_far)?;
        }
        Some(so_far)
    }

    /// The next value of a register, which is open where nothing needs it. `held` stands for its present one.
    pub fn next(&mut self, machine: &mut Machine, id: RegId, held: Diagram) -> Option<Diagram> {
        let graph = &mut machine.graph;
        let register = &machine.registers[id];
        let is_needed = self.of(graph, register.is_needed);
        let kept = self.choose(is_needed, held, Diagram::OPEN)?;

        let next = graph[register.next].clone();
        match next.op {
            _ if register.next == register.value => Some(kept),
            Op::Select(_) if next.args[0] == register.value => {
                self.written(graph, &next.args[1..], kept)
            }
            _ if graph.value(register.next).is_some() => Some(self.diagrams.value(register.next)),
            _ => self.opened(graph, register.next),
        }
    }

    /// Whether a diagram asks where the control flow is.
    pub fn reads_state(&self, diagram: Diagram) -> bool {
        let first = self.diagrams.first_question(&[diagram]);
        matches!(first, Some((Question::Started | Question::Group(_), _)))
    }

    fn within(
        &mut self,
        graph: &mut Graph,
        state: Id,
        codes: std::ops::RangeInclusive<u32>,
    ) -> Option<Diagram> {
        let Op::Reg(register) = graph[state].op else { return None };
        let holds = |code: Option<u32>| {
            if code.is_some_and(|code| codes.contains(&code)) {
                Diagram::TRUE
            } else {
                Diagram::FALSE
            }
        };
        Some(self.by_code(ThreadId::at(register.index()), holds))
    }

    /// The diagram that has the `part` for each code of `thread`, and that for `None` where its group
    /// knows that it is not active. The parts ask nothing.
    pub fn by_code(&mut self, thread: ThreadId, part: impl Fn(Option<u32>) -> Diagram) -> Diagram {
        let at = self.groups.of_thread[thread];
        let group = &self.groups.all[at];
        let parts = (0..group.states.len()).map(|state| part(group.code(state, thread))).collect();
        let later = self.diagrams.ask(Question::Group(at), parts);
        if thread.0 == 0 && self.groups.has_start_flag {
            return self.diagrams.ask(Question::Started, vec![part(Some(0)), later]);
        }
        later
    }
}
