//! What all states of a product that have been seen have in common.
//!
//! It is kept for each *case*: each value of each partition, such as a place of a thread. There it knows the few
//! values that a quantity has had, and which quantities move together, as
//! a counter that goes up does with one that goes down. Each state that is added makes it weaker.

use super::product::{self, Kind, Product, Quantity};
use quartz_compiler::circuit::{Aig, Lit, Word};
use quartz_compiler::hash::Map;
use quartz_compiler::number::Int;

/// The values of a quantity that are listed, if they are codes and if they are not.
const MOST_CODES: usize = 24;
const MOST_VALUES: usize = 3;
/// A partition with more cases is dropped, and one on all quantities sooner.
const MOST_CASES: usize = 2048;
const MOST_CASES_OF_ALL: usize = 160;

/// What is known of one quantity in one case.
#[derive(Clone)]
struct Facts {
    /// The first value.
    first: i128,
    values: Values,
    /// An earlier member or itself, from which it has always moved by as much as that one, and whether
    /// in the opposite direction. `None` while it has not moved.
    leader: Option<(usize, bool)>,
}

#[derive(Clone, PartialEq)]
enum Values {
    Few(Vec<i128>),
    /// From one to another. A bound that is passed gives way to that of the type, and then to none.
    Between(i128, i128),
}

#[derive(Clone)]
pub struct Case {
    /// The values of the partition's bits.
    pub key: Vec<bool>,
    /// For each member.
    facts: Vec<Facts>,
    /// Goes up with each change.
    pub version: u32,
}

#[derive(Clone)]
pub struct Partition {
    /// Its position before any was dropped.
    pub number: usize,
    bits: Vec<Lit>,
    is_guarded: bool,
    /// The positions of the quantities that its cases know.
    members: Vec<usize>,
    pub cases: Vec<Case>,
    positions: Map<Vec<bool>, usize>,
}

pub struct Invariant<'a> {
    quantities: &'a [Quantity],
    /// The first has no bits, and so one case for all states.
    pub partitions: Vec<Partition>,
    pub guesses: Vec<Lit>,
}

/// The bits of a quantity, and of a partition, in the cycle that a formula speaks of.
pub trait View {
    fn aig(&mut self) -> &mut Aig;
    fn lit(&mut self, lit: Lit) -> Lit;

    fn word(&mut self, word: &Word) -> Word {
        Word { bits: word.bits.iter().map(|&bit| self.lit(bit)).collect(), signed: word.signed }
    }
}

fn number(value: Int) -> i128 {
    if value.is_negative() { -(value.magnitude() as i128) } else { value.magnitude() as i128 }
}

impl Case {
    fn new(key: Vec<bool>, state: &[i128]) -> Self {
        let facts = |&first: &i128| Facts { first, values: Values::Few(vec![first]), leader: None };
        Self { key, facts: state.iter().map(facts).collect(), version: 0 }
    }

    /// Tells whether `state` has made it weaker.
    fn add(&mut self, state: &[i128], quantities: &[&Quantity]) -> bool {
        let mut is_weaker = false;
        let mut leaders: Map<(Option<usize>, i128), (usize, bool)> = Map::default();
        for (at, (facts, quantity)) in self.facts.iter_mut().zip(quantities).enumerate() {
            let (value, moved) = (state[at], state[at] - facts.first);
            is_weaker |= facts.add_value(value, quantity);

            // Those with one leader stay together if they have moved alike once more.
            let (old, is_opposite) =
                facts.leader.map_or((None, moved < 0), |(old, opposite)| (Some(old), opposite));
            if old.is_some() || moved != 0 {
                let (leader, leads_opposite) = *leaders
                    .entry((old, if is_opposite { -moved } else { moved }))
                    .or_insert((at, is_opposite));
                let new = Some((leader, is_opposite != leads_opposite));
                is_weaker |= std::mem::replace(&mut facts.leader, new) != new;
            }
        }
        self.version += u32::from(is_weaker);
        is_weaker
    }
}

impl Facts {
    /// Tells whether `value` is new.
    fn add_value(&mut self, value: i128, quantity: &Quantity) -> bool {
        let (lowest, highest) = (number(quantity.range.lo), number(quantity.range.hi));
        let most = if quantity.kind == Kind::Code { MOST_CODES } else { MOST_VALUES };
        match &mut self.values {
            Values::Few(few) if few.contains(&value) => return false,
            Values::Few(few) if few.len() < most => few.push(value),
            Values::Few(few) => {
                let (low, high) = few
                    .iter()
                    .fold((value, value), |(low, high), &one| (low.min(one), high.max(one)));
                self.values = Values::Between(low, high);
            }
            Values::Between(low, _) if value < *low => {
                *low = if value < lowest { i128::MIN } else { lowest }
            }
            Values::Between(_, high) if value > *high => {
                *high = if value > highest { i128::MAX } else { highest }
            }
            Values::Between(..) => return false,
        }
        true
    }
}

impl<'a> Invariant<'a> {
    /// It holds in no state.
    pub fn new(product: &'a Product<'_>) -> Self {
        let partition = |(number, product::Partition { bits, owners, is_guarded }): (
            usize,
            &product::Partition,
        )| {
            let members = (0..product.quantities.len())
                .filter(|&at| owners.may_meet(&product.quantities[at].owners))
                .collect();
            Partition {
                number,
                bits: bits.clone(),
                is_guarded: *is_guarded,
                members,
                cases: Vec::new(),
                positions: Map::default(),
            }
        };
        let whole = product::Partition::of_all(Vec::new());
        let partitions =
            [whole].iter().chain(&product.partitions).enumerate().map(partition).collect();
        Self { quantities: &product.quantities, partitions, guesses: product.guesses.clone() }
    }

    /// Makes it hold in the state whose gates have `value`. Tells whether it did not before.
    pub fn add(&mut self, value: &dyn Fn(Lit) -> bool) -> bool {
        let state: Vec<i128> =
            self.quantities.iter().map(|quantity| number(quantity.word.value(value))).collect();
        let guesses = self.guesses.len();
        self.guesses.retain(|&guess| value(guess));

        let mut is_weaker = self.guesses.len() < guesses;
        for Partition { bits, is_guarded, members, cases, positions, .. } in &mut self.partitions {
            let key: Vec<bool> = bits.iter().map(|&bit| value(bit)).collect();
            let members = if *is_guarded && !key[0] { &[] } else { &members[..] };
            let (own, quantities): (Vec<i128>, Vec<&Quantity>) =
                members.iter().map(|&at| (state[at], &self.quantities[at])).unzip();
            match positions.get(&key) {
                Some(&at) => is_weaker |= cases[at].add(&own, &quantities),
                None => {
                    positions.insert(key.clone(), cases.len());
                    cases.push(Case::new(key, &own));
                    is_weaker = true;
                }
            }
        }
        self.partitions.retain(|partition| {
            partition.cases.len()
                <= if partition.is_guarded { MOST_CASES } else { MOST_CASES_OF_ALL }
        });
        is_weaker
    }

    /// The latches that always have the value of another literal, each with that.
    pub fn equal_bits(&self) -> Vec<(Lit, Lit)> {
        let Some(all) = self.partitions[0].cases.first() else { return Vec::new() };
        let mut pairs = Vec::new();
        for (at, facts) in all.facts.iter().enumerate() {
            let other = match facts.leader {
                None => Word::constant(facts.first.into()),
                Some((leader, false)) if leader != at && all.facts[leader].first == facts.first => {
                    self.quantities[leader].word.clone()
                }
                Some(_) => continue,
            };
            pairs.extend(
                self.quantities[at]
                    .word
                    .bits
                    .iter()
                    .enumerate()
                    .map(|(bit, &own)| (own, other.bit(bit))),
            );
        }
        pairs
    }

    /// That the state is in `case` of `partition`.
    pub fn is_in(partition: &Partition, case: &Case, view: &mut dyn View) -> Lit {
        let bits: Vec<Lit> = partition
            .bits
            .iter()
            .zip(&case.key)
            .map(|(&bit, &value)| view.lit(bit).when(value))
            .collect();
        view.aig().all(bits)
    }

    /// What holds in `case` of `partition`.
    pub fn facts(&self, partition: &Partition, case: &Case, view: &mut dyn View) -> Vec<Lit> {
        let mut all = Vec::new();
        for (at, facts) in case.facts.iter().enumerate() {
            let word = view.word(&self.quantities[partition.members[at]].word);
            let (aig, constant) = (view.aig(), |value: i128| Word::constant(value.into()));
            match facts.values {
                Values::Few(ref few) => {
                    let each: Vec<Lit> =
                        few.iter().map(|&value| aig.same(&word, &constant(value))).collect();
                    all.push(aig.any(each));
                }
                Values::Between(low, high) => {
                    all.extend((low > i128::MIN).then(|| !aig.less(&word, &constant(low))));
                    all.extend((high < i128::MAX).then(|| !aig.less(&constant(high), &word)));
                }
            }

            if let Some((leader, is_opposite)) = facts.leader.filter(|&(leader, _)| leader != at) {
                let other = view.word(&self.quantities[partition.members[leader]].word);
                let start = case.facts[leader].first;
                let constant = if is_opposite { facts.first + start } else { facts.first - start };
                all.push(related(view.aig(), &word, &other, is_opposite, constant));
            }
        }
        all.retain(|&fact| fact != Lit::TRUE);
        all
    }
}

/// That the sum of `word` and `other` is `constant` if they move `is_opposite`, and else their difference.
fn related(aig: &mut Aig, word: &Word, other: &Word, is_opposite: bool, constant: i128) -> Lit {
    if !is_opposite && constant == 0 {
        return aig.same(word, other);
    }
    let width = word.bits.len().max(other.bits.len()) + 2;
    let result = Word { bits: aig.sum(word, other, !is_opposite, width), signed: true };
    aig.same(&result, &Word::constant(constant.into()))
}
