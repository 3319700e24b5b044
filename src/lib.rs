//! The examples and end-to-end tests of the workspace live in this package.
