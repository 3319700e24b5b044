//! No delay is shorter on the clock than in the source, whenever the firmware stalls, fails or is woken.

use core::cell::{Cell, RefCell};
use core::pin::pin;
use core::task::{Context, Poll, Waker};
use core::time::Duration;
use fastrand::Rng;
use quartz_runtime::hal::Wiring;
use quartz_runtime::sleep::{AsyncSleep, Clock, Runner, Signal, Sleep};
use quartz_runtime::{CompactRecorder, quartz};

quartz! {
    import quartz.*;

    #[quartz(period = "10ms")]
    module Burner(
        bool ?demand, event ?press, nat{2} ?mode,
        bool !fan, !gas, !steady, !lit, event !lamp, !vent, nat{2} !shown
    ) {
        loop {
            await(demand);
            next(fan) = true;
            await(310ms);
            gas = true;
            await(500ms);
            gas = false;
            next(fan) = false;
            final during await(70ms); do emit(vent);
            await(200ms);
        }
        || loop { await(press); lit = true; await(50ms); lit = false; await(20ms); }
        || Debounce(50ms, demand, steady);
        || loop { await(press); { Blink(100ms, 100ms, lamp); && await(950ms); } await(200ms); }
        || immediate always shown = mode;
    }

    #[quartz(period = "10ms")]
    module Valve(event ?press, bool !open, event !click) {
        loop { await(press); open = true; emit(click); await(1s); open = false; }
    }

    #[quartz(period = "10ms")]
    module Puff(bool !gas) { gas = true; await(30ms); gas = false; }
}

const PERIOD: Duration = Burner::PERIOD;
/// During a sleep, and between that and the step, a stall counts as one only if it makes the step a whole
/// period late. The sleep after a step that was served early can begin almost two periods before the next.
const PAST_JITTER: Duration = ms(30);

const fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// A board whose inputs change at random, and whose firmware is held up at random.
struct World {
    rng: Rng,
    now: Duration,
    inputs: BurnerInputs,
    next_change: Duration,
    /// When `demand` last rose.
    demand_since: Duration,
}

impl World {
    fn new(seed: u64) -> World {
        World {
            rng: Rng::with_seed(seed),
            now: Duration::ZERO,
            inputs: BurnerInputs::default(),
            next_change: ms(15),
            demand_since: Duration::ZERO,
        }
    }

    /// Lets the time pass until `end`, with the interrupts on the way.
    fn pass(&mut self, end: Duration, signal: &Signal) {
        while self.next_change <= end {
            if self.rng.bool() {
                self.inputs.press = true;
            } else {
                self.inputs.demand = !self.inputs.demand;
                if self.inputs.demand {
                    self.demand_since = self.next_change;
                }
            }
            signal.raise();

            let longest = [2_000, 40_000, 900_000][self.rng.usize(..3)];
            self.next_change += Duration::from_micros(self.rng.u64(1..longest));
        }
        self.now = self.now.max(end);
    }

    /// Now and then, lets a time of at least `shortest` pass.
    fn stall(&mut self, shortest: Duration, signal: &Signal) {
        if self.rng.u8(..8) == 0 {
            let longest = [15_000, 120_000, 1_200_000][self.rng.usize(..3)];
            let length = shortest + Duration::from_micros(self.rng.u64(..longest));
            self.pass(self.now + length, signal);
        }
    }
}

struct Board<'a>(&'a RefCell<World>, &'a Signal);

impl Clock for Board<'_> {
    fn now(&mut self) -> Duration {
        self.0.borrow().now
    }
}

impl Sleep for Board<'_> {
    fn sleep_until(&mut self, deadline: Option<Duration>) {
        let mut world = self.0.borrow_mut();
        let end = deadline.unwrap_or(Duration::MAX).min(world.next_change);
        world.pass(end, self.1);
        world.stall(PAST_JITTER, self.1);
    }
}

impl AsyncSleep for Board<'_> {
    async fn sleep_until(&mut self, deadline: Duration) {
        Sleep::sleep_until(self, Some(deadline));
    }
}

/// The outputs at some time.
struct Shown {
    time: Duration,
    outputs: BurnerOutputs,
}

type Level = fn(&BurnerOutputs) -> bool;

/// From the rise of the first level to the next rise of the second, the source has at least this long.
const DELAYS: [(Level, Level, Duration); 7] = [
    (|now| now.fan, |now| now.gas, ms(300)),
    (|now| now.gas, |now| !now.gas, ms(500)),
    (|now| now.vent, |now| !now.vent, ms(70)),
    (|now| !now.vent, |now| now.fan, ms(210)),
    (|now| now.lit, |now| !now.lit, ms(50)),
    (|now| !now.lit, |now| now.lit, ms(20)),
    (|now| !now.lamp, |now| now.lamp, ms(100)),
];

/// Checks all delays in `history`, and gives how many it has seen end.
fn check_delays(history: &[Shown], seed: u64) -> usize {
    let mut ended = 0;
    for (number, (first, second, least)) in DELAYS.into_iter().enumerate() {
        let mut start = None;
        for [before, after] in history.array_windows() {
            let rises = |level: Level| !level(&before.outputs) && level(&after.outputs);
            if rises(second)
                && let Some(start) = start.take()
            {
                let length: Duration = after.time - start;
                assert!(
                    length >= least,
                    "seed {seed}: delay {number} lasts {length:?} from {start:?}"
                );
                ended += 1;
            }
            if rises(first) {
                start = Some(after.time);
            }
        }
    }
    ended
}

fn run_with_stalls(seed: u64, is_async: bool) -> Vec<Shown> {
    let world = RefCell::new(World::new(seed));
    let signal = Signal::new();
    let recorder = CompactRecorder::<Burner, 16>::new(Burner::new());
    let mut runner = Runner::new(recorder, PERIOD, Board(&world, &signal), &signal);

    let mut history = vec![Shown { time: Duration::ZERO, outputs: BurnerOutputs::default() }];
    let mut demand_seen_since = None;
    while world.borrow().now < ms(20_000) {
        if is_async {
            let mut sleep = pin!(runner.sleep_async());
            while sleep.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {
                // Other tasks run.
                let mut world = world.borrow_mut();
                let end = world.now + Duration::from_micros(world.rng.u64(..3_000));
                world.pass(end, &signal);
            }
        } else {
            runner.sleep();
        }
        world.borrow_mut().stall(PAST_JITTER, &signal);

        let mut inputs = world.borrow().inputs;
        inputs.mode = if world.borrow_mut().rng.u8(..12) == 0 { 2 } else { 0 };
        if let Ok(outputs) = runner.try_step(&inputs) {
            let mut world = world.borrow_mut();
            world.inputs.press = false;

            let since = demand_seen_since.take().unwrap_or(world.demand_since);
            demand_seen_since = inputs.demand.then_some(since);
            if outputs.steady && !history[history.len() - 1].outputs.steady {
                assert!(
                    inputs.demand && world.now - since >= ms(50),
                    "seed {seed}: a glitch passes"
                );
            }
            history.push(Shown { time: world.now, outputs });
        }
        world.borrow_mut().stall(Duration::ZERO, &signal);
    }
    history
}

#[test]
fn no_delay_of_the_runner_is_ever_shorter() {
    let ended: usize =
        (0..2_000).map(|seed| check_delays(&run_with_stalls(seed, seed % 2 == 0), seed)).sum();
    assert!(ended > 100_000, "{ended}");
}

/// A clock that only the test and the runner's sleep move.
struct Manual(Duration);

impl Clock for Manual {
    fn now(&mut self) -> Duration {
        self.0
    }
}

impl Sleep for Manual {
    fn sleep_until(&mut self, deadline: Option<Duration>) {
        self.0 = self.0.max(deadline.expect("it sleeps for ever"));
    }
}

/// When the valve closes, if it opens at 10 ms and the firmware is then busy until `busy_until`.
fn closing_time(busy_until: Duration) -> Duration {
    let mut runner = Runner::new(Valve::new(), PERIOD, Manual(Duration::ZERO), ());
    for press in [false, true] {
        runner.sleep();
        runner.step(&ValveInputs { press });
    }
    runner.clock().0 = busy_until;

    loop {
        runner.sleep();
        let outputs = runner.step(&ValveInputs { press: false });
        assert!(!outputs.click, "the press is repeated");
        if !outputs.open {
            assert_eq!(runner.steps(), 102);
            return runner.clock().0;
        }
    }
}

#[test]
fn a_delay_runs_on_through_a_stall() {
    for busy_until in [10, 23, 500, 995] {
        assert_eq!(closing_time(ms(busy_until)), ms(1_010), "busy until {busy_until} ms");
    }
    assert_eq!(closing_time(ms(3_003)), ms(3_003));
}

#[test]
fn a_step_in_place_of_a_dropped_sleep_starts_its_delay_now() {
    let mut runner = Runner::new(Valve::new(), PERIOD, Manual(Duration::ZERO), ());
    runner.sleep();
    runner.step(&ValveInputs { press: false });

    // Another future has won a `select` against the sleep.
    runner.clock().0 = ms(60_004);
    assert!(runner.step(&ValveInputs { press: true }).open);
    loop {
        runner.sleep();
        if !runner.step(&ValveInputs { press: false }).open {
            break;
        }
    }
    assert_eq!(runner.clock().0, ms(61_010));
}

#[test]
fn a_clock_may_halt_without_a_critical_section() {
    /// Another core raises the signal during the halt, which it could not under a lock.
    struct TwoCores<'a>(&'a Signal, u32);
    impl Clock for TwoCores<'_> {
        fn now(&mut self) -> Duration {
            PERIOD * self.1
        }
    }
    impl Sleep for TwoCores<'_> {
        fn sleep_until(&mut self, _: Option<Duration>) {
            unreachable!("the runner asks `sleep_unless`");
        }

        fn sleep_unless(&mut self, has_event: &mut dyn FnMut() -> bool, _: Option<Duration>) {
            assert!(!has_event());
            std::thread::scope(|scope| _ = scope.spawn(|| self.0.raise()));
            self.1 += 1;
        }
    }

    let signal = Signal::new();
    let mut runner = Runner::new(Valve::new(), PERIOD, TwoCores(&signal, 0), &signal);
    for step in 0..4 {
        runner.sleep();
        assert_eq!(runner.steps(), step);
        runner.step(&ValveInputs::default());
    }
}

/// A delay on a clock that it alone moves. As a future it takes a millisecond a poll.
struct Waiter<'a>(&'a Cell<Duration>);

impl embedded_hal::delay::DelayNs for Waiter<'_> {
    fn delay_ns(&mut self, ns: u32) {
        self.0.update(|now| now + Duration::from_nanos(ns.into()));
    }
}

impl embedded_hal_async::delay::DelayNs for Waiter<'_> {
    async fn delay_ns(&mut self, ns: u32) {
        let end = self.0.get() + Duration::from_nanos(ns.into());
        core::future::poll_fn(|_| if self.0.get() < end { Poll::Pending } else { Poll::Ready(()) })
            .await;
    }
}

#[test]
fn a_wiring_waits_between_any_two_steps() {
    for seed in 0..20 {
        let rng = RefCell::new(Rng::with_seed(seed));
        let now = Cell::new(Duration::ZERO);
        let times = RefCell::new(Vec::new());
        let failing = || if rng.borrow_mut().u8(..3) == 0 { Err(()) } else { Ok(()) };
        let mut wiring = Wiring::fallible(Burner::new())
            .try_sample(|_| failing())
            .drive(|_| times.borrow_mut().push(now.get()))
            .try_drive(|_| failing());

        let mut waiter = Waiter(&now);
        while times.borrow().len() < 200 {
            if rng.borrow_mut().bool() {
                wiring.run(&mut waiter, PERIOD).unwrap_err();
                continue;
            }

            // It ends with an error, or is dropped.
            let polls = rng.borrow_mut().u32(1..40);
            let mut task = pin!(wiring.run_async(&mut waiter, PERIOD));
            for _ in 0..polls {
                if task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_ready() {
                    break;
                }
                now.update(|now| now + ms(1));
            }
        }

        for [earlier, later] in times.borrow().array_windows() {
            assert!(*later - *earlier >= PERIOD, "seed {seed}: steps at {earlier:?} and {later:?}");
        }
    }
}

#[test]
fn a_wiring_that_always_fails_lets_other_tasks_run() {
    let now = Cell::new(Duration::ZERO);
    let mut wiring = Wiring::fallible(Valve::new()).try_sample(|_| Err(()));
    let mut task = pin!(async {
        for _ in 0..2 {
            wiring.run_async(&mut Waiter(&now), PERIOD).await.unwrap_err();
        }
    });
    assert!(task.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
}

#[test]
fn a_wiring_does_not_end_before_its_last_outputs_are_driven() {
    let now = Cell::new(Duration::ZERO);
    let pin = Cell::new(false);
    let mut failures = 0..2;
    let mut wiring = Wiring::fallible(Puff::new()).try_drive(|outputs| {
        if !outputs.gas && failures.next().is_some() {
            return Err(());
        }
        pin.set(outputs.gas);
        Ok(())
    });

    for _ in 0..2 {
        wiring.run(&mut Waiter(&now), PERIOD).unwrap_err();
        assert!(pin.get());
    }
    wiring.run(&mut Waiter(&now), PERIOD).unwrap();
    assert!(!pin.get());
}
