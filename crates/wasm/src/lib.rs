//! The solver for a worker in the browser. `web/src/protocol.ts` has the types of the JSON that it gives.
#![forbid(unsafe_code)]

mod review;
mod view;

use std::time::Duration;

use boxwood::Options;
use boxwood::internal::{Search, from_bytes};
use wasm_bindgen::prelude::wasm_bindgen;
use web_time::Instant;

/// A module has 4 GiB at most, and reporting the boxes takes more than keeping them.
const MEMORY: usize = 400 << 20;

/// A search that runs in slices, so that the worker can hear its page.
#[wasm_bindgen]
pub struct Run(Search);

#[wasm_bindgen]
impl Run {
    /// The `inputs` are names and values in turn. The `flags` are the command line's.
    #[wasm_bindgen(constructor)]
    pub fn new(
        file: &str,
        text: &[u8],
        inputs: Vec<String>,
        flags: Vec<String>,
    ) -> Result<Run, String> {
        let (started, inputs) = (Instant::now(), Vec::from_iter(pairs(&inputs)));
        let start = || {
            let options = Options::from_flags(flags)?.threads(1).memory(MEMORY);
            Search::new(from_bytes(text, file, &inputs)?, &options, started)
        };
        start().map(Self).map_err(|why| why.to_string())
    }

    /// Tells whether to go on.
    pub fn advance(&mut self, milliseconds: u32) -> bool {
        self.0.run_slice(Duration::from_millis(milliseconds.into()))
    }

    /// The answer so far, for people, with its picture in two variables.
    pub fn view(&mut self, across: usize, up: usize) -> String {
        view::of(&mut self.0, [across, up]).to_string()
    }

    /// The answer so far, as `--json` gives it.
    pub fn json(&mut self) -> String {
        self.0.outcome().to_json()
    }

    /// The answer so far, as the command prints it.
    pub fn report(&mut self) -> String {
        self.0.outcome().to_string()
    }
}

fn pairs(words: &[String]) -> impl Iterator<Item = (&str, &str)> {
    words.chunks_exact(2).map(|pair| (pair[0].as_str(), pair[1].as_str()))
}
