//! Calls of the user's functions, of extern ones and of Rust's own methods.

use super::Printer;
use super::data::Value;
use super::type_names::Side;
use crate::rust::function::{path_of, symbol_of_built_in};
use crate::rust::types::{Primitive, tuple};
use crate::software::controller::Stmt;
use quartz_ir::expr::{Id, Op};
use quartz_ir::function::{Access, Callee, Implementation, Invocation, Part, Passing};
use quartz_ir::structured::{Bits, Write};
use quartz_ir::text::bare;
use quartz_ir::typed::{FaultKind, Type};

/// The arguments of a call as text.
#[derive(Default)]
struct Arguments {
    /// The `let`s that come first.
    preamble: String,
    list: Vec<String>,
    /// The places that the function changes.
    changed: Vec<String>,
}

impl<'a> Printer<'a> {
    fn invocation(&self, id: Id) -> (Invocation, &'a Callee) {
        let Op::Call(call) = self.graph[id].op else { unreachable!("this is a call") };
        (call, &self.controller.callees[call.callee])
    }

    /// Each parameter of the call `id`, with its operands.
    fn passed(&self, id: Id) -> Vec<(&'a Passing, &'a [Id])> {
        let mut operands = &self.graph[id].args[1..];
        let own = |parameter: &'a Passing| {
            (parameter, operands.split_off(..parameter.operand_types().len()).unwrap_or_default())
        };
        self.invocation(id).1.parameters.iter().map(own).collect()
    }

    /// The arguments of the call `id`. It changes copies, unless it works `in_place`.
    fn arguments(&mut self, id: Id, in_place: bool) -> Arguments {
        let mut all = Arguments::default();
        let changes = self.invocation(id).1.changes_arguments();
        // What an argument reads must not be borrowed meanwhile.
        let early = |this: &mut Self, all: &mut Arguments, text: String, is_mutable: bool| {
            if !changes {
                return text;
            }
            let name = this.locals.fresh("argument");
            all.preamble +=
                &format!("let {}{name} = {text}; ", if is_mutable { "mut " } else { "" });
            name
        };

        for (Passing { ty, access, .. }, operands) in self.passed(id) {
            let mut text = match access {
                Access::Mutable if in_place => {
                    let place = self.target(operands[0]).text;
                    all.changed.push(place.clone());
                    format!("&mut {place}")
                }
                Access::Shared if !self.types.differs(ty) => {
                    let reference = self.borrowed(operands[0], ty);
                    early(self, &mut all, reference, false)
                }
                Access::Value | Access::Shared | Access::Mutable => {
                    let value = self.value(operands[0], ty);
                    let value = self.exported(value, ty);
                    let value = early(self, &mut all, value, *access == Access::Mutable);
                    all.changed.extend((*access == Access::Mutable).then(|| value.clone()));
                    match access {
                        Access::Value => value,
                        Access::Shared => format!("&{{ {value} }}"),
                        Access::Mutable => format!("&mut {value}"),
                    }
                }
            };

            if let (&[_, start, end], &Type::Array(length, _)) = (operands, ty)
                && (start != Id::ZERO || self.graph.value(end) != Some(length.into()))
            {
                let [start, end] = [start, end].map(|end| {
                    let text = bare(&self.at(end, Primitive::Size { is_signed: false })).to_owned();
                    early(self, &mut all, text, false)
                });
                let helper = if *access == Access::Mutable { "part_mut" } else { "part" };
                text = format!("__rt::__private::{helper}({text}, {start}, {end})");
            }
            all.list.push(text);
        }
        all
    }

    /// The call `id` with this `list` of arguments. It notes its first fault in `faults`, if that is given.
    fn applied(&self, id: Id, mut list: Vec<String>, faults: Option<&str>) -> String {
        let (call, callee) = self.invocation(id);
        let (path, function, mut generics) = match &callee.implementation {
            Implementation::Extern(_) => {
                return format!("__EXTERN{}({})", call.callee.0, list.join(", "));
            }
            Implementation::BuiltIn(function) => {
                (symbol_of_built_in(call.callee.index()), function, Vec::new())
            }
            Implementation::Declared { function, generics } => {
                (path_of(function), function, generics.iter().map(ToString::to_string).collect())
            }
        };
        if !function.sites.is_empty() {
            generics.push(faults.is_some().to_string());
            list.push(format!("&mut {}", faults.unwrap_or("__rt::__private::Faults::new()")));
        }
        let generics = if generics.is_empty() {
            String::new()
        } else {
            format!("::<{}>", generics.join(", "))
        };
        format!("{path}{generics}({})", list.join(", "))
    }

    /// The value of the call `id`, in the user's types.
    pub(super) fn function_call(&mut self, id: Id) -> String {
        let Arguments { preamble, list, changed } = self.arguments(id, false);
        let call = self.applied(id, list, None);
        if changed.is_empty() {
            call
        } else {
            format!("({{ {preamble}({call}, {}) }})", changed.join(", "))
        }
    }

    /// A call whose value is a scalar, or the fault of any call.
    pub(super) fn scalar_of_call(&mut self, id: Id) -> (String, Primitive) {
        let (call, callee) = self.invocation(id);
        match callee.value_type() {
            Type::Scalar(scalar) if call.part != Part::Fault => {
                let text = self.function_call(id);
                (self.imported(text, &Type::Scalar(scalar)), Primitive::of(scalar))
            }
            _ => (self.fault_of_call(id), Primitive::Unsigned(32)),
        }
    }

    fn fault_of_call(&mut self, id: Id) -> String {
        let callee = self.invocation(id).1;
        let Arguments { preamble, list, changed } = self.arguments(id, false);
        let [faults, result] = ["faults", "result"].map(|name| self.locals.fresh(name));
        let call = self.applied(id, list, Some(&faults));

        let sites: Vec<String> = callee
            .sites
            .iter()
            .map(|site| self.fault(&format!("{:?}", site.kind), site.span, site.message.as_deref()))
            .collect();
        let mut code = format!("{faults}.code(&const {{ [{}] }})", sites.join(", "));

        let types =
            callee.parameters.iter().filter(|own| own.access == Access::Mutable).map(|own| &own.ty);
        let values = [(&callee.result, &result)].into_iter().chain(types.zip(&changed));
        let tests: Vec<String> =
            values.filter_map(|(ty, value)| self.out_of_range(ty, value, 0)).collect();
        let own = callee
            .sites
            .iter()
            .position(|site| (site.kind, site.span) == (FaultKind::Range, callee.span));
        if let Some(position) = own.filter(|_| !tests.is_empty()) {
            code = format!(
                "match {code} {{ 0 if {} => {}, __code => __code }}",
                tests.join(" || "),
                position + 1
            );
        }
        format!(
            "({{ {preamble}let mut {faults} = __rt::__private::Faults::<true>::new(); let {result} = {call}; {code} }})"
        )
    }

    /// If `stmt` calls a function on copies, and the `later` statements begin by writing those back: prints a
    /// call on the places themselves, and gives the statements that are left. Any in between go to `print`.
    pub(super) fn call_in_place<'s>(
        &mut self,
        stmt: &Stmt,
        later: &'s [Stmt],
        print: fn(&mut Self, &Stmt),
    ) -> Option<&'s [Stmt]> {
        let graph = self.graph;
        let (var, id) = match *stmt {
            Stmt::Let { var, value } => (var, value),
            Stmt::Assign(Write { target, value, .. })
                if let Op::Variable(var) = graph[target].op =>
            {
                (var, value)
            }
            _ => return None,
        };
        let Op::Call(_) = graph[id].op else { return None };
        let callee = self.invocation(id).1;
        let changed: Vec<_> =
            self.passed(id).into_iter().filter(|(own, _)| own.access == Access::Mutable).collect();

        // The statement that takes the result may stand among those.
        let part_of = |value: Id| match graph[value].op {
            Op::Component(position) if graph[graph[value].args[0]].op == Op::Variable(var) => {
                Some(position as usize)
            }
            _ => None,
        };
        let mut missing: Vec<usize> = (1..=changed.len()).collect();
        let (mut others, mut rest) = (Vec::new(), later);
        while !missing.is_empty() {
            let next = rest.split_off_first()?;
            match *next {
                Stmt::Assign(Write { target, bits: Bits::All, value })
                    if let Some(position @ 1..) = part_of(value) =>
                {
                    changed.get(position - 1).filter(|(_, operands)| operands[0] == target)?;
                    missing.retain(|&other| other != position);
                }
                Stmt::Let { value, .. } if part_of(value) == Some(0) => others.push(next),
                Stmt::Assign(Write { target, value, .. })
                    if part_of(value) == Some(0) && graph[target].args.is_empty() =>
                {
                    others.push(next)
                }
                _ => return None,
            }
        }

        let mut is_plain = |&(own, operands): &(&Passing, &[Id])| {
            let place = self.stored(operands[0]);
            self.declared_type(operands[0]) == Some(&own.ty)
                && !self.types.differs(&own.ty)
                && !place.may_be_unaligned
                && !place.text.starts_with("__all_")
        };
        if changed.is_empty()
            || !changed.iter().all(&mut is_plain)
            || callee.value_type() != callee.declared_type()
        {
            return None;
        }

        let Arguments { preamble, list, changed: places } = self.arguments(id, true);
        let call = self.applied(id, list, None);
        let result = self.imported(call, &callee.result);
        if let Stmt::Let { .. } = stmt {
            let name = self.locals.fresh("outcome");
            self.text.line(format!("let {name} = {{ {preamble}{} }};", tuple(&[result])));
            self.locals
                .vars
                .insert(var, Value::of(name, &self.controller.vars[var].ty, Side::Step));
        } else {
            let outcome = self.variable(var).text;
            self.text.line(format!("{outcome}.0 = {{ {preamble}{result} }};"));
        }
        for ((own, _), place) in
            changed.iter().zip(places).filter(|((own, _), _)| own.ty.can_be_outside())
        {
            let clamped = self.imported(place.clone(), &own.ty);
            self.text.line(format!("{} = {clamped};", bare(&place)));
        }
        others.into_iter().for_each(|stmt| print(self, stmt));
        Some(rest)
    }
}
