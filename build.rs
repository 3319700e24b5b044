//! Makes Cargo set `OUT_DIR`, where `#[quartz(verilog)]` writes.
fn main() {}
