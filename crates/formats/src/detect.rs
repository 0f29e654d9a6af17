//! Which language a file is in.

use crate::Format;
use crate::diagnostic::{Fault, Result};
use crate::text::lexer::is_blank;

pub fn from_name(name: &str) -> Option<Format> {
    let name = name.to_ascii_lowercase();
    match name.strip_suffix(".txt").unwrap_or(&name).rsplit_once('.')?.1 {
        "num" => Some(Format::Numerica),
        "bch" | "mbx" => Some(Format::Minibex),
        "rp" => Some(Format::RealPaver),
        "nl" => Some(Format::Ampl),
        _ => None,
    }
}

pub fn from_content(source: &str) -> Result<Format> {
    if crate::ampl::is_text(source) {
        return Ok(Format::Ampl);
    }
    let start = skip_comments(source);
    let (first, rest) = word(start);
    let is = |words: &[&str]| words.iter().any(|word| first.eq_ignore_ascii_case(word));
    if !first.is_empty() && skip_comments(rest).starts_with(':') {
        Ok(Format::Numerica)
    } else if is(&["function"]) {
        Ok(Format::Minibex)
    } else if is(&["aliases", "functions", "objectives"]) {
        Ok(Format::RealPaver)
    } else if is(&["constants", "variables"]) {
        Ok(minibex_or_realpaver(source))
    } else if start.starts_with("boxwood-certificate") {
        Err(Fault::new(0, "this is a certificate, not a model").hint("give the model first"))
    } else if start.is_empty() {
        Err(Fault::new(0, "the model is empty"))
    } else {
        Err(Fault::new(source.len() - start.len(), "the format of this model is not recognised")
            .hint("start with a section such as `Variable:`, or name it .num, .bch, .rp or .nl"))
    }
}

/// The two start alike. The first thing that only one of them has decides.
fn minibex_or_realpaver(source: &str) -> Format {
    let mut rest = source;
    while let Some(c) = rest.chars().next() {
        let (name, after) = word(rest);
        let hex = c == '#' && {
            let digits = word(&rest[1..]).0;
            digits.len() > 8 && digits.bytes().all(|byte| byte.is_ascii_hexdigit())
        };
        let minibex_word =
            ["minimize", "end", "function"].iter().any(|word| name.eq_ignore_ascii_case(word));
        if hex || minibex_word || rest.starts_with("//") || rest.starts_with("/*") {
            return Format::Minibex;
        }
        if c == '#' || rest.starts_with("==") || ["Aliases", "Objectives"].contains(&name) {
            return Format::RealPaver;
        }
        rest = if name.is_empty() { &rest[c.len_utf8()..] } else { after };
    }
    // Minibex constraints close with `end`, and RealPaver's keywords are capitalised.
    if source.contains("Constraints") { Format::RealPaver } else { Format::Minibex }
}

fn word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()))
}

fn skip_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(is_blank);
        if text.starts_with('#') || text.starts_with("//") {
            text = text.trim_start_matches(|c| c != '\n' && c != '\r');
        } else if let Some((_, rest)) = text.strip_prefix("/*").and_then(|t| t.split_once("*/")) {
            text = rest;
        } else {
            return text;
        }
    }
}
