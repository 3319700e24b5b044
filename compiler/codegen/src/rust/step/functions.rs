//! The functions of a controller, and their calls.

use super::Printer;
use super::data::Value;
use super::naming::Locals;
use super::type_names::Side;
use crate::software::bytes;
use crate::software::controller::{Function, FunctionId, Parameter, Purpose, Stmt, walk};
use quartz_ir::expr::{Id, Op, VarId};
use quartz_ir::text::{bare, origin};

/// A value that is only read is passed as it is up to this many bytes, and by reference above.
const LARGEST_COPIED: u64 = 4;

pub(super) const GIVE: &str = "__give: &mut dyn ::core::ops::FnMut(__Label)";
pub(super) const SHOWN: &str = "__shown: &mut ::core::fmt::DebugStruct<'_, '_>";

#[derive(PartialEq)]
enum Passing {
    Copy,
    Shared,
    Exclusive,
}

impl Printer<'_> {
    fn passing(&self, parameter: Parameter) -> Passing {
        let ty = &self.controller.vars[parameter.var].ty;
        match parameter.is_written {
            true => Passing::Exclusive,
            false
                if bytes(ty) <= LARGEST_COPIED
                    || matches!(ty, quartz_ir::typed::Type::Scalar(_)) =>
            {
                Passing::Copy
            }
            false => Passing::Shared,
        }
    }

    /// The variables of which `stmt` itself passes a reference, to all or to a part.
    pub(super) fn borrowed_by(&self, stmt: &Stmt) -> Vec<Id> {
        let Stmt::Call { function, arguments, .. } = stmt else { return Vec::new() };
        let passed = self.controller.functions[*function].parameters.iter().zip(arguments);
        passed
            .filter(|&(&parameter, _)| self.passing(parameter) != Passing::Copy)
            .map(|(_, &argument)| self.graph.root_of(argument))
            .collect()
    }

    /// Begins a function with the statements `body`.
    pub(super) fn begin(&mut self, purpose: Purpose, body: &[Stmt]) {
        self.locals = Locals::default();
        self.locals.purpose = Some(purpose);
        walk(body, &mut |stmt| {
            let Stmt::Call { arguments, .. } = stmt else { return };
            for &argument in arguments {
                if let Op::Variable(var) = self.graph[argument].op {
                    self.locals.borrowed.insert(var);
                }
            }
        });
    }

    /// The lines of `write` between `head` and the closing brace, after the declarations that they need.
    pub(super) fn body(&mut self, head: String, write: impl FnOnce(&mut Self)) {
        self.text.open(format!("{head} {{"));
        let lines = self.capture(self.text.depth, write);
        self.locals.arrays().for_each(|line| self.text.line(line));
        self.text.out += &lines;
        self.text.close("}");
    }

    pub(super) fn step_functions(&mut self) {
        self.functions(|purpose| purpose == Purpose::Step);
    }

    pub(super) fn other_functions(&mut self) {
        self.functions(|purpose| purpose != Purpose::Step);
        self.fault_table();
    }

    fn functions(&mut self, is_wanted: fn(Purpose) -> bool) {
        for (position, function) in self.controller.functions.iter().enumerate() {
            if is_wanted(function.purpose) {
                self.function(FunctionId::at(position), function);
            }
        }
    }

    fn function(&mut self, id: FunctionId, function: &Function) {
        self.begin(function.purpose, &function.body);
        let mut parameters: Vec<String> =
            function.parameters.iter().map(|&parameter| self.parameter(parameter)).collect();
        match function.purpose {
            Purpose::Step => {
                self.text.line(format!("// {}", origin(self.surroundings.sources, function.span)))
            }
            Purpose::Labels => parameters.push(GIVE.into()),
            Purpose::Variables => parameters.push(SHOWN.into()),
        }

        // Without this rustc would compile it in the crate that has the module, whether or not that uses it.
        // With and without checks it has two callers, though one call in the text.
        let has_one_call = function.purpose == Purpose::Step && self.globals.calls[id] == 1;
        self.text.line(if has_one_call { "#[inline(always)]" } else { "#[inline]" });
        let generics = if self.globals.is_generic[id] { "<const __CHECKED: bool>" } else { "" };
        let result = if function.result.is_some() { " -> bool" } else { "" };
        let head = format!(
            "fn {}{generics}({}){result}",
            self.globals.functions[id],
            parameters.join(", ")
        );
        self.body(head, |this| {
            this.block(&function.body);
            function.result.into_iter().for_each(|var| this.text.line(this.variable(var).text));
        });
    }

    pub(super) fn parameter(&mut self, parameter: Parameter) -> String {
        let own = &self.controller.vars[parameter.var];
        let name = self.locals.fresh(&own.name);
        let (value, borrow) = match self.passing(parameter) {
            Passing::Copy => (Value::of(name.clone(), &own.ty, Side::Step), ""),
            Passing::Shared => (Value::behind(name.clone(), &own.ty), "&"),
            Passing::Exclusive => (Value::behind(name.clone(), &own.ty), "&mut "),
        };
        self.locals.vars.insert(parameter.var, value);
        format!(
            "{name}: {borrow}{}",
            self.types.name(&own.ty, Side::Step).replace("::core::primitive::", "")
        )
    }

    pub(super) fn call(&mut self, id: FunctionId, arguments: &[Id], result: Option<VarId>) {
        let function = &self.controller.functions[id];
        let mut list = Vec::new();
        let mut write_backs = Vec::new();
        for (&parameter, &argument) in function.parameters.iter().zip(arguments) {
            let ty = &self.controller.vars[parameter.var].ty;
            list.push(match self.passing(parameter) {
                Passing::Copy => self.expression(argument, ty),
                Passing::Shared => self.whole(argument, |this| this.borrowed(argument, ty)),
                Passing::Exclusive => {
                    let mut place = self.stored(argument);
                    if place.may_be_unaligned {
                        let (copy, statement) =
                            self.locals.declare("aligned", true, None, &place.text);
                        self.text.line(statement);
                        write_backs.push(format!(
                            "{} = {copy};",
                            std::mem::replace(&mut place.text, copy.clone())
                        ));
                    }
                    place.reference.unwrap_or_else(|| format!("&mut {}", bare(&place.text)))
                }
            });
        }
        match function.purpose {
            Purpose::Step => {}
            Purpose::Labels => list.push("__give".into()),
            Purpose::Variables => list.push("__shown".into()),
        }

        let generics = if self.globals.is_generic[id] { "::<__CHECKED>" } else { "" };
        let result =
            result.map(|var| format!("{} = ", self.variable(var).text)).unwrap_or_default();
        self.text.line(format!(
            "{result}{}{generics}({});",
            self.globals.functions[id],
            list.join(", ")
        ));
        write_backs.into_iter().for_each(|line| self.text.line(line));
    }
}
