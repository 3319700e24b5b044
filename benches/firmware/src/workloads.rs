//! Each workload's generated controller, its inputs and its contestants.

use crate::stopwatch::Stopwatch;

pub fn run(stopwatch: &Stopwatch) {
    #[cfg(feature = "abro")]
    abro::run(stopwatch);
    #[cfg(feature = "barrier")]
    barrier::run(stopwatch);
    #[cfg(feature = "button")]
    button::run(stopwatch);
    #[cfg(feature = "crossing")]
    crossing::run(stopwatch);
    #[cfg(feature = "regulator")]
    regulator::run(stopwatch);
    #[cfg(feature = "uartrx")]
    uartrx::run(stopwatch);
    #[cfg(feature = "gcd")]
    gcd::run(stopwatch);
}

macro_rules! workload {
    ($module:ident, $name:ident, $file:tt, $drive:expr $(, $rivals:ident)?) => {
        pub mod $module {
            use crate::{contest::Contest, hand::$module as hand, stopwatch::Stopwatch};

            quartz_runtime::quartz! { pub include $file; }

            pub fn run(stopwatch: &Stopwatch) {
                let contest = Contest {
                    workload: stringify!($name),
                    stopwatch,
                    quartz: ($name::new, $name::step),
                    drive: $drive,
                }
                .open();
                contest.enter("hand", hand::$name::new, hand::$name::step);
                $(
                    #[cfg(feature = "rivals")]
                    crate::rivals::$rivals(&contest);
                )?
            }
        }
    };
}

#[cfg(feature = "abro")]
workload!(
    abro,
    Abro,
    "../workloads/Abro.qrz",
    |inputs, stimulus| {
        stimulus.level(&mut inputs.a, 12, 4);
        stimulus.level(&mut inputs.b, 12, 4);
        stimulus.level(&mut inputs.r, 24, 4);
    },
    abro
);

#[cfg(feature = "barrier")]
workload!(barrier, Barrier, "../workloads/Barrier.qrz", |inputs, stimulus| {
    for arrive in &mut inputs.arrive {
        stimulus.level(arrive, 12, 4);
    }
    stimulus.level(&mut inputs.reset, 200, 4);
});

#[cfg(feature = "button")]
workload!(
    button,
    Button,
    "../workloads/Button.qrz",
    |inputs, stimulus| {
        stimulus.level(&mut inputs.contact, 30, 30);
    },
    button
);

#[cfg(feature = "crossing")]
workload!(crossing, Crossing, "../workloads/Crossing.qrz", |inputs, stimulus| {
    stimulus.level(&mut inputs.request, 40, 4);
    stimulus.level(&mut inputs.hold, 100, 10);
    stimulus.level(&mut inputs.fault, 400, 40);
});

#[cfg(feature = "regulator")]
workload!(regulator, Regulator, "../workloads/Regulator.qrz", |inputs, stimulus| {
    stimulus.level(&mut inputs.enable, 20, 200);
    stimulus.number(&mut inputs.setpoint, 2048, 100);
    stimulus.number(&mut inputs.sample, 2048, 4);
});

#[cfg(feature = "uartrx")]
workload!(uartrx, UartRx, "../workloads/UartRx.qrz", |inputs, stimulus| {
    stimulus.level(&mut inputs.line, 16, 24);
});

#[cfg(feature = "gcd")]
workload!(gcd, Gcd, "../workloads/Gcd.qrz", |inputs, stimulus| {
    inputs.a = stimulus.below(1000) as u16;
    inputs.b = stimulus.below(1000) as u16;
});
