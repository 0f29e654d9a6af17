//! Runs the ITF1788 test vectors, which are not part of this repository.
//!
//! Set `BOXWOOD_ITF1788` to a folder of `.itl` files from <https://github.com/oheim/ITF1788>, then
//! run `cargo test -p boxwood-interval --test itf1788 -- --ignored --nocapture`.

mod vectors;

use std::{env, fs};

fn all() -> Vec<vectors::Vector> {
    let folder =
        env::var("BOXWOOD_ITF1788").expect("BOXWOOD_ITF1788 names the folder of .itl files");
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.filter(|path| path.extension().is_some_and(|own| own == "itl"));
    files
        .flat_map(|path| {
            vectors::read(&path.to_string_lossy(), &fs::read_to_string(&path).unwrap())
        })
        .collect()
}

#[test]
#[ignore = "needs the ITF1788 vectors"]
fn scalar_operations_pass_the_vectors() {
    println!("{}", vectors::check_scalars(&all()).unwrap_or_else(|why| panic!("{why}")));
}

#[test]
#[ignore = "needs the ITF1788 vectors"]
fn every_back_end_encloses_the_vectors() {
    println!("{}", vectors::check_lanes(all()).unwrap_or_else(|why| panic!("{why}")));
}
