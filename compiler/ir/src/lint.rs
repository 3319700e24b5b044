//! The kinds of warning, by the names that messages show and that `allow(...)` takes.

/// A kind of slip that compiles. docs/warnings.md has an example of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lint {
    /// A variable or an output that nothing writes.
    NeverWritten,
    /// A variable or an input that nothing reads.
    NeverRead,
    /// A statement that cannot start.
    Unreachable,
    /// A wait for something that cannot change while it waits.
    EndlessWait,
    /// A condition that has one value whatever its variables hold.
    ConstantCondition,
    /// A run-time check that some values of the inputs fail.
    InputFault,
    /// A write conflict that the proofs neither found nor excluded.
    UndecidedConflict,
    /// A `nat - nat`, which stops at 0, where a signed number is wanted.
    UnsignedDifference,
    /// A loop whose condition does not yet see the last `next` of its body.
    StaleLoopTest,
    /// A callee's `event` output that is bound to a memorized variable.
    MemorizedEvent,
    /// A parallel operator that joins less than the layout suggests.
    ParallelPrecedence,
    /// An `import` of a folder that does not exist.
    EmptyImport,
    /// An attribute or an option that has no effect.
    IgnoredAttribute,
    /// A label that a module gives twice.
    DuplicateLabel,
    /// A run-time check that the verifier refutes beside a specification.
    FailingCheck,
    /// A port with the name of its Verilog module.
    PortLikeModule,
    /// A callee's output that is to hold its value, and is bound to an event.
    LevelAsEvent,
    /// An event that is passed to an input which the callee reads after a pause.
    EventReadLate,
    /// A range that counts down, and so is empty.
    BackwardRange,
    /// Assumptions that some run cannot keep for ever.
    AssumptionEndsRuns,
    /// A `for(i = 0..N)`, which looks like Rust's range and includes its end.
    InclusiveRange,
    /// A `const` to whose text Rust would give another value.
    UnlikeRust,
    /// A call whose `Result` nothing looks at.
    UnusedResult,
    /// A property that holds only because its trigger never comes.
    VacuousProperty,
}

impl Lint {
    /// Every kind.
    pub const ALL: [Lint; 24] = [
        Self::NeverWritten,
        Self::NeverRead,
        Self::Unreachable,
        Self::EndlessWait,
        Self::ConstantCondition,
        Self::InputFault,
        Self::UndecidedConflict,
        Self::UnsignedDifference,
        Self::StaleLoopTest,
        Self::MemorizedEvent,
        Self::ParallelPrecedence,
        Self::EmptyImport,
        Self::IgnoredAttribute,
        Self::DuplicateLabel,
        Self::FailingCheck,
        Self::PortLikeModule,
        Self::LevelAsEvent,
        Self::EventReadLate,
        Self::BackwardRange,
        Self::AssumptionEndsRuns,
        Self::InclusiveRange,
        Self::UnlikeRust,
        Self::UnusedResult,
        Self::VacuousProperty,
    ];

    /// The name that is shown in brackets.
    pub fn name(self) -> &'static str {
        match self {
            Self::NeverWritten => "never_written",
            Self::NeverRead => "never_read",
            Self::Unreachable => "unreachable",
            Self::EndlessWait => "endless_wait",
            Self::ConstantCondition => "constant_condition",
            Self::InputFault => "input_fault",
            Self::UndecidedConflict => "undecided_conflict",
            Self::UnsignedDifference => "unsigned_difference",
            Self::StaleLoopTest => "stale_loop_test",
            Self::MemorizedEvent => "memorized_event",
            Self::ParallelPrecedence => "parallel_precedence",
            Self::EmptyImport => "empty_import",
            Self::IgnoredAttribute => "ignored_attribute",
            Self::DuplicateLabel => "duplicate_label",
            Self::FailingCheck => "failing_check",
            Self::PortLikeModule => "port_like_module",
            Self::LevelAsEvent => "level_as_event",
            Self::EventReadLate => "event_read_late",
            Self::BackwardRange => "backward_range",
            Self::AssumptionEndsRuns => "assumption_ends_runs",
            Self::InclusiveRange => "inclusive_range",
            Self::UnlikeRust => "unlike_rust",
            Self::UnusedResult => "unused_result",
            Self::VacuousProperty => "vacuous_property",
        }
    }

    /// The kind that has this name.
    pub fn named(name: &str) -> Option<Lint> {
        Self::ALL.into_iter().find(|lint| lint.name() == name)
    }
}
