//! Statements in, what they declare and use out.

use super::resolver::{NamedPort, Resolver};
use super::uses::Purpose;
use super::{Access, Form, Meaning, Namespace, Occurrence, SymbolId, SymbolKind};
use crate::load::{ItemId, Space};
use crate::syntax::ast::{Binding, CallRef, Declaration, Expr, Name, Stmt, StmtKind};
use quartz_ir::source::Span;

const WRITTEN: Purpose = Purpose::direct(Access::Written);

impl Resolver<'_> {
    /// A statement that leaves nothing in sight.
    pub(super) fn statement(&mut self, stmt: &Stmt) {
        self.scoped(stmt.span, |this| this.part_of_block(stmt));
    }

    pub(super) fn sequence(&mut self, parts: &[Stmt]) {
        for part in parts {
            self.part_of_block(part);
        }
    }

    /// What a declaration, a `let` or an `await` binds stays in sight for the rest of the block.
    fn part_of_block(&mut self, stmt: &Stmt) {
        use StmtKind::*;

        self.declare_labels(stmt);
        match &stmt.kind {
            Nothing | Jump(..) | Halt | Pause(None) => {}
            Expr(call) => self.read(call),
            Call(call) if let Some(expr) = self.unit.as_expression(self.item.file, call) => {
                self.read(expr)
            }
            ForEach { element, items, body } => self.scoped(stmt.span, |this| {
                this.read(items);
                this.element(element, element.name.span.to(items.span));
                this.statement(body);
            }),
            Declare(declarations) => self.local_variables(declarations),
            Bind(binding) => self.binding(binding, stmt.span),
            Await { condition, .. } => self.condition(condition),
            Destructure { test, otherwise } => {
                otherwise.iter().for_each(|body| self.statement(body));
                self.condition(test);
            }
            Block(parts) => self.scoped(stmt.span, |this| this.sequence(parts)),
            Parallel(_, threads) => threads.iter().for_each(|thread| self.statement(thread)),
            Pause(Some(clock)) => self.clock(clock),
            Assign { target, value, .. } => {
                self.expression(target, WRITTEN);
                self.read(value);
            }
            Update { target, value, .. } => {
                self.expression(target, Purpose::direct(Access::Updated));
                self.read(value);
            }
            Emit { target, .. } => _ = self.expression(target, WRITTEN),
            Assert(condition, _) | Assume(condition, _) => self.read(condition),
            Match(value, arms) => {
                self.read(value);
                for arm in arms {
                    self.scoped(arm.body.span, |this| {
                        this.guarded_pattern(&arm.pattern, arm.guard.as_ref());
                        this.statement(&arm.body);
                    });
                }
            }
            If { arms, otherwise, .. } => {
                for (condition, body) in arms {
                    self.conditional_statement(condition, body);
                }
                if let Some(body) = otherwise {
                    self.statement(body);
                }
            }
            Every { condition, body, .. } | Each(body, condition) | While(condition, body) => {
                self.conditional_statement(condition, body);
            }
            Choose(first, second) | During { body: first, action: second, .. } => {
                self.statement(first);
                self.statement(second);
            }
            Loop(body) | Always { body, .. } => self.statement(body),
            DoWhile(body, condition) | Preempt { body, condition, .. } => {
                self.read(condition);
                self.statement(body);
            }
            Let(name, value, body) => self.scoped(stmt.span, |this| {
                let symbol = this.declare(name, SymbolKind::Abbreviation, name.span.to(value.span));
                this.expression(value, Purpose::direct(Access::Abbreviated(symbol)));
                this.bring_into_sight(name, symbol);
                this.statement(body);
            }),
            Generic { over, body, .. } => self.scoped(stmt.span, |this| {
                this.iteration(over);
                this.statement(body);
            }),
            Try { exception, body, handler } => self.try_statement(exception, body, handler),
            Throw(name) => self.exception(name),
            Return(value) => self.read_optional(value.as_ref()),
            Defer(cleanup) => self.statement(cleanup),
            Select(arms) => {
                for arm in arms {
                    self.scoped(arm.body.span, |this| {
                        this.part_of_block(&arm.head);
                        this.statement(&arm.body);
                    });
                }
            }
            Call(call) => self.call(call.borrowed()),
            Clock(name, body) => self.scoped(stmt.span, |this| {
                this.declare_local(name, SymbolKind::Clock, name.span);
                this.statement(body);
            }),
        }
    }

    /// `body`, which sees what `condition` binds.
    fn conditional_statement(&mut self, condition: &Expr, body: &Stmt) {
        self.scoped(body.span, |this| {
            this.condition(condition);
            this.statement(body);
        });
    }

    /// A port or a local variable, without its initial value.
    pub(super) fn variable(&mut self, declaration: &Declaration, kind: SymbolKind) -> SymbolId {
        let Declaration { name, ty, .. } = declaration;
        self.ty(ty);
        let symbol = self.declare_local(name, kind, name.span);
        self.set_type(symbol, ty);
        symbol
    }

    /// In `T a = e, b;` the value `e` sees both names.
    pub(super) fn local_variables(&mut self, declarations: &[Declaration]) {
        for declaration in declarations {
            self.variable(declaration, SymbolKind::Variable { storage: declaration.storage });
        }
        for Declaration { name, initial, .. } in declarations {
            if let Some(value) = initial {
                self.value_name(&name.text, name.span, WRITTEN);
                self.read(value);
            }
        }
    }

    /// In `let x = e;` the value `e` sees the `x` from before.
    fn binding(&mut self, Binding { name, ty, value, .. }: &Binding, header: Span) {
        if let Some(ty) = ty {
            self.ty(ty);
        }
        self.read_optional(value.as_ref());

        let symbol = self.declare_local(name, SymbolKind::Let, header);
        if let Some(ty) = ty {
            self.set_type(symbol, ty);
        }
    }

    /// The handler does not see the exception, so it can throw an outer one of that name.
    fn try_statement(&mut self, exception: &Name, body: &Stmt, handler: &Stmt) {
        self.scoped(body.span, |this| {
            this.declare_local(exception, SymbolKind::Exception, exception.span);
            this.statement(body);

            // The tree does not keep the name after `catch`.
            let end = handler.span.start.max(body.span.end);
            let between = this.words_in(Span { start: body.span.end, end, ..body.span });
            if let Some(caught) = between.iter().find(|word| word.text == exception.text) {
                this.exception(caught);
            }
        });
        self.statement(handler);
    }

    fn exception(&mut self, name: &Name) {
        self.refer_to_local(name, Namespace::Exception, |in_sight| in_sight.exception);
    }

    fn clock(&mut self, name: &Name) {
        self.refer_to_local(name, Namespace::Value, |in_sight| in_sight.value);
    }

    pub(super) fn call(&mut self, call: CallRef<'_>) {
        let CallRef { module: path, clocks, arguments, .. } = call;
        let whole = self.occurrence(&path.text, path.span);
        let meaning = self.item_named(Space::Module, whole.word);
        let last = self.last_word(path);
        let id = self.add_use(last, Namespace::Module, meaning, Purpose::READ);
        self.names.used_at.insert(self.key(Namespace::Module, whole), id);
        if self.unit.is_found_by_file_name(self.item.file, &path.text) {
            self.names.uses[id].form = Form::FileName;
        }

        for clock in clocks {
            self.clock(clock);
        }
        let module = meaning.symbol().map(|symbol| self.names.symbols[symbol].item);
        for (position, argument) in arguments.iter().enumerate() {
            self.expression(argument, Purpose::direct(Access::Passed { module, position }));
        }
        self.named_arguments(call, module);
    }

    /// The arguments of `call` that go by the names of the ports of `module`.
    fn named_arguments(&mut self, call: CallRef<'_>, module: Option<ItemId>) {
        let callee = module.and_then(|module| self.unit.module(module));
        let ports = callee.map_or(&[][..], |callee| &callee.ports);
        for (name, value) in call.named {
            let position = ports.iter().position(|port| port.name.text == name.text);
            self.expression(
                value,
                position.map_or(Purpose::READ, |position| {
                    Purpose::direct(Access::Passed { module, position })
                }),
            );

            // The callee's ports may have no symbols yet.
            let at = self.occurrence(&name.text, name.span);
            let id = self.add_use(
                at,
                Namespace::Member,
                Meaning::Unknown,
                Purpose::direct(Access::Named),
            );
            self.named_ports.extend(module.zip(position).map(|(module, position)| NamedPort {
                id,
                module,
                position,
            }));
        }

        let Some(rest) = call.rest else { return };
        for (position, port) in ports.iter().enumerate() {
            if call.argument(position, &port.name.text).is_none() {
                let id = self.value_name(
                    &port.name.text,
                    rest,
                    Purpose::direct(Access::Passed { module, position }),
                );
                self.names.uses[id].form = Form::Implied;
            }
        }
    }

    /// The module's own name in a path such as `lib.Blink`.
    pub(super) fn last_word(&mut self, path: &Name) -> Occurrence {
        let last = if path.text.contains('.') { self.words_in(path.span).pop() } else { None };
        let name = last.as_ref().unwrap_or(path);
        self.occurrence(&name.text, name.span)
    }
}
