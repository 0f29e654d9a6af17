//! A performance profile: the share of the models that each strategy solves within a factor of
//! the best time.

use boxwood_interval::float::log2;

use super::canvas::{COLOURS, Canvas, Scale};

const DASHES: [&str; 3] = ["none", "7 4", "2 3"];

/// `times[model][strategy]` is positive, or `None` where the strategy did not finish.
pub fn profile(strategies: &[String], times: &[Vec<Option<f64>>]) -> String {
    let curves: Vec<Vec<f64>> = (0..strategies.len()).map(|s| doublings(times, s)).collect();
    let end = curves.iter().flatten().fold(1.0, |end: f64, x| end.max(x.floor() + 1.0));
    let ticks = (0..=end as i32).step_by((end / 8.0).ceil() as usize);
    let factors = Scale {
        title: "time, as a factor of the best".to_owned(),
        from: 0.0,
        to: end,
        ticks: ticks.map(|n| (f64::from(n), 2f64.powi(n).to_string())).collect(),
    };
    let shares = Scale::linear("models solved, %", 0.0, 102.0);
    let title = format!("Performance profile on {}", crate::report::count(times.len(), "model"));
    let mut canvas = Canvas::new(&title, factors, shares);
    for (i, (name, curve)) in strategies.iter().zip(&curves).enumerate() {
        let mut path = format!("M{:.1} {:.1}", canvas.x(0.0), canvas.y(0.0));
        for (solved, x) in curve.iter().enumerate() {
            let share = 100.0 * (solved + 1) as f64 / times.len() as f64;
            path += &format!("H{:.1}V{:.1}", canvas.x(*x), canvas.y(share));
        }
        path += &format!("H{:.1}", canvas.x(end));
        let (colour, dashes) =
            (COLOURS[i % COLOURS.len()], DASHES[i / COLOURS.len() % DASHES.len()]);
        let style = format!(
            "fill=\"none\" stroke=\"{colour}\" stroke-width=\"2\" stroke-dasharray=\"{dashes}\""
        );
        canvas.series(name, &path, "h22", &style);
    }
    canvas.finish()
}

/// The base-2 logarithms of a strategy's ratios to the best time, ascending.
fn doublings(times: &[Vec<Option<f64>>], strategy: usize) -> Vec<f64> {
    let ratio = |row: &Vec<Option<f64>>| {
        Some(log2(row[strategy]?) - log2(row.iter().flatten().copied().reduce(f64::min)?))
    };
    let mut doublings: Vec<f64> = times.iter().filter_map(ratio).collect();
    doublings.sort_by(f64::total_cmp);
    doublings
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_has_a_step_for_each_solved_model() {
        let times = [vec![Some(8.0), Some(2.0)], vec![Some(1.0), None], vec![None, None]];
        assert_eq!(doublings(&times, 0), [0.0, 2.0]);
        assert_eq!(doublings(&times, 1), [0.0]);
    }
}
