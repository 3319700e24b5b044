//! Two-level minimization: where a function must be true and where false in, a short sum of
//! products out. Everywhere else its value does not matter.

/// A product of literals over at most 64 variables, each a bit of the two masks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cube {
    pub ones: u64,
    pub zeros: u64,
}

impl Cube {
    pub fn with(self, variable: usize, truth: bool) -> Cube {
        let bit = 1 << variable;
        if truth {
            Cube { ones: self.ones | bit, ..self }
        } else {
            Cube { zeros: self.zeros | bit, ..self }
        }
    }

    pub fn support(self) -> u64 {
        self.ones | self.zeros
    }

    pub fn on(self, variables: u64) -> Cube {
        Cube { ones: self.ones & variables, zeros: self.zeros & variables }
    }

    /// The variables in which the two contradict each other.
    fn distance(self, other: Cube) -> u64 {
        (self.ones & other.zeros) | (self.zeros & other.ones)
    }

    /// The smallest cube around both.
    fn hull(self, other: Cube) -> Cube {
        Cube { ones: self.ones & other.ones, zeros: self.zeros & other.zeros }
    }

    fn covers(self, other: Cube) -> bool {
        self.hull(other) == self
    }
}

/// A sum of products, or its negation.
#[derive(Clone, Debug)]
pub(super) struct Cover {
    pub cubes: Vec<Cube>,
    pub negated: bool,
}

impl Cover {
    pub fn support(&self) -> u64 {
        self.cubes.iter().fold(0, |support, cube| support | cube.support())
    }

    fn literals(&self) -> u32 {
        self.cubes.iter().map(|cube| cube.support().count_ones()).sum()
    }

    /// About how many lookup tables of four inputs it takes.
    pub fn luts(&self) -> f32 {
        let support = self.support().count_ones() as f32;
        let literals = self.literals() as f32;
        match support {
            ..=1.0 => 0.0,
            ..=4.0 => 1.0 + literals / 100.0,
            _ => (support + literals) / 6.0,
        }
    }
}

/// A cover that holds in all of `on` and nowhere in `off`, which do not meet.
pub(super) fn minimize(on: &[Cube], off: &[Cube]) -> Cover {
    let all = on.iter().chain(off).fold(0, |support, cube| support | cube.support());
    let mut distances: Vec<u64> =
        on.iter().flat_map(|a| off.iter().map(|&b| a.distance(b))).collect();
    distances.sort_unstable();
    distances.dedup();

    // Few variables matter more than few literals, but the fewest may take many literals.
    // Two cubes are told apart as long as one variable of their distance is left.
    let mut few = all;
    let mut bits: Vec<u64> = bits(all).collect();
    bits.sort_by_key(|&bit| distances.iter().filter(|&&distance| distance & bit != 0).count());
    for bit in bits {
        if distances.iter().all(|distance| distance & few & !bit != 0) {
            few &= !bit;
        }
    }

    let covers = [few, all].into_iter().flat_map(|variables| {
        let cover = |on, off, negated| Cover { cubes: expanded(on, off, variables), negated };
        [cover(on, off, false), cover(off, on, true)]
    });
    covers.min_by(|a, b| a.luts().total_cmp(&b.luts())).expect("there are four covers")
}

fn bits(set: u64) -> impl Iterator<Item = u64> {
    std::iter::successors(Some(set), |set| Some(set & set.wrapping_sub(1)))
        .take_while(|&set| set != 0)
        .map(|set| set & set.wrapping_neg())
}

/// Cubes over `variables` that cover `on`, each grown as far as `off` lets it.
fn expanded(on: &[Cube], off: &[Cube], variables: u64) -> Vec<Cube> {
    let is_allowed = |cube: Cube| off.iter().all(|&other| cube.distance(other) != 0);
    let on: Vec<Cube> = on.iter().map(|cube| cube.on(variables)).collect();
    let mut left = on.clone();
    let mut cubes = Vec::new();
    let mut used = 0;
    left.sort_by_key(|cube| cube.support().count_ones());
    while let Some(&(mut cube)) = left.first() {
        for &other in &left[1..] {
            if is_allowed(cube.hull(other)) {
                cube = cube.hull(other);
            }
        }
        // The literals that no other cube has go first, and of those the negative ones.
        for group in [cube.zeros & !used, cube.ones & !used, cube.zeros & used, cube.ones & used] {
            for bit in bits(group) {
                if is_allowed(cube.on(!bit)) {
                    cube = cube.on(!bit);
                }
            }
        }
        left.retain(|&other| !cube.covers(other));
        used |= cube.support();
        cubes.push(cube);
    }

    // Later cubes may have made an earlier one needless.
    for at in (0..cubes.len()).rev() {
        let by_others = |part: Cube| {
            cubes.iter().enumerate().any(|(other, cube)| other != at && cube.covers(part))
        };
        if on.iter().all(|&part| by_others(part)) {
            cubes.remove(at);
        }
    }
    cubes.sort();
    cubes
}

#[cfg(test)]
mod tests {
    use super::{Cube, minimize};

    /// Every function of three variables, with every choice of the points that do not matter.
    #[test]
    fn a_cover_is_right_wherever_that_matters() {
        let point = |bits: u64| Cube { ones: bits, zeros: !bits & 7 };
        for function in 0..3u32.pow(8) {
            let points = |digit| {
                (0..8)
                    .filter(move |&at| function / 3u32.pow(at) % 3 == digit)
                    .map(|at| point(at.into()))
            };
            let (on, off): (Vec<Cube>, Vec<Cube>) = (points(1).collect(), points(0).collect());
            let cover = minimize(&on, &off);
            let holds =
                |&point: &Cube| cover.cubes.iter().any(|cube| cube.covers(point)) != cover.negated;
            assert!(on.iter().all(holds) && !off.iter().any(holds), "{function}: {cover:?}");
        }
    }
}
