//! The programs in benches/workloads.

use crate::tools::root;
use crate::trace::Trace;
use anyhow::Result;
use clap::ValueEnum;

/// Each is named as its file and its top module are.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
#[value(rename_all = "lower")]
pub enum Workload {
    Abro,
    Barrier,
    Button,
    Crossing,
    Regulator,
    UartRx,
    Washer,
    I2cMaster,
    Keypad,
    Lift,
    PacketLink,
    Charger,
    Sbus,
    Midi,
    Ps2,
    Switch,
    Gcd,
}

/// Workloads that share a geometric mean.
#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    /// Up to 30 lines, against tuned code, on seeded inputs.
    Small,
    /// Controllers of 50 to 150 lines, against plain code, on a trace.
    RealSize,
    /// Decoders, against the published crates that they behave as, on seeded streams.
    Decoders,
}

impl Group {
    pub const ALL: [Self; 3] = [Self::RealSize, Self::Small, Self::Decoders];

    pub fn name(self) -> &'static str {
        match self {
            Self::Small => "small",
            Self::RealSize => "real size",
            Self::Decoders => "decoders",
        }
    }
}

impl Workload {
    pub fn name(self) -> String {
        format!("{self:?}")
    }

    /// `Gcd` has none: it measures a refined clock, and stays out of the means.
    pub fn group(self) -> Option<Group> {
        match self {
            Self::Abro
            | Self::Barrier
            | Self::Button
            | Self::Crossing
            | Self::Regulator
            | Self::UartRx => Some(Group::Small),
            Self::Washer
            | Self::I2cMaster
            | Self::Keypad
            | Self::Lift
            | Self::PacketLink
            | Self::Charger => Some(Group::RealSize),
            Self::Sbus | Self::Midi | Self::Ps2 | Self::Switch => Some(Group::Decoders),
            Self::Gcd => None,
        }
    }

    /// The crate that a decoder is measured against, which is also that contestant's name.
    /// All other workloads have hand-written code.
    pub fn published_crate(self) -> Option<&'static str> {
        match self {
            Self::Sbus => Some("sbus-rs"),
            Self::Midi => Some("midi-convert"),
            Self::Ps2 => Some("pc-keyboard"),
            Self::Switch => Some("debouncr"),
            _ => None,
        }
    }

    /// The trace in benches/traces, which each controller of real size has.
    pub fn trace(self) -> Result<Option<Trace>> {
        if self.group() != Some(Group::RealSize) {
            return Ok(None);
        }
        Trace::read(&root().join(format!("benches/traces/{}.csv", self.name()))).map(Some)
    }
}
