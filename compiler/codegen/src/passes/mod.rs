//! The list of passes, which lead from guarded assignments to code that is ready to print.

mod comparison;
mod evaluate;
mod listing;
mod names;
mod print;
mod sabotage;
mod validate;

pub use listing::{Listing, Stage};
pub use sabotage::Sabotage;

use crate::assignments::Assignment;
use crate::code::{self, Block};
use crate::flow::{self, Flow};
use crate::reads::Reads;
use crate::schedule::Purpose;
use crate::tree::{self, Tree};
use quartz_ir::expr::{Id, MemId, Node, Op, RegId, VarId};
use quartz_ir::hash::Set;
use quartz_ir::machine::Machine;
use quartz_ir::typed::Program;

/// All passes, in the order in which they run. docs/internals.md says how to add one.
const PASSES: &[Pass] = &[
    Pass { name: "nest", runs_for: For::All, change: Change::Nest(tree::nest) },
    Pass {
        name: "know-first-step",
        runs_for: For::Software,
        change: Change::Tree(tree::know_first_step),
    },
    Pass {
        name: "drop-needless-writes",
        runs_for: For::All,
        change: Change::Tree(tree::drop_needless_writes),
    },
    Pass {
        name: "preset-first-step",
        runs_for: For::Software,
        change: Change::Tree(tree::preset_first_step),
    },
    Pass {
        name: "separate-levels",
        runs_for: For::FewCells,
        change: Change::Tree(tree::separate_levels),
    },
    Pass {
        name: "write-equations",
        runs_for: For::FewCells,
        change: Change::Tree(tree::write_equations),
    },
    Pass { name: "decide", runs_for: For::All, change: Change::Decide(flow::decide) },
    Pass {
        name: "share-beginnings",
        runs_for: For::Optimized,
        change: Change::Flow(flow::share_beginnings),
    },
    Pass { name: "structure", runs_for: For::All, change: Change::Structure(flow::structure) },
    Pass { name: "leave-early", runs_for: For::Software, change: Change::Code(code::leave_early) },
    Pass {
        name: "read-before-writing",
        runs_for: For::Software,
        change: Change::Code(code::read_before_writing),
    },
    Pass {
        name: "bind-expressions",
        runs_for: For::All,
        change: Change::Code(code::bind_expressions),
    },
    Pass {
        name: "keep-old-values",
        runs_for: For::Software,
        change: Change::Code(code::keep_old_values),
    },
    Pass {
        name: "declare-locals",
        runs_for: For::Software,
        change: Change::Code(code::declare_locals),
    },
    Pass { name: "roll-loops", runs_for: For::Software, change: Change::Code(code::roll_loops) },
];

/// The names of all passes.
pub fn names() -> impl Iterator<Item = &'static str> {
    PASSES.iter().map(|pass| pass.name)
}

struct Pass {
    name: &'static str,
    runs_for: For,
    change: Change,
}

#[derive(Clone, Copy, PartialEq)]
enum For {
    Software,
    /// Hardware that need not be readable.
    FewCells,
    /// Software, and that hardware.
    Optimized,
    All,
}

/// What a pass does, by the forms that it takes and gives.
#[derive(Clone, Copy)]
enum Change {
    Nest(fn(&mut Job<'_>, Vec<Assignment>) -> Tree),
    Tree(fn(&mut Job<'_>, &mut Tree)),
    Decide(fn(&mut Job<'_>, &Tree) -> Flow),
    Flow(fn(&mut Job<'_>, &mut Flow)),
    Structure(fn(&mut Job<'_>, &Flow) -> Block),
    Code(fn(&mut Job<'_>, &mut Block)),
}

/// A step between two passes.
pub(crate) enum Form {
    Assignments(Vec<Assignment>),
    Tree(Tree),
    Flow(Flow),
    Code(Block),
}

/// What the passes work with, beside the form.
pub(crate) struct Job<'a> {
    pub program: &'a Program,
    pub machine: &'a mut Machine,
    pub purpose: Purpose,
    /// A node with each result's sort and range.
    pub results: &'a [Id],
    /// The memories that change after the step, by its results.
    pub memories: &'a [MemId],
    /// Whether the code only asks something of a state, and leaves that as it is.
    pub is_query: bool,
    /// Whether a register's old value is gone once it is written, unless a name has kept it.
    pub updates_in_place: bool,
    /// The registers that do not start as 0, with their first values.
    pub initial: Vec<(RegId, u32)>,
    /// Whether code 0 of the first thread is the first step, in which all registers are 0.
    pub starts_at_zero: bool,
    /// The nodes from this one on were made for single states, and are not conditions as the user wrote them.
    pub first_new: Id,
    pub reads: Reads,
    /// The local variables that must not be replaced by their values.
    pub computed_apart: Set<Id>,
}

impl<'a> Job<'a> {
    pub fn new(
        program: &'a Program,
        machine: &'a mut Machine,
        purpose: Purpose,
        results: &'a [Id],
    ) -> Self {
        Job {
            starts_at_zero: false,
            first_new: Id::at(machine.graph.size()),
            program,
            machine,
            purpose,
            results,
            memories: &[],
            is_query: false,
            updates_in_place: false,
            initial: Vec::new(),
            reads: Reads::default(),
            computed_apart: Set::default(),
        }
    }

    /// A new local variable, which can hold 0 and the values of `like`.
    pub fn local(&mut self, like: Id, var: Option<VarId>) -> Id {
        let graph = &mut self.machine.graph;
        let Node { sort, range, .. } = graph[like];
        let range = range.hull(graph[Id::ZERO].range);

        // The step and its checks share a graph, whose size is a number that neither has used.
        graph.leaf(Op::Local(graph.size() as u32, var), &[], sort, range)
    }

    /// Runs the passes that lead from `assignments` to structured code.
    pub fn structure(
        &mut self,
        assignments: Vec<Assignment>,
        listing: Option<&mut Listing>,
    ) -> Block {
        self.run(Form::Assignments(assignments), false, listing)
    }

    /// Runs the passes on structured code, which the code of a flat automaton goes through too.
    pub fn finish(&mut self, block: Block, listing: Option<&mut Listing>) -> Block {
        self.run(Form::Code(block), true, listing)
    }

    fn run(&mut self, mut form: Form, on_code: bool, mut listing: Option<&mut Listing>) -> Block {
        let Purpose { hardware, readable, .. } = self.purpose;
        let is_for_it = |runs_for: For| match runs_for {
            For::Software => !hardware,
            For::FewCells => hardware && !readable,
            For::Optimized => !readable,
            For::All => true,
        };
        let is_due = |pass: &&Pass| {
            is_for_it(pass.runs_for) && matches!(pass.change, Change::Code(_)) == on_code
        };
        if let Some(listing) = &mut listing {
            listing.begin(self, if on_code { "chosen" } else { "assignments" }, &form);
        }

        for pass in PASSES.iter().filter(is_due) {
            form = self.apply(pass.change, form);
            if let Some(listing) = &mut listing {
                listing.add(self, pass.name, &mut form);
            }
        }

        let Form::Code(block) = form else { unreachable!("`structure` is among the passes") };
        block
    }

    fn apply(&mut self, change: Change, mut form: Form) -> Form {
        match (change, &mut form) {
            (Change::Nest(nest), Form::Assignments(list)) => {
                return Form::Tree(nest(self, std::mem::take(list)));
            }
            (Change::Tree(pass), Form::Tree(tree)) => pass(self, tree),
            (Change::Decide(decide), Form::Tree(tree)) => return Form::Flow(decide(self, tree)),
            (Change::Flow(pass), Form::Flow(flow)) => pass(self, flow),
            (Change::Structure(structure), Form::Flow(flow)) => {
                return Form::Code(structure(self, flow));
            }
            (Change::Code(pass), Form::Code(block)) => pass(self, block),
            _ => unreachable!("each pass in the list takes the form that the one before gives"),
        }
        form
    }
}
