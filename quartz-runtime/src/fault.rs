//! What a failed run-time check reports.

use core::fmt;

/// The kind of check that failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum FaultKind {
    /// A variable was given two different values in one step.
    WriteConflict,
    /// A value, or an input, is outside the range of its type.
    Range,
    /// The divisor of `/` or `%` is zero.
    DivisionByZero,
    /// An index is outside its array.
    Index,
    /// An `assert` does not hold.
    Assert,
    /// An `assume` does not hold.
    Assume,
    /// A step with refined clocks took more substeps than its bound.
    Substeps,
}

impl FaultKind {
    pub(crate) const fn text(self) -> &'static str {
        match self {
            Self::WriteConflict => "write conflict",
            Self::Range => "value out of range",
            Self::DivisionByZero => "division by zero",
            Self::Index => "index out of bounds",
            Self::Assert => "assertion failed",
            Self::Assume => "assumption violated",
            Self::Substeps => "too many substeps",
        }
    }
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())
    }
}

/// A failed run-time check, with its place in the Quartz source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Fault {
    kind: FaultKind,
    file: &'static str,
    line: u32,
    /// The name of the variable, or the text of an `assert` or an `assume`.
    variable: Option<&'static str>,
}

impl Fault {
    /// The kind of check that failed.
    #[must_use]
    pub const fn kind(&self) -> FaultKind {
        self.kind
    }

    /// The file that holds the statement.
    #[must_use]
    pub const fn file(&self) -> &'static str {
        self.file
    }

    /// The statement's line, from 1.
    #[must_use]
    pub const fn line(&self) -> u32 {
        self.line
    }

    /// The variable that was written or indexed, if the check concerns one.
    #[must_use]
    pub const fn variable(&self) -> Option<&'static str> {
        if self.is_claim() { None } else { self.variable }
    }

    /// The text of the `assert(condition, "text")` or the `assume` that has failed, if it has one.
    #[must_use]
    pub const fn message(&self) -> Option<&'static str> {
        if self.is_claim() { self.variable } else { None }
    }

    const fn is_claim(&self) -> bool {
        matches!(self.kind, FaultKind::Assert | FaultKind::Assume)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.kind)?;
        if let Some(variable) = self.variable() {
            write!(f, " for `{variable}`")?;
        }
        write!(f, " at {}:{}", self.file, self.line)?;
        self.message().map_or(Ok(()), |message| write!(f, ": {message}"))
    }
}

impl core::error::Error for Fault {}

/// Builds a fault for generated code.
#[must_use]
pub const fn fault(
    kind: FaultKind,
    file: &'static str,
    line: u32,
    variable: Option<&'static str>,
) -> Fault {
    Fault { kind, file, line, variable }
}

/// The fault that a step has noted as `key`, if any. The low 16 bits of that are a position in `names`,
/// where 0 stands for no name, and the next 16 a position in `sites`.
#[inline]
#[must_use]
pub fn fault_of_key(key: u64, sites: &[Fault], names: &[&'static str]) -> Option<Fault> {
    let [name, site] = [key, key >> 16].map(|bits| (bits & 0xffff) as usize);
    let variable = names.get(name).copied().filter(|_| name > 0);
    sites.get(site).map(|&site| Fault { variable, ..site })
}
