// Hybrid statements, reals in hardware, and a Rust function on a cycle.
quartz_runtime::quartz! {
    module Hybrid(real x) { flow { x = 1.0; } }
}

quartz_runtime::quartz! {
    #[quartz(verilog)]
    module Gain(real ?x, !y) { y = 2.0 * x; }

    extern fn odd_parity(a: bool) -> bool;
    module Cyclic(event a) { if(odd_parity(a)) emit(a); }
}

fn main() {}
