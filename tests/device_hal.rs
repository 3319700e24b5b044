//! The `embedded-hal` bindings and runners, on mock pins.

use embedded_hal_mock::eh1::MockError;
use embedded_hal_mock::eh1::delay::{CheckedDelay, Transaction as Wait};
use embedded_hal_mock::eh1::digital::{Mock as Pin, State, Transaction as Access};
use embedded_hal_mock::eh1::pwm::{Mock as Channel, Transaction as Duty};
use quartz_runtime::hal::{ActiveLow, Error, Wiring};
use std::cell::RefCell;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

quartz_runtime::quartz! {
    /// Hands its inputs through, and counts its steps.
    module Through(bool ?a, ?b, nat{1000} ?n, bool !x, !y, nat{1000} !m, nat{100} steps) {
        loop { x = a; y = b; m = n; next(steps) = steps + 1; pause; }
    }

    module Flash(bool !light) {
        light = true; pause; light = false;
    }
}

fn state(level: char) -> State {
    if level == '1' { State::High } else { State::Low }
}

/// A pin that expects one access for each of `levels`. An `!` makes the access before it fail.
fn pin(access: fn(State) -> Access, levels: &str) -> Pin {
    let mut accesses = Vec::<Access>::new();
    for level in levels.chars() {
        let next = match level {
            '!' => accesses.pop().unwrap().with_error(MockError::Io(std::io::ErrorKind::Other)),
            _ => access(state(level)),
        };
        accesses.push(next);
    }
    Pin::new(&accesses)
}

fn done<const N: usize>(pins: [Pin; N]) {
    pins.into_iter().for_each(|mut pin| pin.done());
}

#[test]
fn levels_reach_the_output_pins_in_the_same_tick() {
    let (mut a, mut b) = (pin(Access::get, "011"), pin(Access::get, "001"));
    let (mut x, mut y) = (pin(Access::set, "100"), pin(Access::set, "110"));
    let mut wiring = Wiring::new(Through::new())
        .level(&mut a, |inputs| &mut inputs.a)
        .level(ActiveLow(&mut b), |inputs| &mut inputs.b)
        .output(ActiveLow(&mut x), |outputs| outputs.x)
        .output(&mut y, |outputs| outputs.y);
    for step in 0..3 {
        assert_eq!(wiring.tick().unwrap().steps, step);
    }
    drop(wiring);
    done([a, b, x, y]);
}

#[test]
fn an_edge_lasts_one_step_and_the_first_sample_is_none() {
    let (a, b) = (pin(Access::get, "110110"), pin(Access::get, "001001"));
    let mut wiring = Wiring::new(Through::new())
        .rising_edge(a.clone(), |inputs| &mut inputs.a)
        .falling_edge(b.clone(), |inputs| &mut inputs.b);
    for step in 0..6 {
        let outputs = wiring.tick().unwrap();
        assert_eq!((outputs.x, outputs.y), (step == 3, step == 3));
    }
    done([a, b]);
}

#[test]
fn a_duty_cycle_is_scaled_and_stops_at_full() {
    let expected =
        [0, 250, 1000, 1000].map(|duty| [Duty::max_duty_cycle(1000), Duty::set_duty_cycle(duty)]);
    let mut channel = Channel::new(expected.as_flattened());
    let mut values = [0, 50, 200, 999].into_iter();
    let mut wiring = Wiring::new(Through::new())
        .sample(|inputs| inputs.n = values.next().unwrap())
        .pwm(channel.clone(), 200, |outputs| outputs.m);
    for _ in 0..4 {
        wiring.tick().unwrap();
    }
    channel.done();
}

#[test]
fn a_failed_read_takes_no_step_and_keeps_the_edge() {
    let (a, b) = (pin(Access::get, "0111"), pin(Access::get, "00!00"));
    let mut wiring = Wiring::new(Through::new())
        .rising_edge(a.clone(), |inputs| &mut inputs.a)
        .level(b.clone(), |inputs| &mut inputs.b);
    let mut tick = || wiring.tick().map(|outputs| (outputs.steps, outputs.x));
    assert_eq!(tick(), Ok((0, false)));
    assert!(matches!(tick(), Err(Error::Input(1, _))));
    assert_eq!(tick(), Ok((1, true)));
    assert_eq!(tick(), Ok((2, false)));
    done([a, b]);
}

#[test]
fn a_failed_write_is_returned_after_the_other_outputs_are_driven() {
    let (x, y) = (pin(Access::set, "0!0"), pin(Access::set, "00"));
    let broken = Duty::set_duty_cycle(0).with_error(MockError::Io(std::io::ErrorKind::Other));
    let mut channel = Channel::new([Duty::max_duty_cycle(9), broken].iter().cycle().take(4));
    let mut wiring = Wiring::new(Through::new())
        .output(x.clone(), |outputs| outputs.x)
        .pwm(channel.clone(), 1, |outputs| outputs.m)
        .output(y.clone(), |outputs| outputs.y);
    assert_eq!(wiring.tick().unwrap_err().to_string(), "binding 0: cannot set the output pin");
    assert!(matches!(wiring.tick(), Err(Error::Pwm(1, _))));
    done([x, y]);
    channel.done();
}

#[test]
fn closures_return_their_own_errors() {
    let mut readings = [Err("no reading"), Ok(7), Ok(900)].into_iter();
    let mut wiring = Wiring::fallible(Through::new())
        .try_sample(|inputs| readings.next().unwrap().map(|n| inputs.n = n))
        .try_drive(|outputs| if outputs.m < 500 { Ok(()) } else { Err("too much") });
    assert_eq!(wiring.tick(), Err(Error::Closure(0, "no reading")));
    assert_eq!(wiring.tick().unwrap().m, 7);
    assert_eq!(wiring.tick(), Err(Error::Closure(1, "too much")));
}

#[test]
fn run_waits_a_period_a_step_until_the_controller_terminates() {
    let light = pin(Access::set, "10");
    let mut delay = CheckedDelay::new(&[0; 2].map(|_| Wait::blocking_delay_ns(250_000)));
    let mut wiring = Wiring::new(Flash::new()).output(light.clone(), |outputs| outputs.light);
    assert_eq!(wiring.run(&mut delay, Duration::from_micros(250)), Ok(()));
    done([light]);
    delay.done();
}

#[test]
fn a_period_may_exceed_what_one_delay_can_take() {
    let period = [1_000, 1_000, 1_000, 1_000, 1_000, 500].map(Wait::delay_ms);
    let mut delay = CheckedDelay::new(period.iter().chain(&period));
    assert_eq!(Wiring::new(Flash::new()).run(&mut delay, Duration::from_millis(5_500)), Ok(()));
    delay.done();
}

#[test]
fn both_runners_stop_at_a_pin_error() {
    let a = pin(Access::get, "00!0!");
    let mut delay = CheckedDelay::new(&[Wait::blocking_delay_ms(1), Wait::async_delay_ms(1)]);
    let mut wiring = Wiring::new(Through::new()).level(a.clone(), |inputs| &mut inputs.a);
    let period = Duration::from_millis(1);
    assert!(matches!(wiring.run(&mut delay, period), Err(Error::Input(0, _))));
    let stopped = std::pin::pin!(wiring.run_async(&mut delay, period))
        .poll(&mut Context::from_waker(Waker::noop()));
    assert!(matches!(stopped, Poll::Ready(Err(Error::Input(0, _)))));
    done([a]);
    delay.done();
}

/// A delay that logs its start and is pending once.
struct Logged<'a>(&'a RefCell<Vec<String>>);

impl embedded_hal_async::delay::DelayNs for Logged<'_> {
    async fn delay_ns(&mut self, ns: u32) {
        self.0.borrow_mut().push(format!("start {ns}"));
        let mut polls = [Poll::Pending, Poll::Ready(())].into_iter();
        std::future::poll_fn(|_| polls.next().unwrap()).await;
    }
}

#[test]
fn the_async_runner_ticks_while_its_delay_runs() {
    let log = RefCell::new(Vec::new());
    let mut wiring = Wiring::new(Flash::new())
        .drive(|outputs| log.borrow_mut().push(format!("light {}", outputs.light)));
    let mut delay = Logged(&log);
    let mut task = std::pin::pin!(wiring.run_async(&mut delay, Duration::from_nanos(40)));
    let mut poll =
        || (task.as_mut().poll(&mut Context::from_waker(Waker::noop())), log.take().join(", "));
    assert_eq!(poll(), (Poll::Pending, "start 40, light true".to_owned()));
    assert_eq!(poll(), (Poll::Pending, "start 40, light false".to_owned()));
    assert_eq!(poll(), (Poll::Ready(Ok(())), String::new()));
}
