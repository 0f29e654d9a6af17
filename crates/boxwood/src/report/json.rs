//! The answer as JSON. It is streamed, since a paving may have millions of bounds.

use std::io::{self, Write};

use boxwood_solver::{ContractorStatistics, Stop};
use serde_core::ser::{Serialize, SerializeMap, Serializer};
use serde_json::ser::Formatter;

use crate::outcome::Goal;
use crate::{Bounds, Outcome, Proof, Solution};

/// Writes a document, and a line end.
pub fn write_json(mut out: impl Write, value: &impl Serialize) -> io::Result<()> {
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut out, Layout::default()))?;
    out.write_all(b"\n")
}

/// A value in the form that the contract gives it.
pub struct Json<'a, T: ?Sized>(pub &'a T);

impl Serialize for Json<'_, Outcome> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (outcome, mut map) = (self.0, serializer.serialize_map(None)?);
        map.serialize_entry("format", &1)?;
        map.serialize_entry("status", if outcome.is_complete() { "complete" } else { "stopped" })?;
        let limit = match outcome.stop {
            Stop::Deadline => Some("timeout"),
            Stop::Interrupt => Some("interrupt"),
            Stop::Memory => Some("memory"),
            Stop::Complete | Stop::Pause => None,
        };
        optional(&mut map, "stopped_by", limit)?;
        let claim =
            outcome.holds().map_or("undecided", |holds| if holds { "holds" } else { "fails" });
        optional(&mut map, "claim", (outcome.subject.goal == Goal::Claim).then_some(claim))?;
        optional(&mut map, "certified", outcome.certified)?;
        map.serialize_entry("variables", &outcome.subject.variables)?;
        map.serialize_entry("solutions", &Json(outcome.solutions()))?;
        map.serialize_entry("pending", &outcome.pending)?;
        if outcome.objective.is_some() {
            map.serialize_entry("objective", &outcome.objective().as_ref().map(Json))?;
            optional(&mut map, "gap_closed", outcome.gap_closed())?;
            map.serialize_entry("local", &outcome.local)?;
        }
        if let Some(miss) = &outcome.near_miss {
            map.serialize_entry("nearest_point", &miss.point)?;
            map.serialize_entry("nearest_residual", &miss.residual)?;
        }
        optional(&mut map, "precision", outcome.precision)?;
        map.serialize_entry("paving", &outcome.paving)?;
        map.serialize_entry("statistics", &Statistics(outcome))?;
        map.end()
    }
}

fn optional<M: SerializeMap>(
    map: &mut M,
    key: &str,
    value: Option<impl Serialize>,
) -> Result<(), M::Error> {
    value.map_or(Ok(()), |value| map.serialize_entry(key, &value))
}

impl<T> Serialize for Json<'_, [T]>
where
    for<'a> Json<'a, T>: Serialize,
{
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(Json))
    }
}

impl Serialize for Json<'_, Solution> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        // Readers of this format take a `unique` box for a point.
        let proof = if self.0.moves { Proof::Exists } else { self.0.proof() };
        map.serialize_entry("proof", &format_args!("{proof}"))?;
        optional(&mut map, "one_for_each_value", self.0.moves.then_some(true))?;
        optional(&mut map, "reason", self.0.reason())?;
        optional(&mut map, "component", self.0.component())?;
        map.serialize_entry("box", &Json(self.0.bounds()))?;
        map.end()
    }
}

impl Serialize for Json<'_, Bounds> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (Json(&self.0.lo), Json(&self.0.hi)).serialize(serializer)
    }
}

impl Serialize for Json<'_, f64> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.is_finite() {
            true => serializer.serialize_f64(*self.0),
            false => serializer.collect_str(self.0),
        }
    }
}

struct Statistics<'a>(&'a Outcome);

impl Serialize for Statistics<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (statistics, mut map) = (&self.0.statistics, serializer.serialize_map(None)?);
        map.serialize_entry("nodes", &statistics.nodes)?;
        map.serialize_entry("seconds", &(self.0.elapsed.as_micros() as f64 / 1e6))?;
        optional(&mut map, "primitives", statistics.primitives)?;
        map.serialize_entry("contractors", &Json(&statistics.contractors[..]))?;
        map.end()
    }
}

impl Serialize for Json<'_, ContractorStatistics> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (counts, mut map) = (self.0, serializer.serialize_map(None)?);
        map.serialize_entry("name", &counts.name)?;
        map.serialize_entry("calls", &counts.calls)?;
        map.serialize_entry("cost", &counts.cost)?;
        map.serialize_entry("emptied", &counts.emptied)?;
        map.serialize_entry("very_effective", &counts.very_effective)?;
        map.serialize_entry("effective", &counts.effective)?;
        map.serialize_entry("useless", &super::text::useless_calls(counts))?;
        map.end()
    }
}

/// A line for each key of the document, and for each object in a list, such as a box.
#[derive(Default)]
struct Layout {
    objects: usize,
    lists: usize,
}

impl Formatter for Layout {
    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.lists += 1;
        out.write_all(b"[")
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.lists -= 1;
        out.write_all(b"]")
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.objects += 1;
        out.write_all(if self.lists > 0 { b"\n    {" } else { b"{" })
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.objects -= 1;
        out.write_all(if self.objects == 0 { b"\n}" } else { b"}" })
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        out.write_all(match (self.objects, first) {
            (1, true) => b"\n  ",
            (1, false) => b",\n  ",
            (_, true) => b"",
            (_, false) => b", ",
        })
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_read_back_to_the_same_doubles() {
        let text = |x: f64| serde_json::to_string(&Json(&x)).unwrap();
        let mut random = fastrand::Rng::with_seed(3);
        let doubles = std::iter::repeat_with(|| f64::from_bits(random.u64(..)));
        for x in doubles.filter(|x| x.is_finite()).take(5000).chain([f64::MAX, 5e-324, 0.0]) {
            assert_eq!(text(x).parse(), Ok(x));
        }
        assert_eq!([f64::NEG_INFINITY, f64::INFINITY].map(text), ["\"-inf\"", "\"inf\""]);
    }
}
