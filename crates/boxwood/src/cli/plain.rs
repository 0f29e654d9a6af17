//! The commonest calls, read without `clap`.
//!
//! Building its description of the flags takes a tenth of the time of a whole run on a small model.
//! Every other call, and every mistake, is left to it.

use std::ffi::OsString;

use super::input::Source;
use super::solve::Request;
use crate::{Options, flags};

/// `solve MODEL`, with any of `--json`, `--precision`, `--threads` and `--timeout`.
pub fn solve(arguments: &[OsString]) -> Option<Request> {
    let mut words = arguments.iter().skip(1).map(|word| word.to_str());
    words.next()?.filter(|&word| word == "solve")?;
    let (mut path, mut json, mut options) = (None, false, Options::new());
    let is_value = |word: &&str| !word.is_empty() && !word.starts_with('-');
    while let Some(word) = words.next() {
        let mut value = || words.next()?.filter(is_value);
        match word? {
            "--json" => json = true,
            "--precision" => options = options.precision(value()?.parse().ok()?),
            "--threads" => options = options.threads(value()?.parse().ok()?),
            "--timeout" => options = options.timeout(flags::seconds(value()?).ok()?),
            word if is_value(&word) && path.is_none() => path = Some(word),
            _ => return None,
        }
    }
    options.settings.validate().ok()?;
    let source = Source { path: path?.into(), inputs: Vec::new() };
    Some(Request { source, json, statistics: false, plot: None, axes: None, options })
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::super::Command;
    use super::*;

    #[test]
    fn what_it_accepts_means_the_same_to_clap() {
        let parts = "m.num,m.num,m.num,help,-,--,,--json,--json=1,--precision 1e-6,--precision 0,\
            --precision -1,--precision,--threads 1,--threads 3,--threads 0,--threads 1.5,\
            --timeout 10,--timeout inf,--timeout nan,--timeout -0,--timeout=2,--statistics,-h";
        let parts: Vec<&str> = parts.split(',').collect();
        let (mut random, mut accepted) = (fastrand::Rng::with_seed(5), 0);
        for _ in 0..20_000 {
            let mut call = vec!["boxwood", if random.u8(..8) > 0 { "solve" } else { "contract" }];
            for _ in 0..random.usize(..6) {
                call.extend(parts[random.usize(..parts.len())].split(' '));
            }
            let call: Vec<OsString> = call.into_iter().map(Into::into).collect();
            let Some(plain) = solve(&call) else { continue };
            let Ok(Command::Solve(full)) = Command::try_parse_from(&call) else {
                panic!("{call:?} is no call of solve")
            };
            assert_eq!(format!("{plain:?}"), format!("{:?}", full.request().unwrap()), "{call:?}");
            accepted += 1;
        }
        assert!(accepted > 500, "{accepted}");
    }
}
