//! The few macros of Rust's that a function may call.

use super::reader::{EXTERN, Read, Reader};
use super::{Arm, Expr, ExprKind, Literal, Pattern, PatternKind};
use quartz_ir::function::Operator;
use syn::Token;
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;

/// What stands in `matches!(value, pattern if guard)`.
struct Test {
    value: syn::Expr,
    pattern: syn::Pat,
    guard: Option<syn::Expr>,
}

fn test(input: ParseStream<'_>) -> syn::Result<Test> {
    let value = input.parse()?;
    input.parse::<Token![,]>()?;
    let pattern = syn::Pat::parse_multi_with_leading_vert(input)?;
    let guard = input.parse::<Option<Token![if]>>()?.map(|_| input.parse()).transpose()?;
    input.parse::<Option<Token![,]>>()?;
    Ok(Test { value, pattern, guard })
}

impl Reader<'_> {
    pub fn macro_call(&mut self, call: &syn::Macro) -> Read<ExprKind> {
        let name = call.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default();
        let operands = match name.trim_start_matches("debug_") {
            "matches" => return self.matches(call),
            "panic" | "unreachable" | "unimplemented" | "todo" => 0,
            "assert" => 1,
            "assert_eq" | "assert_ne" => 2,
            _ => return self.refuse(&call.path, &format!("the macro `{name}!`"), EXTERN),
        };

        let parsed = call.parse_body_with(Punctuated::<syn::Expr, Token![,]>::parse_terminated);
        let arguments: Vec<syn::Expr> =
            parsed.or_else(|error| self.syntax_error(&error))?.into_iter().collect();
        let text = match arguments.get(operands..) {
            Some([]) if operands == 0 => format!("`{name}!` is reached"),
            Some([]) => String::new(),
            // A fault has a fixed text, so the values for its `{}` are left out.
            Some([syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }), ..]) => {
                text.value()
            }
            _ => {
                return self.refuse(
                    call,
                    &format!("these arguments of `{name}!`"),
                    "give it its conditions, and then at most a message",
                );
            }
        };

        let mut operands = self.all(&arguments[..operands], Self::boxed)?;
        let Some(last) = operands.pop() else { return Ok(ExprKind::Panic(text)) };
        let Some(first) = operands.pop() else { return Ok(ExprKind::Assert(last, text)) };
        let operator = if name.ends_with("eq") { Operator::Equal } else { Operator::Unequal };
        let span = first.span.to(last.span);
        Ok(ExprKind::Assert(
            Box::new(Expr { kind: ExprKind::Binary(operator, first, last), span }),
            text,
        ))
    }

    fn matches(&mut self, call: &syn::Macro) -> Read<ExprKind> {
        let Test { value, pattern, guard } =
            call.parse_body_with(test).or_else(|error| self.syntax_error(&error))?;
        let pattern = self.pattern(&pattern)?;
        let span = pattern.span;
        let answer = |truth| Expr { kind: ExprKind::Literal(Literal::Bool(truth)), span };
        let arms = vec![
            Arm {
                pattern,
                guard: guard.map(|guard| self.expression(&guard)).transpose()?,
                body: answer(true),
            },
            Arm {
                pattern: Pattern { kind: PatternKind::Any, span },
                guard: None,
                body: answer(false),
            },
        ];
        Ok(ExprKind::Match(self.boxed(&value)?, arms))
    }
}
