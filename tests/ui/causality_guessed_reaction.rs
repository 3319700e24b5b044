// One value of `o` is consistent, but only a guess finds it.
quartz_runtime::quartz! {
    module Guess(event o) {
        if(o) if(!o) emit(o);
    }
}

fn main() {}
