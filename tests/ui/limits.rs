// Each of these would take the compiler without end, or past 128 bits.
quartz_runtime::quartz! {
    macro endless(n) = endless(n + 1);
    module Recursive(nat !x) { x = endless(0); }
    module Unrolled(event u32 !o) { for(i = 0 .. 1000000000) o = i; }
    module Large() { [2000000]bool memory; }
    module Wide(bv{128} ?v, nat !x) { x = (bv2nat(v) * bv2nat(v)) % 7; }
}

fn main() {}
