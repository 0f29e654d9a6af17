//! A progress bar on standard error.
//!
//! `indicatif` would do, but it links the system's mathematics library, and loading that takes a
//! twentieth of every short run.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use console::Term;

const CELLS: usize = 20;
const REDRAW: Duration = Duration::from_millis(100);

/// The share that is done, and a message.
type State = (f64, String);

/// It clears itself when dropped, and is hidden off a terminal. A thread keeps its clock going.
pub struct Bar(Option<(Sender<State>, JoinHandle<()>)>);

impl Bar {
    pub fn new() -> Self {
        let terminal = Term::buffered_stderr();
        if !terminal.is_term() || console::is_dumb() {
            return Self(None);
        }
        let (sender, states) = mpsc::channel();
        let painter = thread::Builder::new().spawn(move || paint(&terminal, &states));
        Self(painter.ok().map(|painter| (sender, painter)))
    }

    pub fn show(&self, share: f64, message: String) {
        if let Some((sender, _)) = &self.0 {
            let _ = sender.send((share, message));
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        if let Some((sender, painter)) = self.0.take() {
            drop(sender);
            let _ = painter.join();
        }
    }
}

/// Redraws the latest state until the sender has gone.
fn paint(terminal: &Term, states: &Receiver<State>) {
    let draw = |text: &str| {
        let _ = terminal.clear_line().and(terminal.write_str(text)).and(terminal.flush());
    };
    let started = Instant::now();
    let Ok(mut state) = states.recv() else { return };
    let mut next = started;
    loop {
        if Instant::now() >= next {
            draw(&line(&state, started.elapsed(), terminal.size().1.into()));
            next = Instant::now() + REDRAW;
        }
        match states.recv_timeout(next.saturating_duration_since(Instant::now())) {
            Ok(newer) => state = newer,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return draw(""),
        }
    }
}

/// It stays short of the last column, since a line that wraps could not be cleared.
fn line((share, message): &State, elapsed: Duration, columns: usize) -> String {
    let mut cells = "=".repeat((share * CELLS as f64) as usize) + ">";
    cells.truncate(CELLS);
    let time = match elapsed.as_secs() {
        seconds @ ..60 => format!("{seconds}s"),
        seconds @ ..3600 => format!("{}m {}s", seconds / 60, seconds % 60),
        seconds => format!("{}h {}m", seconds / 3600, seconds / 60 % 60),
    };
    let text = format!("[{cells:CELLS$}] {time} {message}");
    text.chars().filter(|c| !c.is_control()).take(columns.saturating_sub(1)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_shows_the_share_and_the_time_and_fits() {
        let shown = |share, seconds, columns| {
            line(&(share, "two\n boxes".into()), Duration::from_secs(seconds), columns)
        };
        assert_eq!(shown(0.0, 0, 80), "[>                   ] 0s two boxes");
        assert_eq!(shown(0.5, 61, 80), "[==========>         ] 1m 1s two boxes");
        assert_eq!(shown(1.0, 7260, 33), "[====================] 2h 1m two");
    }
}
