//! Draws a plot with plotters.

use std::path::Path;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Axis;
use super::layout::{BOTTOM, EDGE, FONT, LEFT, Layout, RIGHT, ROW, SAMPLE, TITLE_FONT, WIDTH, text_width};
use super::{HeatMap, Mark, Plot, Series};
use crate::Error;

type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;
type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type PlotFrame<'a> = DrawingArea<SVGBackend<'a>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// Plotters rounds to whole units, so there are several to a pixel.
const FINE: i32 = 4;
/// Plotters takes a font's size for the height of its line, which is this many times the size in the file.
const LINE_SPACING: f64 = 1.24;
/// Numbered rings hide each other and the plot unless they are this far apart, and half as far again for each further
/// digit. There is no room for more than so many.
const RING_SPACING: i32 = 16;
const MOST_NUMBERED_RINGS: usize = 64;
/// A series with more points than this gets smaller marks.
const FEW_POINTS: usize = 40;

/// Okabe and Ito's colours, which readers who are colour-blind can tell apart, with brown for their yellow.
/// `page.css` names some of these colours, to change them in a dark theme.
const PALETTE: [u32; 8] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x333333, 0x8c613c];
/// A heat map's colours, from the lowest value to the highest.
const HEAT: [u32; 5] = [0x440154, 0x3b528b, 0x21918c, 0x5ec962, 0xfde725];
const GREY: RGBColor = RGBColor(222, 225, 229);
const INK: RGBColor = RGBColor(27, 31, 36);

fn rgb(colour: u32) -> RGBColor {
    let [_, red, green, blue] = colour.to_be_bytes();
    RGBColor(red, green, blue)
}

fn heat(share: f64) -> RGBColor {
    let place = share.clamp(0.0, 1.0) * (HEAT.len() - 1) as f64;
    let below = (place as usize).min(HEAT.len() - 2);
    let (from, to) = (rgb(HEAT[below]), rgb(HEAT[below + 1]));
    let mix = |from: u8, to: u8| (f64::from(from) + (place - below as f64) * (f64::from(to) - f64::from(from))) as u8;
    RGBColor(mix(from.0, to.0), mix(from.1, to.1), mix(from.2, to.2))
}

fn font(pixels: i32) -> TextStyle<'static> {
    ("sans-serif", LINE_SPACING * f64::from(pixels * FINE)).into_font().color(&INK)
}

fn fine(x: i32, y: i32) -> (i32, i32) {
    (x * FINE, y * FINE)
}

/// XML cannot hold control characters.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn write(area: &Area, text: &str, pixels: i32, at: (i32, i32)) -> Drawn {
    area.draw_text(&printable(text), &font(pixels).pos(Pos::new(HPos::Left, VPos::Center)), at)
}

impl Plot {
    /// The plot as an SVG element, which is also a whole file.
    pub fn svg(&self) -> crate::Result<String> {
        svg(self).map_err(|cause| Error::failed(format!("cannot draw \"{}\": {cause}", self.title)))
    }

    pub fn save(&self, path: &Path) -> crate::Result<()> {
        crate::io::whole_file::write(path, self.svg()?)
    }
}

fn svg(plot: &Plot) -> Drawn<String> {
    let (mut svg, layout) = (String::new(), Layout::of(plot));
    let (width, height) = fine(WIDTH, layout.height);
    draw(plot, &layout, &SVGBackend::with_string(&mut svg, (width as u32, height as u32)).into_drawing_area())?;
    let size = |width, height| format!("width=\"{width}\" height=\"{height}\"");
    Ok(svg.replacen(&size(width, height), &size(WIDTH, layout.height), 1))
}

fn draw(plot: &Plot, layout: &Layout, area: &Area) -> Drawn {
    let [x, y] = axes(plot, layout.frame);
    area.fill(&WHITE)?;
    for (row, line) in (0..).zip(&layout.title) {
        write(area, line, TITLE_FONT, fine(EDGE, EDGE + ROW / 2 + row * ROW))?;
    }
    let mut chart = ChartBuilder::on(area)
        .margin_top(layout.top * FINE)
        .margin_right(RIGHT * FINE)
        .margin_left(EDGE * FINE)
        .margin_bottom((layout.height - layout.top - layout.frame[1] - BOTTOM + EDGE) * FINE)
        .x_label_area_size((BOTTOM - EDGE) * FINE)
        .y_label_area_size((LEFT - EDGE) * FINE)
        .build_cartesian_2d(x.low..x.high, y.low..y.high)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(GREY.stroke_width(3))
        .axis_style(INK.stroke_width(3))
        .set_all_tick_mark_size(4 * FINE)
        .label_style(font(FONT))
        .axis_desc_style(font(FONT))
        .x_labels(x.ticks())
        .y_labels(y.ticks())
        .x_label_formatter(&|&place| x.label(place))
        .y_label_formatter(&|&place| y.label(place))
        .x_desc(printable(&plot.labels[0]))
        .y_desc(printable(&plot.labels[1]))
        .draw()?;
    let frame = chart.plotting_area();

    if let Some(heat_map) = &plot.heat_map {
        draw_heat_map(heat_map, plot.least_heat, area, frame, layout.key_y)?;
    }
    for &(axis, value) in &plot.rules {
        let Some(place) = Axis::place(value, plot.logarithmic[axis]) else { continue };
        let ends = [[(place, y.low), (place, y.high)], [(x.low, place), (x.high, place)]][axis];
        frame.draw(&PathElement::new(ends, INK.stroke_width(4)))?;
    }
    for (index, series) in plot.series.iter().enumerate() {
        let colour = rgb(PALETTE[series.colour.unwrap_or(index) % PALETTE.len()]);
        let points: Vec<_> = places(plot, series).map(|at| at.map(|[x, y]| frame.map_coordinate(&(x, y)))).collect();
        if series.mark == Mark::Rings && has_room_for_numbers(series, &points) {
            draw_numbered_rings(area, series, colour, &points)?;
        } else {
            draw_series(area, series.mark, colour, &points)?;
        }
        if let Some([left, middle]) = layout.legend[index] {
            let is_line = matches!(series.mark, Mark::Solid | Mark::Dashed);
            let sample: &[i32] = if is_line { &[0, SAMPLE] } else { &[SAMPLE / 2] };
            let sample: Vec<_> = sample.iter().map(|offset| Some(fine(left + offset, middle))).collect();
            draw_series(area, series.mark, colour, &sample)?;
            write(area, &series.label, FONT, fine(left + SAMPLE + 6, middle))?;
        }
    }
    area.present()
}

fn places<'a>(plot: &'a Plot, series: &'a Series) -> impl Iterator<Item = Option<[f64; 2]>> + 'a {
    let [log_x, log_y] = plot.logarithmic;
    series.points.iter().map(move |&[x, y]| Some([Axis::place(x, log_x)?, Axis::place(y, log_y)?]))
}

fn axes(plot: &Plot, pixels: [i32; 2]) -> [Axis; 2] {
    let axes = [0, 1].map(|axis| {
        let points = plot.series.iter().flat_map(|series| places(plot, series).flatten()).map(|point| point[axis]);
        let edges = plot.heat_map.iter().flat_map(|map| {
            map.cells.iter().flat_map(|(centre, _)| [-0.5, 0.5].map(|side| centre[axis] + side * map.cell[axis]))
        });
        let rules = plot.rules.iter().filter(|rule| rule.0 == axis).map(|rule| rule.1);
        let others = edges.chain(rules).filter_map(|value| Axis::place(value, plot.logarithmic[axis]));
        Axis::around(points.chain(others), plot.logarithmic[axis], 0.04)
    });
    if !plot.equal_axes {
        return axes;
    }
    let per_pixel = f64::max(axes[0].span() / f64::from(pixels[0]), axes[1].span() / f64::from(pixels[1]));
    [0, 1].map(|axis| axes[axis].widened(per_pixel * f64::from(pixels[axis])))
}

/// Whether most rings stand clear of the others.
fn has_room_for_numbers(series: &Series, points: &[Option<(i32, i32)>]) -> bool {
    let digits = series.numbers.iter().max().unwrap_or(&points.len()).to_string().len() as i32;
    let spacing = RING_SPACING * FINE * (digits + 1) / 2;
    let is_clear = |at: &&(i32, i32)| {
        let is_near = |other: &&(i32, i32)| (other.0 - at.0).abs().max((other.1 - at.1).abs()) < spacing;
        points.iter().flatten().filter(is_near).count() == 1
    };
    points.len() <= MOST_NUMBERED_RINGS && 2 * points.iter().flatten().filter(is_clear).count() >= points.len()
}

fn draw_numbered_rings(area: &Area, series: &Series, colour: RGBColor, points: &[Option<(i32, i32)>]) -> Drawn {
    for (index, at) in points.iter().enumerate().filter_map(|(index, &at)| Some((index, at?))) {
        let number = series.numbers.get(index).unwrap_or(&(index + 1)).to_string();
        let radius = FINE * (text_width(&number, FONT - 1) / 2 + 2).max(9);
        area.draw(&Circle::new(at, radius, WHITE.filled()))?;
        area.draw(&Circle::new(at, radius, colour.stroke_width(6)))?;
        area.draw_text(&number, &font(FONT - 1).pos(Pos::new(HPos::Center, VPos::Center)), at)?;
    }
    Ok(())
}

fn draw_series(area: &Area, mark: Mark, colour: RGBColor, points: &[Option<(i32, i32)>]) -> Drawn {
    let (reach, dot) = if points.len() <= FEW_POINTS { (18, 12) } else { (11, 7) };
    let stroke = colour.stroke_width(6);
    match mark {
        Mark::Rings => return points.iter().flatten().try_for_each(|&at| area.draw(&Circle::new(at, reach, stroke))),
        Mark::Crosses => return points.iter().flatten().try_for_each(|&at| area.draw(&Cross::new(at, reach, stroke))),
        _ => {}
    }
    for run in points.split(Option::is_none).filter(|run| !run.is_empty()) {
        let mut run: Vec<(i32, i32)> = run.iter().flatten().copied().collect();
        run.dedup_by(|next, kept| (next.0 - kept.0).abs().max((next.1 - kept.1).abs()) < FINE + 2);
        if mark == Mark::Dots || run.len() == 1 {
            run.iter().try_for_each(|&at| {
                area.draw(&Circle::new(at, if mark == Mark::Dots { dot } else { 7 }, colour.mix(0.8).filled()))
            })?;
        } else if mark == Mark::Dashed {
            DashedLineSeries::new(run, 6 * FINE, 3 * FINE, stroke).into_iter().try_for_each(|dash| area.draw(&dash))?;
        } else {
            area.draw(&PathElement::new(run, stroke))?;
        }
    }
    Ok(())
}

/// Draws the cells, and their key in three rows from `key_y` down.
fn draw_heat_map(map: &HeatMap, least_heat: Option<f64>, area: &Area, frame: &PlotFrame, key_y: i32) -> Drawn {
    const BAR: i32 = 260;
    let mut values: Vec<f64> = map.cells.iter().filter_map(|cell| Axis::place(cell.1, false)).collect();
    values.sort_by(f64::total_cmp);
    // A few cells at the edge of coverage can be far larger than all the rest, and would leave those one colour.
    let shown = &values[..values.len() - values.len() / 20];
    let scale =
        Axis::around(shown.iter().copied().chain(least_heat.into_iter().flat_map(|least| [0.0, least])), false, 0.0);
    for &([x, y], value) in &map.cells {
        let colour = if value.is_finite() { heat((value - scale.low) / scale.span()) } else { GREY };
        let corner = |side: f64| frame.map_coordinate(&(x + side * map.cell[0], y - side * map.cell[1]));
        // Cells overlap a little, or the background would show along their edges.
        area.draw(&Rectangle::new([corner(-0.5), (corner(0.5).0 + FINE, corner(0.5).1 + FINE)], colour.filled()))?;
    }

    let swatch = |[from, to]: [i32; 2], colour: RGBColor| {
        area.draw(&Rectangle::new([fine(from, key_y + ROW - 6), fine(to, key_y + ROW + 6)], colour.filled()))
    };
    write(area, &map.label, FONT, fine(LEFT, key_y))?;
    if !values.is_empty() {
        for x in (0..BAR).step_by(4) {
            swatch([LEFT + x, LEFT + BAR], heat(f64::from(x) / f64::from(BAR - 4)))?;
        }
        let is_beyond = values.last().is_some_and(|&most| most > scale.high + 0.01 * scale.span());
        for half in 0..=2 {
            let label = scale.label(scale.low + f64::from(half) / 2.0 * scale.span());
            let label = label + if half == 2 && is_beyond { " or more" } else { "" };
            let style = font(FONT).pos(Pos::new(HPos::Center, VPos::Center));
            area.draw_text(&label, &style, fine(LEFT + half * BAR / 2, key_y + 2 * ROW - 2))?;
        }
    }
    if values.len() < map.cells.len() {
        let left = LEFT + BAR + 16;
        swatch([left, left + SAMPLE], GREY)?;
        write(area, &map.gap_label, FONT, fine(left + SAMPLE + 6, key_y + ROW))?;
    }
    Ok(())
}
