//! Claims and certificates.

use super::*;

#[test]
fn the_status_tells_the_verdict() {
    for (claim, status, word, text) in [
        ("x^2 + 1 > x", 0, "holds", "The claim HOLDS"),
        ("x^2 > x", 4, "fails", "COUNTEREXAMPLE"),
        ("sin(2*x + 1) <= 2*sin(x + 0.5)*cos(x + 0.5)", 3, "undecided", "UNDECIDED"),
    ] {
        let model = format!("Variable: x in [0..1]; Body: prove {claim};");
        let answer = run(&["solve", "-", "--json"], &model).ended_with(status).json();
        assert!(answer["claim"] == word && solutions(&answer).is_empty() == (status == 0));
        run(&["solve", "-"], &model).prints(text);
    }
}

#[test]
fn mistakes_in_claims_and_quantifiers_are_named() {
    for (body, why) in [
        ("prove x;", "expected `=`"),
        ("prove forall (t in [0..1]) x > t;", "leave out `forall`"),
        ("prove [i in [1..0]]: x > i;", "nothing to prove"),
        ("solve system forall (t in [0..x]) t < 1;", "<stdin>:1:"),
        ("solve system forall (t in {1, 2}) t < x;", "range of reals"),
        ("solve system forall (t in [0..1]) t < x; t > 0;", "unknown name `t`"),
    ] {
        run(&["solve", "-"], &format!("Variable: x in [0..1]; Body: {body}")).refuses(why);
    }
    run(&["solve", "examples/minimax.num", "--optima", "local"], "").refuses("`forall`");
}

#[test]
fn a_certificate_is_written_and_verified() {
    let folder = Folder::new();
    let path = folder.path("proof");
    for (model, statement) in [
        ("huygens", "The claim is defined and true"),
        ("circle", "exactly 2 solutions"),
        ("can", "infimum lies in [553.58"),
    ] {
        let model = format!("examples/{model}.num");
        assert_eq!(
            run(&["solve", &model, "--json", "--certificate", &path], "").ended_with(0).json()["certified"],
            true
        );
        run(&["verify", &model, &path], "").ended_with(0).prints(statement);
        run(&["verify", "examples/crescent.num", &path], "").refuses("another model");
        run(&["verify", &path, &model], "").refuses("give the model first");
    }
}

#[test]
fn what_cannot_be_certified_is_said_and_loses_nothing() {
    let folder = Folder::new();
    let (path, notes) = (folder.path("proof"), folder.write("notes", "mine"));
    run(&["solve", "examples/minimax.num", "--certificate", &path], "")
        .refuses("does not know `forall`");
    run(&["solve", "examples/circle.num", "--certificate", &notes], "")
        .refuses("is not a certificate");
    let double = run(
        &["solve", "-", "--certificate", &path],
        "Variable: x in [0..3]; Body: solve system all (x - 1)^2 = 0;",
    );
    assert!(double.errors.contains("not a regular root") && !std::path::Path::new(&path).exists());
    double.ended_with(3).prints("SAFE");
    assert_eq!(folder.read("notes"), "mine");
}

#[test]
fn a_contact_that_rounding_hides_is_certified() {
    let claim =
        "Variable: x in [0..2]; Body: prove sin(x) <= x - x^3/6 + x^5/120 - x^7/5040 + x^9/362880;";
    run(&["solve", "-", "--certificate", &Folder::new().path("proof")], claim).ended_with(0);
}

#[test]
fn a_claim_written_by_habit_is_told_what_to_write() {
    for (body, hint) in [
        ("x > 0; subject to x > 1", "`given`"),
        ("x > 1 => x > 0", "no `=>`"),
        ("x > 0; given x > 1 or forall (t in [0..1]) x > t", "whole constraint"),
    ] {
        run(&["solve", "-"], &format!("Variable: x in [0..2]; Body: prove {body};")).refuses(hint);
    }
}

/// Between them, these files hold every statement and step of format 1. They must never be written again.
#[test]
fn stored_certificates_still_verify() {
    let stored =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/certificates"))
            .unwrap();
    let models = Vec::from_iter(
        stored
            .map(|own| own.unwrap().path())
            .filter(|own| own.extension().is_some_and(|end| end == "num")),
    );
    for model in &models {
        run(
            &["verify", model.to_str().unwrap(), model.with_extension("proof").to_str().unwrap()],
            "",
        )
        .ended_with(0)
        .prints("VERIFIED");
    }
    assert_eq!(models.len(), 7);
}
