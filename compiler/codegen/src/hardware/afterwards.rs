//! Where the control flow is after a step, as a condition on the step.

use quartz_ir::expr::{Id, Node, Op};
use quartz_ir::machine::Machine;

/// Whether `condition`, which tests nothing but states, holds after the step. `None` if a state register
/// takes a value that is no constant.
///
/// The result has no state as a number, only tests of states, which is what the later passes can encode.
pub(super) fn after_step(machine: &mut Machine, condition: Id) -> Option<Id> {
    let Node { op, args, .. } = machine.graph[condition].clone();
    match op {
        Op::Const(_) => Some(condition),
        Op::And | Op::Or => {
            let operands = [after_step(machine, args[0])?, after_step(machine, args[1])?];
            Some(machine.graph.make(op, &operands))
        }
        Op::Within(..) => {
            let Op::Reg(register) = machine.graph[args[0]].op else { return None };
            test_of(machine, op, machine.registers[register].next)
        }
        _ => None,
    }
}

/// `test` on the value `code`, moved inside its writes.
fn test_of(machine: &mut Machine, test: Op, code: Id) -> Option<Id> {
    let Node { op, mut args, .. } = machine.graph[code].clone();
    match op {
        Op::Const(_) | Op::Reg(_) => Some(machine.graph.make(test, &[code])),
        Op::Write(_) => {
            args[1] = test_of(machine, test, args[1])?;
            Some(machine.graph.make(op, &args))
        }
        Op::Select(_) => {
            for arg in &mut args {
                *arg = test_of(machine, test, *arg)?;
            }
            Some(machine.graph.make(op, &args))
        }
        _ => None,
    }
}
