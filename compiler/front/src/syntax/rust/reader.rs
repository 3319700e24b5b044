//! From the text of a function to its signature and its types, and from `syn`'s places to ours.

use super::{Code, Function, FunctionKind, Path, Pattern, PatternKind, Type, TypeKind};
use crate::syntax::ast::Name;
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::limits;
use quartz_ir::source::Span;
use syn::ext::IdentExt;
use syn::spanned::Spanned;

pub(super) type Read<T> = Result<T, Reported>;

/// The way round all that a function cannot hold.
pub(super) const EXTERN: &str = "write it in other terms, or move all that the module calls out of the block, and declare that with `extern fn`";

/// The code points of a character, of a byte, or of a string of bytes, unless Rust cannot read that.
pub fn character(literal: &str) -> Option<Vec<u32>> {
    match syn::parse_str(literal).ok()? {
        syn::Lit::Char(own) => Some(vec![own.value().into()]),
        syn::Lit::Byte(own) => Some(vec![own.value().into()]),
        syn::Lit::ByteStr(own) => Some(own.value().into_iter().map(u32::from).collect()),
        _ => None,
    }
}

/// `text`, which stands at `span`, unless a function could not hold it.
pub fn expression(text: &str, span: Span) -> Option<super::Expr> {
    let mut reader = Reader { whole: span, errors: &mut Vec::new(), depth: 0 };
    reader.expression(&syn::parse_str(text).ok()?).ok()
}

/// Fills in the signature and the code of `function`, whose span covers `text`.
pub fn read(function: &mut Function, text: &str, errors: &mut Vec<Diagnostic>) {
    let known = errors.len();
    let mut reader = Reader { whole: function.span, errors, depth: 0 };
    let code = reader.item(function, text);
    function.code = code.ok().filter(|_| errors.len() == known);
}

pub(super) struct Reader<'e> {
    whole: Span,
    errors: &'e mut Vec<Diagnostic>,
    depth: usize,
}

impl Reader<'_> {
    fn item(&mut self, function: &mut Function, text: &str) -> Read<Code> {
        if function.kind == FunctionKind::Constant {
            let item = syn::parse_str(text).or_else(|error| self.syntax_error(&error))?;
            return self.constant(&item);
        }

        let item: syn::ImplItemFn =
            syn::parse_str(text).or_else(|error| self.syntax_error(&error))?;
        let body = self.place(item.block.brace_token.span.join());
        function.signature = Some(Span { end: body.start, ..function.span });
        self.function(&item, function.owner.is_some())
    }

    pub fn place(&self, span: proc_macro2::Span) -> Span {
        let bytes = span.byte_range();
        if bytes.is_empty() {
            return Span { start: self.whole.end - 1, ..self.whole };
        }
        let [start, end] = [bytes.start, bytes.end].map(|offset| self.whole.start + offset as u32);
        Span { start, end, ..self.whole }
    }

    /// The place of a node. That takes time for each of its tokens, so it is for errors and for small nodes.
    pub fn span(&self, node: &impl Spanned) -> Span {
        self.place(node.span())
    }

    pub fn name(&self, ident: &syn::Ident) -> Name {
        Name { text: ident.unraw().to_string(), span: self.place(ident.span()) }
    }

    pub fn member(&self, member: &syn::Member) -> Name {
        match member {
            syn::Member::Named(ident) => self.name(ident),
            syn::Member::Unnamed(index) => {
                Name { text: index.index.to_string(), span: self.place(index.span) }
            }
        }
    }

    pub fn fail<T>(&mut self, error: Diagnostic) -> Read<T> {
        self.errors.push(error);
        Err(Reported)
    }

    pub fn syntax_error<T>(&mut self, error: &syn::Error) -> Read<T> {
        let error = Diagnostic::new(Kind::Syntax, self.place(error.span()), error.to_string());
        self.fail(error.help("a function is written in Rust, with types such as `u8` and `[bool; 4]`; name one of Quartz's with `type Level = nat{10};`"))
    }

    /// Refuses `what`, which stands at `node`.
    pub fn refuse<T>(&mut self, node: &impl Spanned, what: &str, help: &str) -> Read<T> {
        let message = format!("a function in a block cannot have {what}");
        self.fail(Diagnostic::new(Kind::Unsupported, self.span(node), message).help(help))
    }

    /// Runs `read` one level further in.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        if self.depth >= limits::FUNCTION_DEPTH {
            let message =
                format!("this function nests more than {} expressions", limits::FUNCTION_DEPTH);
            let error = Diagnostic::new(Kind::Limit, self.whole, message);
            if self.errors.last().is_none_or(|last| last.span != self.whole) {
                self.errors.push(error.help("give names to parts with `let`"));
            }
            return Err(Reported);
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// Reads all of `nodes`, so that each error among them is reported.
    pub fn all<'n, N: 'n, T>(
        &mut self,
        nodes: impl IntoIterator<Item = &'n N>,
        mut read: impl FnMut(&mut Self, &N) -> Read<T>,
    ) -> Read<Vec<T>> {
        let each: Vec<Read<T>> = nodes.into_iter().map(|node| read(self, node)).collect();
        each.into_iter().collect()
    }

    /// Lints and documentation change nothing. A `cfg` would.
    pub fn attributes(&mut self, attributes: &[syn::Attribute]) -> Read<()> {
        let is_harmless = |attribute: &&syn::Attribute| {
            let first = attribute.path().segments.first().map(|segment| segment.ident.to_string());
            matches!(first.as_deref(), Some("doc" | "allow" | "expect" | "warn" | "rustfmt"))
        };
        match attributes.iter().find(|attribute| !is_harmless(attribute)) {
            Some(other) if other.path().is_ident("quartz") => self.refuse(
                other,
                "options inside it",
                "put `#[quartz(bound = N)]` before the `fn`",
            ),
            Some(other) => self.refuse(other, "this attribute inside it", EXTERN),
            None => Ok(()),
        }
    }

    fn constant(&mut self, item: &syn::ImplItemConst) -> Read<Code> {
        let result = Some(self.ty(&item.ty)?);
        let body = self.expression(&item.expr)?;
        Ok(Code { generics: Vec::new(), has_receiver: false, parameters: Vec::new(), result, body })
    }

    fn function(&mut self, item: &syn::ImplItemFn, is_in_impl: bool) -> Read<Code> {
        let signature = &item.sig;
        self.attributes(&item.attrs)?;
        if let Some(clause) = &signature.generics.where_clause {
            return self.refuse(clause, "a `where`", EXTERN);
        }
        if let Some(variadic) = &signature.variadic {
            return self.refuse(variadic, "`...`", EXTERN);
        }

        let generics = self.all(&signature.generics.params, |this, parameter| match parameter {
            syn::GenericParam::Const(own) => Ok(Some((this.name(&own.ident), this.ty(&own.ty)?))),
            syn::GenericParam::Lifetime(_) => Ok(None),
            syn::GenericParam::Type(own) => this.refuse(
                own,
                "a type parameter",
                "write one function for each type; const generics are accepted",
            ),
        });
        let parameters = self.all(&signature.inputs, |this, input| match input {
            syn::FnArg::Receiver(receiver) if is_in_impl => this.receiver(receiver),
            syn::FnArg::Receiver(receiver) => {
                this.refuse(receiver, "`self` outside an `impl`", "put it into `impl Type { ... }`")
            }
            syn::FnArg::Typed(own) => {
                this.attributes(&own.attrs)?;
                Ok((this.pattern(&own.pat)?, this.ty(&own.ty)?))
            }
        });
        let result = match &signature.output {
            syn::ReturnType::Default => Ok(None),
            syn::ReturnType::Type(_, ty) => self.ty(ty).map(Some),
        };
        let body = self.block(&item.block, None);

        Ok(Code {
            generics: generics?.into_iter().flatten().collect(),
            has_receiver: matches!(signature.inputs.first(), Some(syn::FnArg::Receiver(_))),
            parameters: parameters?,
            result: result?,
            body: body?,
        })
    }

    fn receiver(&mut self, receiver: &syn::Receiver) -> Read<(Pattern, Type)> {
        let span = self.place(receiver.self_token.span);
        let own = Type { kind: TypeKind::Path(Path::of(Name { text: "Self".into(), span })), span };
        let ty = match &receiver.kind {
            syn::ReceiverKind::Value => own,
            syn::ReceiverKind::Reference(_, _, mutability) => Type {
                kind: TypeKind::Reference { is_mutable: mutability.is_some(), to: own.into() },
                span,
            },
            _ => {
                return self.refuse(
                    receiver,
                    "a type for `self`",
                    "write `self`, `&self` or `&mut self`",
                );
            }
        };

        let name = Name { text: "self".into(), span };
        let is_mutable = receiver.mutability.is_some();
        Ok((
            Pattern {
                kind: PatternKind::Name { name, is_ref: false, is_mutable, inner: None },
                span,
            },
            ty,
        ))
    }

    pub fn ty(&mut self, ty: &syn::Type) -> Read<Type> {
        let kind = self.nested(|this| {
            Ok(match ty {
                syn::Type::Paren(inner) => this.ty(&inner.elem)?.kind,
                syn::Type::Path(own) if own.qself.is_none() => {
                    TypeKind::Path(this.path(&own.path)?)
                }
                syn::Type::Array(own) => {
                    TypeKind::Array(this.ty(&own.elem)?.into(), this.boxed(&own.len)?)
                }
                syn::Type::Slice(own) => TypeKind::Slice(this.ty(&own.elem)?.into()),
                syn::Type::Tuple(own) => TypeKind::Tuple(this.all(&own.elems, Self::ty)?),
                syn::Type::Reference(own) => TypeKind::Reference {
                    is_mutable: own.mutability.is_some(),
                    to: this.ty(&own.elem)?.into(),
                },
                syn::Type::Infer(_) => TypeKind::Inferred,
                syn::Type::Ptr(_) => return this.refuse(ty, "a raw pointer", EXTERN),
                syn::Type::FnPtr(_) => {
                    return this.refuse(
                        ty,
                        "a pointer to a function",
                        "pass an enum, and `match` on it",
                    );
                }
                syn::Type::ImplTrait(_) | syn::Type::TraitObject(_) => {
                    return this.refuse(ty, "a trait as a type", EXTERN);
                }
                syn::Type::Never(_) => {
                    return this.refuse(
                        ty,
                        "the type `!`",
                        "a step always ends: return a `Result`",
                    );
                }
                _ => return this.refuse(ty, "this kind of type", EXTERN),
            })
        })?;
        Ok(Type { kind, span: self.span(ty) })
    }

    pub fn path(&mut self, path: &syn::Path) -> Read<Path> {
        let mut arguments = Vec::new();
        for segment in &path.segments {
            match &segment.arguments {
                syn::PathArguments::None => {}
                syn::PathArguments::AngleBracketed(own) => {
                    arguments.extend(self.generic_arguments(own)?)
                }
                syn::PathArguments::Parenthesized(own) => {
                    return self.refuse(own, "a trait as a type", EXTERN);
                }
            }
        }
        let segments: Vec<Name> =
            path.segments.iter().map(|segment| self.name(&segment.ident)).collect();
        let span = if let ([only], []) = (&segments[..], &arguments[..]) {
            only.span
        } else {
            self.span(path)
        };
        Ok(Path { segments, arguments, span })
    }

    pub fn generic_arguments(
        &mut self,
        list: &syn::AngleBracketedGenericArguments,
    ) -> Read<Vec<Type>> {
        self.all(&list.args, |this, argument| match argument {
            syn::GenericArgument::Type(ty) => this.ty(ty),
            syn::GenericArgument::Const(value) => {
                let value = this.boxed(value)?;
                Ok(Type { span: value.span, kind: TypeKind::Value(value) })
            }
            _ => this.refuse(argument, "this kind of argument", EXTERN),
        })
    }
}
