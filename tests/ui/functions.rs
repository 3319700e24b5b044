// What a function cannot hold is named, and what rustc would refuse is refused in Quartz's own words.
quartz_runtime::quartz! {
    pub fn root(x: f32) -> f32 { x.sqrt() }
    fn text() -> usize { "abc".len() }
    fn again(n: u8) -> u8 { if n == 0 { 0 } else { again(n - 1) } }
    fn generic<T>(x: T) -> T { x }
    fn spin(mut n: u8) { while n != 1 { n = n.wrapping_mul(3); } }
    fn widen(x: u8) -> u16 { x }
    fn fixed(x: u8) -> u8 { x += 1; x }
    fn twice(a: &mut u8, b: &mut u8) { *a = *b; }
    fn alias(mut x: u8) { twice(&mut x, &mut x); }
    fn partial(x: u8) -> bool { match x { 0 => true } }

    module Lend(u8 ?x, u8 y, z) { twice(&mut y, &mut z); assert(x > 0); }
}

fn main() {
    root(2.0);
}
