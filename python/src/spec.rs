//! The attributes of `vlpc._job.Spec`, as a job.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Deserialize;
use vlpc::graph::Format;
use vlpc::jobs::Run;

#[derive(Deserialize)]
pub struct Spec {
    flowgraph: PathBuf,
    is_built_in: bool,
    frames: Option<u64>,
    seconds: Option<f64>,
    values: toml::Table,
    files: BTreeMap<String, PathBuf>,
    settings: toml::Table,
    inlet: Option<(f64, usize)>,
    keep_samples: bool,
    lost_frames: bool,
    threads: Option<usize>,
}

impl Spec {
    pub fn into_job(self) -> vlpc::Result<Run> {
        let job = match self.is_built_in {
            true => Run::built_in(&self.flowgraph.to_string_lossy())?,
            false => Run::load(&self.flowgraph)?,
        };
        let job = self.frames.into_iter().fold(job, Run::frames);
        let job = self.seconds.into_iter().fold(job, Run::seconds);
        let job = self.threads.into_iter().fold(job, Run::threads);
        let job = self.values.iter().fold(job, |job, (parameter, value)| job.with(parameter, value));
        let job = self.files.iter().fold(job, |job, (parameter, path)| job.with_file(parameter, path));
        let job = self.settings.iter().fold(job, |job, (name, value)| job.set(&format!("{name}={value}")));
        let job = if self.lost_frames { job.lost_frames() } else { job };
        let format = self.inlet.map(|(sample_rate_hz, channels)| Format::new(sample_rate_hz, channels));
        Ok(format.into_iter().fold(job, Run::pushed).keep_samples(self.keep_samples))
    }
}
