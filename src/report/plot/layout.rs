//! Where the parts of a plot go. It is narrow, with its legend underneath, so that it can be read on a phone.

use super::Plot;

/// All sizes are in pixels.
pub(super) const WIDTH: i32 = 480;
pub(super) const FONT: i32 = 14;
pub(super) const TITLE_FONT: i32 = 16;
pub(super) const ROW: i32 = 20;
/// The margins of the frame, which hold the axes' labels.
pub(super) const LEFT: i32 = 76;
pub(super) const RIGHT: i32 = 20;
pub(super) const BOTTOM: i32 = 48;
pub(super) const EDGE: i32 = 4;
/// The length of a line's sample in the legend.
pub(super) const SAMPLE: i32 = 22;
/// A character's width over its font's size, which few fonts pass in running text.
const CHARACTER_SHARE: f64 = 0.56;

pub(super) struct Layout {
    pub title: Vec<String>,
    /// The top of the frame, and its width and height.
    pub top: i32,
    pub frame: [i32; 2],
    /// The middle of the first row of a heat map's key.
    pub key_y: i32,
    /// The left end of each series' entry in the legend, if it has one.
    pub legend: Vec<Option<[i32; 2]>>,
    pub height: i32,
}

impl Layout {
    pub fn of(plot: &Plot) -> Self {
        let title = wrap(&plot.title);
        let top = ROW * title.len() as i32 + 14;
        let frame = [WIDTH - LEFT - RIGHT, if plot.equal_axes { 330 } else { 260 }];
        let key_y = top + frame[1] + BOTTOM + ROW / 2;
        let first_y = key_y + if plot.heat_map.is_some() { 3 * ROW } else { 0 };
        let (mut x, mut rows) = (WIDTH, 0);
        let mut place = |label: &str| {
            let width = SAMPLE + 6 + text_width(label, FONT) + 16;
            if x + width > WIDTH + 14 {
                (x, rows) = (EDGE, rows + 1);
            }
            x += width;
            [x - width, first_y + ROW * (rows - 1)]
        };
        let legend = plot
            .series
            .iter()
            .map(|series| (!series.label.is_empty() && !series.points.is_empty()).then(|| place(&series.label)))
            .collect();
        Self { title, top, frame, key_y, legend, height: first_y + ROW * rows - ROW / 2 + EDGE }
    }
}

pub(super) fn text_width(text: &str, font: i32) -> i32 {
    (CHARACTER_SHARE * f64::from(font) * text.chars().count() as f64).ceil() as i32
}

fn wrap(title: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in title.split(' ') {
        match lines.last_mut().filter(|line| text_width(&format!("{line} {word}"), TITLE_FONT) <= WIDTH - 2 * EDGE) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}
