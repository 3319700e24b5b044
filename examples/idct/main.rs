//! Turns a block of frequencies into samples, with and without a refined clock.

mod transforms;

use transforms::{Refined, SingleClock};

fn show(samples: &[i16; 64]) {
    for row in samples.chunks(8) {
        println!("{}", row.iter().map(|sample| format!("{sample:5}")).collect::<String>());
    }
}

fn main() {
    // A mean, half a wave from left to right, and a whole one from top to bottom.
    let mut coefficients = [0; 64];
    (coefficients[0], coefficients[1], coefficients[16]) = (400, -300, 150);

    let (samples, steps) = SingleClock::new().transform(coefficients);
    println!("With a single clock, after {steps} steps:");
    show(&samples);
    println!("With a refined clock, after one step:");
    show(&Refined::new().transform(coefficients));
}
