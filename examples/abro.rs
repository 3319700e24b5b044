//! Runs ABRO for a few steps, prints the trace, and says where its Verilog is.

quartz_runtime::quartz! {
    /// Emits `o` once it has seen both `a` and `b`. `r` starts over.
    #[quartz(verilog)]
    module Abro(event ?a, ?b, ?r, !o) {
        loop { await(a); || await(b); emit(o); } each(r);
    }
}

fn main() {
    let mut abro = Abro::new();
    println!("step,a,b,r,o");
    for (step, present) in ["", "a", "", "b", "ab", "r", "ab"].iter().enumerate() {
        let [a, b, r] = ['a', 'b', 'r'].map(|event| present.contains(event));
        let AbroOutputs { o } = abro.step(&AbroInputs { a, b, r });
        let [a, b, r, o] = [a, b, r, o].map(u8::from);
        println!("{step},{a},{b},{r},{o}");
    }
    eprintln!("The same module in Verilog: {}/Abro.v", env!("OUT_DIR"));
}
