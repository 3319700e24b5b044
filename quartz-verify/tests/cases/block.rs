quartz_runtime::quartz! {
    pub module Blink(event !lamp) { loop { emit(lamp); await(2); } }
    satisfies {
        alternates_holds: assert A G (lamp <-> X !lamp);
        steady_fails: assert A F G lamp;
    }
}
