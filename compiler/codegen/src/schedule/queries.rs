//! Code for Rust that asks something of a state and leaves it as it is, such as which fault a step would have.

use crate::assignments::extract;
use crate::code::{Block, Code, Target};
use crate::job::Job;
use crate::passes::{self, Backend, Listing};
use quartz_ir::expr::{ActionId, Id, Op};
use quartz_ir::machine::{Action, Machine};
use quartz_ir::typed::{Program, Site};

/// The position in `sites`, counted from 1, of the least of `faults` that happens. Both are in order.
pub(super) fn first_fault(machine: &mut Machine, faults: &[(Site, Id)], sites: &[Site]) -> Id {
    // The least site comes last, and so wins.
    let mut operands = vec![Id::ZERO];
    for &(site, fails) in faults.iter().rev() {
        let number = machine.graph.int(sites.partition_point(|other| *other <= site) as u32);
        let action = ActionId::push(&mut machine.actions, Action { span: site.span });
        operands.push(machine.graph.make(Op::Write(action), &[fails, number]));
    }
    machine.graph.make(Op::Select(None), &operands)
}

/// The code that computes `results`.
pub(super) fn query(
    program: &Program,
    machine: &mut Machine,
    results: Vec<Id>,
    listing: Option<&mut Listing>,
) -> Code {
    let roots: Vec<(Target, Id)> = (0..).map(Target::Result).zip(results.iter().copied()).collect();

    let mut job = Job::new(program, machine, &results);
    job.is_query = true;
    let assignments = extract(&mut job, &roots);
    let mut body = Block::new();
    if !assignments.is_empty() {
        body = passes::structure(&mut job, Backend::Rust, assignments, listing);
    }
    Code { body, results }
}
