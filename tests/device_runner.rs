//! The async runner: its timing, its inputs and outputs, and what becomes of calls and replies.

mod device_support;

use device_support::executor::Time;
use device_support::{run, sim};
use fastrand::Rng;
use quartz_runtime::CompactRecorder;
use quartz_runtime::devices::Runner;
use quartz_runtime::sleep::Signal;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::task::{Context, Waker};

quartz_runtime::quartz! {
    pub trait Server {
        /// Gives `ticket` back, some time later.
        async fn ask(&mut self, ticket: u32) -> u32;
    }

    /// Asks again and again, and gives up on all of it after 10 ms.
    #[quartz(period = "1us")]
    pub module Impatient(impl Server server, mut u32 !answers) {
        select {
            await(10ms) => nothing;
            loop { let _ = server.ask(answers).await; answers += 1; } => nothing;
        }
    }

    #[quartz(period = "1ms")]
    pub module Coarse(impl Server server, mut u32 !answers) {
        abort loop { let _ = server.ask(answers).await; answers += 1; } when(answers == 1000);
    }

    /// Each call has a ticket of its own. The first device's are cancelled in two ways, and the second's suspended.
    #[quartz(period = "10us")]
    pub module Tickets(
        impl Server first, second,
        event ?stop, bool ?hold,
        event Option<(u32, u32)> !first_answer, !second_answer,
    ) {
        {
            let mut ticket: u32 = 0;
            loop {
                ticket += 1;
                abort select {
                    await(200us) => nothing;
                    let answer = first.ask(ticket).await => first_answer = Some((ticket, answer));
                } when(stop);
            }
        } || {
            let mut ticket: u32 = 0;
            suspend loop {
                ticket += 1;
                let answer = second.ask(ticket).await;
                second_answer = Some((ticket, answer));
            } when(hold);
        }
    }

    /// Writes `level` twice in each step, which leaves it to trial steps to find the idle ones.
    #[quartz(period = "1us")]
    pub module Lamp(impl Server server, bool ?dark, event !busy, mut u8 !level) {
        immediate always { level = 0; if dark { level = 9; } }
        || loop { await(dark); during { let _ = server.ask(0).await; } do emit(busy); await(!dark); }
    }

    /// Cancels its call and starts it again in each step, with no change of its state.
    #[quartz(period = "1ms")]
    pub module Restless(impl Server server) {
        loop select { pause => nothing; server.ask(0).await => nothing; }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Happening {
    Started,
    Answered,
    Dropped,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Entry {
    time: u64,
    happening: Happening,
    ticket: u32,
}

/// A device that takes `latency` to answer, and before that keeps the processor for `work`.
struct Mock {
    time: Time,
    latency: Box<dyn FnMut() -> u64 + Send>,
    work: u64,
    log: Log,
}

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<Entry>>>);

impl Log {
    fn all(&self, happening: Happening) -> Vec<Entry> {
        self.0
            .lock()
            .unwrap()
            .iter()
            .copied()
            .filter(|entry| entry.happening == happening)
            .collect()
    }

    fn times(&self, happening: Happening) -> Vec<u64> {
        self.all(happening).iter().map(|entry| entry.time).collect()
    }
}

/// Notes how a call ends.
struct Running<'m> {
    mock: &'m mut Mock,
    ticket: u32,
    ending: Happening,
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.mock.note(self.ending, self.ticket);
    }
}

impl Mock {
    fn new(time: &Time, latency: u64) -> Mock {
        Mock {
            time: time.clone(),
            latency: Box::new(move || latency),
            work: 0,
            log: Log::default(),
        }
    }

    fn note(&self, happening: Happening, ticket: u32) {
        self.log.0.lock().unwrap().push(Entry { time: self.time.now(), happening, ticket });
    }
}

impl Server for Mock {
    async fn ask(&mut self, ticket: u32) -> u32 {
        self.note(Happening::Started, ticket);
        self.time.pass(self.work);
        let latency = (self.latency)();
        let time = self.time.clone();

        let mut running = Running { mock: self, ticket, ending: Happening::Dropped };
        time.wait(latency).await;
        running.ending = Happening::Answered;
        ticket
    }
}

/// Runs [`Impatient`] to its end, and gives the number of polls.
fn run_impatient(time: &Time, server: &mut Mock) -> u32 {
    let mut runner = Runner::new(Impatient::new(), time.clone());
    let polls = time.run_until(1_000_000, pin!(runner.run(ImpatientDevices { server })));
    assert!(runner.controller().terminated());
    polls
}

#[test]
fn a_reply_is_served_at_once_and_a_timeout_is_exact() {
    let time = Time::default();
    let mut server = Mock::new(&time, 3_000);
    let polls = run_impatient(&time, &mut server);

    assert_eq!(server.log.times(Happening::Started), [0, 3_000, 6_000, 9_000]);
    assert_eq!(server.log.times(Happening::Dropped), [10_000]);
    assert_eq!(polls, 5);
}

#[test]
fn steps_that_take_many_periods_leave_a_timeout_exact() {
    let time = Time::default();
    let mut server = Mock { work: 37, ..Mock::new(&time, 0) };
    run_impatient(&time, &mut server);

    // Only the call that is at work at the deadline, and the one that its reply starts, go beyond that.
    assert_eq!(server.log.times(Happening::Answered).len(), 272);
    assert!((10_000..=10_000 + 2 * 37).contains(&time.now()), "{}", time.now());
}

#[test]
fn replies_that_take_no_time_do_not_run_ahead_of_the_clock() {
    let time = Time::default();
    let mut server = Mock::new(&time, 0);
    let mut runner = Runner::new(Coarse::new(), time.clone());
    time.run_until(50_500, pin!(runner.run(CoarseDevices { server: &mut server })));
    assert_eq!(server.log.times(Happening::Started).len(), 52);
}

#[test]
fn a_stall_makes_no_later_delay_shorter() {
    let time = Time::default();
    let [mut first, mut second] = [(); 2].map(|()| Mock::new(&time, 1_000_000));
    let log = first.log.clone();
    let mut runner = Runner::new(Tickets::new(), time.clone());
    let mut running = pin!(runner.run(TicketsDevices { first: &mut first, second: &mut second }));

    time.run_until(250, running.as_mut());
    time.pass(5_000);
    time.run_until(5_700, running.as_mut());
    assert_eq!(log.times(Happening::Started), [0, 200, 5_250, 5_460, 5_660]);
}

#[test]
fn a_step_that_only_starts_a_call_again_is_not_slept_through() {
    let time = Time::default();
    let mut server = Mock::new(&time, 5_000);
    let mut runner = Runner::new(Restless::new(), time.clone());
    time.run_until(3_000, pin!(runner.run(RestlessDevices { server: &mut server })));
    assert_eq!(server.log.times(Happening::Started), [0, 1_000, 2_000, 3_000]);
}

#[test]
fn other_ports_work_beside_a_device_and_the_runner_sleeps() {
    let time = Time::default();
    let mut server = Mock::new(&time, 500);
    let changed = Signal::new();
    let is_dark = AtomicBool::new(false);
    let mut shown = Vec::new();

    let read = || LampInputs { dark: is_dark.load(Ordering::Relaxed), ..Default::default() };
    let write = |outputs: &LampOutputs| {
        if shown
            .last()
            .is_none_or(|&(_, busy, level)| (busy, level) != (outputs.busy, outputs.level))
        {
            shown.push((time.now(), outputs.busy, outputs.level));
        }
    };
    let mut runner = Runner::new(Lamp::new(), time.clone());
    {
        let mut running =
            pin!(runner.run_with(LampDevices { server: &mut server }, &changed, read, write));
        let mut polls = time.run_until(1_000, running.as_mut());
        is_dark.store(true, Ordering::Relaxed);
        changed.raise();
        polls += time.run_until(3_600_000_000, running.as_mut());
        assert!(polls <= 8, "{polls}");
    }
    assert_eq!(shown, [(0, false, 0), (1_000, false, 9), (1_002, true, 9), (1_500, false, 9)]);
}

#[test]
fn the_future_can_move_to_another_thread() {
    let time = Time::default();
    let mut server = Mock::new(&time, 3_000);
    let mut runner = Runner::new(Impatient::new(), time.clone());
    let running = runner.run(ImpatientDevices { server: &mut server });
    std::thread::scope(|scope| {
        scope.spawn(|| time.run_until(20_000, pin!(running))).join().unwrap()
    });
    assert_eq!(time.now(), 10_000);
}

#[test]
fn a_recording_replays_without_the_devices() {
    let time = Time::default();
    let mut server = Mock::new(&time, 3_000);
    let mut runner = Runner::new(CompactRecorder::<_, 32>::new(Impatient::new()), time.clone());
    time.run_until(20_000, pin!(runner.run(ImpatientDevices { server: &mut server })));

    let trace = runner.controller().to_string();
    assert!(trace.ends_with("\n10000,None,None,1,3\n"), "{trace}");
    assert_eq!(run(sim("tests/device_runner.rs", "Impatient", &trace).arg("--compact")), trace);
}

/// What the controller has seen and done on one device's ports.
#[derive(Default)]
struct Ports {
    answers: Vec<u32>,
    cancelled: Vec<u32>,
    running: u32,
}

impl Ports {
    fn note(&mut self, call: Option<ServerCall>, is_cancelled: bool, answer: Option<(u32, u32)>) {
        if let Some((ticket, answer)) = answer {
            assert_eq!(ticket, answer, "a reply has gone to another call");
            self.answers.push(ticket);
        }
        self.cancelled.extend(is_cancelled.then_some(self.running));
        if let Some(ServerCall::Ask { ticket }) = call {
            self.running = ticket;
        }
    }

    /// Each reply of the device has come in once, unless its call has been cancelled in that very step.
    fn check(&self, log: &Log) {
        let tickets = |happening| log.all(happening).into_iter().map(|entry| entry.ticket);
        let mut given: Vec<u32> = tickets(Happening::Answered).collect();
        assert!(given.is_sorted_by(|earlier, later| earlier < later), "a call is answered twice");

        given.retain(|ticket| !self.cancelled.contains(ticket) && *ticket != self.running);
        assert_eq!(given, self.answers);
        assert!(self.answers.len() > 10);

        // A call without a cancellation has gone on, however often its future was dropped.
        assert!(
            (1..self.running)
                .all(|ticket| self.answers.contains(&ticket) != self.cancelled.contains(&ticket))
        );
        assert_eq!(
            tickets(Happening::Started).count(),
            tickets(Happening::Answered).count() + tickets(Happening::Dropped).count()
        );
    }
}

#[test]
fn no_schedule_of_polls_and_drops_loses_a_reply_or_gives_it_to_another_call() {
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let time = Time::default();
        let [mut first, mut second] = [(); 2].map(|()| {
            let mut own = rng.fork();
            let latency = move || if own.bool() { own.u64(..12) } else { own.u64(150..250) };
            Mock { latency: Box::new(latency), ..Mock::new(&time, 0) }
        });
        let [mut of_first, mut of_second] = [(); 2].map(|()| Ports::default());
        let mut inputs = rng.fork();
        let changed = Signal::new();

        let mut runner = Runner::new(Tickets::new(), time.clone());
        for _ in 0..100 {
            let read = || TicketsInputs {
                stop: inputs.u8(..8) == 0,
                hold: inputs.u8(..3) == 0,
                ..Default::default()
            };
            let write = |outputs: &TicketsOutputs| {
                of_first.note(outputs.first_call, outputs.first_cancel, outputs.first_answer);
                of_second.note(outputs.second_call, outputs.second_cancel, outputs.second_answer);
            };
            let devices = TicketsDevices { first: &mut first, second: &mut second };
            let mut running = pin!(runner.run_with(devices, &changed, read, write));

            for _ in 0..rng.u32(..30) {
                time.pass(if rng.bool() { rng.u64(..8) } else { rng.u64(..80) });
                if rng.u8(..4) == 0 {
                    changed.raise();
                }
                assert!(
                    running.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending()
                );
            }
        }
        of_first.check(&first.log);
        of_second.check(&second.log);
        assert!(!of_first.cancelled.is_empty() && of_second.cancelled.is_empty());
    }
}
