//! Modules in Rust's syntax. Half of them take no time, and are the very text of their `judge`.

use super::{Draw, Generator, PRELUDE, Setting, parameters, ports};
use fastrand::Rng;

/// The marked text of a program whose first module is `Top`.
pub fn program(rng: &mut Rng, reals: bool) -> String {
    let setting = if rng.bool() { Setting::Both } else { Setting::Module };
    let mut generator = Generator::new(rng, setting, reals);
    let size = generator.rng.u32(3..9);
    if setting == Setting::Both {
        let (statements, result) = generator.body(size);
        let judge = format!("fn judge({}) -> i128 {{\n{statements}{result}\n}}\n", parameters());
        return format!(
            "{PRELUDE}{judge}pub module Top({}, i128 !o) {{\nimmediate always {{\n{statements}o = {result};\n}}\n}}\n",
            ports()
        );
    }

    // The variables of a thread outlast its rounds.
    let mut thread = |output: &str, size: u32| {
        let (statements, result) = generator.body(1);
        let round = generator.block(size, &[]);
        let condition = generator.pick(&["", "which > 240", "checksum(&data) < 20"]);
        let round =
            if condition.is_empty() { round } else { format!("abort {round} when({condition});") };
        format!("{{\n{statements}loop {{\n{round}\npause;\n{output} = {result};\npause;\n}}\n}}\n")
    };
    let (own, called) = (thread("o", size), thread("p", size / 2));
    // A refined clock sends the Rust by way of the guarded actions.
    let clock =
        if generator.percent(15) { "|| clock(fine) loop {\npause(fine);\npause;\n}\n" } else { "" };
    let ports = ports();
    format!(
        "{PRELUDE}pub module Top({ports}, i128 !o, !q, event !seen) {{\n{own}|| Worker(which, p: q, a: data[2], ..);\n{clock}}}\n\
         module Worker({ports}, i128 !p, event !seen) {called}"
    )
}
