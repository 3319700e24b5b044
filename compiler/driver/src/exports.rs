//! What a block shows to Rust: its types and constants, and the names that clash only there.

use crate::{Accepted, Compiled, Session, Top};

use quartz_codegen::rust::{self, Constant, Inner, Item, Rival};
use quartz_diagram::draw_if_small;
use quartz_front::check::constant;
use quartz_front::load::{FileId, ItemId};
use quartz_front::settings;
use quartz_front::syntax::ast;
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::hash::Map;
use quartz_ir::options::Options;
use quartz_ir::source::Span;
use quartz_ir::stored;
use quartz_ir::typed::Program;

/// The most states of a statechart in rustdoc. Every build pays for its layout.
const DOCUMENTED_STATES: usize = 200;

/// A module whose Rust types are free in its block, at least under some `cfg`.
pub(crate) struct Export<'a> {
    /// The module.
    pub top: &'a Top,
    /// The earlier modules that need one of its types' names, where `cfg` leaves both.
    pub rivals: Vec<Rival>,
}

/// The texts of a module's type that take proofs and passes to make.
pub(crate) struct Code {
    pub inner: Inner,
    pub verilog: Option<String>,
    /// Markdown for its documentation.
    pub diagram: Option<String>,
}

stored!(Code { inner, verilog, diagram });

impl Session {
    /// The Rust types that `top` becomes.
    pub(crate) fn type_names(&self, top: &Top) -> Vec<String> {
        let suffixes: &[&str] = match self.module(top).devices().next() {
            _ if !top.exported => &[],
            None => &["", "Inputs", "Outputs"],
            Some(_) => &["", "Inputs", "Outputs", "Devices"],
        };
        suffixes.iter().map(|suffix| format!("{}{suffix}", top.name)).collect()
    }

    /// Whether a device of `top` has a trait that is not written, because a module's type has its name.
    fn has_nameless_trait(&mut self, top: &Top) -> bool {
        let kinds: Vec<String> = self
            .module(top)
            .devices()
            .map(|port| self.sources.text(port.ty.span).to_owned())
            .collect();
        !kinds.is_empty()
            && self.tops().iter().any(|other| {
                other.unit == top.unit
                    && self.type_names(other).iter().any(|name| kinds.contains(name))
            })
    }

    /// Those of `tops` whose Rust types are free in their block. The others are errors.
    pub(crate) fn without_clashes<'t>(&mut self, tops: &'t [Top]) -> Vec<Export<'t>> {
        let mut owners: Map<(usize, String), Vec<&Top>> = Map::default();
        let mut exports = Vec::new();

        for top in tops {
            let mut rivals = Vec::new();
            let mut met = Vec::new();
            let mut is_free = true;

            for name in self.type_names(top) {
                let name = rust::identifier(&name);
                let earlier = owners.entry((top.unit, name.clone())).or_default();
                for other in earlier.iter() {
                    if met.contains(&other.item) {
                        continue;
                    }
                    met.push(other.item);

                    let error = self.clash(&name, top, other);
                    if top.header.is_conditional() || other.header.is_conditional() {
                        rivals.push(Rival { header: other.header.clone(), error });
                    } else {
                        self.report([error]);
                        is_free = false;
                    }
                }
                earlier.push(top);
            }

            if is_free {
                exports.push(Export { top, rivals });
            }
        }
        exports
    }

    fn clash(&self, name: &str, top: &Top, other: &Top) -> Diagnostic {
        let message = format!("two modules need the Rust type `{name}`");
        Diagnostic::new(Kind::Name, self.module(top).name.span, message)
            .at(self.module(other).name.span, "this is the other")
            .help("rename one of the two")
    }

    /// Whether each port has a field name of its own. If not, that is an error.
    pub(crate) fn has_distinct_fields(&mut self, program: &Program) -> bool {
        let is_taken =
            |name: &str| program.ports.iter().any(|port| port.name == format!("{name}_"));
        let clash =
            program.ports.iter().find(|port| rust::is_renamed(&port.name) && is_taken(&port.name));
        let Some(port) = clash else { return true };
        let message = format!("in Rust this port is called `{}_`, as another one is", port.name);
        self.report(
            [Diagnostic::new(Kind::Name, port.span, message).help("rename one of the two")],
        );
        false
    }

    /// All texts that the Rust type of `top` has, which `accepted` is the module of.
    pub(crate) fn code(&mut self, top: &Top, accepted: &Accepted) -> Code {
        let inner = self.inner(top, accepted);
        let Some(compiled) = accepted.compiled() else {
            return Code { inner, verilog: None, diagram: None };
        };

        let verilog = if top.options.verilog { self.verilog(top, compiled) } else { None };
        let diagram = if top.options.diagram { self.diagram(top, compiled) } else { None };
        Code { inner, verilog, diagram }
    }

    fn diagram(&self, top: &Top, Compiled { program, machine, .. }: &Compiled) -> Option<String> {
        if let Some(diagram) = draw_if_small(program, machine, &self.sources) {
            return Some(diagram.markdown());
        }
        let chart = self.statechart(top, program).filter(|chart| chart.size() <= DOCUMENTED_STATES);
        chart.map(|chart| chart.markdown())
    }

    /// The Rust type of `top`, which has the ports of `program`. Without `code` it is only there to be named.
    pub(crate) fn item(
        &mut self,
        top: &Top,
        program: &Program,
        code: Option<Code>,
    ) -> Option<Item> {
        if !self.has_distinct_fields(program) {
            return None;
        }

        let (inner, verilog, diagram) = match code {
            Some(Code { inner, verilog, diagram }) => (Some(inner), verilog, diagram),
            None => (None, None, None),
        };
        let mut item = Item::new(program, inner);
        item.header = top.header.clone();
        item.extent = self.module(top).extent();
        item.period = top.options.period;
        item.diagram = diagram;
        if !self.has_nameless_trait(top) {
            item.set_devices(self.module(top));
        }
        if top.options.verilog {
            item.verilog = Some(verilog.unwrap_or_default());
            item.has_verilog_file = !top.options.hardware.no_file;
        }
        Some(item)
    }

    /// The public macros of a block and of the files that it includes.
    pub(crate) fn constants(&mut self, unit: usize) -> Vec<Constant> {
        let names = &self.names[unit];
        let unit = &self.units[unit];
        let mut options = Options::default();
        settings::apply(&mut options, &unit.files[0].tree.attributes, &mut Vec::new());

        let included = unit.files[0].includes.iter().map(|include| include.1);
        let mut files: Vec<FileId> = included.chain([FileId(0)]).collect();
        files.sort();
        files.dedup();

        let mut constants = Vec::new();
        let mut errors = Vec::new();
        let mut places: Map<String, Span> = Map::default();
        for file in files {
            for (position, item) in unit.files[file].tree.items.iter().enumerate() {
                let ast::Item::Macro(ast::Macro { header, name, parameters, .. }) = item else {
                    continue;
                };
                if header.visibility.is_none() {
                    continue;
                }

                let first = *places.entry(rust::identifier(&name.text)).or_insert(name.span);
                if !parameters.is_empty() {
                    let message = "a macro with parameters cannot be seen from Rust";
                    let error = Diagnostic::new(Kind::Unsupported, name.span, message);
                    errors.push(error.help("drop the `pub`"));
                } else if first != name.span {
                    let message = format!("two macros need the Rust constant `{}`", name.text);
                    let error = Diagnostic::new(Kind::Name, name.span, message);
                    errors.push(error.at(first, "this is the other").help("rename one of the two"));
                } else if let Some(value) =
                    constant(unit, names, ItemId { file, position }, &options, &mut errors)
                {
                    constants.push(Constant { header: header.clone(), name: name.clone(), value });
                }
            }
        }

        self.report(errors);
        constants
    }
}
