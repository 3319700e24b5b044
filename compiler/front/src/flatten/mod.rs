//! Splitting and packing: a structured program without calls and repetitions in, a flat one out.
//!
//! Each variable becomes one variable of scalars for each of its leaves, and each value of an enum
//! becomes its code, or for a wide one its tag and its fields. What is left has nothing but numbers, as a circuit needs.

mod assignment;
mod calls;
mod clues;
mod codes;
mod expression;
mod statement;
mod variables;
mod wide;

use crate::instantiate::{Selection, instantiate, too_large};
use expression::Flat;
use quartz_ir::diagnostic::Diagnostic;
use quartz_ir::expr::Graph;
use quartz_ir::limits;
use quartz_ir::source::Span;
use quartz_ir::structured;
use quartz_ir::typed::{ClockId, Leaf, Parameter, Port, Program, Stmt, StmtId, StmtKind};
use std::rc::Rc;
use variables::Cuts;

/// `program` with every call inlined, every loop unrolled and every value split into scalars.
///
/// # Errors
/// If it would be past the limit on size.
pub fn flat_form(program: &structured::Program) -> Result<Program, Box<Diagnostic>> {
    let structure = Some(std::sync::Arc::new(program.clone()));
    let program = &instantiate(program, Selection::Everything)?;
    let mut flattening = Flattening::new(program, &Cuts::of(program));
    flattening.whole().map_err(|TooLarge(span)| too_large(span))?;
    Ok(Program { structure, ..flattening.flat })
}

/// A flat program with the ports and the variables of `program`, and an empty body.
pub fn interface(program: &structured::Program) -> Program {
    let mut flat = Flattening::new(program, &Cuts::default()).flat;
    let nothing = StmtKind::Seq(Vec::new());
    let body = Stmt { kind: nothing, span: program.span, order: 0, clock: ClockId(0) };
    flat.body = StmtId::push(&mut flat.stmts, body);
    flat
}

/// The limit has been passed at this place.
struct TooLarge(Span);

type Built<T> = Result<T, TooLarge>;

struct Flattening<'a> {
    whole: &'a structured::Program,
    flat: Program,
    /// The variables behind each leaf of each whole variable.
    leaves: Vec<Rc<[Leaf]>>,
    /// What each node has become.
    values: Vec<Option<Flat>>,
    /// What each statement has become.
    stmts: Vec<Option<StmtId>>,
    work: usize,
    /// The statement at hand, for an error.
    span: Span,
}

impl<'a> Flattening<'a> {
    fn new(whole: &'a structured::Program, cuts: &Cuts) -> Self {
        let mut flat = Program {
            name: whole.name.clone(),
            span: whole.span,
            driver: whole.driver,
            ports: Vec::new(),
            parameters: Vec::new(),
            enums: whole.enums.iter().map(|own| own.tags().unwrap_or(own).clone()).collect(),
            messages: whole.messages.clone(),
            vars: Vec::new(),
            labels: whole.labels.clone(),
            callees: whole.callees.clone(),
            clocks: whole.clocks.clone(),
            substeps: whole.substeps,
            stmts: Vec::new(),
            body: StmtId(0),
            graph: Graph::new(whole.graph.word),
            calls: Vec::new(),
            races: Vec::new(),
            properties: Vec::new(),
            clues: whole.clues.clone(),
            structure: None,
        };
        flat.graph.tables.clone_from(&whole.graph.tables);
        let leaves = variables::split(whole, cuts, &mut flat.vars);

        let port = |port: &structured::Port| Port {
            name: port.name.clone(),
            span: port.span,
            attributes: port.attributes.clone(),
            flow: port.flow,
            ty: whole.vars[port.var].ty.clone(),
            leaves: leaves[port.var].to_vec(),
        };
        flat.ports = whole.ports.iter().map(port).collect();
        for structured::Parameter { port: own, path, values } in &whole.parameters {
            let parameter =
                Parameter { port: port(own), path: path.clone(), values: values.clone() };
            flat.parameters.push(parameter);
        }

        Flattening {
            whole,
            flat,
            leaves,
            values: vec![None; whole.graph.size()],
            stmts: vec![None; whole.stmts.len()],
            work: 0,
            span: whole.span,
        }
    }

    fn whole(&mut self) -> Built<()> {
        self.flat.body = self.statement(self.whole.body)?;
        self.add_properties()?;
        self.add_calls()
    }

    fn spend(&mut self, amount: usize) -> Built<()> {
        self.work += amount;
        let size = self.work.max(self.flat.graph.size()).max(self.flat.stmts.len());
        if size > limits::UNROLLED_SIZE { Err(TooLarge(self.span)) } else { Ok(()) }
    }
}
