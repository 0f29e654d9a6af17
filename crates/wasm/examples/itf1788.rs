//! The ITF1788 checks as a module, for the page's tests to run in the browser.

#[path = "../../interval/tests/itf1788/vectors.rs"]
mod vectors;

/// Tells what was checked, or throws the failures.
#[wasm_bindgen::prelude::wasm_bindgen]
pub fn check(text: &str) -> Result<String, String> {
    let all = vectors::read("vectors", text);
    Ok(format!("{}\n{}", vectors::check_scalars(&all)?, vectors::check_lanes(all)?))
}
