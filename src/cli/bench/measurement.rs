//! What `vlpc bench` finds out about one name.

use serde::Serialize;

/// The version of the JSON that this program writes, and the newest that it compares with.
pub(super) const VERSION: u32 = 1;

/// One timed run.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub items: f64,
    /// How long the signal lasted, where there was one.
    pub signal_s: Option<f64>,
    pub cpu_s: f64,
    pub wall_s: f64,
}

impl Run {
    fn rate(&self) -> f64 {
        self.items / self.cpu_s.max(f64::MIN_POSITIVE)
    }

    fn wall_rate(&self) -> f64 {
        self.items / self.wall_s.max(f64::MIN_POSITIVE)
    }
}

/// The best run by the wall clock, on some number of threads.
#[derive(Clone, Copy, Serialize)]
pub(super) struct WallClock {
    pub threads: usize,
    /// In the measurement's `unit`.
    pub wall_rate: f64,
    pub wall_times_real_time: Option<f64>,
}

/// The best of several runs, since other work on the machine can only slow one down.
#[derive(Clone, Serialize)]
pub(super) struct Measurement {
    /// In `unit`, per CPU second.
    pub rate: f64,
    pub unit: String,
    pub ns_per_item: f64,
    /// Seconds of signal per CPU second.
    pub times_real_time: Option<f64>,
    /// On the most threads that were tried.
    #[serde(flatten)]
    pub wall: WallClock,
    /// On each number of threads, for a flowgraph that can use several.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub scaling: Vec<WallClock>,
    /// How far the slowest run fell short of the best, as a fraction of it.
    pub spread: f64,
    #[serde(flatten)]
    pub detail: Option<Detail>,
    /// `rate` over that of a saved result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ratio_to_saved: Option<f64>,
    cpu: String,
    instruction_set: &'static str,
    version: u32,
}

/// What only some kinds of measurement have.
#[derive(Clone, Serialize)]
#[serde(untagged)]
pub(super) enum Detail {
    Solves { median_s: f64, worst_s: f64 },
    Flowgraph { blocks: Vec<Share> },
    BlockOf { flowgraph: String },
}

/// One block's part in the time of a flowgraph.
#[derive(Clone, Serialize)]
pub(super) struct Share {
    pub block: String,
    #[serde(rename = "type")]
    pub kind: &'static str,
    pub share: f64,
    /// What the block reads or, if it is a source, writes.
    pub item: &'static str,
    pub ns_per_item: Option<f64>,
}

impl Measurement {
    /// The measurement of some runs, at least one, whose items are called `item`.
    pub fn new(runs: &[Run], item: &str) -> Self {
        let best = runs.iter().fold(runs[0], |best, &run| if run.rate() > best.rate() { run } else { best });
        let slowest = runs.iter().map(Run::rate).fold(best.rate(), f64::min);
        let quickest = runs.iter().fold(best, |best, &run| if run.wall_rate() > best.wall_rate() { run } else { best });
        let (scale, unit) = match item {
            "samples" | "complex samples" => (1e-6, "Msamples/s".to_owned()),
            "bytes" => (1e-6, "Mbytes/s".to_owned()),
            "multiply-adds" => (1e-9, "Gmultiply-adds/s".to_owned()),
            _ => (1.0, format!("{item}/s")),
        };
        Self {
            rate: scale * best.rate(),
            unit,
            ns_per_item: 1e9 / best.rate(),
            times_real_time: best.signal_s.map(|signal_s| signal_s / best.cpu_s),
            wall: WallClock {
                threads: 1,
                wall_rate: scale * quickest.wall_rate(),
                wall_times_real_time: quickest.signal_s.map(|signal_s| signal_s / quickest.wall_s),
            },
            scaling: Vec::new(),
            spread: 1.0 - slowest / best.rate(),
            detail: None,
            ratio_to_saved: None,
            cpu: cpu_name(),
            instruction_set: crate::dsp::signal::instruction_set(),
            version: VERSION,
        }
    }

    pub fn with(self, detail: Detail) -> Self {
        Self { detail: Some(detail), ..self }
    }

    /// Adds the wall clock's figures of the `same` work on more `threads`.
    pub fn add_threads(&mut self, threads: usize, same: &Self) {
        if self.scaling.is_empty() {
            self.scaling.push(self.wall);
        }
        self.wall = WallClock { threads, ..same.wall };
        self.scaling.push(self.wall);
    }

    /// The CPU and the instruction set, in words.
    pub fn machine(&self) -> String {
        format!("{}, {}", self.cpu, self.instruction_set)
    }
}

/// The model's name where Linux or Windows gives it, and otherwise the architecture.
fn cpu_name() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info.lines().filter_map(|line| line.split_once(':')).find(|(key, _)| key.trim() == "model name");
    let name = model.map(|(_, name)| name.trim().to_owned()).or_else(|| std::env::var("PROCESSOR_IDENTIFIER").ok());
    name.unwrap_or_else(|| std::env::consts::ARCH.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_run_counts_and_the_slowest_gives_the_spread() {
        let run = |items, cpu_s| Run { items, signal_s: Some(items / 1e4), cpu_s, wall_s: 2.0 };
        let found = Measurement::new(&[run(6e6, 2.0), run(2e6, 0.5), run(7e6, 2.0)], "samples");
        assert_eq!((found.rate, found.unit.as_str(), found.ns_per_item), (4.0, "Msamples/s", 250.0));
        assert_eq!((found.times_real_time, found.spread), (Some(400.0), 0.25));
        assert_eq!((found.wall.wall_rate, found.wall.wall_times_real_time), (3.5, Some(350.0)));
    }
}
