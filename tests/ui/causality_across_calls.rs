// Each module is right on its own.
quartz_runtime::quartz! {
    module Ring(event a, b) {
        first: Invert(a, b); || second: Invert(b, a);
    }
    module Invert(event ?x, !y) {
        if(!x) emit(y);
    }
}

fn main() {}
