//! Reduced-cost fixing, as a split of which one case closes at once.

use std::rc::Rc;

use coppice_base::prelude::{Entry, Result};
use dashu_ratio::RBig;

use super::{
    domain::Reason,
    evaluation::Evaluation,
    numbers::{exact, shortened},
    part::Conclusion,
    prover::{Prover, Visit},
    row::Row,
    simplex::Weights,
};

/// One split fixes up to so many columns by their reduced costs. Each one's derivation names all the others.
const GROUP: usize = 64;
/// A reduced cost must pass the gap by this share, of which half is left for the rounding of the multipliers.
const MARGIN: f64 = 1e-6;

/// A split of which one case has been closed, while the node goes on in the other.
pub struct Fixing {
    pub assumptions: [u32; 2],
    pub case: usize,
    pub closed: Conclusion,
}

impl Prover {
    /// For as long as that fixes this share of the open integers.
    pub(super) fn fix_by_reduced_costs(
        &mut self,
        visit: &mut Visit,
        mut evaluation: Evaluation,
        least_share: f64,
    ) -> Result<Evaluation> {
        while let Evaluation::Open(Some(duals)) = &evaluation
            && !visit.is_exact
        {
            let (lp, domain, integer) =
                (&self.relaxation.lp, &self.deriver.domain, &self.deriver.statement.model.integer);
            let gap = self.cutoff(visit) - lp.bound();
            let open = (0..integer.len()).filter(|&at| integer[at] && !domain.is_fixed(at));
            let rates = open.clone().map(|at| (at, lp.reduced_costs()[at]));
            let fixed =
                Vec::from_iter(rates.filter(|it| gap > 0.0 && it.1.abs() > (1.0 + MARGIN) * gap));
            if (fixed.len() as f64) <= least_share * open.count() as f64 {
                break;
            }
            let (mark, before) = (domain.trail.len(), visit.fixings.len());
            let groups = Vec::from_iter(
                fixed.chunks(GROUP).filter_map(|it| self.refute_group(visit, it, duals)),
            );
            for (row, fixing) in groups {
                for &(column, sign) in &row.entries {
                    let value = self.deriver.domain.bounds[column][usize::from(sign < 0.0)];
                    self.deriver.domain.push(column, sign > 0.0, value, Reason::Row(row.clone()));
                }
                visit.fixings.push(fixing);
            }
            if visit.fixings.len() == before {
                break;
            }
            evaluation = self.evaluate(visit, Some(mark))?;
        }
        Ok(evaluation)
    }

    /// Shows that none of these columns can leave its bound. The row says that all stay there.
    fn refute_group(
        &mut self,
        visit: &mut Visit,
        group: &[Entry],
        duals: &Weights,
    ) -> Option<(Rc<Row>, Fixing)> {
        let bounds = &self.deriver.domain.bounds;
        let at_bound = |it: &Entry| exact(it.1.signum() * bounds[it.0][usize::from(it.1 < 0.0)]);
        let side = group.iter().map(at_bound).fold(RBig::ZERO, |sum, it| sum + it);
        let row = Row::of(group.iter().map(|it| (it.0, it.1.signum())));
        let assumptions = self.deriver.lines.split(&row.text(false), &side);
        let row = Rc::new(row.with_cases(&side, assumptions));
        let rate = group.iter().map(|it| it.1.abs()).fold(f64::INFINITY, f64::min);
        let weight = (row.clone(), exact(shortened(rate * (1.0 - MARGIN / 2.0), 24)));
        let closed = self.close_by(visit, duals.iter().cloned().chain([weight]).collect())?;
        Some((row, Fixing { assumptions, case: 1, closed }))
    }
}
