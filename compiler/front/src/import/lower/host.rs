//! What a program takes from its host: functions, procedures, and the constants that nothing gives a value.

use super::build;
use super::names::is_reserved;
use crate::import::tree::{Datum, Function, Module, Stmt, StmtKind};
use crate::syntax::ast::{
    Const, ConstValue, Extern, ExternParameter, Header, Item, Name, Type, TypeKind,
};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::hash::{Map, Set};
use quartz_ir::limits;
use std::cell::RefCell;

/// The host's names. They hold for the whole file, as in C.
#[derive(Default)]
pub struct Host<'a> {
    functions: Map<&'a str, &'a Function>,
    constants: Map<&'a str, &'a Datum>,
    /// Those that the program uses.
    used: RefCell<Set<String>>,
}

/// For each module, the constants that it gets from outside: its own without a value, and those
/// that the modules which it runs leave to it. `order` has the callees first.
pub fn open_constants<'a>(
    modules: &'a [Module],
    order: &[usize],
    errors: &mut Vec<Diagnostic>,
) -> Vec<Vec<&'a Datum>> {
    let mut all: Vec<Vec<&Datum>> = vec![Vec::new(); modules.len()];
    let mut positions: Map<&str, usize> = Map::default();
    let mut work = 0;
    for &at in order {
        let module = &modules[at];
        let mut open: Vec<&Datum> =
            module.constants.iter().filter(|own| own.value.is_none()).collect();
        let mut declared: Set<&str> = module.constants.iter().map(|own| &*own.name.text).collect();

        let mut stack: Vec<&Stmt> = vec![&module.body];
        while let Some(stmt) = stack.pop() {
            stack.extend(stmt.children().into_iter().rev());
            let StmtKind::Run(run) = &stmt.kind else { continue };
            let Some(&callee) = positions.get(run.module.text.as_str()) else { continue };

            work += all[callee].len();
            if work > limits::UNROLLED_SIZE {
                let message =
                    format!("the `run`s bind more than {} constants", limits::UNROLLED_SIZE);
                errors.push(
                    Diagnostic::new(Kind::Limit, stmt.span, message)
                        .help("split the program into smaller parts"),
                );
                return all;
            }
            let renamed: Set<&str> =
                run.constants.iter().map(|(_, formal)| &*formal.text).collect();
            let left =
                all[callee].iter().filter(|constant| !renamed.contains(&*constant.name.text));
            open.extend(left.filter(|constant| declared.insert(&constant.name.text)));
        }
        all[at] = open;
        positions.insert(&module.name.text, at);
    }
    all
}

fn redeclared(name: &Name, first: &Name) -> Diagnostic {
    let message = format!("the host's `{}` is declared in two ways", name.text);
    let error = Diagnostic::new(Kind::Type, name.span, message).at(first.span, "this is the other");
    error.help("give both the same types, or rename one")
}

impl<'a> Host<'a> {
    /// `constants` are those that the root modules leave open.
    pub fn new(
        modules: &'a [Module],
        constants: impl Iterator<Item = &'a Datum>,
        errors: &mut Vec<Diagnostic>,
    ) -> Self {
        let mut host = Self::default();
        for function in modules.iter().flat_map(|module| &module.functions) {
            let first = *host.functions.entry(&function.name.text).or_insert(function);
            let signature = |of: &'a Function| (&of.parameters, &of.results, of.is_procedure);
            if signature(first) != signature(function) {
                errors.push(redeclared(&function.name, &first.name));
            }
        }

        for constant in constants {
            let first = *host.constants.entry(&constant.name.text).or_insert(constant);
            if first.ty != constant.ty {
                errors.push(redeclared(&constant.name, &first.name));
            } else if let Some(function) = host.functions.get(&*constant.name.text) {
                errors.push(redeclared(&constant.name, &function.name));
            }
        }
        host
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.functions.keys().chain(self.constants.keys()).copied()
    }

    pub fn function(&self, name: &str) -> Option<&'a Function> {
        self.functions.get(name).copied()
    }

    pub fn note_use(&self, name: &str) {
        self.used.borrow_mut().insert(name.to_owned());
    }

    /// The `extern`s for all that is used. They keep their names, so none may be among those `taken`.
    pub fn items(&self, taken: &[&str], errors: &mut Vec<Diagnostic>) -> Vec<Item> {
        let constants =
            self.constants.values().map(|constant| (&constant.name, extern_const(constant)));
        let functions =
            self.functions.values().map(|function| (&function.name, extern_fn(function)));
        let mut items: Vec<(&Name, Item)> = constants.chain(functions).collect();
        items.retain(|(name, _)| self.used.borrow().contains(&name.text));
        items.sort_by_key(|(name, _)| name.span);

        for (name, _) in &items {
            if is_reserved(&name.text) || taken.contains(&&*name.text) {
                let message = format!("the host's `{}` has a name that Quartz needs", name.text);
                errors
                    .push(Diagnostic::new(Kind::Unsupported, name.span, message).help("rename it"));
            }
        }
        items.into_iter().map(|(_, item)| item).collect()
    }
}

fn extern_const(Datum { name, ty, .. }: &Datum) -> Item {
    Item::Const(Box::new(Const {
        as_rust: None,
        header: Header::default(),
        name: name.clone(),
        ty: build::ty(*ty, name.span),
        value: ConstValue::Extern(name.text.clone()),
        span: name.span,
    }))
}

fn extern_fn(Function { name, parameters, results, .. }: &Function) -> Item {
    let span = name.span;
    let parameter = |(&ty, number)| ExternParameter {
        name: Name { text: format!("x{number}"), span },
        access: quartz_ir::function::Access::Value,
        is_slice: false,
        ty: build::ty(ty, span),
    };
    let result = match results[..] {
        [only] => build::ty(only, span),
        _ => Type {
            kind: TypeKind::Tuple(results.iter().map(|&ty| build::ty(ty, span)).collect()),
            span,
        },
    };
    let parameters = parameters.iter().zip(1..).map(parameter).collect();
    Item::Extern(Extern {
        name: name.clone(),
        path: name.text.clone(),
        parameters,
        result: Some(result),
        span,
    })
}
