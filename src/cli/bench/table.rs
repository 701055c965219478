//! The measurements as text.

use super::measurement::{Detail, Measurement, Share, WallClock};
use crate::report::numbers::{duration, percent, significant};

/// A table of the measurements, then one of the blocks of each flowgraph among them.
pub(super) fn render(results: &[(String, Measurement)]) -> String {
    let header =
        ["name", "rate", "unit", "each", "real time", "wall clock", "spread", "to saved", ""].map(str::to_owned);
    let rows = results.iter().map(|(name, measurement)| row(name, measurement));
    let mut parts = vec![align(header, rows.collect(), &[0, 2, 8])];
    for (name, measurement) in results {
        if let Some(Detail::Flowgraph { blocks }) = &measurement.detail {
            parts.push(shares(name, blocks));
        }
        parts.extend((!measurement.scaling.is_empty()).then(|| scaling(name, measurement)));
    }
    parts.extend(results.first().map(|(_, first)| {
        format!("Best runs: per CPU second on one thread, and by the wall clock on all. {}.", first.machine())
    }));
    parts.join("\n\n")
}

fn row(name: &str, measurement: &Measurement) -> [String; 9] {
    let remark = match &measurement.detail {
        Some(Detail::Solves { median_s, worst_s }) => {
            format!("median {}, worst {}", duration(median_s * 1e9), duration(worst_s * 1e9))
        }
        Some(Detail::BlockOf { flowgraph }) => format!("in {flowgraph}"),
        _ => String::new(),
    };
    [
        name.to_owned(),
        significant(measurement.rate, 3),
        measurement.unit.clone(),
        duration(measurement.ns_per_item),
        times(measurement.times_real_time),
        significant(measurement.wall.wall_rate, 3),
        percent(measurement.spread),
        times(measurement.ratio_to_saved),
        remark,
    ]
}

fn times(factor: Option<f64>) -> String {
    factor.map_or_else(String::new, |factor| format!("{}x", significant(factor, 3)))
}

fn scaling(name: &str, Measurement { scaling, unit, .. }: &Measurement) -> String {
    let header = [format!("threads of {name}"), unit.clone(), "real time".into(), "speed-up".into()];
    let row = |wall: &WallClock| {
        let speed_up = wall.wall_rate / scaling[0].wall_rate;
        [
            wall.threads.to_string(),
            significant(wall.wall_rate, 3),
            times(wall.wall_times_real_time),
            times(Some(speed_up)),
        ]
    };
    align(header, scaling.iter().map(row).collect(), &[0])
}

fn shares(name: &str, blocks: &[Share]) -> String {
    let header = [&format!("block of {name}"), "type", "share", "each", "of its"].map(str::to_owned);
    let row = |share: &Share| {
        let each = share.ns_per_item.map_or_else(String::new, duration);
        [share.block.clone(), share.kind.to_owned(), percent(share.share), each, share.item.to_owned()]
    };
    align(header, blocks.iter().map(row).collect(), &[0, 1, 4])
}

/// Lines up the columns that have anything in them: `words` to the left, and the rest to the right.
fn align<const N: usize>(header: [String; N], rows: Vec<[String; N]>, words: &[usize]) -> String {
    let width = |column: usize| {
        let widest = rows.iter().map(|row| row[column].chars().count()).max().filter(|&widest| widest > 0)?;
        Some((column, widest.max(header[column].chars().count())))
    };
    let columns: Vec<(usize, usize)> = (0..N).filter_map(width).collect();
    let line = |row: &[String; N]| {
        let cell = |&(column, width): &(usize, usize)| {
            let text = &row[column];
            if words.contains(&column) { format!("{text:width$}") } else { format!("{text:>width$}") }
        };
        columns.iter().map(cell).collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    std::iter::once(&header).chain(&rows).map(line).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::super::measurement::Run;
    use super::*;

    #[test]
    fn columns_line_up_and_empty_ones_are_left_out() {
        let measure = |items, item| Measurement::new(&[Run { items, signal_s: None, cpu_s: 1.0, wall_s: 2.0 }], item);
        let solves = measure(4e4, "solves").with(Detail::Solves { median_s: 2e-5, worst_s: 0.0015 });
        let text = render(&[("fir".to_owned(), measure(8e8, "samples")), ("solver".to_owned(), solves)]);
        let expected = [
            "name     rate  unit           each  wall clock  spread",
            "fir       800  Msamples/s  1.25 ns         400     0 %",
            "solver  40000  solves/s    25.0 µs       20000     0 %  median 20.0 µs, worst 1.50 ms",
        ];
        assert_eq!(text.lines().take(3).collect::<Vec<_>>(), expected);
    }
}
