// Both buttons can be pressed in one step.
quartz_runtime::quartz! {
    module Lift(event ?up, ?down, int{2} !motor) {
        loop {
            if(up) motor = 1;
            if(down) motor = -1;
            pause;
        }
    }
}

fn main() {}
