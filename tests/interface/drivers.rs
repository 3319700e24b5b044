//! A `drivenby` block tests the type that ships.

use quartz_runtime::quartz;
use std::cell::Cell;

thread_local!(static CALLS: Cell<u8> = const { Cell::new(0) });

/// It is not pure, so that two compilations of a module give different outputs, as a wrong one would.
fn calls(_: bool) -> u8 {
    CALLS.replace(CALLS.get().wrapping_add(1))
}

quartz! {
    extern fn calls(bool any) -> u8;

    pub module Wrong(bool ?ask, u8 !count) { immediate always count = calls(ask); }

    #[should_panic(expected = "step 0: `step` gives `count = ")]
    drivenby is_noticed_without_an_assert { pause; }

    #[deprecated]
    pub module Echo(event ?call, u8 ?level, event !busy, u8 !heard, real !ratio) {
        loop { emit(busy); if(call) heard = level; ratio = 0.0 / 0.0; await(100000); }
    }

    /// The test answers `busy` in the same step, and the module answers that.
    drivenby answers_within_a_step {
        for(i = 1 .. 3) {
            immediate await(busy);
            emit(call);
            level = i;
            assert(heard == i);
            pause;
        }
    }

    pub module Chooser(event !left, !right) { loop { choose emit(left); else emit(right); pause; } }

    drivenby has_an_oracle { assert(left != right); }

    pub module Halves(u8 ?start, u8 !rest) {
        loop {
            clock(Fine) {
                u8 value;
                value = start;
                while(value > 9) { next(value) = value / 2; pause(Fine); }
                rest = value;
            }
            pause;
        }
    }

    drivenby ends_among_substeps { start = 20; pause; start = 200; }
}
