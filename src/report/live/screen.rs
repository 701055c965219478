//! Lays out a status for a terminal of any size: the map beside the LEDs, and the facts below.

use super::map;
use super::status::{LedStatus, Status};

/// The level at which a tone's bar is empty.
const FLOOR_DB: f64 = -80.0;
/// The columns of the LED table that are not bars.
const TABLE_TEXT: usize = 15;

/// At most `rows` lines of at most `columns` characters. The facts are the last to be left out.
pub(super) fn render(status: &Status, columns: usize, rows: usize) -> Vec<String> {
    let label_width = status.facts.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
    let facts = status.facts.iter().map(|(label, text)| format!("{label:label_width$}  {text}"));
    let middle_rows = rows.saturating_sub(status.facts.len() + 3);
    let bar = (columns / 6).clamp(6, 30);
    let table = table(&status.leds, bar, middle_rows);
    let map = map::render(status, columns.saturating_sub(TABLE_TEXT + 2 * bar + 2), middle_rows);
    let indent = map.first().map_or(0, |line| line.chars().count() + 2);
    let side_by_side = |row: usize| {
        let [left, right] = [&map, &table].map(|part| part.get(row).map_or("", String::as_str));
        format!("{left:indent$}{right}")
    };
    let mut lines = vec![format!("{}   {:.1} s   Ctrl-C stops", status.title, status.time_s)];
    if !table.is_empty() {
        lines.push(String::new());
        lines.extend((0..map.len().max(table.len())).map(side_by_side));
        lines.push(String::new());
    }
    let fit = |line: String| line.trim_end().chars().filter(|c| !c.is_control()).take(columns).collect();
    lines.into_iter().chain(facts).take(rows).map(fit).collect()
}

fn table(leds: &[LedStatus], bar: usize, rows: usize) -> Vec<String> {
    if rows < 3 {
        return Vec::new();
    }
    let cells = |share: f64| (share.clamp(0.0, 1.0) * bar as f64).round() as usize;
    let row = |led @ LedStatus { number, .. }: &LedStatus| {
        let level_db = crate::dsp::signal::amplitude_db(led.level);
        let level = if level_db.is_finite() { format!("{level_db:.0} dB") } else { "-".to_owned() };
        let swing = led.swing.map_or("beacon".to_owned(), |[tone, data]| {
            // However little the data takes, it is shown.
            let (both, data) = (cells(tone + data), cells(data).max(usize::from(data > 0.0)));
            format!("{:·<bar$}", "▒".repeat(both.saturating_sub(data)) + &"█".repeat(data))
        });
        let mark = if led.is_serving { '>' } else { ' ' };
        format!(
            "{mark}{:4}{:·<bar$}{level:>8}  {swing}",
            format!("{number:2}"),
            "▒".repeat(cells(1.0 - level_db / FLOOR_DB))
        )
    };
    let mut lines = vec![format!("LED  {:width$}▒ tone █ data", "Heard", width = bar + 10)];
    lines.extend(leds.iter().map(row));
    if lines.len() > rows {
        lines.truncate(rows - 1);
        lines.push(format!("     and {} more", leds.len() + 2 - rows));
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    fn status(leds: usize) -> Status {
        let led = |index: usize| LedStatus {
            number: index + 1,
            at_m: [(index % 2) as f64, (index / 2) as f64],
            is_serving: index == 0,
            level: [0.1, 0.01, f64::NAN, 0.0][index % 4],
            swing: [Some([0.25, 0.5]), Some([1.0, 0.0]), Some([0.0, 0.0]), None][index % 4],
        };
        Status {
            title: "desk\x1b.toml".to_owned(),
            time_s: 12.34,
            leds: (0..leds).map(led).collect(),
            receivers_m: vec![Some([0.25, 0.5])],
            facts: vec![("Position".to_owned(), "here".to_owned()), ("Data".to_owned(), "32 kbit/s".to_owned())],
        }
    }

    #[test]
    fn a_small_screen_shows_everything() {
        let expected = "\
desk.toml   12.3 s   Ctrl-C stops

┌─────────────────┐  LED  Heard                 ▒ tone █ data
│                 │  > 1  ▒▒▒▒▒▒▒▒▒···  -20 dB  ▒▒▒██████···
│  3           4  │    2  ▒▒▒▒▒▒······  -40 dB  ▒▒▒▒▒▒▒▒▒▒▒▒
│                 │    3  ············       -  ············
│                 │    4  ············       -  beacon
│     ●           │
│                 │
│                 │
│ [1]          2  │
│                 │
└── 1.3 x 1.3 m ──┘

Position  here
Data      32 kbit/s";
        assert_eq!(render(&status(4), 72, 16).join("\n"), expected);
    }

    #[test]
    fn no_size_is_overrun_and_a_receiver_off_the_map_stays_at_its_edge() {
        let mut status = status(64);
        status.receivers_m = vec![Some([-1e9, 1e9]), None, Some([1e9, -1e9])];
        for (columns, rows) in
            [0, 1, 30, 55, 79, 300].into_iter().flat_map(|columns| (0..40).map(move |rows| (columns, rows)))
        {
            let lines = render(&status, columns, rows);
            assert!(lines.len() <= rows && lines.iter().all(|line| line.chars().count() <= columns));
        }
        let screen = render(&status, 79, 24).concat();
        assert!(["│●1", "●3│", "and 47 more", "32 kbit/s"].iter().all(|part| screen.contains(part)), "{screen}");
    }
}
