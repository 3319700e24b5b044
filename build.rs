//! Makes Cargo set `OUT_DIR`, where `#[quartz(verilog)]` writes.

fn main() {
    // Without this line, any change in the repository would build the package again.
    println!("cargo::rerun-if-changed=build.rs");
}
