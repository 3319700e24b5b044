//! Runs a function on values of which any may be unknown.
//!
//! What is known is computed at once, and all else becomes a node of a graph. With known arguments this
//! is an interpreter. With others it unrolls each loop, and takes both ways at a test that is open. The
//! results are those of a release build, and the first place at which a debug build would panic is told.

mod arithmetic;
mod bits;
mod boundary;
mod control;
mod expression;
mod floats;
mod iteration;
mod methods;
mod pattern;
mod place;
mod slices;
mod value;
mod word;

pub use boundary::{constant_node, value_of_scalars};
pub use value::Value;
pub use word::Word;

use super::{Callee, ExprId, FaultSite, Function, LocalId, Ty};
use crate::expr::{Graph, Id};
use crate::number::Int;
use crate::source::Span;
use crate::typed::FaultKind;
use control::{Exit, State, Target};

/// What a call gives.
#[derive(Clone, Debug)]
pub struct Outcome<T> {
    /// The scalars of its [value](Callee::value_type).
    pub scalars: Vec<T>,
    /// Its [fault](super::Part::Fault).
    pub fault: T,
}

/// A call has used up its work.
#[derive(Clone, Copy, Debug)]
pub struct TooLong {
    /// The loop that has gone round most often, or else the function.
    pub span: Span,
}

/// Calls `callee`, which is not extern, on the scalars of its operands. Each operator takes one off `work`.
///
/// # Errors
/// If `work` runs out.
pub fn evaluate(
    callee: &Callee,
    operands: &[Int],
    work: &mut u64,
) -> Result<Outcome<Int>, TooLong> {
    let operands: Vec<Word> = operands.iter().copied().map(Word::Known).collect();
    let outcome = run(callee, &mut Graph::new(32), &operands, work)?;
    let number = |word: Word| word.known().expect("known arguments give known results");
    Ok(Outcome {
        scalars: outcome.scalars.into_iter().map(number).collect(),
        fault: number(outcome.fault),
    })
}

/// The same on nodes of `graph`, whose logic is two-valued. The function has no floats.
///
/// # Errors
/// If `work` runs out.
pub fn expand(
    callee: &Callee,
    graph: &mut Graph,
    operands: &[Id],
    work: &mut u64,
) -> Result<Outcome<Id>, TooLong> {
    let operands: Vec<Word> = operands.iter().map(|&id| Word::of(graph, id)).collect();
    let outcome = run(callee, graph, &operands, work)?;
    let scalars = outcome.scalars.into_iter().map(|word| word.node(graph)).collect();
    Ok(Outcome { scalars, fault: outcome.fault.node(graph) })
}

/// The result of `function`, which has no parameters, or else its first fault.
///
/// # Errors
/// If `work` runs out.
pub fn constant(function: &Function, work: &mut u64) -> Result<Result<Value, FaultSite>, TooLong> {
    let mut graph = Graph::new(32);
    let mut run = Run::new(&mut graph, &function.sites, *work);
    let result = run.call(function, Vec::new(), Vec::new());
    *work = run.work;

    let value = result.map_err(|_| run.too_long(function.span))?;
    let fault = (run.state.fault.known().unwrap_or_default().magnitude() as usize).checked_sub(1);
    Ok(fault.map_or(Ok(value), |position| Err(function.sites[position].clone())))
}

fn run(
    callee: &Callee,
    graph: &mut Graph,
    operands: &[Word],
    work: &mut u64,
) -> Result<Outcome<Word>, TooLong> {
    let (function, generics) = callee.function().expect("an extern function is never run");
    let mut run = Run::new(graph, &callee.sites, *work);
    let outcome = run.call_from_module(callee, function, generics, operands);
    *work = run.work;
    outcome.map_err(|_| run.too_long(callee.span))
}

/// Why an expression has no value.
#[derive(Clone, Copy, PartialEq)]
enum Stop {
    /// Every way through it has jumped elsewhere.
    Left,
    OutOfWork,
}

type Flow<T> = Result<T, Stop>;

/// A call that is running.
struct Frame<'r> {
    function: &'r Function,
    generics: Vec<Int>,
    /// The cell of its first variable.
    base: usize,
}

#[derive(Clone, Copy)]
struct LongLoop {
    span: Span,
    rounds: u64,
}

struct Run<'r> {
    graph: &'r mut Graph,
    sites: &'r [FaultSite],
    work: u64,
    state: State,
    frames: Vec<Frame<'r>>,
    /// The statements around that a jump can leave, the innermost last.
    exits: Vec<Exit>,
    longest_loop: Option<LongLoop>,
}

impl<'r> Run<'r> {
    fn new(graph: &'r mut Graph, sites: &'r [FaultSite], work: u64) -> Self {
        let state = State::default();
        Run { graph, sites, work, state, frames: Vec::new(), exits: Vec::new(), longest_loop: None }
    }

    fn too_long(&self, function: Span) -> TooLong {
        TooLong { span: self.longest_loop.map_or(function, |own| own.span) }
    }

    fn frame(&self) -> &Frame<'r> {
        self.frames.last().expect("a function is running")
    }

    fn function(&self) -> &'r Function {
        self.frame().function
    }

    fn ty(&self, id: ExprId) -> &'r Ty {
        &self.function()[id].ty
    }

    fn cell(&self, local: LocalId) -> usize {
        self.frame().base + local.index()
    }

    fn set(&mut self, local: LocalId, value: Value) {
        let cell = self.cell(local);
        self.state.cells[cell] = value;
    }

    /// The value of a length, or of an argument for a const generic.
    fn number(&self, ty: &Ty) -> Int {
        match *ty {
            Ty::Number(number) => number,
            Ty::Generic(position, _) => self.frame().generics[position],
            _ => unreachable!("`{ty}` is no number"),
        }
    }

    fn spend(&mut self, amount: usize) {
        self.work = self.work.saturating_sub(amount as u64);
    }

    /// Notes the fault of the expression `id` where `happens` holds, unless there has been one before.
    fn raise(&mut self, happens: Word, kind: FaultKind, id: ExprId) {
        if happens != Word::FALSE {
            self.raise_at(happens, kind, self.function()[id].span);
        }
    }

    fn raise_at(&mut self, happens: Word, kind: FaultKind, span: Span) {
        if happens == Word::FALSE {
            return;
        }
        let position =
            self.sites.binary_search_by_key(&(kind, span), |site| (site.kind, site.span));
        let code = Word::from(position.expect("each hazard has its site") + 1);
        let is_first = self.same(self.state.fault, Word::ZERO);
        let counts = self.and(is_first, happens);
        self.state.fault = self.either(counts, code, self.state.fault);
    }

    fn call(
        &mut self,
        function: &'r Function,
        generics: Vec<Int>,
        arguments: Vec<Value>,
    ) -> Flow<Value> {
        let base = self.state.cells.len();
        self.state.cells.resize(base + function.locals.len(), Value::Unset);
        self.frames.push(Frame { function, generics, base });
        for (pattern, argument) in function.parameters.iter().zip(arguments) {
            self.bind_value(pattern, argument);
        }

        let result = self.catching(Target::Return, |this| this.expression(function.body));
        self.frames.pop();
        self.state.cells.truncate(base);
        result
    }
}
