//! The sizes past which a program gets a `[limit]` error. docs/language.md lists them.

/// Levels of nested statements, expressions and types in the source.
pub const NESTING: usize = 256;
/// Operators in one chain, such as `a + b + ...`, and levels of one unrolled expression.
pub const EXPRESSION_DEPTH: usize = 20_000;
/// Macro calls and module calls inside each other.
pub const CALL_DEPTH: usize = 1_000;
/// Statements and operators of a module after unrolling.
pub const UNROLLED_SIZE: usize = 1_000_000;
/// Operators in a module's guarded actions, where loops and cycles have been unfolded.
pub const ACTION_SIZE: usize = 2_000_000;
/// Scalars in one variable.
pub const ARRAY_SIZE: u64 = 1 << 20;
/// Scalars in all variables of a module.
pub const DATA_SIZE: u64 = 1 << 22;
/// Components of a tuple: Rust derives its standard traits up to this size.
pub const TUPLE_SIZE: usize = 12;
/// Fields and variants in a declared type, with those of all types inside it.
pub const TYPE_SIZE: usize = 10_000;
/// Bits in a bit vector, or in any intermediate number.
pub const WIDTH: u32 = 128;
/// Levels of nested expressions in a function, where each operator of a chain is one.
pub const FUNCTION_DEPTH: usize = 256;
/// Tokens in a function.
pub const FUNCTION_SIZE: usize = 50_000;
/// Operators that the compiler runs for one call on constants.
pub const CONSTANT_WORK: u64 = 4_000_000;
/// Operators that the interpreter runs for one call.
pub const CALL_WORK: u64 = 200_000_000;
/// Operators in the calls of a module, where their loops are unrolled for Verilog or for a proof.
pub const EXPANSION_WORK: u64 = 2_000_000;
/// Bytes in a source file.
pub const FILE_SIZE: u64 = 8 << 20;
/// Steps of a `drivenby` block that are not idle.
pub const DRIVER_STEPS: u32 = 1_000_000;

/// The steps of a deadline in a formula.
pub const DEADLINE_STEPS: u64 = 1 << 48;
