//! A function as a module calls it: with Quartz's types, and with values in place of references.

use super::{FaultSite, Function};
use crate::expr::CalleeId;
use crate::number::Int;
use crate::source::Span;
use crate::typed::{Scalar, Type};
use std::sync::Arc;

/// A function, for the calls that pass it arguments of the same types.
#[derive(Clone, Debug)]
pub struct Callee {
    /// Its name.
    pub name: String,
    /// The place of that name.
    pub span: Span,
    /// What runs.
    pub implementation: Implementation,
    /// How each argument is passed.
    pub parameters: Vec<Passing>,
    /// What it returns.
    pub result: Type,
    /// Where it can fault, in order. A value that comes back outside its type is a fault at `span`.
    pub sites: Vec<FaultSite>,
}

/// What a [`Callee`] runs.
#[derive(Clone, Debug)]
pub enum Implementation {
    /// The Rust function at this path, or the Verilog module of that name. Nothing is known of it.
    Extern(String),
    /// A function of the user's.
    Declared {
        /// The function.
        function: Arc<Function>,
        /// The values of its const generics.
        generics: Vec<Int>,
    },
    /// One of Rust's own methods, as a function that does nothing else.
    BuiltIn(Arc<Function>),
}

/// How a parameter gets its argument.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Passing {
    /// The type of the value. For a slice it is that of the whole array.
    pub ty: Type,
    /// Whether the function gets a reference.
    pub access: Access,
    /// Whether it takes a slice. Two more operands are then its start and its end, which lie in order
    /// within the array.
    pub is_slice: bool,
}

/// What a function may do with an argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// It has a copy.
    Value,
    /// `&`.
    Shared,
    /// `&mut`. The call gives the changed value beside its result.
    Mutable,
}

/// What an [`Op::Call`](crate::expr::Op::Call) stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Invocation {
    /// The function.
    pub callee: CalleeId,
    /// Which of its outcomes is meant.
    pub part: Part,
    /// Whether the call's fault counts as one of this node. It does until the checks stand apart.
    pub is_checked: bool,
}

/// An outcome of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    /// The [value](Callee::value_type). Only in structured programs and typed code.
    Whole,
    /// The scalar of the value at this position. The operands are then scalars too.
    Scalar(u32),
    /// 0, or else 1 more than the position of its first fault in [`Callee::sites`].
    Fault,
}

impl Invocation {
    /// The node for the fault of the same call.
    pub fn fault(self) -> Invocation {
        Invocation { part: Part::Fault, is_checked: false, ..self }
    }
}

impl Passing {
    /// The types of the operands that it takes.
    pub fn operand_types(&self) -> Vec<Type> {
        let mut types = vec![self.ty.clone()];
        if let (true, &Type::Array(length, _)) = (self.is_slice, &self.ty) {
            let position = Type::Scalar(Scalar::Nat(length.into()));
            types.extend([position.clone(), position]);
        }
        types
    }
}

impl Callee {
    /// The function and the values of its const generics, unless it is extern.
    pub fn function(&self) -> Option<(&Function, &[Int])> {
        match &self.implementation {
            Implementation::Extern(_) => None,
            Implementation::Declared { function, generics } => Some((function, generics)),
            Implementation::BuiltIn(function) => Some((function, &[])),
        }
    }

    /// Whether nothing is known of what it does.
    pub fn is_extern(&self) -> bool {
        self.function().is_none()
    }

    /// Whether it has a `&mut` parameter.
    pub fn changes_arguments(&self) -> bool {
        self.parameters.iter().any(|parameter| parameter.access == Access::Mutable)
    }

    /// The type of its result. With `&mut` parameters it is a tuple of that and of their values.
    pub fn declared_type(&self) -> Type {
        if !self.changes_arguments() {
            return self.result.clone();
        }
        let changed = self.parameters.iter().filter(|own| own.access == Access::Mutable);
        Type::Tuple([&self.result].into_iter().chain(changed.map(|own| &own.ty)).cloned().collect())
    }

    /// The type of a call. An extern function may give all that Rust's types hold, which the module checks.
    pub fn value_type(&self) -> Type {
        if self.is_extern() { self.declared_type().as_in_rust() } else { self.declared_type() }
    }

    /// The types of a call's operands, after the guard.
    pub fn operand_types(&self) -> Vec<Type> {
        self.parameters.iter().flat_map(Passing::operand_types).collect()
    }
}
