//! Cbc's options. In the lists of names, a word may end anywhere within its parentheses.

use std::path::Path;

use coppice_model::{SETTINGS, Sense};

use super::options::{Options, threads};
use crate::failure::Failure;

const SOLVES: &str = "solv(e) branch(AndCut)";
const RELAXES: &str = "initialS(olve) dualS(implex) primalS(implex) either(Simplex) barr(ier)";
const STOPS: &str = "stop quit exit end";

/// Those that are a setting of ours by another name.
const SYNONYMS: [(&str, &str); 7] = [
    ("sec(onds)", "time_limit"),
    ("ratio(Gap)", "gap"),
    ("allow(ableGap)", "absolute_gap"),
    ("maxN(odes)", "node_limit"),
    ("randomS(eed) randomC(bcSeed)", "seed"),
    ("primalT(olerance)", "feasibility_tolerance"),
    ("integerT(olerance)", "integrality_tolerance"),
];

/// These take a value, and steer only Cbc's own algorithms.
const IGNORED: &str = "\
    dualB(ound) dualT(olerance) primalW(eight) psi zeroT(olerance) inc(rement) preT(olerance) \
    pumpC(utoff) idiot(Crash) maxF(actor) slog(Level) sprint(Crash) cutD(epth) cutL(ength) \
    depth(MiniBab) hot(StartMaxIts) passC(uts) passF(easibilityPump) passT(reeCuts) pumpT(une) \
    slow(cutpasses) strat(egy) strong(Branching) trust(PseudoCosts) chol(esky) crash cross(over) \
    fact(orization) perturb(ation) scal(ing) clique(Cuts) combine(Solutions) combine2(Solutions) \
    constraint(fromCutoff) cost(Strategy) Dins DivingS(ome) DivingC(oefficient) DivingF(ractional) \
    DivingG(uided) DivingL(ineSearch) DivingP(seudoCost) DivingV(ectorLength) dw(Heuristic) \
    feas(ibilityPump) flow(CoverCuts) GMI(Cuts) gomory(Cuts) greedy(Heuristic) knapsack(Cuts) \
    lagomory(Cuts) latwomir(Cuts) lift(AndProjectCuts) local(TreeSearch) mixed(IntegerRoundingCuts) \
    node(Strategy) pivotAndC(omplement) pivotAndF(ix) preprocess probing(Cuts) proximity(Search) \
    randomi(zedRounding) reduce(AndSplitCuts) reduce2(AndSplitCuts) residual(CapacityCuts) Rens Rins \
    round(ingHeuristic) two(MirCuts) Vnd(VariableNeighborhoodSearch) zero(HalfCuts)";

/// Whether `word` stands for one of these names.
fn is_among(word: &str, names: &str) -> bool {
    let word = word.trim_start_matches('-').to_ascii_lowercase();
    names.split(' ').any(|name| {
        let whole = name.replace(['(', ')'], "").to_ascii_lowercase();
        whole.starts_with(&word) && word.len() >= name.find('(').unwrap_or(name.len())
    })
}

pub fn is_solve(word: &str) -> bool {
    is_among(word, SOLVES) || is_among(word, RELAXES)
}

pub fn is_stop(word: &str) -> bool {
    word.starts_with('-') && is_among(word, STOPS)
}

/// Applies an option that steers the search, and tells whether `name` is one.
pub fn steer(options: &mut Options, name: &str, value: &str) -> Result<bool, Failure> {
    let is = |names: &str| is_among(name, names);
    let (is_off, is_on) =
        (is_among(value, "off false 0"), is_among(value, "on true 1 more root ifmove forceOn"));
    let selection = if is_off { "none" } else { "default" };
    if let Some((_, key)) = SYNONYMS.iter().find(|it| is(it.0)) {
        options.translate(name, key, value)?;
    } else if is("presolve") && (is_on || is_off) {
        options.settings.presolve = is_on;
    } else if is("cuts(OnOff)") {
        options.translate(name, "cuts", if is_on || is_off { selection } else { value })?;
    } else if is("heur(isticsOnOff)") {
        options.translate(name, "heuristics", if is_on || is_off { selection } else { value })?;
    } else if is("log(Level)") {
        options.is_quiet = value == "0";
    } else if is("timeM(ode)") && is_among(value, "elapsed") {
        // Ours is always the wall clock's.
    } else if is(IGNORED) || is("timeM(ode)") || is("presolve") && is_among(value, "file") {
        options.ignore(name, value);
    } else {
        return Ok(false);
    }
    Ok(true)
}

#[derive(Default)]
pub struct Call {
    pub model: Option<String>,
    pub start: Option<String>,
    pub solution: Option<String>,
    pub sense: Option<Sense>,
    pub options: Options,
    pub is_relaxed: bool,
    pub prints_all: bool,
    pub prints_sizes: bool,
}

impl Call {
    pub fn parse(words: &[String]) -> Result<Self, Failure> {
        let (mut call, mut words) = (Self::default(), words.iter().map(String::as_str));
        // Cbc closes the gap unless it is told otherwise.
        call.options.settings.gap = 0.0;
        // A file may be called like an option.
        if words.clone().next().is_some_and(|it| !it.starts_with('-') && Path::new(it).is_file()) {
            call.model = words.next().map(String::from);
        }
        while let Some(word) = words.next() {
            let (name, attached) = word.split_once('=').filter(|_| word.starts_with('-')).unzip();
            let name = name.unwrap_or(word);
            if call.act(name) {
                continue;
            }
            let value = attached.or_else(|| words.clone().next());
            if call.set(name, value)? {
                if attached.is_none() {
                    words.next();
                }
            } else if call.model.is_none() && !word.starts_with('-') {
                call.model = Some(word.into());
            } else if value.is_none() {
                return Err(Failure::Input(format!("{word} needs a value, or is no option")));
            } else {
                return Err(Failure::Input(format!("Coppice does not have Cbc's option {word:?}")));
            }
        }
        Ok(call)
    }

    /// Applies an option without a value, and tells whether `name` is one.
    fn act(&mut self, name: &str) -> bool {
        match name {
            _ if is_among(name, "max(imize)") => self.sense = Some(Sense::Maximize),
            _ if is_among(name, "min(imize)") => self.sense = Some(Sense::Minimize),
            _ if is_among(name, "stat(istics)") => self.prints_sizes = true,
            _ if is_solve(name) => self.is_relaxed = is_among(name, RELAXES),
            _ => return is_among(name, STOPS),
        }
        true
    }

    /// Applies an option with a value, and tells whether `name` is one.
    fn set(&mut self, name: &str, value: Option<&str>) -> Result<bool, Failure> {
        let Some(value) = value else { return Ok(false) };
        let (is, key) = (|names: &str| is_among(name, names), name.trim_start_matches('-'));
        match value {
            _ if is("import") => self.model = Some(value.into()),
            _ if is("mips(tart)") => self.start = Some(value.into()),
            _ if is("solu(tion)") => self.solution = Some(value.into()),
            _ if is("thread(s)") => self.set_threads(value)?,
            _ if is("direction") && is_among(value, "max(imize) min(imize)") => _ = self.act(value),
            "all" | "normal" if is("printi(ngOptions)") => self.prints_all = value == "all",
            _ if is("printi(ngOptions)") => self.options.ignore(name, value),
            _ if is("cuto(ff)") => self.options.translate(name, "cutoff", value)?,
            _ if steer(&mut self.options, name, value)? => {}
            _ if name.starts_with('-') && SETTINGS.iter().any(|it| it[0] == key) => {
                self.options.set(key, value)?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// The hundreds are a mode, whose first bit asks for a search that can be repeated.
    fn set_threads(&mut self, value: &str) -> Result<(), Failure> {
        let given = threads(value)?;
        let (mode, count) = (given / 100, given % 100);
        self.options.workers = (count > 0).then_some(count);
        self.options.settings.deterministic |= mode % 2 == 1;
        if mode > 1 {
            self.options.warn(format!("-threads {value}: the mode {} is ignored", mode / 2 * 200));
        }
        Ok(())
    }

    /// Cbc 2.10 takes the cutoff for the negated objective of a model that it maximises.
    pub fn apply_cutoff(&mut self, sense: Sense) {
        if let (Some(cutoff), Sense::Maximize) = (self.options.settings.cutoff, sense) {
            let least = 0.0 - cutoff;
            self.options.settings.cutoff = Some(least);
            self.options.warn(format!(
                "as in Cbc 2.10, -cutoff {cutoff} asks for a maximum of at least {least}"
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Call {
        Call::parse(&Vec::from_iter(line.split(' ').map(String::from))).unwrap()
    }

    #[test]
    fn every_abbreviation_reaches_its_setting() {
        for line in [
            "m.lp -allow 2 -cuto -7 -primalT 1e-4 -integerT 1e-3 -heur off -solv",
            "-allowableGap=2 --cutoff -7 -PRIMALTOL 1e-4 integerTolerance 1e-3 -heuristics off m.lp",
            "m.lp -absolute_gap 2 -cutof -7 -feasibility_tolerance 1e-4 -integertol=1e-3 -heur none",
        ] {
            let Call { model, options: Options { settings, warnings, .. }, .. } = parse(line);
            assert_eq!((settings.absolute_gap, settings.cutoff), (Some(2.0), Some(-7.0)), "{line}");
            assert_eq!(
                (settings.feasibility_tolerance, settings.integrality_tolerance),
                (1e-4, 1e-3)
            );
            assert_eq!(settings.to_pairs()["heuristics"], "none");
            assert_eq!((model.as_deref(), warnings.len()), (Some("m.lp"), 0), "{line}");
        }
    }

    #[test]
    fn the_hundreds_of_threads_are_a_mode() {
        for (given, workers, repeats, warnings) in [
            (2, Some(2), false, 0),
            (102, Some(2), true, 0),
            (100, None, true, 0),
            (203, Some(3), false, 1),
        ] {
            let options = parse(&format!("-threads {given}")).options;
            let found = (options.workers, options.settings.deterministic, options.warnings.len());
            assert_eq!(found, (workers, repeats, warnings), "{given}");
        }
    }

    #[test]
    fn a_tolerance_is_clamped_and_a_huge_cutoff_is_none() {
        let options = parse("-integerT 1e-20 -primalT 5 -cutoff 1e50").options;
        let settings = options.settings;
        assert_eq!((settings.integrality_tolerance, settings.feasibility_tolerance), (1e-9, 1e-2));
        assert_eq!((settings.cutoff, options.warnings.len()), (None, 2));
    }
}
