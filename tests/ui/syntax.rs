// The slips of a Rust programmer, all reported in one run.
quartz_runtime::quartz! {
    module Slips(event ?go, nat{8} n, bv{8} v) {
        abort pause;
    }
    module Typed(go: bool) { pause; }
}

fn main() {}
