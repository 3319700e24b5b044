//! What the assignments of a step can set, in all its forms.

use quartz_ir::expr::{Graph, Id, Op, RegId};

/// What an assignment can set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Target {
    /// A register's next value. It keeps its value unless it is set.
    Register(RegId),
    /// A result. It is 0 unless it is set.
    Result(u32),
    /// The variable that this `Op::Local` reads. It is 0 unless it is set, and is never set after it is read.
    Local(Id),
}

impl Target {
    /// The target whose final value the node `id` is.
    pub fn read_by(graph: &Graph, id: Id) -> Option<Target> {
        match graph[id].op {
            Op::Local(..) => Some(Target::Local(id)),
            Op::Updated(register) => Some(Target::Register(register)),
            Op::Result(at) => Some(Target::Result(at)),
            _ => None,
        }
    }
}
