//! The procedural macros behind `quartz_runtime::quartz!`: tokens in, tokens and spanned errors out.
//!
//! A macro cannot evaluate `cfg`. What depends on one is a further macro call in the output, under
//! that `cfg`: the block again, or the writing of its Verilog.

mod build;
mod compile;
mod conditions;
mod editor;
mod errors;
mod input;
mod invocation;
mod output;
mod scope;
mod shared;
mod verilog;
mod warnings;
mod watch;

use input::Block;
use proc_macro::TokenStream;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Takes the runtime's path as one token, and then the block. Use it through `quartz!`.
#[doc(hidden)]
#[proc_macro]
pub fn expand(tokens: TokenStream) -> TokenStream {
    without_panic(|| {
        let invocation = invocation::current();
        let mut tokens = tokens.into_iter();
        let runtime = TokenStream::from_iter(tokens.next()).into();
        let tokens: TokenStream = tokens.collect();
        if let Some(both_ways) = conditions::split(tokens.clone().into(), &runtime) {
            return both_ways;
        }

        let crate_root = invocation::crate_root();
        let (block, mut source) = Block::read(tokens, &crate_root);
        if invocation.is_editor && source.path.is_none() {
            source.path = editor::file_of(&source.text, &crate_root);
        }

        let expansion = compile::block(source, &crate_root, &invocation.build);
        output::tokens(&expansion, &block, &runtime, invocation)
    })
}

/// Writes a module's Verilog to `OUT_DIR`. Only generated code calls it.
#[doc(hidden)]
#[proc_macro]
pub fn write_verilog(tokens: TokenStream) -> TokenStream {
    without_panic(|| verilog::write(tokens.into()))
}

/// Makes Cargo watch for files to appear. Only generated code calls it.
#[doc(hidden)]
#[proc_macro]
pub fn watch(tokens: TokenStream) -> TokenStream {
    without_panic(|| watch::make_folder(tokens.into()))
}

fn without_panic(work: impl FnOnce() -> proc_macro2::TokenStream) -> TokenStream {
    let _turn = compile::exclusively();
    let tokens = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let message =
            "[unsupported] the Quartz compiler has a bug that this block runs into: please report it";
        errors::at(proc_macro2::Span::call_site(), message)
    });
    tokens.into()
}
