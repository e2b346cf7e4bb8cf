//! The certificate's text: the lines of each part, parents first, and then the splits that join them, children first.

use std::io::Write;

use coppice_proto::v1::{ProofStep, ProofTree, proof_line::Origin, proof_part::Content};
use dashu_ratio::RBig;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    choice::{Bound, Choice},
    parts::{JoinError::Malformed, Parts, Result},
};

/// What is kept of a step until the splits are written, beside its bound.
const STEP_BYTES: usize = 200;
/// The last use of a line that a split or another part may cite.
const UNTIL_THE_END: usize = usize::MAX;

/// A step of a part, with the indices that its lines have got.
enum Joint {
    Leaf(u64, Bound),
    /// The part at this place.
    Part(u64),
    Split([u64; 2]),
}

struct Layout<'a> {
    choice: &'a Choice,
    /// The lines of the root's part that others cite.
    cited: Vec<u32>,
}

pub fn write(choice: &Choice, parts: &mut impl Parts, out: &mut impl Write) -> Result<()> {
    let Some(Content::Statement(statement)) = parts.read(choice.statement)?.content else {
        return Err(Malformed);
    };
    let (root, sign) = (choice.best.get(&0), RBig::from(if statement.maximize { -1 } else { 1 }));
    out.write_all(&statement.text)?;
    write_claim(choice, parts, &sign, out)?;
    let Some(&(_, root)) = root else { return Ok(writeln!(out, "DER 0")?) };
    let (layout, count) = Layout::of(choice, parts, root)?;
    writeln!(out, "DER {count}")?;
    let (mut next, mut joints) = (statement.constraints, Vec::new());
    next.checked_add(count).ok_or(Malformed)?;
    let (mut waiting, mut root_indices) = (vec![(root, Vec::new())], Vec::new());
    while let Some((place, assumed)) = waiting.pop() {
        let tree = read_tree(parts, place)?;
        let last_uses = layout.last_uses(&tree, place)?;
        let indices =
            Vec::from_iter(last_uses.iter().map(|used| used.map(|_| (next, next += 1).0)));
        write_lines(&tree, &last_uses, [&indices, &root_indices, &assumed], out)?;
        let index = |line: &u32| indices.get(*line as usize).copied().flatten().ok_or(Malformed);
        let mut joint = |step: &ProofStep| match (choice.child(step, place)?, &step.assumptions[..])
        {
            (_, [down, up]) if step.is_split => Ok(Joint::Split([index(down)?, index(up)?])),
            (Some(&(_, child)), own) if !step.is_split => {
                let own = own.iter().map(|line| index(line).map(Some));
                waiting.push((
                    child,
                    assumed.iter().copied().map(Ok).chain(own).collect::<Result<_>>()?,
                ));
                Ok(Joint::Part(child))
            }
            _ => Ok(Joint::Leaf(index(&step.line.ok_or(Malformed)?)?, Bound::of(step)?)),
        };
        joints.push((place, tree.steps.iter().map(&mut joint).collect::<Result<Vec<_>>>()?));
        if place == root {
            root_indices = indices;
        }
    }
    write_splits(joints, next, &sign, out)
}

fn read_tree(parts: &mut impl Parts, place: u64) -> Result<ProofTree> {
    match parts.read(place)?.content {
        Some(Content::Tree(tree)) => Ok(tree),
        _ => Err(Malformed),
    }
}

/// `sign` turns a value to minimise into the user's.
fn write_claim(
    choice: &Choice,
    parts: &mut impl Parts,
    sign: &RBig,
    out: &mut impl Write,
) -> Result<()> {
    let best = choice.solution.as_ref().map(|it| &it.0);
    let bound = match choice.best.get(&0).map(|it| &it.0) {
        Some(Bound::Absurd) => return Ok(writeln!(out, "RTP infeas\nSOL 0")?),
        Some(Bound::Finite(bound)) => Some(bound),
        _ => None,
    };
    let [lower, upper] = if sign.is_one() { [bound, best] } else { [best, bound] };
    let text =
        |end: Option<&RBig>, none: &str| end.map_or(none.into(), |it| (it * sign).to_string());
    writeln!(
        out,
        "RTP range {} {}\nSOL {}",
        text(lower, "-inf"),
        text(upper, "inf"),
        u8::from(best.is_some())
    )?;
    if let Some(&(_, place)) = choice.solution.as_ref() {
        let Some(Content::Solution(solution)) = parts.read(place)?.content else {
            return Err(Malformed);
        };
        out.write_all(&[b"best ", &solution.text[..], b"\n"].concat())?;
    }
    Ok(())
}

impl<'a> Layout<'a> {
    /// With the number of derivations.
    fn of(choice: &'a Choice, parts: &mut impl Parts, root: u64) -> Result<(Self, u64)> {
        let (layout, mut count) = (Self { choice, cited: Vec::new() }, 0);
        let (mut waiting, mut seen, mut cited) =
            (vec![root], FxHashSet::default(), FxHashSet::default());
        while let Some(place) = waiting.pop() {
            seen.insert(place).then_some(()).ok_or(Malformed)?;
            let tree = read_tree(parts, place)?;
            parts.reserve(tree.steps.iter().map(|it| STEP_BYTES + it.bound().len()).sum())?;
            for step in &tree.steps {
                count += u64::from(step.is_split);
                waiting
                    .extend(choice.child(step, place)?.filter(|_| !step.is_split).map(|it| it.1));
            }
            let uses = layout.last_uses(&tree, place)?;
            for (line, _) in
                tree.lines.iter().zip(uses).filter(|it| it.1.is_some() && place != root)
            {
                count += 1;
                cited.extend(
                    line.origins()
                        .zip(&line.indices)
                        .filter(|it| it.0 == Origin::Root)
                        .map(|it| *it.1),
                );
            }
        }
        let layout = Self { choice, cited: cited.into_iter().collect() };
        let uses = layout.last_uses(&read_tree(parts, root)?, root)?;
        Ok((layout, count + uses.iter().flatten().count() as u64))
    }

    /// Per line of a part, the last one that cites it. A line without any is left out.
    fn last_uses(&self, tree: &ProofTree, place: u64) -> Result<Vec<Option<usize>>> {
        let (mut uses, mut kept) = (vec![None; tree.lines.len()], Vec::new());
        kept.extend(self.cited.iter().filter(|_| tree.node == 0));
        for step in &tree.steps {
            kept.extend(&step.assumptions);
            kept.extend(step.line.filter(|_| matches!(self.choice.child(step, place), Ok(None))));
        }
        for line in kept {
            *uses.get_mut(line as usize).ok_or(Malformed)? = Some(UNTIL_THE_END);
        }
        for (at, line) in tree.lines.iter().enumerate().rev() {
            let own = line.origins().zip(&line.indices).filter(|it| it.0 == Origin::Own);
            if uses[at].is_some() {
                for (_, &cited) in own {
                    uses[..at].get_mut(cited as usize).ok_or(Malformed)?.get_or_insert(at);
                }
            }
        }
        Ok(uses)
    }
}

/// The indices are by [`Origin`].
fn write_lines(
    tree: &ProofTree,
    last_uses: &[Option<usize>],
    indices: [&[Option<u64>]; 3],
    out: &mut impl Write,
) -> Result<()> {
    for ((line, last_use), own) in tree.lines.iter().zip(last_uses).zip(indices[0]) {
        let Some((last_use, own)) = last_use.zip(*own) else { continue };
        write!(out, "d{own} ")?;
        let mut cited = line.origins().zip(&line.indices);
        for piece in line.text.split(|&byte| byte == 0) {
            out.write_all(piece)?;
            if let Some((origin, &at)) = cited.next() {
                write!(
                    out,
                    "{}",
                    indices[origin as usize]
                        .get(at as usize)
                        .copied()
                        .flatten()
                        .ok_or(Malformed)?
                )?;
            }
        }
        match indices[0].get(last_use).copied().flatten() {
            Some(last) => writeln!(out, " {last}")?,
            None => writeln!(out, " -1")?,
        }
    }
    Ok(())
}

fn write_splits(
    joints: Vec<(u64, Vec<Joint>)>,
    mut next: u64,
    sign: &RBig,
    out: &mut impl Write,
) -> Result<()> {
    let mut conclusions = FxHashMap::<u64, (u64, Bound)>::default();
    for (place, joints) in joints.into_iter().rev() {
        let mut subtrees = Vec::new();
        for joint in joints {
            let conclusion = match joint {
                Joint::Leaf(index, bound) => (index, bound),
                Joint::Part(child) => conclusions.remove(&child).ok_or(Malformed)?,
                Joint::Split(assumptions) => {
                    let (up, down): ((u64, Bound), _) =
                        subtrees.pop().zip(subtrees.pop()).ok_or(Malformed)?;
                    let bound = up.1.min(down.1);
                    match &bound {
                        Bound::Finite(side) => write!(
                            out,
                            "d{next} {} {} OBJ",
                            if sign.is_one() { 'G' } else { 'L' },
                            side * sign
                        )?,
                        _ => write!(out, "d{next} G 1 0")?,
                    }
                    writeln!(
                        out,
                        " {{ uns {} {} {} {} }} -1",
                        down.0, assumptions[0], up.0, assumptions[1]
                    )?;
                    next += 1;
                    (next - 1, bound)
                }
            };
            subtrees.push(conclusion);
        }
        conclusions.insert(place, subtrees.pop().filter(|_| subtrees.is_empty()).ok_or(Malformed)?);
    }
    Ok(())
}
