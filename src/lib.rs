//! The examples and end-to-end tests of the workspace live in this package.

/// The `rust` blocks of these pages run as doctests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../quartz-runtime/README.md")]
    struct RuntimeReadme;
    #[doc = include_str!("../docs/device.md")]
    struct Device;
    #[doc = include_str!("../docs/clocks.md")]
    struct Clocks;
    #[doc = include_str!("../docs/files.md")]
    struct Files;
    #[doc = include_str!("../docs/protocols.md")]
    struct Protocols;
    #[doc = include_str!("../docs/rust.md")]
    struct Rust;
    #[doc = include_str!("../docs/tutorial.md")]
    struct Tutorial;
    #[doc = include_str!("../docs/types.md")]
    struct Types;
    #[doc = include_str!("../docs/verilog.md")]
    struct Verilog;
}
