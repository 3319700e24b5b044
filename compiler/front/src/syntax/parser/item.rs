//! Modules, macros, includes and the other things at the top level.

use super::attribute::Owner;
use super::{Parsed, Parser};
use crate::syntax::ast::{
    Body, Driver, Extern, ExternParameter, File, Header, Item, Macro, Module, Stmt, StmtKind,
};
use quartz_ir::function::Access;

const ITEM_STARTS: [&str; 11] =
    ["module", "spec", "fn", "impl", "macro", "include", "import", "package", "extern", "pub", "#"];

/// The words that start a block which belongs to the module before it.
const ATTACHMENTS: [&str; 3] = ["drivenby", "satisfies", "observer"];

impl Parser<'_> {
    pub(super) fn file(&mut self) -> File {
        let mut file = File::default();
        while !self.at_end() {
            let start = self.at;
            let parsed = if (self.peek(0), self.peek(1)) == ("#", "!") {
                self.attribute().map(|attribute| file.attributes.push(attribute))
            } else if self.eat(";") {
                Ok(())
            } else {
                self.header().and_then(|header| match self.peek(0) {
                    "impl" => self.implementation(header).map(|items| file.items.extend(items)),
                    _ if self.starts_trait() => {
                        self.device_trait(header).map(|items| file.items.extend(items))
                    }
                    _ => self.item(header).map(|item| file.items.push(item)),
                })
            };
            if parsed.is_err() {
                let error = std::mem::replace(&mut self.at, start).max(start + 1);
                while !self.at_end() && (self.at < error || !self.starts_item()) {
                    self.skip(self.past(0));
                }
            }
        }
        self.keep_effective(&mut file.attributes, Owner::File);
        file.allowances = std::mem::take(&mut self.allowances);
        file
    }

    fn starts_item(&self) -> bool {
        let is_start =
            ITEM_STARTS.contains(&self.peek(0)) || self.starts_definition() || self.starts_trait();
        is_start && !ATTACHMENTS.contains(&self.after_attributes())
    }

    pub(super) fn header(&mut self) -> Parsed<Header> {
        let mut header = Header { attributes: self.attributes()?, visibility: None };
        let start = self.span();
        if self.eat("pub") {
            // In a tuple struct, a field's type may follow in brackets.
            let is_type = matches!(self.peek(self.past(0)), "," | ")");
            if self.peek(0) == "(" && !is_type {
                self.skip_rust()?;
            }
            header.visibility = Some(self.since(start));
        }
        Ok(header)
    }

    fn item(&mut self, mut header: Header) -> Parsed<Item> {
        if self.starts_function() {
            return self.function(header, None);
        }
        let owner = match self.peek(0) {
            "enum" | "struct" | "type" | "const" => Owner::Definition,
            "macro" | "#" if header.visibility.is_some() => Owner::Constant,
            "macro" | "#" | "package" | "import" | "extern" => Owner::Hidden,
            _ => Owner::Module,
        };
        self.keep_effective(&mut header.attributes, owner);
        let item = match self.peek(0) {
            "module" | "spec" => return Ok(Item::Module(Box::new(self.module(header)?))),
            _ if self.starts_definition() => return self.definition(header),
            "#" if self.peek(1) == "define" => return self.define(header).map(Item::Macro),
            "macro" => {
                self.skip(1);
                let name = self.name()?;
                let parameters = if self.peek(0) == "(" {
                    self.list("(", ")", Self::value_name)?
                } else {
                    Vec::new()
                };
                self.expect("=")?;
                Item::Macro(Macro { header, name, parameters, body: self.expression()? })
            }
            "include" => {
                self.skip(1);
                Item::Include { header, path: self.string()? }
            }
            "package" => {
                self.skip(1);
                Item::Package(self.path()?)
            }
            "import" => {
                self.skip(1);
                let (path, all) = (self.path()?, self.eat("."));
                if all {
                    self.expect("*")?;
                }
                if self.peek(0) == "as" {
                    return self.fail(self.expected("`;`").help("what is imported keeps its name"));
                }
                Item::Import { path, all }
            }
            "extern" => Item::Extern(self.external()?),
            _ => {
                let error = self.expected("`module`, `fn`, `const`, a type or `include`");
                return self.fail(error.help(match self.peek(0) {
                    "use" => "take modules from other files with `import folder.Name;` or `include \"Name.qrz\";`",
                    "static" => "name a constant with `const N: u8 = 3;`",
                    "mod" => "this stands outside the block",
                    _ => "statements stand inside `module Name(ports) { ... }`",
                }));
            }
        };
        self.expect(";")?;
        Ok(item)
    }

    /// The report's `#define`. Tokens carry no line ends, so the body ends where an expression does.
    fn define(&mut self, header: Header) -> Parsed<Macro> {
        self.skip(2);
        let name = self.name()?;
        let past = self.past(0);
        let has_parameters = self.peek(0) == "("
            && (1..past - 1).all(|ahead| self.is_name(ahead) || self.peek(ahead) == ",")
            && (!ITEM_STARTS.contains(&self.peek(past)) || self.is_name_of_value(past))
            && (self.starts_operand(past) || self.span().start == name.span.end);
        let parameters =
            if has_parameters { self.list("(", ")", Self::value_name)? } else { Vec::new() };
        Ok(Macro { header, name, parameters, body: self.expression()? })
    }

    /// Whether `fn` or `impl` stands `ahead` as an operand, and starts no item.
    fn is_name_of_value(&self, ahead: usize) -> bool {
        let starts_item =
            self.is_name(ahead + 1) && matches!(self.peek(ahead + 2), "(" | "<" | "{");
        matches!(self.peek(ahead), "fn" | "impl")
            && (!starts_item || ITEM_STARTS.contains(&self.peek(ahead + 1)))
    }

    fn external(&mut self) -> Parsed<Extern> {
        self.skip(1);
        self.expect("fn")?;
        let (name, path) = self.rust_path()?;
        let parameters = self.list("(", ")", Self::extern_parameter)?;
        let result = if self.eat("->") { Some(self.ty()?) } else { None };
        Ok(Extern { span: self.since(name.span), name, path, parameters, result })
    }

    fn extern_parameter(&mut self) -> Parsed<ExternParameter> {
        if self.peek(1) != ":" {
            let ty = self.ty()?;
            return Ok(ExternParameter {
                name: self.name()?,
                access: Access::Value,
                is_slice: false,
                ty,
            });
        }

        let name = self.name()?;
        self.skip(1);
        let access = match self.eat("&") {
            true if self.eat("mut") => Access::Mutable,
            true => Access::Shared,
            false => Access::Value,
        };
        let is_slice = access != Access::Value
            && self.peek(0) == "["
            && self.inside(0).all(|ahead| self.peek(ahead) != ";")
            && matches!(self.peek(self.past(0)), "," | ")");
        self.skip(usize::from(is_slice));
        let ty = self.ty()?;
        if is_slice {
            self.expect("]")?;
        }
        Ok(ExternParameter { name, access, is_slice, ty })
    }

    fn module(&mut self, header: Header) -> Parsed<Module> {
        let errors = self.errors.len();
        let keyword = self.word();
        let name = self.name()?;
        let mut types = Vec::new();
        let mut clocks = Vec::new();
        if self.peek(0) == "<" {
            self.list("<", ">", |parser| {
                let is_type = parser.is_name(1) && parser.eat("type");
                let names = if is_type { &mut types } else { &mut clocks };
                parser.name().map(|name| names.push(name))
            })?;
        }
        let mut module = Module {
            header,
            types,
            clocks,
            ports: self.ports()?,
            result: if self.eat("->") { Some(self.result_type()?) } else { None },
            implements: None,
            body: Body::Behaviour(Stmt::new(StmtKind::Nothing, name.span).into()),
            drivers: Vec::new(),
            satisfies: Vec::new(),
            damaged: false,
            span: keyword.span,
            name,
        };
        // With its ports known, the module can still become a type.
        let start = self.at;
        if self.module_parts(&mut module, keyword.text == "spec").is_err() {
            self.at = start;
            while !self.at_end() && !self.starts_item() {
                self.skip(self.past(0));
            }
        }
        module.damaged = self.errors.len() > errors;
        Ok(module)
    }

    fn module_parts(&mut self, module: &mut Module, spec: bool) -> Parsed<()> {
        if self.eat("implements") {
            module.implements = Some(self.call()?);
        }
        module.body = if spec {
            Body::Spec(self.properties(&mut Vec::new())?)
        } else {
            self.has_result = module.result.is_some();
            let body = self.block();
            self.has_result = false;
            Body::Behaviour(body?.into())
        };
        module.span = self.since(module.span);

        while ATTACHMENTS.contains(&self.after_attributes()) {
            let mut attributes = self.attributes()?;
            let start = self.span();
            if self.eat("drivenby") {
                self.keep_effective(&mut attributes, Owner::Test);
                let name = self.is_name(0).then(|| self.word());
                let body = self.block()?;
                module.drivers.push(Driver { attributes, name, body, span: self.since(start) });
            } else {
                self.keep_effective(&mut attributes, Owner::Specification);
                module.satisfies.push(self.satisfies(attributes)?);
            }
        }
        Ok(())
    }
}
