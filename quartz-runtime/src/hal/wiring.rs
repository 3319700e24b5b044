//! A controller with its bindings. Each binding wraps a closure around the earlier ones, so a tick
//! compiles to straight calls of the pins.

use super::Error;
use crate::Reactor;
use core::convert::Infallible;
use core::fmt;
use embedded_hal::digital::{Error as _, InputPin, OutputPin};
use embedded_hal::pwm::{Error as _, SetDutyCycle};

/// The bindings made so far for the ports `P`. Only a [`Wiring`]'s own methods make one.
pub trait Binding<P>: sealed::Sealed<P> {
    /// The error type of the closures.
    type Error;

    #[doc(hidden)]
    fn apply(&mut self, ports: &mut P) -> Result<(), Error<Self::Error>>;
}

mod sealed {
    pub trait Sealed<P> {}
}

struct Chain<F>(F);

impl<P, F> sealed::Sealed<P> for Chain<F> {}

impl<P, E, F: FnMut(&mut P) -> Result<(), Error<E>>> Binding<P> for Chain<F> {
    type Error = E;

    fn apply(&mut self, ports: &mut P) -> Result<(), Error<E>> {
        self.0(ports)
    }
}

/// A controller, how its inputs are sampled, and how its outputs are driven.
///
/// An input without a binding has its default value in every step.
#[must_use = "a wiring does nothing until it ticks or runs"]
pub struct Wiring<R: Reactor, S, D> {
    controller: R,
    /// Kept across a failed tick, so that an edge that was already sampled is not lost.
    inputs: R::Inputs,
    sample: S,
    drive: D,
    bindings: usize,
    /// Whether the period after the last step is still to be waited for.
    pub(super) owes_a_wait: bool,
    /// Whether an output of the last step has failed.
    pub(super) owes_an_output: bool,
}

impl<R: Reactor<Inputs: Default>> Wiring<R, (), ()> {
    /// A controller with no bindings yet.
    pub fn new(
        controller: R,
    ) -> Wiring<
        R,
        impl Binding<R::Inputs, Error = Infallible>,
        impl Binding<R::Outputs, Error = Infallible>,
    > {
        Self::fallible(controller)
    }

    /// As [`new`](Self::new), for closures that may fail with an `E`.
    pub fn fallible<E>(
        controller: R,
    ) -> Wiring<R, impl Binding<R::Inputs, Error = E>, impl Binding<R::Outputs, Error = E>> {
        Wiring {
            controller,
            inputs: R::Inputs::default(),
            sample: Chain(|_: &mut R::Inputs| Ok(())),
            drive: Chain(|_: &mut R::Outputs| Ok(())),
            bindings: 0,
            owes_a_wait: false,
            owes_an_output: false,
        }
    }
}

impl<R, S, D, E> Wiring<R, S, D>
where
    R: Reactor<Inputs: Default>,
    S: Binding<R::Inputs, Error = E>,
    D: Binding<R::Outputs, Error = E>,
{
    /// Makes an input `true` while the pin is high.
    pub fn level(
        self,
        mut pin: impl InputPin,
        port: impl Fn(&mut R::Inputs) -> &mut bool,
    ) -> Wiring<R, impl Binding<R::Inputs, Error = E>, D> {
        self.bind_input(move |binding, inputs| {
            *port(inputs) = pin.is_high().map_err(|error| Error::Input(binding, error.kind()))?;
            Ok(())
        })
    }

    /// Makes an input `true` in each step that finds the pin high after it was low. The first
    /// step sees no edge, and a pulse between two steps is missed.
    pub fn rising_edge(
        self,
        mut pin: impl InputPin,
        port: impl Fn(&mut R::Inputs) -> &mut bool,
    ) -> Wiring<R, impl Binding<R::Inputs, Error = E>, D> {
        let mut was_high = true;
        self.bind_input(move |binding, inputs| {
            let high = pin.is_high().map_err(|error| Error::Input(binding, error.kind()))?;
            *port(inputs) |= high && !was_high;
            was_high = high;
            Ok(())
        })
    }

    /// As [`rising_edge`](Self::rising_edge), for a pin that is low after it was high.
    pub fn falling_edge(
        self,
        pin: impl InputPin,
        port: impl Fn(&mut R::Inputs) -> &mut bool,
    ) -> Wiring<R, impl Binding<R::Inputs, Error = E>, D> {
        self.rising_edge(super::ActiveLow(pin), port)
    }

    /// Calls a closure before each step to set inputs, say from an ADC or a queue.
    pub fn sample(
        self,
        mut sample: impl FnMut(&mut R::Inputs),
    ) -> Wiring<R, impl Binding<R::Inputs, Error = E>, D> {
        self.try_sample(move |inputs| {
            sample(inputs);
            Ok(())
        })
    }

    /// As [`sample`](Self::sample), with a closure that may fail.
    pub fn try_sample(
        self,
        mut sample: impl FnMut(&mut R::Inputs) -> Result<(), E>,
    ) -> Wiring<R, impl Binding<R::Inputs, Error = E>, D> {
        self.bind_input(move |binding, inputs| {
            sample(inputs).map_err(|error| Error::Closure(binding, error))
        })
    }

    /// Sets the pin after each step, high for `true`.
    pub fn output(
        self,
        mut pin: impl OutputPin,
        port: impl Fn(&R::Outputs) -> bool,
    ) -> Wiring<R, S, impl Binding<R::Outputs, Error = E>> {
        self.bind_output(move |binding, outputs| {
            pin.set_state(port(outputs).into())
                .map_err(|error| Error::Output(binding, error.kind()))
        })
    }

    /// Sets the duty cycle after each step, to the port's share of `full`. Values from `full` up
    /// turn the channel fully on.
    pub fn pwm(
        self,
        mut channel: impl SetDutyCycle,
        full: u16,
        port: impl Fn(&R::Outputs) -> u16,
    ) -> Wiring<R, S, impl Binding<R::Outputs, Error = E>> {
        self.bind_output(move |binding, outputs| {
            let done = match port(outputs) {
                share if share < full => channel.set_duty_cycle_fraction(share, full),
                _ => channel.set_duty_cycle_fully_on(),
            };
            done.map_err(|error| Error::Pwm(binding, error.kind()))
        })
    }

    /// Calls a closure with the outputs of each step.
    pub fn drive(
        self,
        mut drive: impl FnMut(&R::Outputs),
    ) -> Wiring<R, S, impl Binding<R::Outputs, Error = E>> {
        self.try_drive(move |outputs| {
            drive(outputs);
            Ok(())
        })
    }

    /// As [`drive`](Self::drive), with a closure that may fail.
    pub fn try_drive(
        self,
        mut drive: impl FnMut(&R::Outputs) -> Result<(), E>,
    ) -> Wiring<R, S, impl Binding<R::Outputs, Error = E>> {
        self.bind_output(move |binding, outputs| {
            drive(outputs).map_err(|error| Error::Closure(binding, error))
        })
    }

    /// Samples the inputs, takes one step and drives the outputs, each in the order of binding.
    ///
    /// # Errors
    /// The first binding that fails. If it is an input's, no step is taken, and the edges already
    /// seen wait for the next tick. If it is an output's, the other outputs are still driven.
    pub fn tick(&mut self) -> Result<R::Outputs, Error<E>> {
        self.sample.apply(&mut self.inputs)?;
        let mut outputs = self.controller.step(&core::mem::take(&mut self.inputs));
        self.owes_a_wait = true;

        let driven = self.drive.apply(&mut outputs);
        self.owes_an_output = driven.is_err();
        driven.map(|()| outputs)
    }

    fn bind_input(
        self,
        mut next: impl FnMut(usize, &mut R::Inputs) -> Result<(), Error<E>>,
    ) -> Wiring<R, impl Binding<R::Inputs, Error = E>, D> {
        let Self {
            controller,
            inputs,
            sample: mut earlier,
            drive,
            bindings,
            owes_a_wait,
            owes_an_output,
        } = self;
        let sample = Chain(move |inputs: &mut R::Inputs| {
            earlier.apply(inputs)?;
            next(bindings, inputs)
        });
        Wiring {
            controller,
            inputs,
            sample,
            drive,
            bindings: bindings + 1,
            owes_a_wait,
            owes_an_output,
        }
    }

    fn bind_output(
        self,
        mut next: impl FnMut(usize, &R::Outputs) -> Result<(), Error<E>>,
    ) -> Wiring<R, S, impl Binding<R::Outputs, Error = E>> {
        let Self {
            controller,
            inputs,
            sample,
            drive: mut earlier,
            bindings,
            owes_a_wait,
            owes_an_output,
        } = self;
        let drive = Chain(move |outputs: &mut R::Outputs| {
            earlier.apply(outputs).and(next(bindings, outputs))
        });
        Wiring {
            controller,
            inputs,
            sample,
            drive,
            bindings: bindings + 1,
            owes_a_wait,
            owes_an_output,
        }
    }
}

impl<R: Reactor, S, D> Wiring<R, S, D> {
    /// The controller.
    pub const fn controller(&self) -> &R {
        &self.controller
    }

    /// The controller, to reset it, say.
    pub const fn controller_mut(&mut self) -> &mut R {
        &mut self.controller
    }
}

impl<R: Reactor + fmt::Debug, S, D> fmt::Debug for Wiring<R, S, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Wiring").field("controller", &self.controller).finish_non_exhaustive()
    }
}
