//! From a state folder to the state machine.

use crate::{
    budget::{Budget, Resident, bytes_of},
    state::{Coordinator, saved::Progress},
    storage::{MOST_CRASHES, StoredJob},
};

pub fn restore(state: &mut Coordinator, budget: &Budget, job: StoredJob) {
    match job {
        StoredJob::Running(header, submission, progress) => {
            let (id, charge) = (header.id, budget.overdraw(bytes_of(&submission)));
            state.start(0.0, header, Resident::new(*submission, charge), *progress);
            if budget.is_tight() {
                state.shelve(id);
            }
        }
        StoredJob::Resting(header, status) => state.remember(header, status.map(|it| *it)),
        StoredJob::Fatal(header) => {
            let cause = format!(
                "this job has crashed the coordinator {MOST_CRASHES} times, most likely for lack of memory"
            );
            let stand_in = Resident::new(Default::default(), Default::default());
            let id = header.id;
            state.start(0.0, header, stand_in, Progress::default());
            state.fail(0.0, id, cause);
        }
    }
}
