//! Where the elements of a variable lie in the bits of a packed port.

use quartz_ir::typed::{Type, Var};

/// The places of one variable's elements, which are numbered through all its arrays.
pub(super) struct Layout {
    /// The first bit of element 0.
    pub base: u32,
    /// The outermost first.
    levels: Vec<Level>,
}

/// Evenly spaced parts of a port: one array, or several nested ones with no gap between their rows.
struct Level {
    count: u32,
    /// The bits from one part to the next.
    stride: u32,
}

impl Layout {
    /// The layout of `var`, which is a leaf of a port of type `ty`.
    pub fn new(mut ty: &Type, var: &Var) -> Self {
        let mut layout = Self { base: 0, levels: Vec::new() };
        let mut fields =
            var.path.split('.').skip(1).filter_map(|rest| rest.split(['[', '{']).next());
        loop {
            ty = ty.as_stored();
            ty = match ty {
                Type::Scalar(_) | Type::Enum(_) => return layout,
                Type::Array(count, element) => {
                    layout.enter(Level { count: *count, stride: element.spread_width() });
                    element
                }
                Type::Tuple(_) | Type::Struct(_) => {
                    let parts = ty.parts();
                    let name = fields.next().unwrap_or_default();
                    let at = (0..parts.len()).find(|&at| ty.part_name(at) == name).unwrap_or(0);
                    layout.base += parts[..at].iter().map(Type::spread_width).sum::<u32>();
                    &parts[at]
                }
            };
        }
    }

    /// Joins `inner` with the level around it if it can, since every further level costs a divider.
    fn enter(&mut self, inner: Level) {
        match self.levels.last_mut() {
            Some(outer) if outer.stride == inner.count * inner.stride => {
                *outer = Level { count: outer.count * inner.count, stride: inner.stride };
            }
            _ => self.levels.push(inner),
        }
    }

    /// The first bit of `element`.
    pub fn first_bit(&self, mut element: u32) -> u32 {
        let mut bit = self.base;
        for Level { count, stride } in self.levels.iter().rev() {
            bit += element % count * stride;
            element /= count;
        }
        bit
    }

    /// The Verilog terms whose sum is the distance from `base` to the element numbered `index`.
    pub fn terms(&self, index: &str) -> Vec<String> {
        let length: u32 = self.levels.iter().map(|level| level.count).product();
        let mut below = length;
        let mut terms = Vec::new();
        for &Level { count, stride } in &self.levels {
            below /= count;
            terms.push(if count == length {
                format!("{index} * {stride}")
            } else {
                format!("{index} / {below} % {count} * {stride}")
            });
        }
        terms
    }
}
