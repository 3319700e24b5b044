//! The procedural macro behind `quartz_runtime::quartz!`: tokens in, tokens and spanned errors out.

mod input;
mod output;
mod verilog;

use input::Block;
use proc_macro::TokenStream;
use std::path::PathBuf;

/// Takes the runtime's path as one token, and then the block. Use it through `quartz!`.
#[doc(hidden)]
#[proc_macro]
pub fn expand(tokens: TokenStream) -> TokenStream {
    let mut tokens = tokens.into_iter();
    let runtime = tokens.next().into_iter().collect();
    let (block, source) = Block::read(tokens.collect());
    let crate_root = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    let expand = || quartz_compiler::with_stack(|| quartz_compiler::expand(source, &crate_root));
    let Ok(mut expansion) = std::panic::catch_unwind(std::panic::AssertUnwindSafe(expand)) else {
        let message = "[unsupported] the Quartz compiler has a bug that this block runs into: please report it";
        return output::error(message, proc_macro::Span::call_site());
    };
    verilog::write(&mut expansion);
    output::tokens(&expansion, &block, &runtime)
}
