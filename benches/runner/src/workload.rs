//! The programs in benches/workloads, and the figures that they are to reach.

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
    Gcd,
}

/// The project's goals for a workload. They are inputs to the benchmark, not results of it.
pub struct Marks {
    /// Mean instructions, worst instructions, flash bytes and RAM bytes.
    pub cortex: [f64; 4],
    /// LUTs plus flip-flops.
    pub cells: f64,
}

impl Workload {
    pub fn name(self) -> String {
        format!("{self:?}")
    }

    /// `Gcd` has none, and stays out of the geometric means.
    pub fn marks(self) -> Option<Marks> {
        let (cortex, cells) = match self {
            Self::Abro => ([6.1, 10.0, 38.0, 4.0], 6.0),
            Self::Barrier => ([19.5, 20.0, 68.0, 4.0], 41.0),
            Self::Button => ([14.1, 19.0, 130.0, 4.0], 31.0),
            Self::Crossing => ([15.2, 18.0, 132.0, 8.0], 32.0),
            Self::Regulator => ([18.9, 20.0, 86.0, 16.0], 164.0),
            Self::UartRx => ([7.8, 17.0, 178.0, 4.0], 50.0),
            Self::Gcd => return None,
        };
        Some(Marks { cortex, cells })
    }
}
