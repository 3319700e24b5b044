//! Gathers the warnings of the stages, and drops those that the user has silenced.

use crate::{Accepted, Compiled, Session, Top};
use quartz_front::load::{FileId, Unit};
use quartz_front::settings;
use quartz_front::syntax::ast::{Attribute, Task};
use quartz_front::warnings::{Role, empty_imports, ignored_attributes, of_module};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::lint::Lint;
use quartz_ir::source::{Language, Span};

/// More warnings than anyone reads.
const MOST_WARNINGS: usize = 100;

/// A part of the text in which a warning is silenced.
#[derive(Clone, Copy, Debug)]
struct Silence {
    lint: Lint,
    span: Span,
}

/// The warnings that are silenced for one module, and where.
#[derive(Clone, Debug)]
pub struct Allowed {
    everywhere: Vec<Lint>,
    places: Vec<Silence>,
}

impl Allowed {
    fn of_unit(unit: &Unit) -> Allowed {
        let mut places = Vec::new();
        let mut add = |attributes: &[Attribute], span: Span| {
            places.extend(settings::allowed(attributes).map(|lint| Silence { lint, span }));
        };

        for (position, file) in unit.files.iter().enumerate() {
            if let Some(first) = file.tree.attributes.first() {
                add(&file.tree.attributes, Span { start: 0, end: u32::MAX, ..first.span });
            }
            for allowance in &file.tree.allowances {
                add(&allowance.attributes, allowance.span);
            }
            for (_, module) in unit.modules(FileId::at(position)) {
                if let Some(first) = module.header.attributes.first() {
                    add(&module.header.attributes, first.span.to(module.extent()));
                }
            }
        }

        let everywhere = settings::allowed(&unit.files[0].tree.attributes).collect();
        Allowed { everywhere, places }
    }

    /// Whether `warning` is silenced, at any of the places that it points at.
    pub fn covers(&self, warning: &Diagnostic) -> bool {
        let Kind::Warning(lint) = warning.kind else { return false };
        let spans = || warning.related.iter().map(|place| place.0).chain([warning.span]);
        let is_inside = |silence: &Silence| spans().any(|span| silence.span.contains(span));

        self.everywhere.contains(&lint)
            || self.places.iter().any(|silence| silence.lint == lint && is_inside(silence))
    }
}

impl Session {
    /// The warnings that are silenced while `top` is compiled.
    pub fn allowed(&self, top: &Top) -> Allowed {
        let mut allowed = Allowed::of_unit(&self.units[top.unit]);
        allowed.everywhere.extend(&top.options.allowed);
        allowed
    }

    /// Adds the warnings about imports, and about the attributes of `tops`.
    pub fn warn_of_items(&mut self, tops: &[Top]) {
        for unit in 0..self.units.len() {
            let found = empty_imports(&self.units[unit]);
            self.keep(&Allowed::of_unit(&self.units[unit]), found);
        }

        for top in tops {
            // In a file of its own a module may well be used alone, by another block.
            let module = self.module(top);
            let is_callee = !top.exported && top.item.file == FileId(0);
            let role = if is_callee { Role::Callee } else { Role::Type };

            let found = ignored_attributes(module, &top.header.attributes, role);
            if !found.is_empty() {
                self.keep(&self.allowed(top), found);
            }
        }
    }

    /// Adds the warnings about `top`, which `accepted` is the module of, and about its callees.
    pub fn warn_of_module(&mut self, top: &Top, accepted: &Accepted) {
        let mut found =
            of_module(&self.units[top.unit], &self.names[top.unit], &self.sources, top.item);
        if let Some(Compiled { program, machine, .. }) = accepted.compiled() {
            found.extend(quartz_analysis::warnings::of_program(
                program,
                machine,
                &top.options,
                &self.sources,
            ));
        }

        // Only the verifier can tell which inputs a specification's assumptions leave.
        let mut properties = self.module(top).satisfies.iter().flat_map(|block| &block.properties);
        if properties.any(|property| property.task == Task::Assume) {
            found.retain(|warning| warning.kind != Kind::Warning(Lint::InputFault));
        }

        if !found.is_empty() {
            self.keep(&self.allowed(top), found);
        }
    }

    /// Keeps [`Session::warnings`] in the order of the source, each once.
    pub(crate) fn keep(&mut self, allowed: &Allowed, found: Vec<Diagnostic>) {
        for warning in found {
            // The advice is in Quartz, and an imported file has no way to silence it.
            let is_imported = self.sources.language(warning.span) != Language::Quartz;
            let is_known =
                |other: &Diagnostic| (other.span, other.kind) == (warning.span, warning.kind);

            if self.warnings.len() < MOST_WARNINGS
                && !is_imported
                && !self.warnings.iter().any(is_known)
                && !allowed.covers(&warning)
            {
                self.warnings.push(warning);
            }
        }
        self.warnings.sort_by_key(|warning| warning.span);
    }
}
