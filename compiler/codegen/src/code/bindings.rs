//! Gives a name to each node that is too large to repeat.
//!
//! It is computed in the states that need it, so that other steps do not pay for it, unless one copy in
//! front of them costs less. A name never reaches back past a write of a variable that the node reads.

use super::outline::{self, Outline, Position};
use super::{Block, Stmt, Target};
use crate::job::Job;
use quartz_ir::expr::{Graph, Id, Op, Sort};
use quartz_ir::hash::{Map, Set};
use quartz_ir::number::Range;

/// A shared expression with more operators than this gets a name.
const LARGEST_REPEATED: u32 = 6;
/// One with more operators than this, those of its named operands included, has few copies.
const LARGEST_RECOMPUTED: u32 = 24;
const MOST_COPIES: usize = 3;
/// A copy of an operator is worth computing it needlessly in this share of the steps.
const WORTH_OF_A_COPY: f32 = 0.2;
/// No printed expression has more operators than this, so that compilers need little stack.
const LARGEST: u32 = 48;

/// How much a node with a name costs.
#[derive(Clone, Copy, PartialEq)]
enum Weight {
    Light,
    Heavy,
    /// In hardware it is there in every step anyway.
    Single,
}

/// Uses that one binding serves.
struct Cluster {
    position: Position,
    uses: u32,
}

/// For software, where a step pays only for the branches that it takes.
pub(crate) fn bind_in_branches(job: &mut Job<'_>, block: &mut Block) {
    bind(job, block, |size| if size > LARGEST_RECOMPUTED { Weight::Heavy } else { Weight::Light });
}

/// For hardware, where each copy takes cells.
pub(crate) fn bind_once(job: &mut Job<'_>, block: &mut Block) {
    bind(job, block, |_| Weight::Single);
}

/// `weigh` gives the weight of a node with so many operators.
fn bind(job: &mut Job<'_>, block: &mut Block, weigh: fn(u32) -> Weight) {
    let outline = Outline::of(block);
    let mut uses: Map<Id, Vec<Position>> = Map::default();
    let mut writes: Map<Target, Vec<Position>> = Map::default();
    let mut roots = Vec::new();
    for (position, stmt) in outline.positions() {
        if let Some(id) = stmt.expression() {
            roots.push(id);
            uses.entry(id).or_default().push(position);
        }
        if let Stmt::Set(target, ..) = *stmt {
            writes.entry(target).or_default().push(position);
        }
    }

    let graph = &job.machine.graph;
    let cone = graph.cone_where(&roots, |id| !matches!(graph[id].op, Op::Const(_)));
    let weights = weights(job, &roots, &cone, weigh);

    let mut lets: Map<Position, Vec<Stmt>> = Map::default();
    for &id in cone.iter().rev() {
        let mut positions = uses.remove(&id).unwrap_or_default();
        if let Some(&weight) = weights.get(&id) {
            let read = job.reads.of(graph, id);
            let writes: Vec<&Vec<Position>> =
                read.current.iter().filter_map(|target| writes.get(target)).collect();
            let clusters = clusters(&outline, positions, weight, &writes);

            positions = clusters.iter().map(|cluster| cluster.position).collect();
            for position in named_positions(&outline, &clusters, weight) {
                lets.entry(position).or_default().push(Stmt::Let(id));
            }
        }
        for &operand in graph[id].args.iter().filter(|&&operand| graph.value(operand).is_none()) {
            uses.entry(operand).or_default().extend(&positions);
        }
    }

    for lets in lets.values_mut() {
        lets.reverse();
    }
    outline::insert(block, lets);
}

/// Where the node of these `clusters` gets a name.
///
/// A light node with one use can do without. But a writer prints any name that is in scope, and a
/// cluster in the scope of another has only been kept apart from it because of a write in between.
/// So there the node is named anew, which hides the outdated name.
fn named_positions(outline: &Outline<'_>, clusters: &[Cluster], weight: Weight) -> Vec<Position> {
    let mut named: Vec<Position> = Vec::new();
    for cluster in clusters {
        let is_in_scope =
            |&earlier: &Position| outline.meeting(earlier, cluster.position).0 == earlier;
        if weight != Weight::Light || cluster.uses > 1 || named.iter().any(is_in_scope) {
            named.push(cluster.position);
        }
    }
    named
}

/// The nodes of `cone` that get a name.
fn weights(job: &Job<'_>, roots: &[Id], cone: &[Id], weigh: fn(u32) -> Weight) -> Map<Id, Weight> {
    let graph = &job.machine.graph;
    let wanted: Set<Id> = job.machine.names.iter().map(|entry| entry.0).collect();
    let mut counts: Map<Id, u32> = Map::default();
    for &id in cone.iter().flat_map(|&id| &graph[id].args).chain(roots) {
        *counts.entry(id).or_default() += 1;
    }

    let mut printed_sizes: Map<Id, u32> = Map::default();
    let mut whole_sizes: Map<Id, u32> = Map::default();
    let mut weights = Map::default();
    for &id in cone {
        let size_by = |sizes: &Map<Id, u32>| {
            own_size(graph, id)
                + graph[id].args.iter().filter_map(|arg| sizes.get(arg)).sum::<u32>()
        };
        let printed = size_by(&printed_sizes);
        let whole = size_by(&whole_sizes).min(LARGEST_RECOMPUTED + 1);
        whole_sizes.insert(id, whole);

        let largest = match counts[&id] {
            _ if wanted.contains(&id) => 1,
            1 => LARGEST,
            _ => LARGEST_REPEATED,
        };
        if printed <= largest || matches!(graph[id].op, Op::Call(_)) {
            printed_sizes.insert(id, printed);
        } else {
            weights.insert(id, weigh(whole));
        }
    }
    weights
}

fn own_size(graph: &Graph, id: Id) -> u32 {
    let node = &graph[id];
    let stored =
        Range::of_bits(node.range.width().next_power_of_two().max(8), node.range.is_signed());
    match node.op {
        // It has to be clamped.
        Op::Input(_) if node.sort == Sort::Int && node.range != stored => LARGEST_REPEATED + 1,
        Op::Div | Op::Mod | Op::Table(..) | Op::Load(_) => 3,
        _ => 1,
    }
}

/// Where to compute a node for its `uses`. `writes` has the positions at which each of its variables is set.
fn clusters(
    outline: &Outline<'_>,
    mut uses: Vec<Position>,
    weight: Weight,
    writes: &[&Vec<Position>],
) -> Vec<Cluster> {
    uses.sort_unstable();

    let mut clusters: Vec<Cluster> = Vec::new();
    for used in uses {
        let count = clusters.len();
        if let Some(cluster) = clusters.last_mut() {
            let (earlier, _) = outline.meeting(cluster.position, used);
            let needless_share =
                outline.share(earlier) - outline.share(cluster.position) - outline.share(used);
            let is_worth_it = match weight {
                _ if earlier == cluster.position => true,
                Weight::Light => {
                    needless_share <= WORTH_OF_A_COPY
                        && outline.are_in_one_thread(cluster.position, used)
                }
                Weight::Heavy => needless_share <= WORTH_OF_A_COPY || count >= MOST_COPIES,
                Weight::Single => true,
            };
            let is_set_between = |writes: &&Vec<Position>| {
                writes
                    .get(writes.partition_point(|&write| write < earlier))
                    .is_some_and(|&write| write < used)
            };

            if is_worth_it && !writes.iter().any(is_set_between) {
                cluster.position = earlier;
                cluster.uses += 1;
                continue;
            }
        }
        clusters.push(Cluster { position: used, uses: 1 });
    }
    clusters
}
