//! The private methods of a generated type. [`signatures`] lists those that the public ones call.

use super::functions::{GIVE, SHOWN};
use super::{Printer, idle};
use crate::software::controller::{Faults, Parameter, Purpose, walk};
use quartz_ir::source::Span;
use quartz_ir::text::bare;

/// A step with more statements than this need not be copied into each of its callers.
const LARGEST_INLINED: usize = 80;

const SHOW: &str = "__show: &mut dyn ::core::ops::FnMut(::core::fmt::Arguments<'_>)";

struct Signatures {
    unchecked: String,
    checked: String,
    terminated: &'static str,
    labels: String,
    variables: String,
}

fn signatures(inputs: &str, outputs: &str) -> Signatures {
    Signatures {
        unchecked: format!("fn __unchecked(&mut self, __inputs: &{inputs}) -> {outputs}"),
        checked: format!(
            "fn __checked(&mut self, __inputs: &{inputs}) -> ::core::result::Result<{outputs}, __rt::Fault>"
        ),
        terminated: "fn __terminated(&self) -> bool",
        labels: format!("fn __labels(&self, {GIVE})"),
        variables: format!("fn __variables(&self, {SHOWN})"),
    }
}

/// The methods, for a module that is never built.
pub(super) fn unreachable(inputs: &str, outputs: &str) -> String {
    let Signatures { unchecked, checked, terminated, labels, variables } =
        signatures(inputs, outputs);
    let heads =
        [&unchecked, &checked, terminated, &labels, &variables, idle::COMPARISON, idle::EXTENSION];
    heads.map(|head| format!("{head} {{ ::core::unreachable!() }}\n")).concat()
}

impl Printer<'_> {
    fn is_test(&self) -> bool {
        self.surroundings.program.driver.is_some()
    }

    /// The step itself, with or without its checks.
    pub(super) fn advance(&mut self, inputs: &str, outputs: &str) {
        let controller = self.controller;
        self.begin(Purpose::Step, &controller.step);
        let fault = self.parameter(Parameter { var: controller.faults.least, is_written: true });
        let show = if self.is_test() { format!(", {SHOW}") } else { String::new() };

        // Inlined any later, its inputs are all loaded at the start, whether a step needs them or not.
        let mut size = 0;
        walk(&controller.step, &mut |_| size += 1);
        self.text.line(if size <= LARGEST_INLINED { "#[inline(always)]" } else { "#[inline]" });

        let head = format!(
            "fn __advance<const __CHECKED: bool>(&mut self, __inputs: &{inputs}, {fault}{show}) -> {outputs}"
        );
        self.body(head, Self::step_and_outputs);
    }

    /// A call of the step on `state`, which notes its fault in `fault`.
    fn call_of_step(&self, is_checked: bool, state: &str, fault: &str, show: &str) -> String {
        let show = if self.is_test() { format!(", {show}") } else { String::new() };
        format!("Self::__advance::<{is_checked}>({state}, __inputs, &mut {fault}{show})")
    }

    pub(super) fn other_methods(&mut self, inputs: &str, outputs: &str) {
        let controller = self.controller;
        let heads = signatures(inputs, outputs);
        let call = self.call_of_step(false, "self", "0", "&mut |_| {}");
        self.text.line(format!("#[inline(always)] {} {{ {call} }}", heads.unchecked));

        self.text.line("#[inline]");
        self.text.open(format!("{} {{", heads.checked));
        self.input_checks();
        self.checked_step();
        self.text.close("}");

        self.begin(Purpose::Step, &[]);
        let has_ended = self.own(controller.terminated);
        self.text.line(format!("#[inline] {} {{ {} }}", heads.terminated, bare(&has_ended)));

        for (purpose, head, block) in [
            (Purpose::Labels, heads.labels, &controller.labels),
            (Purpose::Variables, heads.variables, &controller.variables),
        ] {
            self.begin(purpose, block);
            self.text.line("#[inline]");
            self.body(head, |this| this.block(block));
        }
        self.idle_methods();
        self.quiet_walk(inputs);

        if self.is_test() {
            let call = self.call_of_step(
                true,
                "&mut ::core::clone::Clone::clone(self)",
                "{ u64::MAX }",
                "__show",
            );
            self.text
                .line(format!("fn __readings(&self, __inputs: &{inputs}, {SHOW}) {{ {call}; }}"));
        }
    }

    pub(super) fn fault(&self, kind: &str, span: Span, name: Option<&str>) -> String {
        let sources = self.surroundings.sources;
        let name = name.map_or("None".to_owned(), |name| format!("Some({name:?})"));
        let place = format!("{:?}, {}", sources.name(span), sources.line(span));
        format!(
            "__rt::__private::fault(__rt::FaultKind::{kind}, {place}, ::core::option::Option::{name})"
        )
    }

    fn input_checks(&mut self) {
        let program = self.surroundings.program;
        let ports =
            program.ports(true).chain(program.parameters.iter().map(|parameter| &parameter.port));
        for (port, &var) in
            ports.zip(self.controller.inputs.iter().chain(&self.controller.constants))
        {
            if let Some(test) = self.out_of_range(&port.ty, &self.variable(var).text, 0) {
                self.text.open(format!("if {test} {{"));
                self.text.line(format!(
                    "return ::core::result::Result::Err({});",
                    self.fault("Range", port.span, Some(&port.name))
                ));
                self.text.close("}");
            }
        }
    }

    fn checked_step(&mut self) {
        if self.controller.faults.sites.is_empty() {
            return self.text.line("::core::result::Result::Ok(Self::__unchecked(self, __inputs))");
        }

        let copied = self.controller.fields.iter().filter(|field| !field.restores_itself);
        let fields: String =
            copied.map(|field| format!("self.{}, ", self.globals.fields[&field.var])).collect();
        self.text.line(format!("let __before = ({fields});"));
        self.text.line(format!("let mut __fault = {:#x}_u64;", Faults::NONE));
        self.text.line(format!(
            "let __outputs = {};",
            self.call_of_step(true, "self", "__fault", "&mut |_| {}")
        ));
        self.text.open("match __rt::__private::fault_of_key(__fault, &__SITES, &__NAMES) {");
        self.text.line("::core::option::Option::None => ::core::result::Result::Ok(__outputs),");
        self.text.open("::core::option::Option::Some(__fault) => {");
        self.text.line(format!("({fields}) = __before;"));
        self.text.line("::core::result::Result::Err(__fault)");
        self.text.close("}");
        self.text.close("}");
    }

    /// What the parts of a fault's key stand for.
    pub(super) fn fault_table(&mut self) {
        let Faults { sites, names, .. } = &self.controller.faults;
        if sites.is_empty() {
            return;
        }
        self.text.open(format!("static __SITES: [__rt::Fault; {}] = [", sites.len()));
        for site in sites {
            self.text.line(self.fault(&format!("{:?}", site.kind), site.span, None) + ",");
        }
        self.text.close("];");
        self.text.line(format!("static __NAMES: [&str; {}] = {names:?};", names.len()));
    }
}
