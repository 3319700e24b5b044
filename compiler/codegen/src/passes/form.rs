//! The forms that a step goes through.

use crate::assignments::Assignment;
use crate::code::Block;
use crate::flow::Flow;
use crate::tree::Tree;

/// A step between two passes.
pub(super) enum Form {
    Assignments(Vec<Assignment>),
    Tree(Tree),
    Flow(Flow),
    Code(Block),
}
