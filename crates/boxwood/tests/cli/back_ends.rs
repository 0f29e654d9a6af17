//! Faults that only some back ends' rounding brings out. The environment chooses the back end.

use boxwood_interval::lanes::Backend;

use crate::{Folder, Run, boxwood, solutions};

#[test]
fn roots_on_both_sides_of_a_kink_are_proved() {
    let folder = Folder::new();
    let text = "Variable: x in [-40..41]; y in [-40..41]; z in [-40..41];
        Function: kink = abs(y - 1.9) - 1e-8; s = y + z - x;
            pair = s*s - 3.0000001*s + 2.25000015;
        Body: solve system all
        x*x - 1.9*x + 0.78 + 3*kink + 3*pair = 0; kink = 0; pair = 0;";
    let model = folder.write("kink.num", text);
    for backend in Backend::available() {
        let mut command = boxwood(&["solve", &model, "--json", "--threads", "1"]);
        command.env("BOXWOOD_BACKEND", backend.name());
        let answer = Run::from(command.output().unwrap()).ended_with(0).json();
        let proofs: Vec<_> = solutions(&answer).iter().map(|root| &root["proof"]).collect();
        assert_eq!(proofs, ["unique"; 8], "{}", backend.name());
    }
}
