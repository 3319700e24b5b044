//! Writes Verilog to `OUT_DIR`, which all targets of a package share with their test builds.

mod claims;
mod file;
mod request;

pub use request::Request;

use crate::{errors, invocation, watch};
use claims::{Claim, Claims};
use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use request::{Build, Call};
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// The first module of each name that this run of rustc has met.
static MET: Mutex<BTreeMap<String, Module>> = Mutex::new(BTreeMap::new());

struct Module {
    place: String,
    text: String,
}

/// What a build has found in `OUT_DIR`.
#[derive(Default)]
struct Outcome {
    /// Whether the file is this build's to bring back.
    owns_file: bool,
    /// Where its claim is. If that goes, a test could take the file, so the build has to run again.
    claim: Option<PathBuf>,
    /// Another target's different module of the same name.
    rival: Option<Claim>,
}

/// Serves one of [`Request::calls`].
pub fn write(tokens: TokenStream) -> TokenStream {
    let Call { runtime, build, request } = match syn::parse2(tokens) {
        Ok(call) => call,
        Err(error) => return error.into_compile_error(),
    };
    let error = |headline: &str, rest: &str| {
        errors::at(request.span, &format!("{headline}{}{rest}", request.excerpt))
    };

    let Some(folder) = std::env::var_os("OUT_DIR").map(PathBuf::from) else {
        return error(
            "[unsupported] there is no `OUT_DIR` to write this module's Verilog to",
            "\nhelp: Cargo sets it for a crate with a build script: put `fn main() { println!(\"cargo::rerun-if-changed=build.rs\"); }` into a `build.rs` beside Cargo.toml\nhelp: if the constant `VERILOG` is all that you need, write `verilog(no_file)`",
        );
    };
    let invocation = invocation::current();
    if invocation.is_editor {
        return TokenStream::new();
    }

    if let Some(first) = clash_in_crate(&request) {
        return error(
            &format!("[name] another module of this crate writes `{}.v` too", request.name),
            &format!(
                "\nnote: that one is at {first}\nhelp: rename one of the two, or drop its `verilog`"
            ),
        );
    }

    let path = folder.join(format!("{}.v", request.name));
    let build = if invocation.is_doctest { Build::Documentation } else { build };
    let Outcome { owns_file, claim, rival } = match update(&folder, &path, &request, build) {
        Ok(outcome) => outcome,
        Err(cause) => {
            let headline = format!("[unsupported] cannot write `{}`: {cause}", path.display());
            let help =
                "\nhelp: if the constant `VERILOG` is all that you need, write `verilog(no_file)`";
            // A build system may make the folder read-only. That does harm only if it leaves an old text there.
            return match std::fs::read(&path) {
                Ok(present) if present == request.text.as_bytes() => TokenStream::new(),
                Ok(_) => error(&headline, "\nnote: the file that is there has another text"),
                Err(_) => warning(
                    &request,
                    "VerilogNotWritten",
                    &format!("{headline}{}{help}", request.excerpt),
                ),
            };
        }
    };

    // Cargo repeats a warning until it builds again, so a change to the rival has to make it.
    let of_rival = rival.iter().flat_map(|rival| &rival.sources).map(|source| source.path.clone());
    let own = owns_file.then_some(path).into_iter().chain(claim);
    let watched = watch::files(own.chain(of_rival), &runtime);
    let warning =
        rival.map(|rival| warning(&request, "VerilogClash", &clash(&request, &rival, owns_file)));
    quote!(#watched #warning)
}

/// The place of an earlier module of this crate that has the same name and another text.
fn clash_in_crate(request: &Request) -> Option<String> {
    let mut met = MET.lock().unwrap_or_else(PoisonError::into_inner);
    let own = || Module { place: request.place.clone(), text: request.text.clone() };
    let first = met.entry(request.name.clone()).or_insert_with(own);
    (first.text != request.text).then(|| first.place.clone())
}

/// Records that this build has the module, and writes the file unless it belongs to another.
fn update(folder: &Path, path: &Path, request: &Request, build: Build) -> io::Result<Outcome> {
    let claims = Claims::open(folder, &request.name)?;
    let own = Claim::new(request, build);
    let others = claims.all();
    if build == Build::Documentation {
        if others.is_empty() {
            file::replace(path, &request.text, None)?;
        }
        return Ok(Outcome::default());
    }
    let claim = Some(claims.record(&own)?);

    let present = std::fs::read(path).ok().map(|bytes| claims::hash(&bytes));
    let rival = others.iter().find(|other| own.clashes_with(other)).cloned();
    let mut products = others.iter().filter(|other| other.build == Build::Product);
    let owns_file = build == Build::Product || products.clone().next().is_none();

    // Two copies of a module differ in their comments, and must not overwrite each other in turn.
    let has_twin = others.iter().any(|other| own.is_twin_of(other) && present == Some(other.text));
    let is_restoring = present.is_none() && products.any(|product| product.text == own.text);
    if (owns_file && !has_twin) || is_restoring {
        // A present time makes Cargo build the rival again, when that one is asked for.
        let time = rival.is_none().then(|| file::time_before_build(path, &request.sources));
        file::replace(path, &request.text, time)?;
    }
    Ok(Outcome { owns_file, claim, rival })
}

fn clash(request: &Request, rival: &Claim, owns_file: bool) -> String {
    let holds = if owns_file { "the one that was built last" } else { "that one" };
    format!(
        "[name] another target of this package writes a different `{}.v`{}\n\
         note: its module is at {}, and the file holds {holds}\n\
         help: rename one of the two, or drop its `verilog`",
        request.name, request.excerpt, rival.place
    )
}

/// A macro cannot warn, except by using something that is deprecated. rustc shows its `name`.
fn warning(request: &Request, name: &str, note: &str) -> TokenStream {
    let name = Ident::new(name, request.span);
    let usage = quote_spanned!(request.span=> #name {});
    quote! {
        const _: () = {
            #[deprecated(note = #note)]
            struct #name {}
            let _ = #usage;
        };
    }
}
