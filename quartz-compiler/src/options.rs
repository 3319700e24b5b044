//! The settings of `#[quartz(...)]`.

use crate::diagnostic::{Diagnostic, Kind};
use crate::syntax::ast::{Attribute, Literal, Setting};
use crate::syntax::literal;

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
    /// What the cost model favours.
    pub optimize: Goal,
    /// Leaves write conflicts to run-time checks.
    pub allow_write_conflict: bool,
    /// The factor on the work that proofs may take.
    pub budget: u64,
    /// The most substeps that `try_step` runs in one macro step.
    pub substeps: u32,
    /// Whether the type's documentation shows its state diagram.
    pub diagram: bool,
    /// Overrules the cost model, so that tests can reach every strategy.
    pub strategy: Option<Strategy>,
}

/// Variants of the Verilog interface.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Hardware {
    /// Adds the input `ce`: the state moves only while it is high.
    pub clock_enable: bool,
    /// The reset does not wait for the clock.
    pub async_reset: bool,
    /// The reset is `rst_n`, active low.
    pub active_low_reset: bool,
    /// The reset leaves RAMs as they are, which saves a flip-flop a word.
    pub keep_ram: bool,
}

impl Hardware {
    /// The flag that `verilog(name)` sets.
    fn flag(&mut self, name: &str) -> Option<&mut bool> {
        match name {
            "clock_enable" => Some(&mut self.clock_enable),
            "async_reset" => Some(&mut self.async_reset),
            "active_low_reset" => Some(&mut self.active_low_reset),
            "keep_ram" => Some(&mut self.keep_ram),
            _ => None,
        }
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

/// How control states are represented.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// One automaton for all threads, wherever it can be built.
    Flat,
    /// A state for each thread, with like threads packed into a word.
    Packed,
    /// A state for each thread.
    Threads,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            verilog: false,
            hardware: Hardware::default(),
            word: 32,
            period: None,
            optimize: Goal::Balanced,
            allow_write_conflict: false,
            budget: 1,
            substeps: 1_000_000,
            diagram: true,
            strategy: None,
        }
    }
}

/// Each option with an example of its use.
const USAGE: [(&str, &str); 8] = [
    (
        "verilog",
        "`verilog`, or `verilog(...)` with any of `clock_enable`, `async_reset`, `active_low_reset` and `keep_ram`",
    ),
    ("word", "`word = 32` or `word = 64`"),
    ("period", "`period = \"1ms\"`, in `ns`, `us`, `ms`, `s` or `min`"),
    ("optimize", "`optimize = \"speed\"` or `optimize = \"size\"`"),
    ("allow", "`allow(write_conflict)`"),
    ("budget", "`budget = 10`, a factor from 1 to 1000000"),
    ("substeps", "`substeps = 1000`, from 1 to 4294967295"),
    ("no_diagram", "`no_diagram`"),
];

impl Options {
    /// Applies the `quartz` attributes among `attributes`, later ones winning.
    pub fn apply(&mut self, attributes: &[Attribute], errors: &mut Vec<Diagnostic>) {
        for setting in attributes.iter().flat_map(|attribute| attribute.settings.iter().flatten()) {
            if self.set(setting).is_some() {
                continue;
            }
            let (name, names) = (&setting.name.text, USAGE.map(|entry| entry.0));
            let error = |kind, message| Diagnostic::new(kind, setting.name.span, message);
            errors.push(match USAGE.iter().find(|entry| entry.0 == name) {
                Some((_, usage)) => {
                    error(Kind::Syntax, format!("the option `{name}` does not take this form"))
                        .help(format!("write {usage}"))
                }
                None => {
                    let advice = if self.hardware.flag(name).is_some() {
                        format!("write `verilog({name})`")
                    } else {
                        format!("the options are `{}`", names.join("`, `"))
                    };
                    error(Kind::Name, format!("there is no option `{name}`"))
                        .suggest(name, names, advice)
                }
            });
        }
    }

    fn set(&mut self, setting: &Setting) -> Option<()> {
        let value = setting.value.as_ref().map(|value| value.text.as_str());
        let count = || value?.replace('_', "").parse::<u32>().ok().filter(|&count| count > 0);
        let mut flags = setting.nested.iter().map(|flag| {
            (flag.value.is_none() && flag.nested.is_empty()).then_some(flag.name.text.as_str())
        });
        match (setting.name.text.as_str(), value) {
            ("verilog", None) => {
                self.verilog = true;
                for flag in flags {
                    *self.hardware.flag(flag?)? = true;
                }
            }
            ("word", Some("32" | "64")) => self.word = count()?,
            ("period", Some(period)) => match literal(&period.replace(' ', "").replace('µ', "u")) {
                Ok(Literal::Nanoseconds(period @ 1..0x1_0000_0000_0000_0000)) => {
                    self.period = Some(period)
                }
                _ => return None,
            },
            ("optimize", Some("speed")) => self.optimize = Goal::Speed,
            ("optimize", Some("size")) => self.optimize = Goal::Size,
            ("allow", None) if flags.len() == 1 && flags.next()? == Some("write_conflict") => {
                self.allow_write_conflict = true
            }
            ("budget", _) => self.budget = count().filter(|&factor| factor <= 1_000_000)?.into(),
            ("substeps", _) => self.substeps = count()?,
            ("no_diagram", None) if setting.nested.is_empty() => self.diagram = false,
            ("__strategy", Some("flat")) => self.strategy = Some(Strategy::Flat),
            ("__strategy", Some("packed")) => self.strategy = Some(Strategy::Packed),
            ("__strategy", Some("threads")) => self.strategy = Some(Strategy::Threads),
            _ => return None,
        }
        Some(())
    }
}
