//! The cost of reading and submitting a model, by its size.

use std::{thread, time::Duration, time::Instant};

use coppice_model::generate;

use crate::{
    support::{Cluster, Scratch},
    usage,
};

pub fn run() {
    for format in ["mps", "lp"] {
        for scenarios in [2_460, 24_960] {
            let scratch = Scratch::new();
            let model = generate::transport([40, 200, scenarios], 0.05, false, 1);
            let path = scratch.model(&format!("model.{format}"), &model);
            let cluster = Cluster::durable(&scratch.path("state"), &[]);
            let (began, mut client_peak) = (Instant::now(), 0.0);
            let client = cluster.start(&["submit", &path, "--detach"]);
            while let Some(peak) = usage::peak_megabytes(client.id()) {
                client_peak = peak;
                thread::sleep(Duration::from_millis(5));
            }
            let seconds = began.elapsed().as_secs_f64();
            client.finish().expect(0);
            println!(
                "{format:3} {:8} nonzeros: {seconds:5.2} s, client {client_peak:4.0} MB, coordinator {:4.0} MB",
                model.rows.nonzeros(),
                usage::peak_megabytes(cluster.process.id()).unwrap()
            );
        }
    }
}
