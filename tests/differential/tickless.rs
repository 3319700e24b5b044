//! Idle steps: the interpreter's jumps against its own plain steps, and `Tickless` against the interpreter.
//!
//! The harness compares `Tickless` with the generated `step`, which shows that it claims no step too many.

use crate::case::{Case, Failure};
use quartz_compiler::interpreter::Interpreter;
use quartz_compiler::number::Int;

/// Every how many steps the interpreter's jumps are tried, and how far.
const INTERVAL: usize = 16;
const HORIZON: u64 = 12;

/// `found` has the harness's verdict before each step: the idle steps then and a step later, `?`, or what is wrong.
pub fn compare(case: &Case, found: &[&str]) -> Option<Failure> {
    let mut interpreter = Interpreter::new(&case.program);
    for (step, (row, &found)) in case.inputs.iter().zip(found).enumerate() {
        if found != "?" {
            let idle = interpreter.idle_steps(row);
            if !is_enough(found, idle) {
                return Some(case.mismatch(
                    "the idle steps differ",
                    step,
                    &idle.to_string(),
                    found,
                ));
            }
        }
        if step % INTERVAL == 1 && !jumps_as_it_steps(&interpreter, row) {
            return Some(case.mismatch(
                "the interpreter jumps wrongly",
                step,
                "plain steps",
                "others",
            ));
        }
        if case.checked[step].is_ok() {
            interpreter.step(row).expect("the step has no fault");
        }
    }
    None
}

/// Generated code may know more than the interpreter, since it drops what no step reads. It may also
/// need one step to settle a field of its own. That step counts as idle if it takes 1 off a timer that is
/// not running.
fn is_enough(found: &str, idle: u64) -> bool {
    match found.split_once(',').map(|(now, later)| (now.parse::<u64>(), later.parse::<u64>())) {
        Some((Ok(now @ (0 | 1)), Ok(later))) => now >= idle || later >= idle.saturating_sub(1),
        Some((Ok(now), Ok(_))) => now >= idle,
        _ => false,
    }
}

fn jumps_as_it_steps(start: &Interpreter<'_>, inputs: &[Int]) -> bool {
    let mut plain = start.clone();
    let faulty = (0..HORIZON).find(|_| plain.step(inputs).is_err());

    let mut jumping = start.clone();
    let stopped = jumping.skip(inputs, HORIZON).err().map(|(step, _)| step);
    stopped == faulty && jumping.state == plain.state
}
