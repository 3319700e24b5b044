// No value of `o` is consistent.
quartz_runtime::quartz! {
    module Liar(event o) {
        if(!o) emit(o);
    }
}

fn main() {}
