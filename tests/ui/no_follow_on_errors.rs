// The types exist in spite of the errors, so `main` adds none of its own.
quartz_runtime::quartz! {
    module Mistyped(event ?go, nat{8} !n) { n = go; }
    module Cyclic(event o) { if(!o) emit(o); }
}

quartz_runtime::quartz! {
    module Unparsed(event !o) { emit(o) }
}

fn main() {
    let mut a = Mistyped::new();
    let _: u8 = a.step(&MistypedInputs { go: true }).n;
    let _: bool = Cyclic::default().try_step(&CyclicInputs {}).unwrap().o;
    let _: bool = Unparsed::new().terminated();
    println!("{:?}", a.clone());
}
