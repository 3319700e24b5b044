//! The runner that sleeps, on a simulated clock, against a step in every period.

use core::cell::RefCell;
use core::pin::pin;
use core::task::{Context, Poll, Waker};
use core::time::Duration;
use quartz_runtime::sleep::{Clock, EmbassyClock, Runner, Signal, Sleep};
use quartz_runtime::{CompactRecorder, FaultKind, Reactor, quartz};
use std::collections::VecDeque;

quartz! {
    #[quartz(period = "10ms")]
    module Beacon(event ?button, bool ?hold, event !send, bool !led) {
        loop {
            abort suspend await(15min); when(hold); when(button);
            for(i = 1 .. 3) { emit(send); await(200ms); }
        }
        || every(button) { led = true; await(30ms); led = false; }
    }
}

const PERIOD: Duration = Beacon::PERIOD;
/// The clock has been running before the runner starts.
const START: Duration = Duration::from_micros(1_234_567);

/// A processor with interrupts at given times after `START`. Each presses the button or toggles `hold`.
struct Board {
    now: Duration,
    interrupts: VecDeque<(Duration, bool)>,
    inputs: BeaconInputs,
    /// What reading the clock takes, so that interrupts come while the runner is awake too.
    latency: Duration,
    wake_ups: u32,
}

struct Handle<'a>(&'a RefCell<Board>, &'a Signal);

impl Handle<'_> {
    fn run_handlers(&self) {
        let mut board = self.0.borrow_mut();
        while let Some(&(time, is_press)) = board.interrupts.front()
            && START + time <= board.now
        {
            board.interrupts.pop_front();
            board.inputs.button |= is_press;
            board.inputs.hold ^= !is_press;
            self.1.raise();
        }
    }
}

impl Clock for Handle<'_> {
    fn now(&mut self) -> Duration {
        let read = self.0.borrow().now;
        let latency = self.0.borrow().latency;
        self.0.borrow_mut().now += latency;
        self.run_handlers();
        read
    }
}

impl Sleep for Handle<'_> {
    fn sleep_until(&mut self, deadline: Option<Duration>) {
        {
            let mut board = self.0.borrow_mut();
            let interrupt = board.interrupts.front().map(|&(time, _)| START + time);
            let end = deadline.into_iter().chain(interrupt).min().expect("it sleeps for ever");
            board.now = board.now.max(end);
            board.wake_ups += 1;
        }
        self.run_handlers();
    }
}

/// A step that the runner took.
struct Taken {
    number: u64,
    time: Duration,
    inputs: BeaconInputs,
    outputs: BeaconOutputs,
}

/// The steps that are taken until `end`, and the wake-ups.
fn run(interrupts: &[(Duration, bool)], latency: Duration, end: Duration) -> (Vec<Taken>, u32) {
    let interrupts = interrupts.iter().copied().collect();
    let inputs = BeaconInputs::default();
    let board = RefCell::new(Board { now: START, interrupts, inputs, latency, wake_ups: 0 });
    let signal = Signal::new();
    let mut runner = Runner::new(Beacon::new(), PERIOD, Handle(&board, &signal), &signal);

    let mut steps = Vec::new();
    while board.borrow().now < START + end {
        runner.sleep();
        let inputs = board.borrow().inputs;
        board.borrow_mut().inputs.button = false;
        let time = board.borrow().now - START;
        let outputs = runner.step(&inputs);
        steps.push(Taken { number: runner.steps() - 1, time, inputs, outputs });
    }
    (steps, board.into_inner().wake_ups)
}

/// Checks that a step in every period would show nothing else, and counts those in which something happens.
fn compare_with_plain_steps(steps: &[Taken]) -> u32 {
    let mut plain = Beacon::new();
    let mut happenings = 0;
    for pair in steps.windows(2) {
        assert_eq!(plain.step(&pair[0].inputs), pair[0].outputs, "in step {}", pair[0].number);
        for _ in pair[0].number + 1..pair[1].number {
            let outputs = plain.step(&BeaconInputs { button: false, ..pair[0].inputs });
            assert_eq!(
                outputs,
                BeaconOutputs { send: false, ..pair[0].outputs },
                "after step {}",
                pair[0].number
            );
        }
        let [before, after] = [&pair[0], &pair[1]].map(|step| (step.inputs.hold, step.outputs.led));
        happenings += u32::from(before != after || pair[1].inputs.button || pair[1].outputs.send);
    }
    happenings
}

#[test]
fn a_day_takes_few_wake_ups_and_does_not_drift() {
    let (steps, wake_ups) = run(&[], Duration::from_micros(70), Duration::from_hours(24));
    let sends = compare_with_plain_steps(&steps);

    // The end of the third 200 ms is a step in which something happens, too.
    assert_eq!(sends, 3 * 95 + 1);
    assert!(wake_ups <= 2 * (4 * 95 + 1), "{wake_ups}");
    for step in &steps {
        let lateness = step.time - PERIOD * step.number as u32;
        assert!(lateness < Duration::from_micros(300), "step {} is {lateness:?} late", step.number);
    }
}

#[test]
fn no_event_is_lost_wherever_it_falls() {
    let mut rng = fastrand::Rng::with_seed(7);
    for _ in 0..200 {
        let mut time = Duration::ZERO;
        let mut next = |is_press| {
            let gap = [21_000, 400_000, 2_000_000][rng.usize(..3)];
            time += Duration::from_micros(gap + rng.u64(..20_000));
            (time, is_press)
        };
        let interrupts = [true, false, true, true, false, true, true].map(&mut next);
        let latency = Duration::from_micros(rng.u64(1..2_000));
        let (steps, _) = run(&interrupts, latency, time + PERIOD * 2);
        compare_with_plain_steps(&steps);

        for (time, _) in interrupts.into_iter().filter(|interrupt| interrupt.1) {
            let is_answer = |step: &Taken| (time..time + PERIOD * 2).contains(&step.time);
            assert!(steps.iter().any(|step| step.inputs.button && is_answer(step)), "{time:?}");
        }
    }
}

#[test]
fn an_event_is_served_at_once_and_shortens_no_delay() {
    let press = Duration::from_millis(5_003);
    let (steps, wake_ups) = run(&[(press, true)], Duration::ZERO, press + PERIOD * 3);
    let lit: Vec<_> =
        steps.iter().map(|step| (step.number, step.time.as_millis(), step.outputs.led)).collect();
    assert_eq!(
        lit,
        [
            (0, 0, false),
            (1, 10, false),
            (501, 5_003, true),
            (502, 5_020, true),
            (504, 5_040, false)
        ]
    );
    assert_eq!(wake_ups, 4);
}

#[test]
fn a_flood_of_events_does_not_run_ahead_of_the_clock() {
    let flood: Vec<_> =
        (100..1_000).map(|time| (Duration::from_millis(time), time % 7 == 0)).collect();
    let (steps, _) = run(&flood, Duration::from_micros(10), Duration::from_millis(990));
    compare_with_plain_steps(&steps);
    assert!(steps.len() > 85);
    assert!(steps.iter().all(|step| PERIOD * step.number as u32 <= step.time + PERIOD));
}

#[test]
fn late_steps_are_made_up_for() {
    let (steps, _) = run(&[(PERIOD * 20, true)], PERIOD * 2, Duration::from_secs(2));
    compare_with_plain_steps(&steps);
    let sends: Vec<u64> =
        steps.iter().filter(|step| step.outputs.send).map(|step| step.number).collect();
    assert_eq!(sends[..3], [0, 20, 40].map(|later| sends[0] + later));
}

#[test]
fn a_step_with_a_fault_is_still_due() {
    quartz! { module Half(nat{4} ?x, nat{4} !y) { loop { y = x / 2; pause; } } }
    struct Stopped;
    impl Clock for Stopped {
        fn now(&mut self) -> Duration {
            Duration::ZERO
        }
    }

    let mut runner = Runner::new(CompactRecorder::<Half, 4>::new(Half::new()), PERIOD, Stopped, ());
    assert_eq!(runner.try_step(&HalfInputs { x: 9 }).unwrap_err().kind(), FaultKind::Range);
    assert_eq!(
        (runner.steps(), runner.controller().to_string().as_str()),
        (0, "step,x,y\n0,9,0\n")
    );
    assert_eq!(runner.try_step(&HalfInputs { x: 3 }), Ok(HalfOutputs { y: 1 }));
    assert!(runner.steps() == 1 && !runner.controller().terminated());
}

#[test]
fn a_task_sleeps_on_embassy_time_and_may_be_cancelled() {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

    struct Task(AtomicBool);
    impl std::task::Wake for Task {
        fn wake(self: Arc<Self>) {
            self.0.store(true, SeqCst);
        }
    }
    let task = Arc::new(Task(AtomicBool::new(false)));
    let waker = Waker::from(task.clone());
    let context = &mut Context::from_waker(&waker);
    let pass =
        |ticks| embassy_time::MockDriver::get().advance(embassy_time::Duration::from_ticks(ticks));

    let signal = Signal::new();
    let mut runner =
        Runner::new(Beacon::new(), PERIOD + Duration::from_nanos(500), EmbassyClock, &signal);
    let quiet = BeaconInputs::default();

    // A period is 10,000.5 ticks. The task runs only when it has been woken.
    let mut ticks = 0;
    for (step, due) in [(0, 0), (1, 10_001), (90_000, 900_045_000), (90_001, 900_055_001)] {
        {
            let mut sleep = pin!(runner.sleep_async());
            while sleep.as_mut().poll(context).is_pending() {
                if !task.0.swap(false, SeqCst) {
                    pass(due - ticks - 1);
                    assert!(!task.0.load(SeqCst), "woken before step {step}");
                    pass(1);
                    assert!(task.0.swap(false, SeqCst), "not woken for step {step}");
                    ticks = due;
                }
            }
        }
        assert_eq!((runner.steps(), ticks), (step, due));
        assert_eq!(runner.step(&quiet).send, step == 90_000);
    }

    pass(30_500);
    assert_eq!(pin!(runner.sleep_async()).poll(context), Poll::Pending);
    signal.raise();
    assert!(task.0.swap(false, SeqCst));
    assert_eq!(pin!(runner.sleep_async()).poll(context), Poll::Pending);
    let mut polls = 0;
    {
        let mut sleep = pin!(runner.sleep_async());
        while sleep.as_mut().poll(context).is_pending() {
            polls += 1;
            assert!(polls < 2, "the event is lost");
        }
    }
    assert_eq!(runner.steps(), 90_005);
}
