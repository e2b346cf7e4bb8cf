//! Turns the solve options and the files they name into a submission.

use std::{
    fs,
    hash::{DefaultHasher, Hasher},
    iter,
    path::{Path, PathBuf},
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use coppice_model::{
    Auxiliaries, Objective, ProofNumbers, Settings,
    io::{Reading, read_solution},
};
use coppice_proto::{Submission, v1::SubmitRequest};
use tokio::sync::oneshot;

use crate::{
    args::{Delivery, ModelFile, SolveOptions},
    failure::Failure,
    forbidden, output, proof, start,
};

/// A job whose options have been checked, and whose files are yet to be read.
pub struct JobInput {
    model: ModelFile,
    pub settings: Settings,
    pub key: String,
    pub resumable: bool,
    start: Option<PathBuf>,
    debug_solution: Option<PathBuf>,
    forbid: Option<PathBuf>,
    /// Whether the user's setting overrules the file's lazy rows.
    sets_lazy_rows: bool,
    fixed_duals: bool,
    pub is_quiet: bool,
    /// Whether nobody waits for the job, so that no other can follow it.
    pub is_detached: bool,
    /// When the job's clock started.
    pub started: Instant,
}

/// A submission that is ready to be sent, as often as need be.
pub struct Upload {
    parts: Arc<[SubmitRequest]>,
    file_name: String,
    started: Instant,
}

/// What the jobs after the first need.
pub struct Plan {
    pub submission: Submission,
    pub auxiliaries: Auxiliaries,
    pub objectives: Vec<Objective>,
    pub fixed_duals: bool,
    file_name: String,
}

impl Plan {
    /// A job of this plan, whose clock began at `started`.
    pub fn upload(&self, submission: &Submission, started: Instant) -> Upload {
        Upload { parts: submission.parts().into(), file_name: self.file_name.clone(), started }
    }
}

impl Upload {
    pub fn new(submission: &Submission) -> Self {
        Self { parts: submission.parts().into(), file_name: String::new(), started: Instant::now() }
    }

    pub fn parts(&self) -> impl Iterator<Item = SubmitRequest> + Send + use<> {
        let (parts, file_name, started) =
            (Arc::clone(&self.parts), self.file_name.clone(), self.started);
        // Made only once the rest is on its way, so that the upload counts towards the limit too.
        let clock = iter::once_with(move || SubmitRequest {
            elapsed_seconds: started.elapsed().as_secs_f64(),
            file_name,
            ..SubmitRequest::default()
        });
        (0..parts.len()).map(move |place| parts[place].clone()).chain(clock)
    }
}

impl JobInput {
    pub fn new(options: &SolveOptions, started: Instant) -> Result<Self, Failure> {
        let flags = [
            ("time_limit", &options.time_limit),
            ("gap", &options.gap),
            ("node_limit", &options.node_limit),
            ("seed", &options.seed),
            ("priority", &options.priority),
            ("solutions", &options.solutions),
            ("within", &options.within),
        ];
        let flags = flags.into_iter().filter_map(|(key, value)| Some((key, value.as_ref()?)));
        let (mut settings, mut debug_solution) = (Settings::default(), None);
        for (key, value) in options.set.iter().map(|(key, value)| (&**key, value)).chain(flags) {
            match key {
                // A path means nothing on another machine, so the client reads this file.
                "debug_solution" => debug_solution = Some(PathBuf::from(value)),
                _ => settings.set(key, value).map_err(Failure::input)?,
            }
        }
        settings.diverse |= options.diverse;
        let Delivery { solution, proof, .. } = &options.delivery;
        if proof.is_some() || settings.proof.is_some() {
            settings.proof = Some(ProofNumbers::Decimals);
        }
        settings.validate().map_err(Failure::input)?;
        for (flag, path) in [("--solution", solution), ("--proof", proof)] {
            if path.as_ref().is_some_and(|path| is_same_file(path, &options.model.path)) {
                return Err(Failure::Input(format!("{flag} would overwrite the model")));
            }
            path.as_deref().map(output::ensure_writable).transpose()?;
        }
        let (model, start) = (options.model.clone(), options.start.clone());
        Ok(Self {
            model,
            settings,
            key: String::new(),
            resumable: false,
            start,
            debug_solution,
            forbid: options.forbid.clone(),
            sets_lazy_rows: options.set.iter().any(|(key, _)| key == "lazy_rows"),
            fixed_duals: options.fixed_duals,
            is_quiet: options.quiet,
            is_detached: false,
            started,
        })
    }

    /// When the time limit runs out, if it ever does.
    pub fn deadline(&self) -> Option<Instant> {
        self.started.checked_add(Duration::try_from_secs_f64(self.settings.time_limit?).ok()?)
    }

    /// Reads the files on a thread of their own, which the caller may abandon by dropping the
    /// future. There is a plan only if it is needed, since it holds a copy of the model.
    pub async fn read(self) -> Result<(Upload, Option<Plan>), Failure> {
        let started = self.started;
        let first_job = move |plan: Plan| {
            let is_needed = plan.fixed_duals || !plan.objectives.is_empty();
            (plan.upload(&plan.submission, started), is_needed.then_some(plan))
        };
        let (sender, receiver) = oneshot::channel();
        thread::Builder::new()
            .name("reader".into())
            .spawn(move || drop(sender.send(self.plan().map(first_job))))
            .map_err(|error| Failure::because("cannot start a thread", &error))?;
        receiver.await.map_err(|_| Failure::Other("the reader crashed".into()))?
    }

    fn plan(self) -> Result<Plan, Failure> {
        let file_name = self.model.path.file_name().unwrap_or_default().to_string_lossy().into();
        let Reading { model, start: initial_values, auxiliaries, lazy_rows, objectives, .. } =
            if self.is_detached { self.model.read_all()? } else { self.model.read_ranked()? };
        if self.settings.solutions.is_some() && Objective::priorities(&objectives).len() > 1 {
            return Err(Failure::input(
                "listing solutions is not supported for objectives of different priorities",
            ));
        } else if self.settings.proof.is_some() && Objective::priorities(&objectives).len() > 1 {
            return Err(Failure::input("a proof cannot state objectives of different priorities"));
        } else if self.fixed_duals && model.first_stage_columns > 0 {
            return Err(Failure::input("--fixed-duals is not supported for stochastic programs"));
        }
        if !self.is_quiet {
            output::introduce(&model);
            self.settings.proof.iter().for_each(|_| output::note(proof::NOTICE));
        }
        let read = |path: Option<PathBuf>| {
            path.map(|path| read_solution(&path, &model)).transpose().map_err(Failure::input)
        };
        let (start, mut debug_solution) = (read(self.start)?, read(self.debug_solution)?);
        let mut start = start.or(initial_values.filter(|_| !model.is_lp()));
        start.iter_mut().for_each(|it| start::prepare(&model, &auxiliaries, &self.settings, it));
        debug_solution.iter_mut().for_each(|values| auxiliaries.complete(&model, values));
        let forbidden = self.forbid.map(|path| forbidden::read(&path, &model)).transpose()?;
        let Self { mut settings, key, resumable, sets_lazy_rows, fixed_duals, .. } = self;
        if !sets_lazy_rows {
            settings.lazy_rows = lazy_rows;
        }
        let submission = Submission {
            forbidden: forbidden.unwrap_or_default(),
            model,
            settings,
            start,
            debug_solution,
            elapsed_seconds: 0.0,
            key,
            resumable,
        };
        submission.validate().map_err(Failure::input)?;
        Ok(Plan { submission, auxiliaries, objectives, fixed_duals, file_name })
    }
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    matches!((fs::canonicalize(one), fs::canonicalize(other)), (Ok(one), Ok(other)) if one == other)
}

/// The key of a job that follows the one with this key. It is no longer than a key may be.
pub fn derived_key(key: &str, step: &str) -> String {
    if key.is_empty() {
        return String::new();
    }
    let mut hasher = DefaultHasher::new();
    hasher.write(key.as_bytes());
    format!("{:016x} {step}", hasher.finish())
}
