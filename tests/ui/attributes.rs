quartz_runtime::quartz! {
    #![derive(PartialEq)]

    #[cfg(debug_assertions)]
    macro N = 3;

    #[quartz(period = "1ms")]
    pub macro M = 4;

    #[inline]
    extern fn scale(x: bool) -> bool;

    module Ports(#[cfg(any())] event ?a, #[quartz(verilog)] !o) { await(a); emit(o); }
}

quartz_runtime::quartz! {
    #[cfg(any())]
    module Probe(event !o) { emit(o); }
    module Caller(event !o) { Probe(o); }
}

fn main() {}
