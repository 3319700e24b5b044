//! Runs the `#[test]` that a `drivenby` block becomes.

use crate::{FaultKind, Tickless};
use core::fmt::{self, Arguments, Debug, Display};

/// Gives each value that the failing assertions of the next step read, as `` `name = value` ``.
type Readings<R> = fn(&R, &<R as crate::Reactor>::Inputs, &mut dyn FnMut(Arguments<'_>));

/// Steps of a test that all have the same inputs and outputs.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    first: u64,
    steps: u64,
}

impl Stretch {
    /// Takes the module's own type through these steps, and gives their outputs.
    #[track_caller]
    pub fn run<R: Tickless>(self, shipped: &mut R, inputs: &R::Inputs) -> R::Outputs {
        let outputs = shipped.step(inputs);
        shipped.skip(inputs, self.steps - 1);
        outputs
    }

    /// Compares an output of that type with the one that the test has seen.
    ///
    /// # Panics
    /// If they differ.
    #[track_caller]
    pub fn compare<T: PartialEq + Debug>(self, port: &str, shipped: &T, seen: &T) {
        // A NaN differs even from itself.
        let has_nan = |value: &T| !PartialEq::eq(value, value);
        assert!(
            shipped == seen || has_nan(shipped) && has_nan(seen),
            "step {}: `step` gives `{port} = {shipped:?}`, but the test has seen `{seen:?}`\n\
             unless an `extern fn` is not pure, this is a bug in the Quartz compiler: please report it",
            self.first
        );
    }
}

/// Steps `driven` until it terminates. `period` is in nanoseconds.
///
/// `driven` is the block and the module as one program, since they may answer each other within a step.
/// That is not the code that ships, so `replay` is given all ports of each step, to try on that code.
///
/// # Panics
/// On a fault, or if it has not ended after `limit` steps that are not idle.
#[track_caller]
pub fn drive<R: Tickless<Inputs: Default>>(
    mut driven: R,
    limit: u32,
    period: Option<u128>,
    readings: Readings<R>,
    mut replay: impl FnMut(&R::Outputs, Stretch),
) {
    let inputs = R::Inputs::default();
    let mut step: u64 = 0;
    let mut busy_steps = 0;
    while !driven.terminated() {
        assert!(
            busy_steps < limit && step < u64::MAX,
            "the `drivenby` block has not ended after {limit} steps that are not idle"
        );

        // Without debug assertions `skip` checks nothing, but idle steps all have the same faults.
        let idle = driven.idle_steps(&inputs);
        let ports = match driven.try_step(&inputs) {
            Ok(ports) => ports,
            Err(fault) => {
                let has_values = matches!(fault.kind(), FaultKind::Assert | FaultKind::Assume);
                let values = fmt::from_fn(|f| {
                    if has_values { write_values(f, &driven, &inputs, readings) } else { Ok(()) }
                });
                let time = fmt::from_fn(|f| {
                    match period.and_then(|period| period.checked_mul(step.into())) {
                        Some(time) => write!(f, "\nthe time is {}", Nanoseconds(time)),
                        None => Ok(()),
                    }
                });
                panic!("step {step}: {fault}{values}{time}");
            }
        };

        assert!(
            idle < u64::MAX,
            "the `drivenby` block never ends: from step {step} on nothing changes"
        );
        replay(&ports, Stretch { first: step, steps: idle.max(1) });
        driven.skip(&inputs, idle.saturating_sub(1));
        step = step.saturating_add(idle.max(1));
        busy_steps += u32::from(idle == 0);
    }
}

fn write_values<R: Tickless>(
    f: &mut fmt::Formatter<'_>,
    driven: &R,
    inputs: &R::Inputs,
    readings: Readings<R>,
) -> fmt::Result {
    let mut before = "\nit reads ";
    let mut result = Ok(());
    readings(driven, inputs, &mut |value| {
        result = result.and_then(|()| write!(f, "{before}{value}"));
        before = ", ";
    });
    result
}

/// Shows as `1h 20min 250ms`.
struct Nanoseconds(u128);

impl Display for Nanoseconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const HOUR: u128 = 3_600_000_000_000;

        let mut left = self.0;
        let mut size = HOUR;
        for (unit, parts) in
            [("h", 60), ("min", 60), ("s", 1000), ("ms", 1000), ("us", 1000), ("ns", 1)]
        {
            if left >= size {
                let space = if left == self.0 { "" } else { " " };
                write!(f, "{space}{}{unit}", left / size)?;
                left %= size;
            }
            size /= parts;
        }
        f.write_str(if self.0 == 0 { "0s" } else { "" })
    }
}
