//! The methods of a generated type that look inside its state.

use super::body::Body;
use super::enums::{self, Conversion};
use super::expression::Printer;
use super::fields::Fields;
use super::ports::{epilogue, out_of_range};
use super::substeps::{SubstepCodes, substep_codes};
use super::tables::{entry_type, table_name};
use super::types::{Primitive, identifier};
use super::{idle, readings};
use crate::schedule::Schedule;
use quartz_ir::expr::{Id, Op, RegId, Sort, TableId};
use quartz_ir::hash::Map;
use quartz_ir::hash::ordered;
use quartz_ir::machine::{Place, Shown};
use quartz_ir::source::{Sources, Span};
use quartz_ir::text::{Text, bare, label_name};
use quartz_ir::typed::{LabelId, Program};

/// A state with refined clocks is copied for a step if it has at most this many registers.
const MOST_COPIED: usize = 12;
/// A step with more statements than this need not be copied into both `step` and `try_step`.
const LARGEST_INLINED: usize = 80;
/// `Debug` shows this many variables at most.
const MOST_SHOWN: usize = 256;

/// What depends on the schedule.
pub(super) struct Inner {
    /// Each field with its type and its first value.
    pub fields: Vec<[String; 3]>,
    /// The private methods: `__advance`, `__fault`, `__terminated`, `__places`, `__variables`, `__idle`
    /// and `__count_down`, and in a test `__readings`.
    pub methods: String,
    /// The tables that they read.
    pub statics: String,
    /// The functions between the enums at the ports and their codes.
    pub conversions: Vec<Conversion>,
    /// `__advance` with its tables: all that gives the fields their meaning, and no source line.
    pub step: String,
}

struct Methods<'a> {
    program: &'a Program,
    schedule: &'a Schedule,
    sources: &'a Sources,
    fields: Fields,
    tables: Map<(TableId, Sort), ()>,
    text: Text,
    statics: Text,
}

impl Inner {
    /// For a module with errors: the methods exist, so that their callers show no further errors.
    pub fn broken(inputs: &str, outputs: &str) -> Inner {
        let methods = [
            format!("fn __advance(&mut self, _: &{inputs}) -> {outputs}"),
            format!("fn __fault(&self, _: &{inputs}) -> ::core::option::Option<__rt::Fault>"),
            "fn __terminated(&self) -> bool".into(),
            "fn __places(&self) -> [&'static [&'static str]; 0]".into(),
            "fn __variables(&self, _: &mut ::core::fmt::DebugStruct<'_, '_>)".into(),
            idle::COMPARISON.into(),
            idle::EXTENSION.into(),
        ];
        Inner {
            fields: Vec::new(),
            methods: methods.map(|head| head + " { ::core::unreachable!() }\n").concat(),
            statics: String::new(),
            conversions: Vec::new(),
            step: String::new(),
        }
    }

    pub fn new(
        program: &Program,
        schedule: &Schedule,
        sources: &Sources,
        inputs: &str,
        outputs: &str,
    ) -> Inner {
        let machine = &schedule.machine;
        let (fields, list) = Fields::new(program, schedule);
        let (text, statics) =
            (Text { depth: 2, ..Text::default() }, Text { depth: 1, ..Text::default() });
        let mut methods =
            Methods { program, schedule, sources, fields, tables: Map::default(), text, statics };
        methods.advance(inputs, outputs);
        let mut step = methods.text.out.clone();
        methods.fault(inputs);
        methods.queries();
        methods.for_the_runtime(inputs);
        for ((table, sort), ()) in ordered(methods.tables) {
            let (ty, entries) =
                (entry_type(&machine.graph, table, sort), &machine.graph.tables[table]);
            let list: Vec<String> =
                entries.iter().map(|&entry| bare(&ty.literal(entry)).to_owned()).collect();
            step += &list.join(",");
            methods.statics.line(format!(
                "static {}: [{ty}; {}] = [{}];",
                table_name(table, sort),
                entries.len(),
                list.join(", ")
            ));
        }

        let conversions = enums::conversions(program);
        let mut formatters = Text { depth: 1, ..Text::default() };
        enums::formatters(program, &mut formatters);
        // These give each code its meaning.
        step += &formatters.out;
        let statics = methods.statics.out + &formatters.out;
        Inner { fields: list, methods: methods.text.out, statics, conversions, step }
    }
}

/// The labelled blocks around `label`, marked so that the runtime lists each once.
fn block_names(program: &Program, label: LabelId) -> Vec<String> {
    program.labels[label].blocks.iter().map(|name| format!("{{{name}")).collect()
}

impl Methods<'_> {
    fn advance(&mut self, inputs: &str, outputs: &str) {
        let (machine, text) = (&self.schedule.machine, &mut self.text);
        let mut printer =
            Printer::new(self.program, &machine.graph, &self.fields, &mut self.tables);
        // Inlined any later, its inputs are all loaded at the start, whether a step needs them or not.
        let mut size = 0;
        self.schedule.step.body.iter().for_each(|stmt| stmt.walk(&mut |_| size += 1));
        text.line(if size <= LARGEST_INLINED { "#[inline(always)]" } else { "#[inline]" });
        text.open(format!("fn __advance(&mut self, __inputs: &{inputs}) -> {outputs} {{"));
        if self.program.is_refined() {
            // On a copy, whose fields the optimizer keeps in registers through the substeps.
            let copies =
                self.schedule.memories.is_empty() && self.schedule.registers.len() <= MOST_COPIED;
            text.line(if copies {
                "let mut __state = ::core::clone::Clone::clone(self);"
            } else {
                "let __state = self;"
            });

            // This never changes the state. It tells the optimizer that no step starts among substeps.
            let known_start = substep_codes(self.program, self.schedule);
            if let Some(SubstepCodes { register, codes, other }) = &known_start {
                let field = &self.fields.registers[register];
                let tests: Vec<String> =
                    codes.iter().map(|code| format!("__state.{field} == {code}")).collect();
                text.line(format!("if {} {{ __state.{field} = {other}; }}", tests.join(" || ")));
            }
            if known_start.is_some() && size <= LARGEST_INLINED {
                text.line("let mut __last = __state.__instant(__inputs);");
                text.line("while !__last.1 { __last = __state.__instant(__inputs); }");
            } else {
                text.open("let __last = loop {");
                text.line("let __instant = __state.__instant(__inputs);");
                text.line("if __instant.1 { break __instant; }");
                text.close("};");
            }

            let is_kept =
                |register: &&RegId| copies && !machine.dead.contains(&(**register, Id::TRUE));
            for register in self.schedule.registers.iter().filter(is_kept) {
                let field = &self.fields.registers[register];
                text.line(format!("self.{field} = __state.{field};"));
            }
            text.line("__last.0");
            text.close("}");
            text.line("#[inline(always)]");
            text.open(format!(
                "fn __instant(&mut self, __inputs: &{inputs}) -> ({outputs}, bool) {{"
            ));
        }
        Body::write(&mut printer, machine, self.sources, &self.schedule.step, Some(outputs), text);
        epilogue(&mut printer, self.schedule, outputs, text);
        text.close("}");
    }

    fn describe_fault(&self, kind: &str, span: Span, variable: Option<&str>) -> String {
        let variable = variable.map_or("None".to_owned(), |name| format!("Some({name:?})"));
        let (file, line) = (self.sources.name(span), self.sources.line(span));
        format!(
            "__rt::__private::fault(__rt::FaultKind::{kind}, {file:?}, {line}, ::core::option::Option::{variable})"
        )
    }

    fn fault(&mut self, inputs: &str) {
        self.text.line("#[inline]");
        self.text.open(format!(
            "fn __fault(&self, __inputs: &{inputs}) -> ::core::option::Option<__rt::Fault> {{"
        ));
        let inputs_read = self
            .program
            .ports(true)
            .map(|port| (port, format!("__inputs.{}", identifier(&port.name))));
        let constants = self
            .program
            .parameters
            .iter()
            .enumerate()
            .map(|(at, each)| (&each.port, format!("__CONST{at}")));
        for (port, value) in inputs_read.chain(constants) {
            if let Some(test) = out_of_range(&port.ty, &value, 0) {
                self.text.open(format!("if {test} {{"));
                self.text.line(format!(
                    "return ::core::option::Option::Some({});",
                    self.describe_fault("Range", port.span, Some(&port.name))
                ));
                self.text.close("}");
            }
        }
        if self.program.is_refined() {
            self.check_instants(inputs);
        }
        let sites = &self.schedule.sites;
        if sites.is_empty() {
            self.text.line("::core::option::Option::None");
            return self.text.close("}");
        }
        self.statics.open(format!("static __FAULTS: [__rt::Fault; {}] = [", sites.len()));
        for site in sites {
            let variable = site.var.map(|var| self.program.vars[var].name.as_str());
            let variable = variable.or(self.program.message(site));
            self.statics
                .line(self.describe_fault(&format!("{:?}", site.kind), site.span, variable) + ",");
        }
        self.statics.close("];");
        let machine = &self.schedule.machine;
        let mut printer =
            Printer::new(self.program, &machine.graph, &self.fields, &mut self.tables);
        Body::write(
            &mut printer,
            machine,
            self.sources,
            &self.schedule.check,
            None,
            &mut self.text,
        );
        self.text.line(format!(
            "<[_]>::get(&__FAULTS, ({} as usize).wrapping_sub(1)).copied()",
            printer.results[0]
        ));
        self.text.close("}");
    }

    /// Ends `__fault` with a trial run of the instants, and begins the check of one instant.
    fn check_instants(&mut self, inputs: &str) {
        let (bound, text) =
            (self.describe_fault("Substeps", self.program.span, None), &mut self.text);
        text.line("let mut __state = ::core::clone::Clone::clone(self);");
        text.open(format!("for _ in 0..={}_u32 {{", self.program.substeps));
        text.line("let __fault = __state.__check(__inputs);");
        text.line("if ::core::option::Option::is_some(&__fault) || __state.__instant(__inputs).1 { return __fault; }");
        text.close("}");
        text.line(format!("::core::option::Option::Some({bound})"));
        text.close("}");
        text.line("#[inline]");
        text.open(format!(
            "fn __check(&self, __inputs: &{inputs}) -> ::core::option::Option<__rt::Fault> {{"
        ));
    }

    fn for_the_runtime(&mut self, inputs: &str) {
        let graph = &self.schedule.machine.graph;
        let mut printer = Printer::new(self.program, graph, &self.fields, &mut self.tables);
        idle::write(&mut printer, self.schedule, &mut self.text);
        if self.program.driver.is_some() {
            readings::write(&mut printer, self.schedule, self.sources, inputs, &mut self.text);
        }
    }

    fn queries(&mut self) {
        let (machine, program, text) = (&self.schedule.machine, self.program, &mut self.text);
        let mut printer = Printer::new(program, &machine.graph, &self.fields, &mut self.tables);
        text.line(format!(
            "#[inline] fn __terminated(&self) -> bool {{ {} }}",
            bare(&printer.own(machine.terminated))
        ));

        let mut threads = Vec::new();
        for thread in &machine.threads {
            let names = |place: &Place| {
                let labels = if let Place::Labels(labels) = place { &labels[..] } else { &[] };
                let own = labels.iter().map(|&label| label_name(program, self.sources, label));
                let blocks = labels.iter().flat_map(|&label| block_names(program, label));
                let mut names: Vec<String> = blocks.chain(own).collect();
                names.dedup();
                format!("&{names:?}")
            };
            let table = thread.places.iter().map(names).collect::<Vec<_>>().join(", ");
            let code = printer.own(machine.registers[thread.state].value);
            let position = match thread.places.len() {
                1 => "0".to_owned(),
                count if thread.counts() => {
                    let passed = thread.codes[1..count]
                        .iter()
                        .map(|first| format!("({code} >= {first}) as usize"));
                    passed.collect::<Vec<_>>().join(" + ")
                }
                _ => format!("{code} as usize"),
            };
            threads.push(format!(
                "__place({}, {position}, &[{table}]),",
                bare(&printer.own(thread.active))
            ));
        }
        text.line("#[inline]");
        text.open(format!("fn __places(&self) -> [&'static [&'static str]; {}] {{", threads.len()));
        text.open("[");
        threads.into_iter().for_each(|thread| text.line(thread));
        text.close("]");
        text.close("}");

        text.line("#[inline]");
        text.open("fn __variables(&self, __shown: &mut ::core::fmt::DebugStruct<'_, '_>) {");
        let is_kept = |id: Id| !matches!(machine.graph[id].op, Op::Reg(register) if !self.fields.registers.contains_key(&register));
        let can_show = |shown: &&Shown| {
            shown.visible != Id::FALSE
                && machine.graph.cone(&[shown.visible, shown.value]).into_iter().all(is_kept)
        };
        for shown in machine.shown.iter().filter(can_show).take(MOST_SHOWN) {
            let var = &program.vars[shown.var];
            let name = var.element_name(shown.element);
            let value = match &var.codes {
                Some(own) => {
                    enums::shown(program, own, &printer.at(shown.value, Primitive::of(var.scalar)))
                }
                None => printer.own(shown.value),
            };
            text.line(format!(
                "if {} {{ __shown.field({name:?}, &{{ {value} }}); }}",
                bare(&printer.own(shown.visible))
            ));
        }
        for memory in &self.schedule.memories {
            let var = &program.vars[machine.memories[*memory].var];
            let mut array = format!("self.{}", self.fields.memories[memory]);
            if let Some(own) = &var.codes {
                array = format!("{array}.map(|__code| {})", enums::shown(program, own, "__code"));
            }
            let fields = var.path.replace("[#]", "");
            let has_fields = fields.contains(|letter: char| letter.is_alphabetic());
            let name = if has_fields { var.name.clone() + &fields } else { var.name.clone() };
            text.line(format!("__shown.field({name:?}, &{array});"));
        }
        text.close("}");
    }
}
