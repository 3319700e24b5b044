//! The Rust types of ports, and the options that change them.

use quartz_runtime::quartz;

quartz! {
    module Widths(
        nat{256} ?a, nat{257} ?b, int{128} ?c, int{129} ?d, bv{33} ?e, bv{128} ?f, nat ?g, int ?h,
        [2](bool * [2]int{4}) ?nested,
        int{1000} !total, bv{128} !joined, ([2]int{4} * bool) !swapped
    ) {
        total = a + b + c + d + g % 2 + h % 2;
        joined = f{127:33} @ e;
        swapped = (nested[1].1, nested[0].0);
    }

    #[quartz(word = 64)]
    module Wide(nat ?n, int ?i, real ?x, nat !half, int !negated, real !third) {
        half = n / 2; negated = -i; third = x / 3.0;
    }

    module Filter(real ?x, real mean, !wave) {
        loop { next(mean) = (mean + x) / 2; wave = sin(x) + cos(x) + exp(x, 2.0); pause; }
    }

    module Long([100]bool ?flags, [40][40]nat{4} !grid) { grid[39][39] = flags[99] ? 3 : 0; }

    #[quartz(period = "250us")]
    module Timer(event !rang) { await(2ms); emit(rang); }

    module Either(nat{3} !choice) { choose choice = 1; else choice = 2; }

    module Portless() { pause; }
}

#[test]
fn each_port_has_the_smallest_type() {
    let inputs = WidthsInputs {
        a: 255_u8,
        b: 256_u16,
        c: -128_i8,
        d: -129_i16,
        e: 1_u64 << 32,
        f: u128::MAX,
        g: u32::MAX,
        h: i32::MIN,
        nested: [(true, [0, 0]), (false, [-4_i8, 3])],
    };
    let expected =
        WidthsOutputs { total: 255_i16, joined: u128::MAX << 32, swapped: ([-4, 3], true) };
    assert_eq!(Widths::new().step(&inputs), expected);
}

#[test]
fn word_doubles_the_unbounded_types() {
    let outputs = Wide::new().step(&WideInputs { n: u64::MAX, i: i64::MAX, x: 1.0_f64 });
    assert_eq!(outputs, WideOutputs { half: u64::MAX / 2, negated: -i64::MAX, third: 1.0 / 3.0 });
}

#[test]
fn reals_are_f32() {
    let mut filter = Filter::new();
    filter.step(&FilterInputs { x: 3.0_f32 });
    assert_eq!(filter.step(&FilterInputs { x: 0.0 }), FilterOutputs { mean: 1.5, wave: 1.0 });
}

#[test]
fn arrays_past_32_elements_have_defaults() {
    let (mut inputs, mut expected) = (LongInputs::default(), LongOutputs::default());
    (inputs.flags[99], expected.grid[39][39]) = (true, 3);
    assert_eq!(Long::new().step(&inputs), expected);
}

#[test]
fn a_duration_is_a_number_of_periods() {
    let mut timer = Timer::new();
    assert_eq!((0..20).position(|_| timer.step(&TimerInputs {}).rang), Some(8));
    assert_eq!(Timer::PERIOD, std::time::Duration::from_micros(250));
}

#[test]
fn choices_are_the_input_oracle() {
    let choice = |oracle| Either::new().step(&EitherInputs { oracle }).choice;
    assert_eq!([choice([true]), choice([false])], [1, 2]);
}

#[test]
fn a_module_needs_no_ports() {
    let mut portless = Portless::new();
    let ended = [(); 2].map(|()| (portless.step(&PortlessInputs {}), portless.terminated()).1);
    assert_eq!(ended, [false, true]);
}
