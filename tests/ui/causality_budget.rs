// The cycle never closes, but the proof would have to compute with reals.
quartz_runtime::quartz! {
    module Unsure(real ?x, event a) {
        if(x * x < 0.0) if(!a) emit(a);
    }
}

fn main() {}
