//! Calls of functions from a module: a constant where all arguments are constants, and else a node.

use super::arguments::{Argument, Formal};
use super::assignment::Sides;
use super::effects::EffectMark;
use super::place::Place;
use super::rust::empty_function;
use super::value::{Shape, Value};
use super::{Checked, Checker};
use crate::load::ItemId;
use crate::syntax::ast::{Expr, Item, Name};
use quartz_ir::diagnostic::{Diagnostic, Kind, Reported};
use quartz_ir::expr::{CalleeId, Id, Op, Sort};
use quartz_ir::function::{
    self, Access, Callee, ExprId, ExprKind, FaultSite, Function, Implementation, Invocation, Local,
    LocalId, Part, Pattern, PatternKind, Ty,
};
use quartz_ir::limits;
use quartz_ir::number::{Int, Range};
use quartz_ir::source::Span;
use quartz_ir::structured::{Bits, Write};
use quartz_ir::typed::{FaultKind, Scalar, Type};
use std::sync::Arc;

/// What is called, as its declaration has it.
pub(super) struct Target {
    pub name: Name,
    pub implementation: Implementation,
    pub formals: Vec<Formal>,
    pub result: Type,
}

/// A function that is being put together, for one of Rust's own methods.
pub(super) struct BuiltIn {
    function: Function,
    /// The expressions that read its parameters.
    pub operands: Vec<ExprId>,
}

impl BuiltIn {
    pub fn new(name: &Name, parameters: &[Ty]) -> BuiltIn {
        let span = name.span;
        let mut own = BuiltIn { function: empty_function(name), operands: Vec::new() };
        for (position, ty) in parameters.iter().enumerate() {
            let local =
                Local { name: format!("x{position}"), span, ty: ty.clone(), is_mutable: false };
            let local = LocalId::push(&mut own.function.locals, local);
            let kind = PatternKind::Binding { local, by_reference: None, inner: None };
            own.function.parameters.push(Pattern { kind, ty: ty.clone(), span });
            let operand = own.add(ExprKind::Local(local), ty.clone());
            own.operands.push(operand);
        }
        own
    }

    /// Adds an expression. The last one is the body.
    pub fn add(&mut self, kind: ExprKind, ty: Ty) -> ExprId {
        let function = &mut self.function;
        function.result = ty.clone();
        function.body =
            ExprId::push(&mut function.exprs, function::Expr { kind, ty, span: function.span });
        function.body
    }
}

impl<'a> Checker<'a> {
    /// A call of the user's function `item`. A method comes with its receiver, and where that began.
    pub(super) fn call_function(
        &mut self,
        item: ItemId,
        receiver: Option<(Argument, EffectMark)>,
        arguments: &'a [Expr],
        span: Span,
    ) -> Checked<Value> {
        let mark = receiver.as_ref().map_or(self.effect_mark(), |own| own.1);
        let given = self.arguments(arguments);
        let function = self.function(item, span)?;
        let skipped = usize::from(receiver.is_some());
        self.arity(&function.title(), function.parameters.len() - skipped, arguments.len(), span)?;
        let given: Vec<Argument> = receiver.map(|own| own.0).into_iter().chain(given?).collect();

        let Item::Function(syntax) = self.unit.item(item) else { return Err(Reported) };
        let code = syntax.code.as_ref().ok_or(Reported)?;
        let generics = self.const_generics(&function, &given, span)?;
        let numbers: Vec<Ty> = generics.iter().copied().map(Ty::Number).collect();
        let (formals, result) = self.in_text_of(item, |this| {
            let each = function.parameters.iter().zip(&code.parameters).zip(&given);
            let formals = each.map(|((own, (_, written)), argument)| {
                this.formal(&own.ty.instance(&numbers), Some(written), argument.span)
            });
            let formals = formals.collect::<Checked<Vec<_>>>()?;
            Ok((
                formals,
                this.quartz_type(&function.result.instance(&numbers), code.result.as_ref(), span)?,
            ))
        })?;

        let name = Name { text: function.title(), span: function.span };
        self.invoke(
            Target {
                name,
                implementation: Implementation::Declared { function, generics },
                formals,
                result,
            },
            &given,
            mark,
            span,
        )
    }

    /// The values of the const generics of `function`, from the lengths of the arrays among its `arguments`,
    /// or from the type of the constant that it gives.
    fn const_generics(
        &mut self,
        function: &Function,
        arguments: &[Argument],
        span: Span,
    ) -> Checked<Vec<Int>> {
        let mut found = vec![None; function.generics.len()];
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            if parameter.ty.any(&|ty| matches!(ty, Ty::Generic(..))) {
                let actual = self.type_in_rust(&argument.value, argument.span)?;
                gather_lengths(parameter.ty.referent(), &actual, &mut found);
            }
        }
        if let Some((_, wanted)) =
            self.definitions.wanted.as_ref().filter(|(place, _)| *place == span)
        {
            gather_lengths(&function.result, &Ty::of(wanted), &mut found);
        }

        let Some(open) = found.iter().position(Option::is_none) else {
            return Ok(found.into_iter().flatten().collect());
        };
        let generic = &function.generics[open];
        let error = Diagnostic::new(
            Kind::Type,
            span,
            format!("no argument shows what `{}` is", generic.name),
        );
        self.fail(error.at(generic.span, "declared here").help(format!(
            "pass an array of that length, or keep what `{}` gives in a `const` of the type that you need",
            function.name
        )))
    }

    /// A call of `built_in`.
    pub(super) fn call_built_in(
        &mut self,
        built_in: BuiltIn,
        arguments: &[Argument],
        mark: EffectMark,
        span: Span,
    ) -> Checked<Value> {
        let mut function = built_in.function;
        function.summarize();
        let formals = function
            .parameters
            .iter()
            .zip(arguments)
            .map(|(own, argument)| self.formal(&own.ty, None, argument.span));
        let formals = formals.collect::<Checked<_>>()?;
        let result = self.quartz_type(&function.result, None, span)?;
        let name = Name { text: function.name.clone(), span: function.span };
        self.invoke(
            Target {
                name,
                implementation: Implementation::BuiltIn(Arc::new(function)),
                formals,
                result,
            },
            arguments,
            mark,
            span,
        )
    }

    /// The associated constant `item`, which is used at `span`.
    pub(super) fn value_of_constant(&mut self, item: ItemId, span: Span) -> Checked<Value> {
        let (value, ty) = self.associated_constant(item, span)?;
        let ty = self.quartz_type(&ty, None, span)?;
        self.known_value(&value, &ty, span)
    }

    pub(super) fn known_value(
        &mut self,
        value: &function::Value,
        ty: &Type,
        span: Span,
    ) -> Checked<Value> {
        self.spend(ty.size() as usize, span)?;
        let node = function::constant_node(self.graph(), ty, value);
        self.constant_as_value(node, ty, span)
    }

    /// Calls `target` with `arguments`, which began at `mark`.
    pub(super) fn invoke(
        &mut self,
        target: Target,
        arguments: &[Argument],
        mark: EffectMark,
        span: Span,
    ) -> Checked<Value> {
        let mut operands = vec![Id::TRUE];
        let each: Vec<_> = arguments
            .iter()
            .zip(&target.formals)
            .map(|(argument, formal)| self.pass(argument, formal, &mut operands))
            .collect();
        let Target { name, implementation, result, .. } = target;
        let parameters = each.into_iter().collect::<Checked<_>>()?;
        let mut callee = Callee {
            name: name.text,
            span: name.span,
            implementation,
            parameters,
            result,
            sites: Vec::new(),
        };
        callee.sites = sites_of(&callee);

        if callee.declared_type().size() > limits::ARRAY_SIZE {
            let message = format!("this call gives more than {} elements", limits::ARRAY_SIZE);
            return self
                .fail(Diagnostic::new(Kind::Limit, span, message).help("make the arrays smaller"));
        }
        if let Some(constant) = self.constant_call(&callee, &operands[1..], span)? {
            return Ok(constant);
        }
        if !callee.changes_arguments() && callee.result.size() > 0 {
            return self.outcome(&callee, &operands, span);
        }
        self.call_for_effect(&callee, arguments, &operands, mark, span)
    }

    /// The result, if it is known now. A call that faults is left to the step, which may never reach it.
    fn constant_call(
        &mut self,
        callee: &Callee,
        operands: &[Id],
        span: Span,
    ) -> Checked<Option<Value>> {
        if callee.is_extern() || callee.changes_arguments() {
            return Ok(None);
        }
        let graph = &self.program.graph;
        let Some(scalars) =
            operands.iter().map(|&id| graph.constant_scalars(id)).collect::<Option<Vec<_>>>()
        else {
            return Ok(None);
        };

        let mut work = limits::CONSTANT_WORK;
        let outcome = function::evaluate(callee, &scalars.concat(), &mut work);
        self.spend(((limits::CONSTANT_WORK - work) / 1024) as usize, span)?;
        let must_be_known = self.definitions.is_inside_one();
        match outcome {
            Ok(outcome) => match (outcome.fault.magnitude() as usize).checked_sub(1) {
                None => self
                    .known_value(
                        &function::value_of_scalars(&callee.result, &outcome.scalars),
                        &callee.result,
                        span,
                    )
                    .map(Some),
                Some(site) if must_be_known => {
                    self.refuse_faulty_constant(&callee.sites[site], span)
                }
                Some(_) => Ok(None),
            },
            Err(too_long) if must_be_known => self.refuse_long_constant(too_long.span),
            Err(_) => Ok(None),
        }
    }

    fn invocation(&mut self, callee: &Callee, part: Part) -> Op {
        let generics = |own: &Callee| own.function().map(|(_, generics)| generics.to_vec());
        let is_same = |other: &Callee| {
            (other.span, &other.name, &other.parameters, &other.result)
                == (callee.span, &callee.name, &callee.parameters, &callee.result)
                && generics(other) == generics(callee)
        };
        let callees = &mut self.program.callees;
        self.effort.work += callees.len() / 64;
        let id = callees
            .iter()
            .position(is_same)
            .map_or_else(|| CalleeId::push(callees, callee.clone()), CalleeId::at);
        self.program.messages.extend(
            callee.sites.iter().filter_map(|site| Some((site.span, site.message.clone()?))),
        );
        Op::Call(Invocation { callee: id, part, is_checked: !callee.sites.is_empty() })
    }

    /// What the call gives, as a value of the type that `callee` declares.
    fn outcome(&mut self, callee: &Callee, operands: &[Id], span: Span) -> Checked<Value> {
        let (ty, declared) = (callee.value_type(), callee.declared_type());
        let op = self.invocation(callee, Part::Whole);
        let (sort, range) = self.graph().shape_of(&ty);
        let node = self.graph().leaf(op, operands, sort, range);
        let value = self.as_value(node, &ty);
        if ty == declared { Ok(value) } else { self.coerce(&value, &declared, span) }
    }

    /// A call that changes its arguments, or can only fault. It runs before its statement.
    fn call_for_effect(
        &mut self,
        callee: &Callee,
        arguments: &[Argument],
        operands: &[Id],
        mark: EffectMark,
        span: Span,
    ) -> Checked<Value> {
        let changed = arguments
            .iter()
            .zip(&callee.parameters)
            .filter(|(_, own)| own.access == Access::Mutable);
        let places = changed
            .map(|(argument, _)| self.changed_place(argument))
            .collect::<Checked<Vec<_>>>()?;
        self.refuse_aliasing(callee, arguments)?;
        self.allow_changes(&callee.name, &places.iter().collect::<Vec<_>>(), mark, span)?;

        let phrase = format!("the result of `{}`", callee.name);
        if places.is_empty() {
            let faults = Range::up_to(callee.sites.len() as u32);
            let op = self.invocation(callee, Part::Fault);
            let value = self.graph().leaf(op, operands, Sort::Int, faults);
            let target = self.scratch(&phrase, &Type::Scalar(Scalar::Nat(faults.hi)), span)?.node;
            self.add_effect(vec![Write { target, bits: Bits::All, value }], span);
            return self.default_value(&callee.result, span);
        }

        let outcome = self.outcome(callee, operands, span)?;
        let Some((Shape::Tuple, parts)) = self.parts(&outcome, span)? else { return Err(Reported) };
        let sides = Sides { target: span, value: span };
        let mut writes = Vec::new();
        let result = if callee.result.size() == 0 {
            parts[0].clone()
        } else {
            let copy = Value::from(self.scratch(&phrase, &callee.result, span)?);
            self.add_writes(&copy, &parts[0], sides, &mut writes)?;
            copy
        };
        for (place, value) in places.into_iter().zip(&parts[1..]) {
            self.add_writes(&place.into(), value, sides, &mut writes)?;
        }
        self.add_effect(writes, span);
        Ok(result)
    }

    /// As in Rust, what a call changes is no other of its references.
    fn refuse_aliasing(&mut self, callee: &Callee, arguments: &[Argument]) -> Checked<()> {
        let lent =
            arguments.iter().zip(&callee.parameters).filter_map(|(argument, own)| match &argument
                .value
            {
                Value::Place(place) if own.access != Access::Value => {
                    Some((&**place, own.access, argument.span))
                }
                _ => None,
            });
        let lent: Vec<(&Place, Access, Span)> = lent.collect();
        for (position, &(later, access, span)) in lent.iter().enumerate() {
            for &(earlier, other, first) in &lent[..position] {
                if [access, other].contains(&Access::Mutable)
                    && self.may_overlap(earlier.node, later.node)
                {
                    let error = Diagnostic::new(
                        Kind::Type,
                        span,
                        format!(
                            "`{}` is borrowed twice, and one of the two changes it",
                            later.name
                        ),
                    );
                    return self.fail(
                        error
                            .at(first, "borrowed here first")
                            .help("copy one of them into a `let` first"),
                    );
                }
            }
        }
        Ok(())
    }

    /// Only different variables and different fields are apart.
    pub(super) fn may_overlap(&self, a: Id, b: Id) -> bool {
        let graph = &self.program.graph;
        let path = |part: Id| {
            let nodes = std::iter::successors(Some(part), |&id| graph[id].args.first().copied());
            nodes.map(|id| graph[id].op).filter(|op| *op != Op::Narrow).collect::<Vec<_>>()
        };
        path(a).into_iter().rev().zip(path(b).into_iter().rev()).all(|(a, b)| a == b)
    }
}

fn sites_of(callee: &Callee) -> Vec<FaultSite> {
    let Some((function, _)) = callee.function() else { return Vec::new() };
    let mut sites = function.sites.clone();
    if callee.declared_type().can_be_outside() {
        sites.push(FaultSite { kind: FaultKind::Range, span: callee.span, message: None });
    }
    sites.sort();
    sites.dedup_by_key(|site| (site.kind, site.span));
    sites
}

/// Notes the number in `actual` that each const generic in `formal` stands for.
fn gather_lengths(formal: &Ty, actual: &Ty, found: &mut [Option<Int>]) {
    if let (&Ty::Generic(position, _), &Ty::Number(number)) = (formal, actual) {
        found[position].get_or_insert(number);
    }
    formal
        .inner()
        .into_iter()
        .zip(actual.inner())
        .for_each(|(formal, actual)| gather_lengths(formal, actual, found));
}
