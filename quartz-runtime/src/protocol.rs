//! What the async runner needs of a module with devices.

use crate::Tickless;
use crate::links::Links;
use crate::ports::Ports;
use core::sync::atomic::AtomicBool;

/// A controller that `devices::Runner` can drive: a module with `impl` ports and a period, or a
/// `CompactRecorder` around one. Only `quartz!` implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is no module with devices and a period",
    note = "the module needs a port `impl Trait name`, and `#[quartz(period = \"1us\")]` or another period",
    note = "`sleep::Runner` drives a module without devices"
)]
pub trait Protocol: Tickless<Inputs: Ports + Clone + Default, Outputs: Default> {
    /// In nanoseconds.
    #[doc(hidden)]
    const __PERIOD: u128;

    /// Whether an idle step gives the same outputs as the step before it, apart from calls and cancellations.
    #[doc(hidden)]
    const __KEEPS_OUTPUTS: bool;

    /// With no `steps`, tells how many coming steps are idle and leave the devices alone, if no event comes.
    /// Otherwise passes that many of those. The events in `inputs` are ignored.
    #[doc(hidden)]
    fn __pass(&mut self, inputs: &Self::Inputs, steps: u64) -> u64;

    /// Takes all but the replies from `fresh`.
    #[doc(hidden)]
    fn __take_plain_inputs(inputs: &mut Self::Inputs, fresh: Self::Inputs);
}

/// The devices of a module with the inputs `I` and the outputs `O`. For a module `M`, `quartz!` implements
/// it for the struct `MDevices`.
pub trait Devices<I, O> {
    /// Joins each device to its ports. Its running call is kept in its field of `calls`.
    #[doc(hidden)]
    fn __links<'a>(self, calls: &'a mut O, cancel: &'a AtomicBool) -> impl Links<I, O>
    where
        Self: 'a;
}

/// `Protocol::__pass` by trial steps on a copy, for a module for which the compiler has found no shorter way.
pub fn pass_by_trial<R>(
    reactor: &mut R,
    inputs: &R::Inputs,
    steps: u64,
    has_orders: fn(&R::Outputs) -> bool,
) -> u64
where
    R: Tickless<Inputs: Ports + Clone> + Clone,
{
    let mut quiet = inputs.clone();
    quiet.end_events();
    if steps > 0 {
        reactor.skip(&quiet, steps);
        return steps;
    }

    // A step can cancel a call and start it again, and leave the state as it was.
    let idle = reactor.idle_steps(&quiet);
    if idle > 0 && has_orders(&reactor.clone().step(&quiet)) { 0 } else { idle }
}
