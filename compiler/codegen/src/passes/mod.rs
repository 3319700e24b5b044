//! The list of passes, which lead from a proved machine to code that is ready to print.
//!
//! No pass asks what the code is for. The [`Backend`] chooses the passes, and nothing else.

mod comparison;
mod evaluate;
mod form;
mod listing;
mod names;
mod print;
mod sabotage;
mod simulation;
mod validate;

pub use listing::{Listing, Stage};
pub use sabotage::Sabotage;

use crate::assignments::Assignment;
use crate::code::{self, Block};
use crate::flow::{self, Flow};
use crate::job::Job;
use crate::tree::{self, Tree};
use crate::{hardware, stores};
use form::Form;
use quartz_ir::machine::Machine;
use quartz_ir::options::Hardware;
use quartz_ir::typed::Program;

/// What the code is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    /// Rust, which pays for the branches that a step takes.
    Rust,
    /// Verilog with few cells.
    Verilog,
    /// Verilog that keeps a `case` for each thread, whatever that costs.
    ReadableVerilog,
}

impl Backend {
    /// The one for Verilog with these options.
    pub fn verilog(options: &Hardware) -> Self {
        if options.readable { Self::ReadableVerilog } else { Self::Verilog }
    }
}

const ALL: &[Backend] = &[Backend::Rust, Backend::Verilog, Backend::ReadableVerilog];
const RUST: &[Backend] = &[Backend::Rust];
const ANY_VERILOG: &[Backend] = &[Backend::Verilog, Backend::ReadableVerilog];
const FEW_CELLS: &[Backend] = &[Backend::Verilog];
const READABLE: &[Backend] = &[Backend::ReadableVerilog];
const OPTIMIZED: &[Backend] = &[Backend::Rust, Backend::Verilog];

/// All passes, in the order in which they run. CONTRIBUTING.md says how to add one.
const PASSES: &[Pass] = &[
    pass("split-memories", ANY_VERILOG, Change::Machine(hardware::split_memories)),
    pass("join-stores", RUST, Change::Machine(stores::join_stores)),
    pass("join-stores", ANY_VERILOG, Change::Machine(stores::join_stores_by_port)),
    pass("reuse-arithmetic", FEW_CELLS, Change::Machine(hardware::reuse_arithmetic)),
    pass("shift-products", FEW_CELLS, Change::Machine(hardware::shift_products)),
    pass("choose-counters", FEW_CELLS, Change::Machine(hardware::choose_counters)),
    pass("write-equations", FEW_CELLS, Change::Machine(hardware::write_equations)),
    pass("nest", ALL, Change::Nest(tree::nest)),
    pass("drop-needless-writes", ALL, Change::Tree(tree::drop_needless_writes)),
    pass("separate-levels", FEW_CELLS, Change::Tree(tree::separate_levels)),
    pass("decide", ALL, Change::Decide(flow::decide)),
    pass("share-beginnings", OPTIMIZED, Change::Flow(flow::share_beginnings)),
    pass("structure", RUST, Change::Structure(flow::structure_with_exits)),
    pass("structure", FEW_CELLS, Change::Structure(flow::structure_with_flags)),
    pass("structure", READABLE, Change::Structure(flow::structure_for_reading)),
    pass("read-before-writing", RUST, Change::Code(code::read_before_writing)),
    pass("bind-expressions", RUST, Change::Code(code::bind_in_branches)),
    pass("bind-expressions", ANY_VERILOG, Change::Code(code::bind_once)),
    pass("keep-old-values", RUST, Change::Code(code::keep_old_values)),
    pass("declare-locals", RUST, Change::Code(code::declare_locals)),
];

struct Pass {
    name: &'static str,
    runs_for: &'static [Backend],
    change: Change,
}

const fn pass(name: &'static str, runs_for: &'static [Backend], change: Change) -> Pass {
    Pass { name, runs_for, change }
}

/// What a pass does, by the forms that it takes and gives.
#[derive(Clone, Copy)]
enum Change {
    Machine(fn(&Program, &mut Machine)),
    Nest(fn(&mut Job<'_>, Vec<Assignment>) -> Tree),
    Tree(fn(&mut Job<'_>, &mut Tree)),
    Decide(fn(&mut Job<'_>, &Tree) -> Flow),
    Flow(fn(&mut Job<'_>, &mut Flow)),
    Structure(fn(&mut Job<'_>, &Flow) -> Block),
    Code(fn(&mut Job<'_>, &mut Block)),
}

fn passes_for(backend: Backend) -> impl Iterator<Item = &'static Pass> {
    PASSES.iter().filter(move |pass| pass.runs_for.contains(&backend))
}

/// The names of the passes that run for `backend`, in order.
pub fn names(backend: Backend) -> impl Iterator<Item = &'static str> {
    passes_for(backend).map(|pass| pass.name)
}

/// Runs the passes from a machine to a machine.
pub(crate) fn prepare(
    program: &Program,
    machine: &mut Machine,
    backend: Backend,
    mut listing: Option<&mut Listing>,
) {
    if let Some(listing) = &mut listing {
        listing.begin_with_machine(program, machine);
    }
    for pass in passes_for(backend) {
        let Change::Machine(change) = pass.change else { break };
        change(program, machine);
        if let Some(listing) = &mut listing {
            listing.add_machine(program, pass.name, machine);
        }
    }
}

/// Runs the passes that lead from `assignments` to structured code.
pub(crate) fn structure(
    job: &mut Job<'_>,
    backend: Backend,
    assignments: Vec<Assignment>,
    mut listing: Option<&mut Listing>,
) -> Block {
    let mut form = Form::Assignments(assignments);
    if let Some(listing) = &mut listing {
        listing.begin(job, "assignments", &form);
    }

    for pass in passes_for(backend).skip_while(|pass| matches!(pass.change, Change::Machine(_))) {
        form = apply(job, pass.change, form);
        if let Some(listing) = &mut listing {
            listing.add(job, pass.name, &mut form);
        }
    }

    let Form::Code(block) = form else { unreachable!("`structure` is among the passes") };
    block
}

fn apply(job: &mut Job<'_>, change: Change, mut form: Form) -> Form {
    match (change, &mut form) {
        (Change::Nest(nest), Form::Assignments(list)) => {
            return Form::Tree(nest(job, std::mem::take(list)));
        }
        (Change::Tree(pass), Form::Tree(tree)) => pass(job, tree),
        (Change::Decide(decide), Form::Tree(tree)) => return Form::Flow(decide(job, tree)),
        (Change::Flow(pass), Form::Flow(flow)) => pass(job, flow),
        (Change::Structure(structure), Form::Flow(flow)) => {
            return Form::Code(structure(job, flow));
        }
        (Change::Code(pass), Form::Code(block)) => pass(job, block),
        _ => unreachable!("each pass in the list takes the form that the one before gives"),
    }
    form
}
