//! The procedural macro behind `quartz_runtime::quartz!`.
