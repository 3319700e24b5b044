//! Which argument of a call is for which parameter, and the errors for too few or too many.

use super::{Checked, Checker};
use crate::syntax::ast::{CallRef, Expr, ExprKind, Module, Name};
use quartz_ir::diagnostic::{Diagnostic, Kind};
use quartz_ir::source::Span;

/// The names that a message lists.
const MOST_LISTED: usize = 16;

/// What a call gives a port.
#[derive(Clone, Copy)]
pub(super) enum PortArgument<'a> {
    Written(&'a Expr),
    /// The variable that is called like this port, for the `..` at this place.
    Implied(&'a Name, Span),
}

impl PortArgument<'_> {
    pub fn span(self) -> Span {
        match self {
            PortArgument::Written(expr) => expr.span,
            PortArgument::Implied(_, rest) => rest,
        }
    }
}

impl<'a> Checker<'a> {
    /// Checks the call of `name`, whose parameters have no names.
    pub(super) fn arity(
        &mut self,
        name: &str,
        wanted: usize,
        given: usize,
        span: Span,
    ) -> Checked<()> {
        if wanted == given {
            return Ok(());
        }
        self.type_error(span, miscount(name, wanted, given), "give one argument for each parameter")
    }

    /// The argument of `call` for each port of `module`.
    pub(super) fn port_arguments(
        &mut self,
        module: &'a Module,
        call: CallRef<'a>,
        span: Span,
    ) -> Checked<Vec<PortArgument<'a>>> {
        let ports: Vec<&Name> = module.ports.iter().map(|port| &port.name).collect();
        if call.named.is_empty() && call.rest.is_none() || call.arguments.len() > ports.len() {
            let arguments = call.arguments.iter().map(|argument| match &argument.kind {
                ExprKind::Name(name) => Some(name.as_str()),
                _ => None,
            });
            self.named_arity(&module.name.text, &ports, &arguments.collect::<Vec<_>>(), span)?;
        }

        let mut given: Vec<Option<&Expr>> = call.arguments.iter().map(Some).collect();
        given.resize(ports.len(), None);
        for (name, value) in call.named {
            let Some(position) = ports.iter().position(|port| port.text == name.text) else {
                let known: Vec<&str> = ports.iter().map(|port| port.text.as_str()).collect();
                return self.unknown_member(&module.name.text, "port", name, &known);
            };
            if let Some(first) = given[position].replace(value) {
                let error = Diagnostic::new(
                    Kind::Type,
                    name.span,
                    format!("the port `{}` gets two arguments", name.text),
                );
                return self
                    .fail(error.at(first.span, "this is the first").help("remove one of the two"));
            }
        }

        let mut arguments = Vec::new();
        let mut missing = Vec::new();
        for (port, given) in ports.into_iter().zip(given) {
            match (given, call.rest) {
                (Some(expr), _) => arguments.push(PortArgument::Written(expr)),
                (None, Some(rest)) if self.is_value(&port.text, rest)? => {
                    arguments.push(PortArgument::Implied(port, rest))
                }
                (None, _) => missing.push(port),
            }
        }
        let Some(first) = missing.first().map(|port| &port.text) else { return Ok(arguments) };
        let (place, message, help) = match call.rest {
            Some(rest) => (
                rest,
                format!("`..` finds no variable for {}", listed(&missing)),
                format!("write `{first}: value` before it, or `{first}: _`"),
            ),
            None => (
                span,
                format!("this call has no argument for {}", listed(&missing)),
                format!(
                    "add `{first}: value`, or end with `..` to pass the variables of those names"
                ),
            ),
        };
        self.type_error(place, message, help)
    }

    /// `arguments` has the text of each one that is a plain name.
    pub(super) fn named_arity(
        &mut self,
        name: &str,
        parameters: &[&Name],
        arguments: &[Option<&str>],
        span: Span,
    ) -> Checked<()> {
        if parameters.len() == arguments.len() || parameters.is_empty() {
            return self.arity(name, parameters.len(), arguments.len(), span);
        }

        let mut message = miscount(name, parameters.len(), arguments.len());
        if let Some(missing) = likely_missing(parameters, arguments) {
            let is_certain = missing.len() + arguments.len() == parameters.len();
            let lack = if is_certain { "there is none" } else { "there are too few" };
            message += &format!(": {lack} for {}", listed(missing));
        }
        let help = format!("give one argument for each of {}", listed(parameters));
        self.fail(Diagnostic::new(Kind::Type, span, message).help(help))
    }
}

fn miscount(name: &str, wanted: usize, given: usize) -> String {
    let ending = if wanted == 1 { "" } else { "s" };
    format!("`{name}` takes {wanted} argument{ending}, and gets {given}")
}

/// The run of parameters without which most of the others have an argument of their own name. Where
/// the names do not tell, those are the last ones. Where they leave a choice, the run covers all of it.
fn likely_missing<'p>(
    parameters: &'p [&'p Name],
    arguments: &[Option<&str>],
) -> Option<&'p [&'p Name]> {
    let gap = parameters.len().checked_sub(arguments.len())?;
    let is_named_alike = |argument: usize, parameter: usize| {
        isize::from(arguments[argument] == Some(&parameters[parameter].text))
    };

    // The gap moves from the end to the front, and each argument that it passes goes to a later parameter.
    let (mut earliest, mut latest) = (arguments.len(), arguments.len());
    let mut gain = 0;
    for at in (0..arguments.len()).rev() {
        gain += is_named_alike(at, at + gap) - is_named_alike(at, at);
        if gain > 0 {
            (earliest, latest, gain) = (at, at, 0);
        } else if gain == 0 && latest < arguments.len() {
            earliest = at;
        }
    }
    Some(&parameters[earliest..latest + gap])
}

fn listed(names: &[&Name]) -> String {
    let shown: Vec<String> =
        names.iter().take(MOST_LISTED).map(|name| format!("`{}`", name.text)).collect();
    let rest = if names.len() > MOST_LISTED { ", ..." } else { "" };
    shown.join(", ") + rest
}
