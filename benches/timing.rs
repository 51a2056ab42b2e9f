//! Criterion, with each result handed back so that contenders can be compared.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};

pub struct Timer {
    criterion: Criterion,
    directory: PathBuf,
}

impl Timer {
    pub fn new() -> Self {
        let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("criterion");
        let criterion = Criterion::default()
            .output_directory(&directory)
            .warm_up_time(Duration::from_millis(300))
            .measurement_time(Duration::from_millis(1500))
            .nresamples(2000);
        Self { criterion, directory }
    }

    /// The median time of a call, dropping its result included.
    pub fn time<T>(&mut self, group: &str, name: &str, mut routine: impl FnMut() -> T) -> Duration {
        self.reported(group, name, || timed(|| drop(routine())))
    }

    /// The median of each contender's times, where a round runs each once. A machine whose speed
    /// drifts then treats them alike. Criterion's own report is of the first.
    pub fn in_turns(
        &mut self,
        group: &str,
        name: &str,
        mut round: impl FnMut() -> Vec<Duration>,
    ) -> Vec<Duration> {
        let mut rounds = Vec::new();
        self.reported(group, name, || rounds.push_mut(round())[0]);
        let median = |contender: usize| {
            let mut times: Vec<_> = rounds.iter().map(|times| times[contender]).collect();
            times.sort();
            times[times.len() / 2]
        };
        (0..rounds[0].len()).map(median).collect()
    }

    /// The median of the times that a routine reports for itself.
    pub fn reported(
        &mut self,
        group: &str,
        name: &str,
        mut routine: impl FnMut() -> Duration,
    ) -> Duration {
        let mut benchmarks = self.criterion.benchmark_group(group);
        benchmarks.sampling_mode(SamplingMode::Flat).sample_size(10).bench_function(
            name,
            |bencher| {
                bencher.iter_custom(|iterations| (0..iterations).map(|_| routine()).sum());
            },
        );
        benchmarks.finish();
        let estimates =
            fs::read(self.directory.join(group).join(name).join("new/estimates.json")).unwrap();
        let estimates: serde_json::Value = serde_json::from_slice(&estimates).unwrap();
        Duration::from_secs_f64(estimates["median"]["point_estimate"].as_f64().unwrap() / 1e9)
    }
}

pub fn timed(routine: impl FnOnce()) -> Duration {
    let started = Instant::now();
    routine();
    started.elapsed()
}

/// For what takes too long to sample ten times.
pub fn median_of_three<T: Ord>(mut measure: impl FnMut() -> T) -> T {
    let mut values = [measure(), measure(), measure()];
    values.sort();
    let [_, median, _] = values;
    median
}

/// A time to three figures.
pub fn shown(time: Duration) -> String {
    let (value, unit) = match time.as_secs_f64() {
        seconds @ 1.0.. => (seconds, "s"),
        seconds @ 1e-4.. => (seconds * 1e3, "ms"),
        seconds => (seconds * 1e6, "µs"),
    };
    let places = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.places$} {unit}")
}

/// In bytes, or 0 where the system does not say.
pub fn resident_memory(process: u32) -> usize {
    let status = fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let kibibytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse().ok());
    kibibytes.unwrap_or(0) << 10
}

/// How many page faults a routine takes on this thread, or 0 where the system does not say.
pub fn faults(routine: impl FnOnce()) -> u64 {
    // Minor faults are the eighth field after the name, which is in brackets.
    let count = || {
        let stat = fs::read_to_string("/proc/thread-self/stat").ok()?;
        stat.rsplit(')').next()?.split_whitespace().nth(7)?.parse::<u64>().ok()
    };
    let before = count();
    routine();
    count().zip(before).map_or(0, |(after, before)| after - before)
}

pub fn mebibytes(bytes: usize) -> String {
    format!("{:.1} MiB", bytes as f64 / f64::from(1 << 20))
}

/// A Markdown table, from rows whose cells are parted by ` | `.
pub fn table(heading: &str, rows: &[String]) -> String {
    let rule = "---|".repeat(heading.split(" | ").count());
    format!(
        "| {heading} |\n|{rule}\n{}",
        rows.iter().map(|row| format!("| {row} |\n")).collect::<String>()
    )
}
