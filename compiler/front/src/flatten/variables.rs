//! From whole variables to variables of scalars: one for each leaf, and for each slice that is written by itself.

use quartz_ir::hash::Map;
use quartz_ir::structured::{self, Bits, Role, StmtKind};
use quartz_ir::typed::{Leaf, Scalar, Type, Var, VarId};
use std::collections::BTreeSet;
use std::rc::Rc;

/// For each leaf of a variable, the bits at which a written slice starts or ends.
#[derive(Default)]
pub(super) struct Cuts(Map<(VarId, u32), BTreeSet<u32>>);

impl Cuts {
    pub fn of(program: &structured::Program) -> Cuts {
        let mut cuts = Cuts::default();
        for stmt in program.statements_in(program.body) {
            let StmtKind::Assign { writes, .. } = &program.stmts[stmt].kind else { continue };
            for write in writes {
                let bounds: Vec<u32> = match write.bits {
                    Bits::All => continue,
                    Bits::Slice { low, width } => vec![low, low + width],
                    Bits::At(position) => {
                        let range = program.graph[position].range;
                        (range.lo.magnitude() as u32..=range.hi.magnitude() as u32 + 1).collect()
                    }
                };
                if let Some(leaf) = program.leaf_of(write.target) {
                    cuts.0.entry(leaf).or_default().extend(bounds);
                }
            }
        }
        cuts
    }
}

/// Adds the variables behind those of `program` to `vars`, and gives the leaves of each.
pub(super) fn split(
    program: &structured::Program,
    cuts: &Cuts,
    vars: &mut Vec<Var>,
) -> Vec<Rc<[Leaf]>> {
    let mut all = Vec::new();
    for (position, whole) in program.vars.iter().enumerate() {
        let var = Var {
            name: whole.name.clone(),
            path: String::new(),
            dimensions: Vec::new(),
            scalar: Scalar::Bool,
            codes: None,
            storage: whole.storage,
            input: whole.role == Role::Input,
            is_hidden: whole.role == Role::Hidden,
            clock: whole.clock,
            span: whole.span,
        };
        let mut layout = Layout { whole: VarId::at(position), var, cuts, vars, leaves: Vec::new() };
        layout.add(&whole.ty);
        all.push(layout.leaves.into());
    }
    all
}

/// A variable while its type is walked.
struct Layout<'a> {
    whole: VarId,
    /// With the path and the dimensions that lead to the type at hand.
    var: Var,
    cuts: &'a Cuts,
    vars: &'a mut Vec<Var>,
    leaves: Vec<Leaf>,
}

impl Layout<'_> {
    fn add(&mut self, ty: &Type) {
        let path = self.var.path.len();
        match ty {
            Type::Scalar(scalar) => self.add_leaf(*scalar),
            Type::Enum(own) if let Some(spread) = &own.spread => self.add(spread),
            Type::Enum(own) => {
                self.var.codes = Some(own.clone());
                self.add_leaf(own.scalar);
                self.var.codes = None;
            }
            Type::Array(length, element) => {
                self.var.path.push_str("[#]");
                self.var.dimensions.push(*length);
                self.add(element);
                self.var.dimensions.pop();
            }
            Type::Tuple(_) | Type::Struct(_) => {
                for (position, part) in ty.parts().iter().enumerate() {
                    self.var.path.replace_range(path.., &format!(".{}", ty.part_name(position)));
                    self.add(part);
                }
            }
        }
        self.var.path.truncate(path);
    }

    fn add_leaf(&mut self, scalar: Scalar) {
        let cuts = self.cuts.0.get(&(self.whole, self.leaves.len() as u32));
        let inner = cuts.into_iter().flatten().filter(|&&cut| 0 < cut && cut < scalar.width());
        let bounds: Vec<u32> =
            [0].into_iter().chain(inner.copied()).chain([scalar.width()]).collect();

        let mut parts = Vec::new();
        for pair in bounds.windows(2) {
            let low = pair[0];
            let mut var = Var { scalar, ..self.var.clone() };
            if bounds.len() > 2 {
                let high = pair[1] - 1;
                var.scalar = Scalar::Bits(pair[1] - low);
                var.path +=
                    &if low == high { format!("{{{low}}}") } else { format!("{{{high}:{low}}}") };
            }
            parts.push((VarId::push(self.vars, var), low));
        }
        self.leaves.push(Leaf { scalar, codes: self.var.codes.clone(), parts: parts.into() });
    }
}
