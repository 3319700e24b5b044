//! Steps with substeps.

use quartz_runtime::{FaultKind, quartz};

quartz! {
    #[derive(PartialEq)]
    #[quartz(substeps = 5)]
    module Count(nat{100} ?rounds, nat{100} !counted, nat{100} steps) {
        loop {
            next(steps) = (steps + 1) % 100;
            clock(Round) {
                nat{100} n;
                while(n < rounds) { next(n) = n + 1; pause(Round); }
                counted = n;
            }
            pause;
        }
    }

    module Nested(nat{100} !seen) {
        clock(Row) {
            nat{100} rows;
            clock(Cell) {
                nat{100} cells;
                Walk{C0, Row}(rows, cells, seen);
            }
        }
    }

    module Walk<Page, Line>(nat{100} rows, cells, !seen) {
        loop {
            for(row = 1 .. 2) {
                for(cell = 1 .. 3) { next(cells) = (cells + 1) % 100; pause; }
                next(rows) = (rows + 1) % 100;
                pause(Line);
            }
            seen = (10 * rows + cells) % 100;
            pause(Page);
        }
    }

    module Preempted(event ?stop, event !strong, !weakly) {
        abort loop { clock(A) { pause(A); emit(strong); } pause; } when(stop);
        || weak abort loop { clock(B) { pause(B); emit(weakly); } pause; } when(stop);
    }

    module Asleep(event !woke) {
        clock(Fast) {
            event stop;
            weak abort { clock(Inner) pause(Inner); pause; emit(woke); } when(stop);
            || { pause(Fast); emit(stop); }
        }
    }
}

#[test]
fn a_body_that_waits_for_a_slower_clock_is_not_aborted_meanwhile() {
    let mut asleep = Asleep::new();
    assert_eq!([(); 2].map(|()| asleep.step(&AsleepInputs::default()).woke), [false, true]);
}

#[test]
fn a_step_past_its_bound_is_a_fault_that_leaves_the_state_alone() {
    let mut count = Count::new();
    assert_eq!(count.try_step(&CountInputs { rounds: 5 }).unwrap().counted, 5);
    let before = count.clone();
    let fault = count.try_step(&CountInputs { rounds: 6 }).unwrap_err();
    assert_eq!((fault.kind(), fault.file()), (FaultKind::Substeps, file!()));
    assert_eq!(count, before);
    assert_eq!(count.step(&CountInputs { rounds: 0 }), CountOutputs { counted: 0, steps: 1 });
}

#[test]
fn a_callee_waits_for_the_clocks_that_it_is_given() {
    let mut nested = Nested::new();
    assert_eq!([(); 3].map(|()| nested.step(&NestedInputs::default()).seen), [26, 52, 78]);
}

#[test]
fn only_a_weak_abortion_lets_the_substeps_run() {
    let mut preempted = Preempted::new();
    let outputs = [false, true].map(|stop| preempted.step(&PreemptedInputs { stop }));
    assert_eq!(outputs.map(|step| (step.strong, step.weakly)), [(true, true), (false, true)]);
    assert!(preempted.terminated());
}
