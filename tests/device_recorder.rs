//! The ring recorder, and replaying what it prints.

mod device_support;

use device_support::{run, sim};
use quartz_runtime::{FaultKind, Reactor, Recorder};

quartz_runtime::quartz! {
    module Tally(event ?clear, nat{10} ?add, nat{50} sum) {
        loop { next(sum) = clear ? 0 : sum + add; pause; }
    }

    module Shapes([2](bool * int{100}) ?pairs, bv{4} ?type, real ?r, [2][2]nat{4} !grid, real !half) {
        loop { if(pairs[1].0 & type{0}) grid[1][0] = 3; half = r / 2.0; pause; }
    }

    module Text(char ?letter, usize ?at, Result<u8, ()> ?read, (char, usize, ()) !echo, bool !is_ok) {
        immediate always { echo = (letter, at, ()); is_ok = read.is_ok(); }
    }
}

fn add(add: u8) -> TallyInputs {
    TallyInputs { clear: false, add }
}

#[test]
fn every_scalar_has_a_column_that_the_simulator_reads() {
    let mut shapes = Recorder::<_, 4>::new(Shapes::new());
    shapes.step(&ShapesInputs { pairs: [(false, -100), (true, 99)], r#type: 9, r: -0.5 });
    let trace = shapes.to_string();
    assert_eq!(
        trace,
        "step,pairs[0].0,pairs[0].1,pairs[1].0,pairs[1].1,type,r,\
         grid[0][0],grid[0][1],grid[1][0],grid[1][1],half\n\
         0,0,-100,1,99,9,-0.5,0,0,3,0,-0.25\n"
    );
    let replay = run(&mut sim(file!(), "Shapes", &trace));
    assert_eq!(replay.lines().next(), trace.lines().next());
    assert_eq!(replay.lines().count(), 2);
}

#[test]
fn characters_sizes_and_results_replay() {
    let mut text = Recorder::<_, 8>::new(Text::new());
    for (at, letter) in ['a', ',', 'é', char::MAX].into_iter().enumerate() {
        text.step(&TextInputs { letter, at, read: if at < 2 { Ok(7) } else { Err(()) } });
    }
    let trace = text.to_string();
    assert!(trace.starts_with("step,letter,at,read,echo.0,echo.1,is_ok\n0,97,0,Ok(7),97,0,1\n"));
    assert_eq!(run(&mut sim(file!(), "Text", &trace)), trace);
}

#[test]
fn a_fault_replays_in_the_simulator() {
    let mut tally = Recorder::<_, 16>::new(Tally::new());
    let fault = (0..16).find_map(|_| tally.try_step(&add(9)).err()).unwrap();
    assert_eq!(fault.kind(), FaultKind::Range);
    assert_eq!(tally.inputs().count(), 6);

    let replay = sim(file!(), "Tally", &tally.to_string()).output().unwrap();
    let message = String::from_utf8_lossy(&replay.stderr);
    assert!(message.contains("fault[range]"), "{message}");

    // The fault changed nothing, so a step that succeeds takes its place.
    tally.step(&add(1));
    assert!(tally.to_string().ends_with("\n4,0,9,36\n5,0,1,45\n"));
}

#[test]
#[cfg(debug_assertions)]
fn a_step_that_panics_is_recorded() {
    let mut tally = Recorder::<_, 4>::new(Tally::new());
    assert!(
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| tally.step(&add(10)))).is_err()
    );
    assert_eq!(tally.to_string(), "step,clear,add,sum\n0,0,10,0\n");
}

#[test]
fn a_wrapped_ring_replays_from_its_start_state() {
    let mut tally = Recorder::<_, 3>::new(Tally::new());
    let outputs: Vec<_> = (1..=8).map(|n| tally.step(&add(n))).collect();
    assert_eq!(tally.forgotten(), 5);
    assert_eq!(tally.to_string(), "step,clear,add,sum\n5,0,6,15\n6,0,7,21\n7,0,8,28\n");

    let mut replay = tally.start().clone();
    let replayed: Vec<_> = tally.inputs().map(|inputs| replay.step(inputs)).collect();
    assert_eq!(replayed, outputs[5..]);

    tally.reset();
    tally.step(&add(2));
    assert_eq!(tally.to_string(), "step,clear,add,sum\n0,0,2,0\n");
}

#[test]
fn a_hand_written_reactor_is_replayed_for_its_outputs() {
    #[derive(Clone)]
    struct Sum(u8);

    impl Reactor for Sum {
        type Inputs = TallyInputs;
        type Outputs = TallyOutputs;

        fn step(&mut self, inputs: &TallyInputs) -> TallyOutputs {
            self.0 += inputs.add;
            TallyOutputs { sum: self.0 }
        }

        fn try_step(
            &mut self,
            inputs: &TallyInputs,
        ) -> Result<TallyOutputs, quartz_runtime::Fault> {
            Ok(self.step(inputs))
        }

        fn reset(&mut self) {
            self.0 = 0;
        }

        fn terminated(&self) -> bool {
            false
        }
    }

    let mut sum = Recorder::<_, 2>::new(Sum(0));
    for n in 1..=3 {
        sum.step(&add(n));
    }
    assert_eq!(sum.to_string(), "step,clear,add,sum\n1,0,2,3\n2,0,3,6\n");
}
