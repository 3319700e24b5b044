//! Tells whether two syntax trees are the same program.

use quartz_compiler::source::Span;
use quartz_compiler::syntax::ast::{Body, File, Item, Stmt, StmtKind};
use quartz_compiler::syntax::{self, lexer::lex};
use std::fmt::Debug;

/// Everything that `node` holds except its spans.
///
/// Going through `Debug` means that a field added to the tree is compared without a change here,
/// so a printer that forgets it is caught.
pub fn outline(node: &impl Debug) -> String {
    let debug = format!("{node:?}");
    let mut pieces = debug.split("Span { source: ");
    let first = pieces.next().unwrap_or("");
    let rest = pieces.map(|piece| piece.split_once('}').map_or(piece, |(_, after)| after));
    std::iter::once(first).chain(rest).collect()
}

/// The [`outline`] of `file`, without the braces around single statements.
pub fn program(mut file: File) -> String {
    for item in &mut file.items {
        // `rustfmt` answers for the code of a function, in which it may add braces.
        if let Item::Function(function) = item {
            function.code = None;
        }
        if let Item::Const(constant) = item {
            constant.as_rust = None;
        }
        let Item::Module(module) = item else { continue };
        if let Body::Behaviour(body) = &mut module.body {
            unbrace(body);
        }
        module.drivers.iter_mut().for_each(|driver| unbrace(&mut driver.body));
        let observers = module.satisfies.iter_mut().flat_map(|block| &mut block.observers);
        observers.for_each(|observer| unbrace(&mut observer.body));
    }
    outline(&file)
}

/// The [`program`] in the part of `text` that `span` covers, once rustc has turned its doc comments
/// into attributes, if it parses then.
pub fn under_rustc(text: &str, span: Span) -> Option<String> {
    let (mut seen, mut copied) = (String::new(), span.start as usize);
    for Span { start, end, .. } in lex(text, span).comments {
        seen += &text[copied..start as usize];
        seen += match &text.as_bytes()[start as usize..end as usize] {
            [b'/', b'/', b'/', b'/', ..] | [b'/', b'*', b'*', b'*' | b'/', ..] => " ",
            [b'/', b'/', b'/', ..] | [b'/', b'*', b'*', ..] => " #[doc] ",
            [_, _, b'!', ..] => " #![doc] ",
            _ => " ",
        };
        copied = end as usize;
    }
    seen += &text[copied..span.end as usize];
    let mut errors = Vec::new();
    let file = syntax::parse(&seen, super::whole(&seen), &mut errors);
    errors.is_empty().then(|| program(file))
}

fn unbrace(stmt: &mut Stmt) {
    use StmtKind::*;
    match &mut stmt.kind {
        Block(parts) | Parallel(_, parts) => parts.iter_mut().for_each(unbrace),
        If { arms, otherwise, .. } => {
            arms.iter_mut().map(|(_, body)| body).chain(otherwise.as_deref_mut()).for_each(unbrace);
        }
        Destructure { otherwise: Some(body), .. } => unbrace(body),
        Select(arms) => {
            arms.iter_mut().flat_map(|arm| [&mut arm.head, &mut arm.body]).for_each(unbrace)
        }
        Match(_, arms) => arms.iter_mut().for_each(|arm| unbrace(&mut arm.body)),
        Choose(first, second)
        | During { body: first, action: second, .. }
        | Try { body: first, handler: second, .. } => {
            unbrace(first);
            unbrace(second);
        }
        Loop(body)
        | While(_, body)
        | DoWhile(body, _)
        | Each(body, _)
        | Let(_, _, body)
        | Every { body, .. }
        | Always { body, .. }
        | Preempt { body, .. }
        | Generic { body, .. }
        | ForEach { body, .. }
        | Defer(body)
        | Clock(_, body) => unbrace(body),
        // That is only a second reading of the same text, which an imported call lacks.
        Call(call) => call.as_expression = None,
        _ => {}
    }
    if let (Block(parts), []) = (&mut stmt.kind, &stmt.labels[..])
        && matches!(&parts[..], [only] if !only.kind.declares())
    {
        *stmt = parts.remove(0);
    }
}
