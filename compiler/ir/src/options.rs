//! The settings of `#[quartz(...)]`.

use crate::lint::Lint;

/// How one module is compiled.
#[derive(Clone, Debug, PartialEq)]
pub struct Options {
    /// Whether the macro writes Verilog.
    pub verilog: bool,
    /// The shape of that Verilog.
    pub hardware: Hardware,
    /// The bits of an unbounded `nat`, `int` or `real`: 32 or 64.
    pub word: u32,
    /// The time between steps, in nanoseconds.
    pub period: Option<u128>,
    /// Whether a `period` is given wrongly, which has its own error.
    pub has_unreadable_period: bool,
    /// What the cost model favours.
    pub optimize: Goal,
    /// Leaves write conflicts to run-time checks.
    pub allow_write_conflict: bool,
    /// The warnings that are silenced.
    pub allowed: Vec<Lint>,
    /// The factor on the work that proofs may take.
    pub budget: u64,
    /// Whether the shape of the program is asked before any proof, however small it is. Only tests set that.
    pub tries_shape_first: bool,
    /// The most substeps that `try_step` runs in one macro step.
    pub substeps: u32,
    /// Whether the type's documentation shows its state diagram.
    pub diagram: bool,
}

/// Variants of the Verilog interface.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Hardware {
    /// Adds the input `ce`: the state moves only while it is high.
    pub clock_enable: bool,
    /// The reset does not wait for the clock.
    pub async_reset: bool,
    /// The reset is `rst_n`, active low.
    pub active_low_reset: bool,
    /// The reset leaves RAMs as they are, which saves a flip-flop a word.
    pub keep_ram: bool,
    /// Keeps the program's shape, at the price of some cells.
    pub readable: bool,
    /// The macro makes the constant `VERILOG`, and writes nothing.
    pub no_file: bool,
    /// The user's name for the clock.
    pub clock_name: Option<String>,
    /// The user's name for the reset.
    pub reset_name: Option<String>,
    /// The user's name for the clock enable.
    pub enable_name: Option<String>,
    /// The unit and the precision of a `timescale` directive.
    pub timescale: Option<String>,
}

impl Hardware {
    /// The name of the clock.
    pub fn clock(&self) -> &str {
        self.clock_name.as_deref().unwrap_or("clk")
    }

    /// The name of the reset.
    pub fn reset(&self) -> &str {
        self.reset_name.as_deref().unwrap_or(if self.active_low_reset { "rst_n" } else { "rst" })
    }

    /// The name of the clock enable, if there is one.
    pub fn enable(&self) -> Option<&str> {
        self.enable_name.as_deref().or(self.clock_enable.then_some("ce"))
    }

    /// The ports in front of the module's own.
    pub fn ports(&self) -> impl Iterator<Item = &str> {
        [self.clock(), self.reset()].into_iter().chain(self.enable())
    }
}

/// What the cost model favours.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// Neither: the default.
    Balanced,
    /// Few instructions a step.
    Speed,
    /// Few bytes.
    Size,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            verilog: false,
            hardware: Hardware::default(),
            word: 32,
            period: None,
            has_unreadable_period: false,
            optimize: Goal::Balanced,
            allow_write_conflict: false,
            allowed: Vec::new(),
            budget: 1,
            tries_shape_first: false,
            substeps: 1_000_000,
            diagram: true,
        }
    }
}
