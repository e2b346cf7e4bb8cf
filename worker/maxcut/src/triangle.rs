//! Triangle inequalities: a cut has none or two of a triangle's edges.

use rustc_hash::FxHashSet;

/// With `x` the sides as ±1, each negated where it is `flipped`: `x₀x₁ + x₀x₂ + x₁x₂ ≥ −1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Triangle {
    /// Rising.
    pub corners: [u16; 3],
    /// Of the second and the third corner.
    pub flipped: [bool; 2],
}

/// A smaller violation is not worth an inequality.
const LEAST_VIOLATION: f32 = 0.01;

impl Triangle {
    /// There is none if two corners are the same.
    pub fn new(mut corners: [(u16, bool); 3]) -> Option<Self> {
        corners.sort_unstable();
        let [a, b, c] = corners;
        (a.0 < b.0 && b.0 < c.0)
            .then_some(Self { corners: [a.0, b.0, c.0], flipped: [a.1 != b.1, a.1 != c.1] })
    }

    pub fn signed_corners(self) -> [(u16, bool); 3] {
        let [a, b, c] = self.corners;
        [(a, false), (b, self.flipped[0]), (c, self.flipped[1])]
    }

    /// Each edge's ends, and the sign of their product.
    #[inline]
    pub fn edges(self) -> [(usize, usize, f32); 3] {
        let [a, b, c] = self.corners.map(usize::from);
        let [ab, ac] = self.flipped.map(|flipped| 1.0 - 2.0 * f32::from(u8::from(flipped)));
        [(a, b, ab), (a, c, ac), (b, c, ab * ac)]
    }
}

/// Up to `most` triangles that the matrix of `products` violates most, apart from the `known`.
pub fn separate(
    products: &[f32],
    size: usize,
    known: &FxHashSet<Triangle>,
    most: usize,
) -> Vec<Triangle> {
    let (mut found, mut limit) = (Vec::new(), -1.0 - LEAST_VIOLATION);
    let keep_most_violated = |found: &mut Vec<(f32, Triangle)>| {
        found.select_nth_unstable_by(most, |a, b| a.0.total_cmp(&b.0));
        let limit = found[most].0;
        found.truncate(most);
        limit
    };
    for a in 0..size {
        for b in a + 1..size {
            let [from_a, from_b] = [a, b].map(|vertex| &products[vertex * size..][b + 1..size]);
            let ab = products[a * size + b];
            let least = |(&ac, &bc): (&f32, &f32)| (ab - (ac + bc).abs(), -ab - (ac - bc).abs());
            // This pass is vectorised, and spares most pairs the next.
            let lows = from_a.iter().zip(from_b).map(least);
            if !lows.fold(false, |any, it| any | (it.0 < limit) | (it.1 < limit)) {
                continue;
            }
            for (place, (ac, bc)) in from_a.iter().zip(from_b).enumerate() {
                let (together, apart) = least((ac, bc));
                if together.min(apart) < limit {
                    let flipped =
                        if together < apart { [false, ac + bc > 0.0] } else { [true, ac > bc] };
                    let triangle =
                        Triangle { corners: [a, b, b + 1 + place].map(|it| it as u16), flipped };
                    if !known.contains(&triangle) {
                        found.push((together.min(apart), triangle));
                    }
                }
            }
            if found.len() > 2 * most {
                limit = keep_most_violated(&mut found);
            }
        }
    }
    if found.len() > most {
        keep_most_violated(&mut found);
    }
    found.into_iter().map(|(_, triangle)| triangle).collect()
}
