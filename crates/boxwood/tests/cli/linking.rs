//! Where the build script's trial passed, the command too starts without a loader.

#[test]
fn the_command_names_no_dynamic_loader() {
    const LOAD: usize = 1;
    const INTERPRETER: usize = 3;
    let elf = std::fs::read(env!("CARGO_BIN_EXE_boxwood")).unwrap();
    let number = |at: usize, bytes: usize| {
        elf[at..at + bytes].iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte))
    };
    let (table, entry_size, entries) = (number(0x20, 8), number(0x36, 2), number(0x38, 2));
    let segments: Vec<_> =
        (0..entries).map(|entry| number(table + entry * entry_size, 4)).collect();
    assert!(segments.contains(&LOAD) && !segments.contains(&INTERPRETER), "{segments:?}");
}
