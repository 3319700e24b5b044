// rustc finds these two, and must blame the declarations and not the generated code.
quartz_runtime::quartz! {
    extern fn missing(x: nat{256}) -> bool;
    extern fn narrow(x: nat{1000}) -> bool;
    module Caller(nat{256} ?x, bool !y) { y = missing(x) & narrow(x); }
}

fn narrow(x: u8) -> bool {
    x > 1
}

fn main() {}
