//! What the editor shows of a model before it is solved.

use serde_json::json;
use wasm_bindgen::prelude::wasm_bindgen;

/// The model's mistake or warnings with their places, and the inputs that it has asked for.
#[wasm_bindgen]
pub fn review(file: &str, text: &[u8], inputs: Vec<String>) -> String {
    let mut asked = Vec::new();
    let mut answer = |name: &str, prompt: &str| {
        asked.push(json!({ "name": name, "prompt": prompt }));
        crate::pairs(&inputs).find(|own| own.0 == name).map(|own| own.1.to_owned())
    };
    let remark = |severity: &str, place: [usize; 2], message: &str, hint: Option<&str>| json!({ "severity": severity, "line": place[0], "column": place[1], "message": message, "hint": hint });
    let (remarks, has_objective) = match boxwood_formats::read(text, file, None, &mut answer) {
        Ok(model) => {
            let warnings = model.warnings.iter().map(|own| {
                remark("warning", [own.line(), own.column()], own.message(), own.hint())
            });
            (warnings.collect(), Some(model.problem.objective.is_some()))
        }
        Err(own) => {
            (vec![remark("error", [own.line(), own.column()], own.message(), own.hint())], None)
        }
    };
    json!({ "remarks": remarks, "inputs": asked, "hasObjective": has_objective }).to_string()
}
