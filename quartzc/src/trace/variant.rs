//! A value of an enum as Rust's `Debug` writes it in, its scalars out, or the reason why it is none.

use super::value;
use crate::report;
use quartz_compiler::number::Int;
use quartz_compiler::typed::{Enum, Fields, Scalar, Style, Type};

/// What is left of a cell.
struct Cursor<'t> {
    rest: &'t str,
}

/// Reads `text`, in any letter case. An error continues the sentence "`x` is `text`, which ...".
pub fn parse(text: &str, own: &Enum) -> Result<Vec<Int>, String> {
    let mut cursor = Cursor { rest: text };
    let scalars = cursor.variant(own)?;
    match cursor.rest.trim() {
        "" => Ok(scalars),
        rest => Err(format!("has `{rest}` after its end")),
    }
}

/// The position of `word` among `names`. Its letter case counts only where two names differ in that.
fn position(word: &str, names: &[&str]) -> Option<usize> {
    let alike: Vec<usize> =
        (0..names.len()).filter(|&at| names[at].eq_ignore_ascii_case(word)).collect();
    if let [only] = alike[..] { Some(only) } else { names.iter().position(|name| *name == word) }
}

fn form(name: &str, fields: &Fields) -> String {
    fields.spell(name, &vec!["_".to_owned(); fields.types.len()])
}

impl<'t> Cursor<'t> {
    fn eat(&mut self, mark: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(mark);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn expect(&mut self, mark: &str, whole: &str) -> Result<(), String> {
        match (self.eat(mark), self.rest.trim()) {
            (true, _) => Ok(()),
            (false, "") => Err(format!(
                "ends before the `{mark}` of `{whole}`: a cell with a comma needs quotes"
            )),
            (false, _) => Err(format!("lacks the `{mark}` of `{whole}`")),
        }
    }

    /// A name or a number.
    fn word(&mut self) -> &'t str {
        let end =
            self.rest.find([',', ':', '(', ')', '[', ']', '{', '}']).unwrap_or(self.rest.len());
        let (word, rest) = self.rest.split_at(end);
        self.rest = rest;
        word.trim().trim_start_matches("r#")
    }

    fn variant(&mut self, own: &Enum) -> Result<Vec<Int>, String> {
        let owner = own.name();
        let mut word = self.word();
        if word.eq_ignore_ascii_case(owner) && self.eat("::") {
            word = self.word();
        }

        let names: Vec<&str> = own.variants.iter().map(|variant| variant.name.as_str()).collect();
        let Some(at) = position(word, &names) else {
            let forms = own.variants.iter().map(|variant| form(&variant.name, &variant.fields));
            return Err(format!(
                "is wrong: `{own}` has no variant `{word}`, only {}",
                report::list(forms)
            ));
        };

        let variant = &own.variants[at];
        Ok(own.scalars(at, &self.fields(&variant.name, &variant.fields)?))
    }

    /// The scalars of `fields`. Named ones may come in any order.
    fn fields(&mut self, name: &str, fields: &Fields) -> Result<Vec<Int>, String> {
        let whole = form(name, fields);
        match fields.style {
            _ if fields.types.is_empty() => return Ok(Vec::new()),
            Style::Unit | Style::Tuple => {
                return self.list(["(", ")"], fields.types.iter().collect(), &whole);
            }
            Style::Named => self.expect("{", &whole)?,
        }

        let names: Vec<&str> = fields.names.iter().map(String::as_str).collect();
        let mut seen = Vec::new();
        let mut scalars = vec![Vec::new(); names.len()];
        while seen.len() < names.len() {
            if !seen.is_empty() {
                self.expect(",", &whole)?;
            }
            let word = self.word();
            let Some(at) = position(word, &names).filter(|at| !seen.contains(at)) else {
                return Err(format!("has `{word}` where a field of `{whole}` is due"));
            };
            seen.push(at);

            self.expect(":", &whole)?;
            scalars[at] = self.value(&fields.types[at])?;
        }
        self.eat(",");
        self.expect("}", &whole).map(|()| scalars.concat())
    }

    fn list(
        &mut self,
        [open, close]: [&str; 2],
        types: Vec<&Type>,
        whole: &str,
    ) -> Result<Vec<Int>, String> {
        let mut scalars = Vec::new();
        self.expect(open, whole)?;
        for (position, ty) in types.into_iter().enumerate() {
            if position > 0 {
                self.expect(",", whole)?;
            }
            scalars.extend(self.value(ty)?);
        }
        self.eat(",");
        self.expect(close, whole).map(|()| scalars)
    }

    fn value(&mut self, ty: &Type) -> Result<Vec<Int>, String> {
        match ty {
            Type::Enum(own) => self.variant(own),
            Type::Tuple(parts) => self.list(["(", ")"], parts.iter().collect(), &ty.to_string()),
            Type::Array(length, element) => {
                self.list(["[", "]"], vec![element; *length as usize], &ty.to_string())
            }
            Type::Struct(own) if self.word().eq_ignore_ascii_case(&own.origin.name) => {
                self.fields(&own.origin.name, &own.fields)
            }
            Type::Struct(own) => Err(format!("lacks a `{}`", form(&own.origin.name, &own.fields))),
            Type::Scalar(Scalar::Char)
                if let Some((code, rest)) = value::character(self.rest.trim_start()) =>
            {
                self.rest = rest;
                Ok(vec![code])
            }
            &Type::Scalar(scalar) => {
                let word = self.word();
                let value = value::parse(word, scalar, b',');
                value
                    .map(|value| vec![value])
                    .map_err(|reason| format!("has `{word}`, and that {reason}"))
            }
        }
    }
}
