//! What a block holds beside modules: constants, extern functions and tests.

use quartz_runtime::quartz;
use std::cell::Cell;
use std::process::Command;

quartz! {
    #![quartz(period = "10ms")]

    /// The number of keys.
    pub macro KEYS = 2 * 3;
    pub macro TIMEOUT = 1s;
    pub macro MASK = 0x0F @ 0x3;
    pub macro GAINS = [1, 20, 300];
    pub macro ENABLED = KEYS > 5;

    extern fn scale(raw: nat{256}, double: bool) -> nat{500};

    module Sensor(event ?sample, nat{256} ?raw, nat{500} !value) {
        loop { if(sample) value = Sensed(raw); pause; }
    }
    drivenby scales { raw = 4; emit(sample); assert(value == 8); }
    drivenby { raw = 4; assert(value == 0); }

    macro Sensed(raw) = scale(raw, true);
}

thread_local!(static CALLED: Cell<bool> = const { Cell::new(false) });

fn scale(raw: u8, double: bool) -> u16 {
    CALLED.set(true);
    u16::from(raw) << u8::from(double)
}

#[test]
fn public_macros_are_constants() {
    assert_eq!((KEYS, TIMEOUT, MASK, GAINS, ENABLED), (6, 100, 0xF3, [1, 20, 300], true));
}

#[test]
fn an_extern_function_is_called_only_under_its_guard() {
    let mut sensor = Sensor::new();
    assert_eq!(
        (sensor.step(&SensorInputs { sample: false, raw: 9 }).value, CALLED.get()),
        (0, false)
    );
    assert_eq!(
        (sensor.step(&SensorInputs { sample: true, raw: 9 }).value, CALLED.get()),
        (18, true)
    );
}

#[test]
fn the_result_of_an_extern_function_is_checked() {
    let fault = Sensor::new().try_step(&SensorInputs { sample: true, raw: 250 }).unwrap_err();
    assert_eq!(fault.kind(), quartz_runtime::FaultKind::Range);
}

#[test]
fn drivenby_blocks_are_tests() {
    let listed = Command::new(std::env::current_exe().unwrap()).arg("--list").output().unwrap();
    let listed = String::from_utf8(listed.stdout).unwrap();
    for name in ["sensor_scales:", "sensor_drivenby:", "counter_counts_a_rising_edge:"] {
        assert!(listed.contains(name), "{listed}");
    }
}
