//! Scenario decomposition (Ahmed): each block picks the binary first stage that is best for it alone,
//! which bounds the optimum. The picks are evaluated and then excluded, until the bound proves one best.
//!
//! The blocks' recourse is relaxed for the bound, and their prices for the links follow the subgradient.

use std::collections::BTreeMap;

use coppice_base::prelude::*;
use coppice_search::Root;
use prost::Message;

use super::{Answer, Kind, Question, Recourse, failure};

/// The rounds so far. The coordinator stores these bytes unread, so their tags never change.
#[derive(Message)]
struct Rounds {
    /// Of the base model.
    #[prost(fixed64, tag = "1")]
    fingerprint: u64,
    /// The excluded picks and the prices.
    #[prost(message, required, tag = "2")]
    question: Question,
}

/// Returns whether the optimum is proven. It is not if the node limit ends the rounds.
pub fn decompose(recourse: &Recourse, earlier: &[u8], root: &mut Root) -> Result<bool> {
    let (program, config) = (recourse.program(), &recourse.config);
    let width = program.linking.len();
    let mut question = Question::new(Kind::Choose, Vec::new());
    question.shares = shares(recourse);
    question.multipliers = vec![0.0; width * program.blocks.len()];
    let fingerprint = fingerprint(&program.base);
    let fits = |it: &Rounds| it.fingerprint == fingerprint && it.question.fits(program);
    if let Some(earlier) = Rounds::decode(earlier).ok().filter(fits) {
        question = earlier.question;
        tracing::info!(excluded = question.point.len() / width, "going on with earlier rounds");
    }
    while config.settings.node_limit.is_none_or(|limit| root.unreported.nodes + 1 < limit) {
        root.unreported.nodes += 1;
        let answers = recourse.team.ask(question.clone(), |answer| answer.is_infeasible)?;
        // A block without a pick has none left.
        let Some(answers) = answers.filter(|all| all.iter().all(|it| !it.is_infeasible)) else {
            return Ok(true);
        };
        let bound: f64 = answers.iter().map(|answer| answer.value).sum();
        if bound.is_nan() {
            return Err(failure());
        }
        root.bounds.best = root.bounds.best.max(bound.min(config.host.incumbent_value()));
        config.host.root_progress(f64::NEG_INFINITY, root.bounds.best, &root.unreported.cuts_added);
        let picks: Vec<Vec<f64>> = answers.iter().map(|answer| pick(answer, width)).collect();
        for links in by_popularity(&picks) {
            if bound >= config.goal.enough(config.host.incumbent_value()) {
                root.unreported.note_dropped(bound);
                return Ok(true);
            }
            if let Some(first) = recourse.first_stage_at(links)? {
                recourse.try_first_stage(&first)?;
            }
            question.point.extend(links);
            root.unreported.count_cuts(NO_GOOD, 1);
            root.unreported.count_cuts(INTEGER_L_SHAPED, recourse.exact_evaluations.take());
        }
        move_prices(&mut question, &picks, config.host.incumbent_value() - bound);
        config.host.keep_rounds(Rounds { fingerprint, question: question.clone() }.encode_to_vec());
    }
    Ok(false)
}

/// Each block's share of the second stage's costs, which is its probability unless costs are random.
fn shares(recourse: &Recourse) -> Vec<f64> {
    let program = recourse.program();
    let size = |columns: &[usize]| {
        1e-12 + columns.iter().map(|&at| program.base.cost[at].abs()).sum::<f64>()
    };
    let sizes: Vec<f64> = program.blocks.iter().map(|block| size(&block.columns)).collect();
    let total: f64 = sizes.iter().sum();
    sizes.into_iter().map(|size| size / total).collect()
}

fn pick(answer: &Answer, width: usize) -> Vec<f64> {
    let mut links = vec![0.0; width];
    answer.entries().for_each(|(link, value)| links[link] = nearest(value) + 0.0);
    links
}

/// The distinct picks. The commonest is likely the best, and so comes first.
fn by_popularity(picks: &[Vec<f64>]) -> Vec<&[f64]> {
    let mut counts: BTreeMap<Vec<bool>, (usize, &[f64])> = BTreeMap::new();
    for links in picks {
        counts.entry(links.iter().map(|&it| it > 0.5).collect()).or_insert((0, links)).0 += 1;
    }
    let mut counted: Vec<_> = counts.into_values().collect();
    counted.sort_by_key(|&(count, _)| std::cmp::Reverse(count));
    counted.into_iter().map(|(_, links)| links).collect()
}

/// Makes each block pay for how its pick differs from the mean. The step is Polyak's, and the prices of a
/// link sum to zero.
fn move_prices(question: &mut Question, picks: &[Vec<f64>], gap: f64) {
    let weighted = || picks.iter().zip(&question.shares);
    let mean = |link: usize| weighted().map(|(links, share)| share * links[link]).sum::<f64>();
    let means: Vec<f64> = (0..picks[0].len()).map(mean).collect();
    let spread =
        |links: &[f64]| links.iter().zip(&means).map(|(x, mean)| (x - mean).powi(2)).sum::<f64>();
    let step = gap / weighted().map(|(links, share)| share * spread(links)).sum::<f64>().max(1.0);
    if step.is_finite() && step > 0.0 {
        let moves: Vec<f64> = weighted()
            .flat_map(|(links, share)| {
                links.iter().zip(&means).map(move |(x, mean)| step * share * (x - mean))
            })
            .collect();
        question.multipliers.iter_mut().zip(moves).for_each(|(price, by)| *price += by);
    }
}
