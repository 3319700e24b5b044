//! `syn`'s patterns as ours.

use super::reader::{EXTERN, Read, Reader};
use super::{Expr, ExprKind, Pattern, PatternKind};

impl Reader<'_> {
    pub fn pattern(&mut self, pattern: &syn::Pat) -> Read<Pattern> {
        let kind = self.nested(|this| this.pattern_kind(pattern))?;
        Ok(Pattern { kind, span: self.span(pattern) })
    }

    fn pattern_kind(&mut self, pattern: &syn::Pat) -> Read<PatternKind> {
        use syn::Pat as Syn;
        let value = |this: &Self, kind| {
            PatternKind::Value(Box::new(Expr { kind, span: this.span(pattern) }))
        };
        Ok(match pattern {
            Syn::Wild(_) => PatternKind::Any,
            Syn::Rest(_) => PatternKind::Rest,
            Syn::Paren(own) => self.pattern(&own.pat)?.kind,
            Syn::Ident(own) if own.ident == "self" => {
                return self.refuse(own, "a variable called `self`", "give it another name");
            }
            Syn::Ident(own) => PatternKind::Name {
                name: self.name(&own.ident),
                is_ref: own.by_ref.is_some(),
                is_mutable: own.mutability.is_some(),
                inner: own
                    .subpat
                    .as_ref()
                    .map(|(_, inner)| self.pattern(inner).map(Box::new))
                    .transpose()?,
            },
            Syn::Lit(own) => {
                let literal = self.literal(&own.lit)?;
                value(self, ExprKind::Literal(literal))
            }
            Syn::Path(own) if own.qself.is_none() => {
                let path = self.path(&own.path)?;
                value(self, ExprKind::Path(path))
            }
            Syn::Range(own) => PatternKind::Range(self.range(own)?),
            Syn::Reference(own) => PatternKind::Reference {
                is_mutable: own.mutability.is_some(),
                inner: self.pattern(&own.pat)?.into(),
            },
            Syn::Tuple(own) => PatternKind::Tuple(self.all(&own.elems, Self::pattern)?),
            Syn::Slice(own) => PatternKind::Array(self.all(&own.elems, Self::pattern)?),
            Syn::Or(own) => PatternKind::Or(self.all(&own.cases, Self::pattern)?),
            Syn::TupleStruct(own) if own.qself.is_none() => PatternKind::TupleStruct(
                self.path(&own.path)?,
                self.all(&own.elems, Self::pattern)?,
            ),
            Syn::Struct(own) if own.qself.is_none() => PatternKind::Struct {
                path: self.path(&own.path)?,
                fields: self.all(&own.fields, |this, field| {
                    this.attributes(&field.attrs)?;
                    Ok((this.member(&field.member), this.pattern(&field.pat)?))
                })?,
                has_rest: own.rest.is_some(),
            },
            Syn::Type(own) => {
                PatternKind::Typed(self.pattern(&own.pat)?.into(), self.ty(&own.ty)?.into())
            }
            _ => return self.refuse(pattern, "this kind of pattern", EXTERN),
        })
    }
}
