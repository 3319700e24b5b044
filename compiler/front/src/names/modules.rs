//! A module in, its names out. This settles what its tests and its specifications see of it.

use super::resolver::Resolver;
use super::{ModuleNames, Section, SymbolId, SymbolKind};
use crate::syntax::ast::{Body, Declaration, Module, Name, Property, Satisfies, Stmt, StmtKind};
use quartz_ir::source::Span;

impl Resolver<'_> {
    pub(super) fn module(&mut self, module: &Module) {
        let first_symbol = self.names.symbols.len();
        let first_use = self.names.uses.len();

        let mut ports = Vec::new();
        self.scoped(module.extent(), |this| {
            ports = this.header(module);
            this.tests(module);
            this.body_and_specifications(module);
        });
        self.forget_labels(0);
        self.enter(Section::Definition);

        let symbols = first_symbol..self.names.symbols.len();
        let uses = first_use..self.names.uses.len();
        self.names.modules.insert(self.item, ModuleNames { ports, symbols, uses });
    }

    fn enter(&mut self, section: Section) {
        self.section = section;
        self.expansions.start_environment();
    }

    /// Gives the ports.
    fn header(&mut self, module: &Module) -> Vec<SymbolId> {
        for name in &module.types {
            self.declare_local(name, SymbolKind::TypeParameter, name.span);
        }
        for name in &module.clocks {
            self.declare_local(name, SymbolKind::Clock, name.span);
        }
        for name in module.implied_ports() {
            self.implied(|this| _ = this.declare_local(&name, SymbolKind::ImpliedPort, name.span));
        }
        let declare = |port: &Declaration| {
            self.variable(port, SymbolKind::Port { storage: port.storage, flow: port.flow })
        };
        let ports = module.ports.iter().map(declare).collect();
        module.result.iter().for_each(|ty| self.ty(ty));
        ports
    }

    /// A test sees the header and nothing of the body, so it is walked first.
    fn tests(&mut self, module: &Module) {
        self.enter(Section::Test);
        for driver in &module.drivers {
            if let Some(name) = &driver.name {
                self.declare_title(name, SymbolKind::Test, driver.span);
            }
            self.statement(&driver.body);
            self.forget_labels(0);
        }
    }

    fn body_and_specifications(&mut self, module: &Module) {
        match &module.body {
            Body::Behaviour(body) => {
                self.enter(Section::Definition);
                self.open_block(body);
                self.enter(Section::Specification);
            }
            Body::Spec(properties) => {
                self.enter(Section::Specification);
                self.properties(properties);
            }
        }

        if let Some(call) = &module.implements {
            self.call(call.borrowed());
        }
        for block in &module.satisfies {
            let own_labels = self.labels.len();
            self.scoped(block.span, |this| this.satisfies(block));
            self.forget_labels(own_labels);
        }
    }

    /// A block whose leading declarations stay in sight, for the specifications.
    fn open_block(&mut self, block: &Stmt) {
        let StmtKind::Block(parts) = &block.kind else { return self.statement(block) };
        self.declare_labels(block);

        let leading = parts.iter().take_while(|part| part.kind.declares()).count();
        self.sequence(&parts[..leading]);
        self.scoped(block.span, |this| this.sequence(&parts[leading..]));
    }

    fn satisfies(&mut self, block: &Satisfies) {
        for observer in &block.observers {
            self.local_variables(&observer.variables);
            self.open_block(&observer.body);
        }
        self.properties(&block.properties);
    }

    fn properties(&mut self, properties: &[Property]) {
        for Property { name, formula, .. } in properties {
            self.declare_title(name, SymbolKind::Property, name.span.to(formula.span));
            self.read(formula);
        }
    }

    /// A name that nothing in the text can use.
    fn declare_title(&mut self, name: &Name, kind: SymbolKind, header: Span) {
        let symbol = self.declare(name, kind, header);
        self.names.symbols[symbol].scope = Some(name.span);
    }

    pub(super) fn declare_labels(&mut self, stmt: &Stmt) {
        for label in &stmt.labels {
            let symbol = self.declare(label, SymbolKind::Label, label.span.to(stmt.span));
            let extent = self.parent.map(|module| self.names.symbols[module].extent);
            self.names.symbols[symbol].scope = extent;

            // No formula can read the name of a claim. Of several other labels, the first stands for all.
            let is_claim = matches!(stmt.kind, StmtKind::Assert(..) | StmtKind::Assume(..));
            let word = self.occurrence(&label.text, label.span).word;
            if !is_claim && self.in_sight[word].label.is_none() {
                self.in_sight[word].label = Some(symbol);
                self.labels.push(word);
                self.expansions.meaning_changes(word);
            }
        }
    }

    /// Takes all but the first `kept` labels out of sight.
    fn forget_labels(&mut self, kept: usize) {
        for word in self.labels.drain(kept..) {
            self.in_sight[word].label = None;
            self.expansions.meaning_changes(word);
        }
    }
}
