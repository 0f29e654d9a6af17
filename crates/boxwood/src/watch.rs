//! Limits on work that cannot be interrupted.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{panic, thread};

use boxwood_solver::{Control, Stop};

use crate::environment::standard;

const POLL: Duration = Duration::from_millis(20);
/// As much as a main thread commonly has.
const STACK: usize = 8 << 20;

/// Does `work` on another thread, and stops waiting for it when `control` says so. Work that is
/// given up runs on to its end, and its result is dropped.
pub fn unless_stopped<T: Send + 'static>(
    control: &Control,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Stop> {
    // A browser has no thread to give, and ends the whole worker instead.
    if control.deadline.is_none() && control.interrupt.is_none() || cfg!(target_family = "wasm") {
        return Ok(work());
    }
    let (sender, receiver) = mpsc::sync_channel(1);
    let worker = thread::Builder::new()
        .stack_size(STACK)
        .spawn(move || drop(sender.send(standard(work))))
        .expect("the system refused to start a thread");
    loop {
        match receiver.recv_timeout(POLL) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Timeout) => {
                if let Some(stop) = control.abandon() {
                    return Err(stop);
                }
            }
            Err(RecvTimeoutError::Disconnected) => {
                panic::resume_unwind(worker.join().expect_err("only a panic sends nothing"))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use super::*;

    #[test]
    fn gives_up_on_work_that_outlasts_the_deadline() {
        let (_keep, never) = mpsc::channel::<()>();
        let control = Control { deadline: Some(Instant::now()), ..Control::default() };
        assert_eq!(unless_stopped(&control, move || never.recv()), Err(Stop::Deadline));
    }
}
