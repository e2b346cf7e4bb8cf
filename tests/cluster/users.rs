//! Named tokens, and jobs that have owners.

use crate::support::{
    Cluster, Finished, Running, Scratch, assert_optimal, command, http_get,
    models::{KNAPSACK, KNAPSACK_OPTIMUM},
    wait_for,
};

struct Team {
    cluster: Cluster,
    scratch: Scratch,
    model: String,
}

impl Team {
    fn start(scratch: Scratch) -> Self {
        let users =
            scratch.file("users", "north n-token jobs=2\nsouth s-token\nops o-token admin\n");
        let (state, model) = (scratch.path("state"), scratch.file("plan.lp", KNAPSACK));
        let (token, any) = (scratch.file("worker", "w-token"), "127.0.0.1:0");
        let security = ["--users", &users, "--worker-token-file", &token, "--state", &state];
        let cluster = Cluster::serve(
            &[&["coordinator", "--listen", any, "--metrics", any], &security[..]].concat(),
        );
        Self { cluster, scratch, model }
    }

    fn begin(&self, token: &str, arguments: &[&str]) -> Running {
        let mut command = command(arguments);
        command.env("COPPICE_COORDINATOR", &self.cluster.url).env("COPPICE_CLIENT_TOKEN", token);
        Running::start(command.env("COPPICE_WORKER_TOKEN", token))
    }

    fn run(&self, token: &str, arguments: &[&str]) -> Finished {
        self.begin(token, arguments).finish()
    }

    fn submit(&self, token: &str, key: &str) -> String {
        self.run(token, &["submit", &self.model, "--detach", "--key", key])
            .expect(0)
            .stdout
            .trim()
            .into()
    }

    fn jobs(&self, token: &str, filters: &[&str]) -> Vec<String> {
        let table = self.run(token, &[&["jobs"], filters].concat()).expect(0).stdout;
        table.lines().skip(1).filter_map(|line| Some(line.split(' ').next()?.into())).collect()
    }
}

#[test]
fn only_its_owner_and_an_administrator_know_of_a_job() {
    let team = Team::start(Scratch::new());
    let [north, south] = ["n-token", "s-token"].map(|token| team.submit(token, "the same key"));
    let Team { cluster, scratch, .. } = team;
    drop(cluster);
    let mut team = Team::start(scratch);
    for call in ["status", "watch", "result", "cancel", "delete"] {
        team.run("s-token", &[call, &north]).assert_refused("there is no job");
    }
    assert_eq!(team.jobs("s-token", &[]), [&*south]);
    assert!(team.jobs("s-token", &["--owner", "north"]).is_empty());
    assert_eq!(team.jobs("o-token", &["--status", "queued"]), [&*north, &*south]);
    assert_eq!(team.jobs("o-token", &["--owner", "north"]), [&*north]);
    let metrics = http_get(&team.cluster.process.metrics_address(), "/metrics");
    assert!([&*north, "north", "plan"].iter().all(|word| !metrics.contains(word)), "{metrics}");

    team.submit("n-token", "second");
    let third = team.run("n-token", &["submit", &team.model, "--detach"]).expect(1);
    assert!(third.stderr.contains("jobs=2"), "{third:#?}");
    team.run("o-token", &["delete", &south]).expect(0);
    let _worker = team.begin("w-token", &["worker"]);
    assert_optimal(
        &team.run("n-token", &["result", &north, "--wait", "--json"]).json(),
        KNAPSACK_OPTIMUM,
    );
}

#[test]
fn tokens_change_without_a_restart_and_a_bad_file_changes_nothing() {
    let mut team = Team::start(Scratch::new());
    let job = team.submit("n-token", "k");
    let mut watcher = team.begin("n-token", &["watch", &job]);
    watcher.wait_for_log(|line| line.contains("queued"));
    team.scratch.file("users", "north new-token\n");
    assert!(watcher.finish().expect(1).stderr.contains("token"));
    wait_for("the new token", || team.run("new-token", &["jobs"]).code.filter(|&code| code == 0));
    team.scratch.file("users", "north\n");
    team.cluster.process.wait_for_log(|line| line.contains("keeping the earlier users"));
    assert_eq!(team.jobs("new-token", &[]), [job]);
}
