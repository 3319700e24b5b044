//! Inlining and unrolling: a structured program in, one without the chosen calls and loops out.
//!
//! The result is built anew from the body down, so it holds nothing that the body does not lead to.
//! Constants that reach a routine or a round are folded, and the branches that they rule out are dropped.

mod expression;
mod statement;

use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::expr::Id;
use quartz_ir::hash::Map;
use quartz_ir::limits;
use quartz_ir::source::Span;
use quartz_ir::structured::{Parameter, Port, Program, Role, Routine, RoutineId, Var};
use quartz_ir::typed::{StmtId, TrapId, VarId};
use std::sync::Arc;

/// The parts that are to be replaced by their instances.
#[derive(Clone, Copy)]
pub enum Selection<'a> {
    /// All calls, repetitions and folds.
    Everything,
    /// The calls and repetitions among these statements. A repetition stays if its bounds are not
    /// constants by then.
    Statements(&'a dyn Fn(StmtId) -> bool),
}

/// `program` with the `selection` inlined or unrolled.
///
/// # Errors
/// If the result would be past the limit on size.
pub fn instantiate(
    program: &Program,
    selection: Selection<'_>,
) -> Result<Program, Box<Diagnostic>> {
    if program.is_instantiated {
        return Ok(program.clone());
    }

    let mut instantiation = Instantiation::new(program, selection);
    match instantiation.whole() {
        Ok(()) => Ok(instantiation.new),
        Err(TooLarge(span)) => Err(too_large(span).into()),
    }
}

/// The error for a module that grows past the limit at `span`.
pub(crate) fn too_large(span: Span) -> Diagnostic {
    let message = format!(
        "unrolled, this module has more than {} statements and operators",
        limits::UNROLLED_SIZE
    );
    Diagnostic::new(Kind::Limit, span, message)
        .help("use a loop with a counter in place of a long `for`, or split the module")
}

/// The limit has been passed at this place.
struct TooLarge(Span);

type Built<T> = Result<T, TooLarge>;

/// The calls and the rounds that lead to the statement at hand.
#[derive(Clone, Default)]
struct Frame {
    /// What stands before the names of variables and labels.
    prefix: String,
    /// The names of the labelled blocks around the calls.
    blocks: Arc<[String]>,
    /// What is added to each rank.
    first_rank: u32,
}

struct Instantiation<'a> {
    old: &'a Program,
    new: Program,
    selection: Selection<'a>,
    frame: Frame,
    /// What each old variable stands for now. No routine is recursive, so one meaning at a time will do.
    bindings: Vec<Option<Id>>,
    /// What each old node has become, and in which `epoch`.
    nodes: Vec<Option<(u32, Id)>>,
    /// Counts how often a variable has been given another meaning.
    epoch: u32,
    traps: Map<TrapId, TrapId>,
    trap_count: u32,
    /// The routines that stay, and those of them that are yet to be copied.
    routines: Map<RoutineId, RoutineId>,
    uncopied: Vec<RoutineId>,
    /// The positions of the old instances, by their statements.
    instances: Map<StmtId, Vec<usize>>,
    /// The positions of the decided comparisons whose nodes have not been met yet.
    comparisons: Map<Id, Vec<usize>>,
    work: usize,
    /// The statement at hand, for an error.
    span: Span,
}

impl<'a> Instantiation<'a> {
    fn new(old: &'a Program, selection: Selection<'a>) -> Self {
        let mut new = Program {
            name: old.name.clone(),
            span: old.span,
            driver: old.driver,
            enums: old.enums.clone(),
            messages: old.messages.clone(),
            callees: old.callees.clone(),
            clues: old.clues.clone(),
            ..Program::new(old.graph.word, old.substeps)
        };
        new.graph.tables.clone_from(&old.graph.tables);
        new.graph.types.clone_from(&old.graph.types);

        let mut comparisons: Map<Id, Vec<usize>> = Map::default();
        for (position, comparison) in new.clues.decided_comparisons.iter_mut().enumerate() {
            let node = std::mem::replace(&mut comparison.node, Id::FALSE);
            comparisons.entry(node).or_default().push(position);
        }

        let mut instances: Map<StmtId, Vec<usize>> = Map::default();
        for (position, instance) in old.instances.iter().enumerate() {
            if let Some(body) = instance.call.body {
                instances.entry(body).or_default().push(position);
            }
        }

        Instantiation {
            old,
            new,
            selection,
            frame: Frame::default(),
            bindings: vec![None; old.vars.len()],
            nodes: vec![None; old.graph.size()],
            epoch: 0,
            traps: Map::default(),
            trap_count: 0,
            routines: Map::default(),
            uncopied: Vec::new(),
            instances,
            comparisons,
            work: 0,
            span: old.span,
        }
    }

    fn whole(&mut self) -> Built<()> {
        let old = self.old;
        for port in &old.ports {
            let var = self.declare(port.var);
            self.new.ports.push(Port { var, ..port.clone() });
        }
        for parameter in &old.parameters {
            let port = Port { var: self.declare(parameter.port.var), ..parameter.port.clone() };
            self.new.parameters.push(Parameter { port, ..parameter.clone() });
        }

        self.new.body = self.statement(old.body)?;
        while let Some(routine) = self.uncopied.pop() {
            self.copy_routine(routine)?;
        }
        Ok(())
    }

    /// The new number of a `routine` that stays. Its body is copied later.
    fn kept_routine(&mut self, routine: RoutineId) -> RoutineId {
        if let Some(&known) = self.routines.get(&routine) {
            return known;
        }

        let id = RoutineId::push(&mut self.new.routines, self.old.routines[routine].clone());
        self.routines.insert(routine, id);
        self.uncopied.push(routine);
        id
    }

    fn copy_routine(&mut self, routine: RoutineId) -> Built<()> {
        let old = &self.old.routines[routine];
        let ports = old.ports.iter().map(|port| port.map(|var| self.declare(var))).collect();
        let body = self.statement(old.body)?;
        let general = old.general.map(|general| self.kept_routine(general));

        let id = self.routines[&routine];
        self.new.routines[id] = Routine { ports, body, general, ..old.clone() };
        Ok(())
    }

    /// Makes a new variable, for which `var` stands from now on.
    fn declare(&mut self, var: VarId) -> VarId {
        let old = &self.old.vars[var];
        let name = match old.role {
            Role::Declared => format!("{}{}", self.frame.prefix, old.name),
            Role::Input | Role::Hidden | Role::Index(_) | Role::ValuePort | Role::VariablePort => {
                old.name.clone()
            }
        };

        let prefix_length = name.len() - old.own_name().len();
        let new = VarId::push(&mut self.new.vars, Var { name, prefix_length, ..old.clone() });
        let node = self.new.variable(new);
        self.bind(var, node);
        new
    }

    fn bind(&mut self, var: VarId, node: Id) {
        if self.bindings[var].replace(node).is_some() {
            self.epoch += 1;
        }
    }

    fn spend(&mut self) -> Built<()> {
        self.work += 1;
        if self.work > limits::UNROLLED_SIZE { Err(TooLarge(self.span)) } else { Ok(()) }
    }
}
