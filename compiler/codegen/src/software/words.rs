//! A short local array of flags is the bits of one word. It is then cleared and copied at once, and a
//! search through it is a test with a mask.

use super::access;
use super::survey::Survey;
use super::work::Work;
use quartz_ir::expr::{Fold, Graph, Id, Op, VarId};
use quartz_ir::hash::Map;
use quartz_ir::number::Range;
use quartz_ir::structured::{Bits, StmtKind, Write};
use quartz_ir::typed::{Scalar, Storage, Type};

/// The mask for all elements has to fit a word with one bit to spare.
const LONGEST: u32 = 31;

/// Makes words of the arrays that are only ever used element by element, and notes them in [`Work::words`].
pub(super) fn pack_flags(work: &mut Work<'_>, survey: &Survey) {
    let program = &work.program;
    let mut words: Map<VarId, u32> = Map::default();
    let mut roots = Vec::new();
    let mut passed = Vec::new();
    for stmt in survey.bodies(program).flat_map(|body| program.statements_in(body)) {
        let kind = &program.stmts[stmt].kind;
        roots.extend(kind.expressions());
        match kind {
            StmtKind::Scope { vars, .. } => words.extend(
                vars.iter().filter_map(|&var| Some((var, flags_in(&program.vars[var].ty)?))),
            ),
            StmtKind::Call(call) => {
                let ports = program.routines[call.routine].ports.iter().zip(&call.arguments);
                let is_borrowed = |(port, _): &(&Option<VarId>, &Id)| {
                    port.is_some_and(|port| {
                        program.vars[port].role == quartz_ir::structured::Role::VariablePort
                    })
                };
                passed.extend(
                    ports.filter(is_borrowed).map(|(_, &place)| program.graph.root_of(place)),
                );
            }
            _ => {}
        }
    }

    let graph = &program.graph;
    let operands = graph
        .cone(&roots)
        .into_iter()
        .filter(|&id| graph[id].op != Op::Element)
        .flat_map(|id| graph[id].args.clone());
    for whole in operands.chain(roots.iter().copied()).chain(passed) {
        if let Op::Variable(var) | Op::Final(var) = graph[whole].op {
            words.remove(&var);
        }
    }

    // An element of a word costs more than a byte, which only clearing it or searching it makes up for.
    let searches =
        graph.cone(&roots).into_iter().filter(|&id| graph[id].op == Op::Fold(Fold::Exists));
    let searched = access::reads(graph, &searches.collect::<Vec<_>>());
    words.retain(|&var, _| {
        program.vars[var].storage == Storage::Event || searched.iter().any(|read| read.var == var)
    });

    // A test shows the elements that a failed assertion has read.
    words.retain(|var, _| !work.disputed.contains(var) && program.driver.is_none());
    for &var in words.keys() {
        work.program.vars[var].ty = Type::Scalar(Scalar::Bits(u32::BITS));
    }
    work.words = words;
}

fn flags_in(ty: &Type) -> Option<u32> {
    match ty {
        Type::Array(length @ 2..=LONGEST, element) if **element == Type::Scalar(Scalar::Bool) => {
            Some(*length)
        }
        _ => None,
    }
}

impl Work<'_> {
    /// The word for the node `array`, if that is one of the [`words`](Work::words).
    pub fn word_for(&mut self, array: Id) -> Option<Id> {
        match self.program.graph[array].op {
            Op::Variable(var) if self.words.contains_key(&var) => Some(self.read(var)),
            Op::Final(var) if self.words.contains_key(&var) => Some(self.program.final_value(var)),
            _ => None,
        }
    }

    /// `write`, whose target may be an element of an array that is a word. Its index is at `position`.
    pub fn write_of_flag(&mut self, array: Id, position: Id, flag: Id) -> Option<Write> {
        let target = self.word_for(array)?;
        let graph = self.graph();
        let one = graph.int(1u32);
        let bits = match graph.value(position).and_then(|low| low.to_u32()) {
            Some(low) => Bits::Slice { low, width: 1 },
            None => Bits::At(position),
        };
        Some(Write { target, bits, value: graph.ite(flag, one, Id::ZERO) })
    }
}

/// The fold `fold` over `args` as a test with a mask, if it looks for a set bit among some of a word's.
pub(super) fn masked_search(graph: &mut Graph, fold: Fold, args: &[Id]) -> Option<Id> {
    let &[index, first, last, term] = args else { return None };
    let positions = Range::up_to(LONGEST - 1);
    if fold != Fold::Exists || !positions.covers(graph[index].range) {
        return None;
    }

    let one = graph.int(1u32);
    let end = graph.make(Op::Add, &[last, one]);
    let mut masks = vec![below(graph, end), from(graph, first)];
    let mut has_word = false;
    let mut tests = vec![term];
    while let Some(test) = tests.pop() {
        let is_fixed = |id: Id| !graph.cone(&[id]).contains(&index);
        masks.push(match (graph[test].op, graph[test].args.clone().as_slice()) {
            (Op::And, parts) => {
                tests.extend(parts);
                continue;
            }
            (Op::BitAt, &[word, own])
                if own == index && is_fixed(word) && !graph[word].range.is_signed() =>
            {
                has_word = true;
                word
            }
            (Op::Lt, &[own, end]) if own == index && is_fixed(end) => below(graph, end),
            (Op::Lt, &[before, own])
                if own == index && is_fixed(before) && graph[before].range.width() < u32::BITS =>
            {
                let first = graph.make(Op::Add, &[before, one]);
                from(graph, first)
            }
            _ => return None,
        });
    }

    let found = graph.fold(Op::BitAnd, &masks, Id::ZERO);
    has_word.then(|| graph.differ(found, Id::ZERO))
}

/// The bits below `end`.
fn below(graph: &mut Graph, end: Id) -> Id {
    let end = graph.clamp(end, Range::up_to(LONGEST));
    let power = graph.make(Op::Exp2, &[end]);
    let one = graph.int(1u32);
    graph.make(Op::Sub, &[power, one])
}

/// The bits from `first` upwards.
fn from(graph: &mut Graph, first: Id) -> Id {
    let lower = below(graph, first);
    let all = graph.int(u32::MAX);
    graph.make(Op::BitXor, &[lower, all])
}
