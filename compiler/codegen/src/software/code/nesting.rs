//! Keeps statements shallow: no branch that is empty comes first, and none stands behind one that breaks.

use crate::software::controller::{Block, Stmt};
use quartz_ir::expr::Graph;

pub(super) fn flatten(graph: &mut Graph, block: &mut Block) {
    let mut waiting: Vec<Stmt> = std::mem::take(block);
    waiting.reverse();
    while let Some(mut stmt) = waiting.pop() {
        if let Stmt::If { condition, then, otherwise } = &mut stmt {
            let is_exit = |block: &Block| matches!(block.last(), Some(Stmt::Break(_)));
            if then.is_empty()
                || is_exit(otherwise) && (!is_exit(then) || otherwise.len() < then.len())
            {
                *condition = graph.not(*condition);
                std::mem::swap(then, otherwise);
            }
            if is_exit(then) {
                waiting.extend(otherwise.drain(..).rev());
            }
        }
        stmt.blocks_mut().into_iter().for_each(|inner| flatten(graph, inner));
        block.push(stmt);
    }
}
