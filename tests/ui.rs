//! What rustc prints for each kind of mistake. `TRYBUILD=overwrite` updates the expected messages.

#[test]
fn mistakes_are_explained() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
