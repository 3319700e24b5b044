// The slips of a Rust programmer, all reported in one run.
quartz_runtime::quartz! {
    module Slips(event ?go, nat{8} n, bv{8} v) {
        let x = 3;
        n += 1;
        nat{8} m = 1;
        if go { pause; }
        v = v << 1;
        abort pause;
    }
    module Typed(go: bool) { pause; }
    module Custom(Speed ?x) { pause; }
}

fn main() {}
