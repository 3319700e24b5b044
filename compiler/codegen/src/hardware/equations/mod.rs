//! Gives small threads a flip-flop for each place, and what they control a minimized equation.
//!
//! The threads are sorted into `groups`. `translation` turns each register and variable into a decision
//! `diagram` over the states of those. The `plan` gives each small group `flags`. The paths of a diagram are
//! then `functions` of flip-flops, of which `cover` finds short sums of products. Those leave out what
//! synthesis could not: the patterns that no state has, and the values that nothing will read.
//!
//! `rewriting` puts the equations in their places. What is too large for one, or depends on a large
//! thread, is left to the control tree.

mod cover;
mod diagram;
mod flags;
mod following;
mod functions;
mod groups;
mod plan;
mod rewriting;
mod translation;

use groups::Groups;
use plan::Plan;
use quartz_ir::machine::Machine;
use quartz_ir::typed::Program;

pub(crate) fn write_equations(program: &Program, machine: &mut Machine) {
    // With refined clocks, a state register is copied, and read as a number.
    if program.is_refined() {
        return;
    }

    let mut plan = Plan::new(program, machine, Groups::new(machine, flags::MOST_FLAGS));
    // The flag for the first step is only of use to a main thread that has flags.
    if plan.automata[0].is_none() && plan.translation.groups.has_start_flag {
        plan = Plan::new(program, machine, Groups::new(machine, 0));
    }
    rewriting::rewrite(program, machine, plan);
}
