//! A plot area with axes and a legend. Both pictures need only rectangles, lines and text.

use boxwood_interval::float::{log10, powf};

const LEFT: f64 = 90.0;
const TOP: f64 = 40.0;
pub const SIDE: f64 = 480.0;
const HEIGHT: f64 = TOP + SIDE + 60.0;
const LEGEND: f64 = LEFT + SIDE + 20.0;
/// A generous width for one character of the font.
const CHARACTER: f64 = 8.0;

/// Colours that stay distinct under the common forms of colour blindness.
pub const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#000000"];

/// One axis: the values at its ends, and where it has labels.
pub struct Scale {
    pub title: String,
    pub from: f64,
    pub to: f64,
    pub ticks: Vec<(f64, String)>,
}

impl Scale {
    /// An axis with labels at round numbers. `from` must be below `to`, and both finite.
    pub fn linear(title: &str, from: f64, to: f64) -> Self {
        let rough = to / 6.0 - from / 6.0;
        let exponent = log10(rough).floor();
        let unit = powf(10.0, exponent);
        let step = unit * [1.0, 2.0, 5.0].into_iter().find(|m| m * unit >= rough).unwrap_or(10.0);
        let label = |x: f64| match exponent {
            _ if x == 0.0 => "0".to_owned(),
            -5.0..=5.0 => format!("{x:.*}", (-log10(step).floor()).max(0.0) as usize),
            _ => format!("{x:.*e}", (log10(x.abs()).floor() - exponent).max(0.0) as usize),
        };
        let ticks = (0..8).map(|i| ((from / step).ceil() + f64::from(i)) * step);
        let ticks = ticks.filter(|&x| x <= to).map(|x| (x, label(x))).collect();
        Self { title: title.to_owned(), from, to, ticks }
    }

    /// How far along the axis `value` is, in pixels. Halving first keeps differences finite.
    fn offset(&self, value: f64) -> f64 {
        SIDE * ((value / 2.0 - self.from / 2.0) / (self.to / 2.0 - self.from / 2.0)).clamp(0.0, 1.0)
    }
}

pub struct Canvas {
    horizontal: Scale,
    vertical: Scale,
    body: String,
    legend_rows: usize,
    legend_characters: usize,
}

impl Canvas {
    pub fn new(title: &str, horizontal: Scale, vertical: Scale) -> Self {
        let mut canvas = Self {
            horizontal,
            vertical,
            body: String::new(),
            legend_rows: 0,
            legend_characters: 0,
        };
        let (middle, bottom) = (LEFT + SIDE / 2.0, TOP + SIDE);
        let mut frame = text(middle, TOP - 16.0, "middle", title);
        for (value, label) in &canvas.horizontal.ticks {
            let x = canvas.x(*value);
            frame += &format!("<path d=\"M{x:.1} {TOP}v{SIDE}\" stroke=\"#e4e4e4\"/>\n");
            frame += &text(x, bottom + 18.0, "middle", label);
        }
        for (value, label) in &canvas.vertical.ticks {
            let y = canvas.y(*value);
            frame += &format!("<path d=\"M{LEFT} {y:.1}h{SIDE}\" stroke=\"#e4e4e4\"/>\n");
            frame += &text(LEFT - 6.0, y + 4.0, "end", label);
        }
        frame += &text(middle, bottom + 44.0, "middle", &canvas.horizontal.title);
        let sideways = text(-TOP - SIDE / 2.0, 18.0, "middle", &canvas.vertical.title);
        frame += &format!("<g transform=\"rotate(-90)\">{sideways}</g>\n");
        frame += &format!(
            "<path d=\"M{LEFT} {TOP}h{SIDE}v{SIDE}h-{SIDE}z\" fill=\"none\" stroke=\"#444\"/>\n"
        );
        canvas.body = frame;
        canvas
    }

    pub fn x(&self, value: f64) -> f64 {
        LEFT + self.horizontal.offset(value)
    }

    pub fn y(&self, value: f64) -> f64 {
        TOP + SIDE - self.vertical.offset(value)
    }

    /// Draws a path with these attributes, and names it in the legend beside `sample`, a path
    /// that starts from the left of a row.
    pub fn series(&mut self, name: &str, path: &str, sample: &str, style: &str) {
        let y = TOP + 10.0 + 20.0 * self.legend_rows as f64;
        self.body += &format!("<path d=\"{path}M{LEGEND} {y}{sample}\" {style}/>\n");
        self.body += &text(LEGEND + 28.0, y + 4.0, "start", name);
        self.legend_rows += 1;
        self.legend_characters = self.legend_characters.max(name.chars().count());
    }

    pub fn finish(self) -> String {
        let width = LEGEND + 36.0 + CHARACTER * self.legend_characters as f64;
        let height = HEIGHT.max(TOP + 20.0 * (self.legend_rows + 1) as f64);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"sans-serif\" font-size=\"13\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n{}</svg>\n",
            self.body
        )
    }
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    let escaped = content.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    // XML has no way to write most control characters.
    let escaped =
        escaped.replace(|c: char| c.is_control() || c == '\u{fffe}' || c == '\u{ffff}', " ");
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{escaped}</text>\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_distinct() {
        let labels = |from, to| -> Vec<String> {
            Scale::linear("", from, to).ticks.into_iter().map(|(_, label)| label).collect()
        };
        assert_eq!(labels(-1.1, 1.1), ["-1.0", "-0.5", "0", "0.5", "1.0"]);
        assert_eq!(labels(-f64::MAX, f64::MAX), ["-1.0e308", "0", "1.0e308"]);
    }

    #[test]
    fn names_stay_text() {
        assert!(text(0.0, 0.0, "end", "<a&b>\u{1}").contains(">&lt;a&amp;b&gt; <"));
    }
}
