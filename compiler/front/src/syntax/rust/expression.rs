//! `syn`'s expressions and statements as ours.

use super::reader::{EXTERN, Read, Reader};
use super::{
    Arm, Block, Condition, Const, Expr, ExprKind, Let, Literal, MethodCall, Range, Statement,
};
use crate::syntax::ast::Name;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::function::Operator;
use quartz_ir::number::Int;
use quote::ToTokens;

impl Reader<'_> {
    pub fn expression(&mut self, expr: &syn::Expr) -> Read<Expr> {
        let kind = self.nested(|this| this.expression_kind(expr))?;
        // The tokens of a long chain are not gone through again for each of its links.
        let span = match (&kind, expr) {
            (_, syn::Expr::Paren(own)) => self.place(own.paren_token.span.join()),
            (_, syn::Expr::Block(own)) if own.label.is_none() => {
                self.place(own.block.brace_token.span.join())
            }
            (
                ExprKind::Binary(_, first, last)
                | ExprKind::Assign { place: first, value: last, .. },
                _,
            ) => first.span.to(last.span),
            (ExprKind::If { then, otherwise, .. }, syn::Expr::If(own)) => {
                self.place(own.if_token.span).to(otherwise.as_ref().unwrap_or(then).span)
            }
            _ => self.span(expr),
        };
        Ok(Expr { kind, span })
    }

    pub fn boxed(&mut self, expr: &syn::Expr) -> Read<Box<Expr>> {
        self.expression(expr).map(Box::new)
    }

    fn optional(&mut self, expr: Option<&syn::Expr>) -> Read<Option<Box<Expr>>> {
        expr.map(|expr| self.boxed(expr)).transpose()
    }

    fn label(&self, label: Option<&syn::Lifetime>) -> Option<Name> {
        label.map(|label| Name { text: label.to_string(), span: self.span(label) })
    }

    fn expression_kind(&mut self, expr: &syn::Expr) -> Read<ExprKind> {
        use syn::Expr as Syn;
        let label = |this: &Self, label: &Option<syn::Label>| {
            this.label(label.as_ref().map(|own| &own.name))
        };
        Ok(match expr {
            Syn::Paren(own) => self.expression(&own.expr)?.kind,
            Syn::Lit(own) => ExprKind::Literal(self.literal(&own.lit)?),
            Syn::Path(own) if own.qself.is_none() => ExprKind::Path(self.path(&own.path)?),
            Syn::Unary(own) => match own.op {
                syn::UnOp::Not(_) => ExprKind::Not(self.boxed(&own.expr)?),
                syn::UnOp::Neg(_) => ExprKind::Negate(self.boxed(&own.expr)?),
                _ => ExprKind::Deref(self.boxed(&own.expr)?),
            },
            Syn::Reference(own) => ExprKind::Borrow {
                is_mutable: own.mutability.is_some(),
                place: self.boxed(&own.expr)?,
            },
            Syn::Binary(own) => self.binary(own)?,
            Syn::Assign(own) => {
                let (place, value) = (self.boxed(&own.left), self.boxed(&own.right));
                ExprKind::Assign { place: place?, operator: None, value: value? }
            }
            Syn::Cast(own) => ExprKind::Cast(self.boxed(&own.expr)?, self.ty(&own.ty)?),
            Syn::Field(own) => ExprKind::Field(self.boxed(&own.base)?, self.member(&own.member)),
            Syn::Index(own) => ExprKind::Index(self.boxed(&own.expr)?, self.boxed(&own.index)?),
            Syn::Range(own) => ExprKind::Range(self.range(own)?),
            Syn::Array(own) => ExprKind::Array(self.all(&own.elems, Self::expression)?),
            Syn::Repeat(own) => ExprKind::Repeat(self.boxed(&own.expr)?, self.boxed(&own.len)?),
            Syn::Tuple(own) => ExprKind::Tuple(self.all(&own.elems, Self::expression)?),
            Syn::Struct(own) if own.qself.is_none() => ExprKind::Struct {
                path: self.path(&own.path)?,
                fields: self.all(&own.fields, |this, field| {
                    this.attributes(&field.attrs)?;
                    Ok((this.member(&field.member), this.expression(&field.expr)?))
                })?,
                base: self.optional(own.rest.as_deref())?,
            },
            Syn::Call(own) => match self.expression(&own.func)?.kind {
                ExprKind::Path(path) => {
                    ExprKind::Call(path, self.all(&own.args, Self::expression)?)
                }
                _ => {
                    return self.refuse(
                        &own.func,
                        "a call of a value",
                        "call a function by its name",
                    );
                }
            },
            Syn::MethodCall(own) => self.method_call(own)?,
            Syn::Closure(own) => {
                if let syn::ReturnType::Type(_, ty) = &own.output {
                    return self.refuse(ty, "a type for a closure's result", "leave it out");
                }
                if own.asyncness.is_some() || own.constness.is_some() || own.capture.is_some() {
                    return self.refuse(own, "this kind of closure", "start it with its `|`");
                }
                ExprKind::Closure(self.all(&own.inputs, Self::pattern)?, self.boxed(&own.body)?)
            }
            Syn::Block(own) => {
                self.attributes(&own.attrs)?;
                self.block(&own.block, label(self, &own.label))?.kind
            }
            Syn::If(own) => {
                self.attributes(&own.attrs)?;
                let (condition, then) =
                    (self.condition(&own.cond), self.block(&own.then_branch, None));
                let otherwise =
                    self.optional(own.else_branch.as_ref().map(|(_, branch)| &**branch));
                ExprKind::If { condition: condition?, then: then?.into(), otherwise: otherwise? }
            }
            Syn::Match(own) => {
                self.attributes(&own.attrs)?;
                ExprKind::Match(self.boxed(&own.expr)?, self.all(&own.arms, Self::arm)?)
            }
            Syn::Loop(own) => {
                self.attributes(&own.attrs)?;
                ExprKind::Loop {
                    label: label(self, &own.label),
                    condition: None,
                    body: self.block(&own.body, None)?.into(),
                }
            }
            Syn::While(own) => {
                self.attributes(&own.attrs)?;
                let condition = Some(self.condition(&own.cond)?);
                ExprKind::Loop {
                    label: label(self, &own.label),
                    condition,
                    body: self.block(&own.body, None)?.into(),
                }
            }
            Syn::ForLoop(own) => {
                self.attributes(&own.attrs)?;
                ExprKind::For {
                    label: label(self, &own.label),
                    pattern: self.pattern(&own.pat)?,
                    items: self.boxed(&own.expr)?,
                    body: self.block(&own.body, None)?.into(),
                }
            }
            Syn::Break(own) => {
                ExprKind::Break(self.label(own.label.as_ref()), self.optional(own.expr.as_deref())?)
            }
            Syn::Continue(own) => ExprKind::Continue(self.label(own.label.as_ref())),
            Syn::Return(own) => ExprKind::Return(self.optional(own.expr.as_deref())?),
            Syn::Try(own) => ExprKind::Try(self.boxed(&own.expr)?),
            Syn::Macro(own) => self.macro_call(&own.mac)?,
            _ => return self.refuse_expression(expr),
        })
    }

    fn refuse_expression<T>(&mut self, expr: &syn::Expr) -> Read<T> {
        use syn::Expr as Syn;
        let (what, help) = match expr {
            Syn::Async(_) | Syn::Await(_) => {
                ("`async` or `await`", "a function takes no time: wait in a module")
            }
            Syn::Unsafe(_) => ("`unsafe`", EXTERN),
            Syn::RawAddr(_) => ("a raw pointer", EXTERN),
            Syn::Const(_) => ("a `const` block", "declare a `const` with a name"),
            Syn::Let(_) => (
                "a `let` inside a condition",
                "test the rest in an inner `if`, or with a guard in a `match`",
            ),
            Syn::Path(_) | Syn::Struct(_) => (
                "a path with `<...>` in front",
                "write `Default::default()`, or the name of the type",
            ),
            Syn::Infer(_) => ("`_` as a value", "write `let _ = ...;`"),
            _ => ("this kind of expression", EXTERN),
        };
        self.refuse(expr, what, help)
    }

    fn binary(&mut self, binary: &syn::ExprBinary) -> Read<ExprKind> {
        let (left, right) = (self.boxed(&binary.left), self.boxed(&binary.right));
        let symbol = binary.op.to_token_stream().to_string();
        let named = |symbol: &str| {
            Operator::ALL.iter().find(|entry| entry.0 == symbol).map(|entry| entry.1)
        };
        Ok(match named(&symbol) {
            Some(operator) => ExprKind::Binary(operator, left?, right?),
            None => ExprKind::Assign {
                place: left?,
                operator: named(&symbol[..symbol.len() - 1]),
                value: right?,
            },
        })
    }

    fn method_call(&mut self, call: &syn::ExprMethodCall) -> Read<ExprKind> {
        let receiver = self.expression(&call.receiver)?;
        let mut name = self.name(&call.method);
        let generics =
            call.turbofish.as_ref().map(|list| self.generic_arguments(list)).transpose()?;

        // The text of `expect` is the only string that a method takes.
        let is_text = |expr: &syn::Expr| {
            matches!(expr, syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(_), .. }))
        };
        let arguments = if name.text == "expect" && call.args.len() == 1 && is_text(&call.args[0]) {
            name.text = "unwrap".to_owned();
            Vec::new()
        } else {
            self.all(&call.args, Self::expression)?
        };
        Ok(ExprKind::Method(Box::new(MethodCall {
            receiver,
            name,
            generics: generics.unwrap_or_default(),
            arguments,
        })))
    }

    pub fn range(&mut self, range: &syn::ExprRange) -> Read<Range> {
        Ok(Range {
            start: self.optional(range.start.as_deref())?,
            end: self.optional(range.end.as_deref())?,
            is_inclusive: matches!(range.limits, syn::RangeLimits::Closed(_)),
        })
    }

    pub fn literal(&mut self, literal: &syn::Lit) -> Read<Literal> {
        Ok(match literal {
            syn::Lit::Bool(own) => Literal::Bool(own.value),
            syn::Lit::Char(own) => Literal::Char(own.value()),
            syn::Lit::Byte(own) => Literal::Int(u32::from(own.value()).into(), "u8".into()),
            syn::Lit::ByteStr(own) => Literal::Bytes(own.value()),
            syn::Lit::Float(own) => Literal::Float(own.base10_digits().into(), own.suffix().into()),
            syn::Lit::Int(own) if matches!(own.suffix(), "f32" | "f64") => {
                Literal::Float(own.base10_digits().into(), own.suffix().into())
            }
            syn::Lit::Int(own) => {
                let digits = own.base10_digits();
                let Ok(magnitude) = digits.trim_start_matches('-').parse() else {
                    let error = Diagnostic::new(
                        Kind::Type,
                        self.span(own),
                        "this number fits none of Rust's types",
                    );
                    return self.fail(error.help("split it into an array of smaller ones"));
                };
                let number = Int::unsigned(magnitude);
                Literal::Int(
                    if digits.starts_with('-') { -number } else { number },
                    own.suffix().into(),
                )
            }
            _ => {
                return self.refuse(
                    literal,
                    "a string",
                    "write an array of bytes, as in `b\"text\"`",
                );
            }
        })
    }

    fn condition(&mut self, condition: &syn::Expr) -> Read<Box<Condition>> {
        Ok(Box::new(match condition {
            syn::Expr::Let(own) => Condition {
                pattern: Some(self.pattern(&own.pat)?),
                value: self.expression(&own.expr)?,
            },
            _ => Condition { pattern: None, value: self.expression(condition)? },
        }))
    }

    fn arm(&mut self, arm: &syn::Arm) -> Read<Arm> {
        self.attributes(&arm.attrs)?;
        let (pattern, guard) = match &arm.pat {
            syn::Pat::Guard(own) => (&*own.pat, Some(self.expression(&own.guard)?)),
            pattern => (pattern, None),
        };
        Ok(Arm { pattern: self.pattern(pattern)?, guard, body: self.expression(&arm.body)? })
    }

    pub fn block(&mut self, block: &syn::Block, label: Option<Name>) -> Read<Expr> {
        let mut statements = self.all(&block.stmts, Self::statement)?;
        let tail = match statements
            .pop_if(|last| matches!(last, Statement::Expr { has_semicolon: false, .. }))
        {
            Some(Statement::Expr { expr, .. }) => Some(Box::new(expr)),
            _ => None,
        };
        let span = self.place(block.brace_token.span.join());
        Ok(Expr { kind: ExprKind::Block(Block { label, statements, tail }), span })
    }

    fn statement(&mut self, stmt: &syn::Stmt) -> Read<Statement> {
        Ok(match stmt {
            syn::Stmt::Expr(expr, semicolon) => {
                self.attributes(leading_attributes(expr))?;
                Statement::Expr { expr: self.expression(expr)?, has_semicolon: semicolon.is_some() }
            }
            syn::Stmt::Macro(own) => {
                self.attributes(&own.attrs)?;
                let expr = Expr { kind: self.macro_call(&own.mac)?, span: self.span(&own.mac) };
                Statement::Expr { expr, has_semicolon: own.semi_token.is_some() }
            }
            syn::Stmt::Local(own) => {
                self.attributes(&own.attrs)?;
                let (pattern, ty) = match &own.pat {
                    syn::Pat::Type(typed) => (&*typed.pat, Some(self.ty(&typed.ty)?)),
                    pattern => (pattern, None),
                };
                let otherwise = own.init.as_ref().and_then(|init| Some(&*init.diverge.as_ref()?.1));
                Statement::Let(Box::new(Let {
                    pattern: self.pattern(pattern)?,
                    ty,
                    value: own.init.as_ref().map(|init| self.expression(&init.expr)).transpose()?,
                    otherwise: otherwise.map(|block| self.expression(block)).transpose()?,
                }))
            }
            syn::Stmt::Item(syn::Item::Const(own)) => {
                self.attributes(&own.attrs)?;
                let (ty, value) = (self.ty(&own.ty)?, self.expression(&own.expr)?);
                Statement::Const(Box::new(Const { name: self.name(&own.ident), ty, value }))
            }
            syn::Stmt::Item(syn::Item::Static(own)) => {
                return self.refuse(
                    own,
                    "a `static`",
                    "a function is pure: write a `const`, or take a `&mut`",
                );
            }
            syn::Stmt::Item(syn::Item::Use(own)) => {
                return self.refuse(own, "a `use`", "write the whole name, as in `Mode::Idle`");
            }
            syn::Stmt::Item(item) => {
                return self.refuse(item, "an item inside it", "move it out, beside the function");
            }
        })
    }
}

/// The attributes before a statement, which `syn` gives to its leftmost operand.
fn leading_attributes(expr: &syn::Expr) -> &[syn::Attribute] {
    use syn::Expr as Syn;
    let (own, first) = match expr {
        Syn::Assign(own) => (&own.attrs, Some(&own.left)),
        Syn::Binary(own) => (&own.attrs, Some(&own.left)),
        Syn::Cast(own) => (&own.attrs, Some(&own.expr)),
        Syn::Path(syn::ExprPath { attrs, .. })
        | Syn::Field(syn::ExprField { attrs, .. })
        | Syn::Index(syn::ExprIndex { attrs, .. })
        | Syn::Unary(syn::ExprUnary { attrs, .. })
        | Syn::Tuple(syn::ExprTuple { attrs, .. })
        | Syn::Paren(syn::ExprParen { attrs, .. })
        | Syn::Call(syn::ExprCall { attrs, .. })
        | Syn::MethodCall(syn::ExprMethodCall { attrs, .. })
        | Syn::Macro(syn::ExprMacro { attrs, .. })
        | Syn::Try(syn::ExprTry { attrs, .. })
        | Syn::Break(syn::ExprBreak { attrs, .. })
        | Syn::Continue(syn::ExprContinue { attrs, .. })
        | Syn::Return(syn::ExprReturn { attrs, .. }) => (attrs, None),
        _ => return &[],
    };
    first.filter(|_| own.is_empty()).map_or(own, |first| leading_attributes(first))
}
