//! The workloads with hand-written code: each one's generated controller, inputs and contestants.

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
    #[cfg(feature = "washer")]
    washer::run(stopwatch);
    #[cfg(feature = "washer")]
    crate::twin::run(stopwatch);
    #[cfg(feature = "i2cmaster")]
    i2cmaster::run(stopwatch);
    #[cfg(feature = "keypad")]
    keypad::run(stopwatch);
    #[cfg(feature = "lift")]
    lift::run(stopwatch);
    #[cfg(feature = "packetlink")]
    packetlink::run(stopwatch);
    #[cfg(feature = "charger")]
    charger::run(stopwatch);
    #[cfg(feature = "gcd")]
    gcd::run(stopwatch);
}

/// The trace in a file, whose columns are these inputs and then these outputs. With no file, none.
macro_rules! trace {
    () => { None };
    ($file:literal: $($input:ident)* => $($output:ident)*) => {
        Some(crate::trace::Trace {
            file: $file,
            ports: |inputs, outputs, row| {
                $(crate::trace::Port::read(&mut inputs.$input, row);)*
                $(crate::trace::Port::read(&mut outputs.$output, row);)*
            },
        })
    };
}

macro_rules! workload {
    (
        $module:ident, $name:ident, $file:tt, $drive:expr
        $(, trace($($trace:tt)*))? $(, rivals($rivals:ident))?
    ) => {
        pub mod $module {
            use crate::{contest::Contest, hand::$module as hand, stopwatch::Stopwatch};

            quartz_runtime::quartz! { pub include $file; }

            pub fn run(stopwatch: &Stopwatch) {
                let contest = Contest {
                    workload: stringify!($name),
                    stopwatch,
                    quartz: ($name::new, $name::step),
                    drive: $drive,
                    trace: trace!($($($trace)*)?),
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
    rivals(abro)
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
    rivals(button)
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

#[cfg(feature = "washer")]
workload!(
    washer,
    Washer,
    "../workloads/Washer.qrz",
    |inputs, stimulus| {
        stimulus.level(&mut inputs.start, 20, 2);
        stimulus.level(&mut inputs.hold, 200, 2);
        stimulus.level(&mut inputs.cancel, 1000, 2);
        stimulus.level(&mut inputs.door, 8, 800);
        stimulus.level(&mut inputs.unbalanced, 60, 4);
        stimulus.natural(&mut inputs.cycle, 3, 50);
        stimulus.natural(&mut inputs.level, 200, 2);
        stimulus.natural(&mut inputs.celsius, 80, 10);
    },
    trace(c"Washer.trace":
        start hold cancel door unbalanced cycle level celsius
        => lock heater buzzer led valve pump motor phase error
    )
);

#[cfg(feature = "i2cmaster")]
workload!(
    i2cmaster,
    I2cMaster,
    "../workloads/I2cMaster.qrz",
    |inputs, stimulus| {
        stimulus.level(&mut inputs.go, 20, 2);
        stimulus.level(&mut inputs.read, 20, 20);
        stimulus.natural(&mut inputs.address, 128, 10);
        stimulus.natural(&mut inputs.pointer, 256, 10);
        stimulus.natural(&mut inputs.tx_data, 256, 10);
        stimulus.natural(&mut inputs.extra, 4, 10);
        stimulus.level(&mut inputs.scl, 10, 60);
        stimulus.level(&mut inputs.sda, 20, 4);
    },
    trace(c"I2cMaster.trace":
        go read address pointer tx_data extra scl sda
        => pull_scl pull_sda busy tx_taken rx_valid done rx_data status
    )
);

#[cfg(feature = "keypad")]
workload!(
    keypad,
    Keypad,
    "../workloads/Keypad.qrz",
    |inputs, stimulus| {
        for contact in &mut inputs.contact {
            stimulus.level(contact, 250, 80);
        }
    },
    trace(c"Keypad.trace": contact => valid code locked beep backlight)
);

#[cfg(feature = "lift")]
workload!(
    lift,
    Lift,
    "../workloads/Lift.qrz",
    |inputs, stimulus| {
        for button in &mut inputs.button {
            stimulus.level(button, 400, 2);
        }
        stimulus.level(&mut inputs.level, 24, 1);
        stimulus.level(&mut inputs.restart, 40, 2);
        stimulus.level(&mut inputs.blocked, 100, 10);
        stimulus.level(&mut inputs.overload, 300, 20);
        stimulus.level(&mut inputs.fire, 1500, 60);
    },
    trace(c"Lift.trace":
        button level restart blocked overload fire
        => lamp floor up down opening closing gong buzzer light stalled
    )
);

#[cfg(feature = "packetlink")]
workload!(
    packetlink,
    PacketLink,
    "../workloads/PacketLink.qrz",
    |inputs, stimulus| {
        stimulus.level(&mut inputs.push, 40, 2);
        stimulus.natural(&mut inputs.data, 256, 1);
        stimulus.level(&mut inputs.flush, 100, 2);
        stimulus.level(&mut inputs.ack, 60, 2);
        stimulus.level(&mut inputs.rx, 2, 6);
    },
    trace(c"PacketLink.trace":
        push data flush ack rx
        => tx full delivered dropped rx_valid rx_data rx_good rx_bad led
    )
);

#[cfg(feature = "charger")]
workload!(
    charger,
    Charger,
    "../workloads/Charger.qrz",
    |inputs, stimulus| {
        stimulus.level(&mut inputs.mains, 8, 1500);
        stimulus.level(&mut inputs.busy, 200, 20);
        stimulus.level(&mut inputs.clear, 40, 2);
        stimulus.natural(&mut inputs.millivolts, 4350, 4);
        stimulus.natural(&mut inputs.milliamps, 1000, 10);
        stimulus.natural(&mut inputs.celsius, 47, 60);
    },
    trace(c"Charger.trace":
        mains busy clear millivolts milliamps celsius => current fan red green error
    )
);

#[cfg(feature = "gcd")]
workload!(gcd, Gcd, "../workloads/Gcd.qrz", |inputs, stimulus| {
    inputs.a = stimulus.below(1000) as u16;
    inputs.b = stimulus.below(1000) as u16;
});
