//! examples/idct against the definition of the transform in floating point.

#[path = "../examples/idct/transforms.rs"]
mod transforms;

use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::path::Path;
use std::process::Command;
use transforms::{Refined, SingleClock};

/// How much of the coefficient `frequency` is in the sample `position`.
fn weight(position: usize, frequency: usize) -> f64 {
    let along = |x: usize, u: usize| match u {
        0 => FRAC_1_SQRT_2 / 2.0,
        _ => (((2 * x + 1) * u) as f64 * PI / 16.0).cos() / 2.0,
    };
    along(position / 8, frequency / 8) * along(position % 8, frequency % 8)
}

fn assert_close(coefficients: &[i16; 64], samples: &[i16]) {
    assert_eq!(samples.len(), 64);
    for (position, &sample) in samples.iter().enumerate() {
        let terms = (0..64).map(|at| f64::from(coefficients[at]) * weight(position, at));
        let exact = terms.sum::<f64>().clamp(-256.0, 255.0);
        let error = (f64::from(sample) - exact).abs();
        assert!(error < 1.0, "sample {position} is {sample}, not {exact}, for {coefficients:?}");
    }
}

/// The transforms of random pictures.
fn pictures(count: usize) -> Vec<[i16; 64]> {
    let mut rng = fastrand::Rng::with_seed(8);
    let block = |_| {
        let picture: [f64; 64] = from_fn(|_| rng.i16(-256..256).into());
        from_fn(|frequency| {
            (0..64).map(|at| picture[at] * weight(at, frequency)).sum::<f64>().round() as i16
        })
    };
    (0..count).map(block).collect()
}

#[test]
fn both_agree_with_floating_point() {
    let (mut single, mut refined) = (SingleClock::new(), Refined::new());
    let impulses = (0..64).map(|only| from_fn(|at| if at == only { 1000 } else { 0 }));
    for block in pictures(20).into_iter().chain(impulses).chain([[0; 64]]) {
        let samples = refined.transform(block);
        assert_close(&block, &samples);
        assert_eq!(single.transform(block), (samples, 1025));
    }
}

/// All weights of the first sample are positive, so these blocks give the largest sums.
#[test]
fn the_largest_coefficients_saturate_without_a_fault() {
    for (coefficient, limit) in [(2047, 255), (-2048, -256)] {
        let inputs = transforms::RefinedInputs { coefficients: [coefficient; 64] };
        assert_eq!(Refined::new().try_step(&inputs).unwrap().samples[0], limit);
    }
}

#[test]
#[ignore = "needs iverilog"]
fn both_agree_with_floating_point_in_verilog() {
    let blocks = pictures(2);
    let offer = |block: &[i16; 64]| {
        let digits = block.iter().rev().map(|value| format!("{:03x}", value & 0xfff));
        format!("offer(768'h{});\n", digits.collect::<String>())
    };
    let offers: String = blocks.iter().map(offer).collect();
    let bench = format!(
        "module bench;
            reg clk = 0, rst = 1;
            reg [767:0] coefficients = 0;
            wire [575:0] single, refined;
            wire done, step_done;
            integer at;
            SingleClock a(clk, rst, 1'b1, coefficients, done, single);
            Refined b(clk, rst, coefficients, refined, step_done);
            task tick; begin clk = 1; #1 clk = 0; #1; end endtask
            task offer(input [767:0] block); begin
                coefficients = block; #1;
                repeat (1024) if (done || step_done) $finish; else tick;
                if (done && step_done && single === refined)
                    for (at = 0; at < 64; at = at + 1)
                        $display(\"= %0d\", $signed(refined[9 * at +: 9]));
                tick;
            end endtask
            initial begin #1 tick; rst = 0; {offers} $finish; end
        endmodule\n"
    );
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("idct");
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("all.v"), [SingleClock::VERILOG, Refined::VERILOG, &bench].concat())
        .unwrap();
    let run = |program: &str, arguments: &[&str]| {
        let output = Command::new(program).args(arguments).current_dir(&folder).output();
        let output = output.unwrap_or_else(|error| panic!("cannot run {program}: {error}"));
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    run("iverilog", &["-g2005", "-o", "all.vvp", "all.v"]);
    let printed = run("vvp", &["-n", "all.vvp"]);
    let samples: Vec<i16> =
        printed.lines().filter_map(|line| line.strip_prefix("= ")?.parse().ok()).collect();
    assert_eq!(samples.len(), 64 * blocks.len(), "both end each block alike, in cycle 1025");
    blocks.iter().zip(samples.chunks(64)).for_each(|(block, samples)| assert_close(block, samples));
}
