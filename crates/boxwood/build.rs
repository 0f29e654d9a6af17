//! Links the command statically on Linux with glibc, where loading the C library and its unwinder
//! takes a third of a short run.
//!
//! Rust's own `+crt-static` cannot be asked for by a package, and without `--target` it breaks
//! procedural macros. So the linker is given scripts that stand in for those shared libraries.
//! Wherever a trial program does not build and run that way, the command is linked as usual.

use std::env::var;
use std::fs;
use std::path::Path;
use std::process::Command;

/// What the standard library links.
const LIBRARIES: [&str; 7] = ["c", "dl", "m", "pthread", "rt", "util", "gcc_s"];

/// It starts a thread and unwinds it, and then looks for a shared library in its memory.
const TRIAL: &str = r#"fn main() {
    assert!(std::thread::spawn(|| panic!()).join().is_err());
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    assert!(!maps.lines().any(|line| line.rsplit('/').next().unwrap().contains(".so")));
}"#;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(static_command)");
    if let Some(arguments) = static_link_arguments() {
        println!("cargo::rustc-cfg=static_command");
        arguments.iter().for_each(|argument| println!("cargo::rustc-link-arg-bins={argument}"));
    }
}

fn static_link_arguments() -> Option<[String; 2]> {
    let (target, flags) = (var("TARGET").ok()?, var("CARGO_ENCODED_RUSTFLAGS").ok()?);
    // The trial must run here, and whoever names `crt-static` has chosen for themselves.
    if !target.ends_with("-linux-gnu")
        || target != var("HOST").ok()?
        || flags.contains("crt-static")
    {
        return None;
    }
    let folder = var("OUT_DIR").ok()?;
    write_stand_ins(Path::new(&folder))?;
    let arguments = [format!("-L{folder}"), "-static-pie".to_owned()];
    trial_runs(Path::new(&folder), &flags, &arguments)?.then_some(arguments)
}

fn write_stand_ins(folder: &Path) -> Option<()> {
    let archives = LIBRARIES.map(|name| match name {
        "gcc_s" => "-l:libgcc_eh.a -l:libgcc.a".to_owned(),
        name => format!("-l:lib{name}.a"),
    });
    let script = format!("GROUP({})\n", archives.join(" "));
    LIBRARIES
        .iter()
        .try_for_each(|name| fs::write(folder.join(format!("lib{name}.so")), &script).ok())
}

fn trial_runs(folder: &Path, flags: &str, arguments: &[String]) -> Option<bool> {
    let (source, program) = (folder.join("trial.rs"), folder.join("trial"));
    fs::write(&source, TRIAL).ok()?;
    let mut compiler = Command::new(var("RUSTC").ok()?);
    compiler.arg(source).arg("-o").arg(&program);
    compiler.args(flags.split('\x1f').filter(|flag| !flag.is_empty()));
    compiler.args(var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    compiler.args(arguments.iter().map(|argument| format!("-Clink-arg={argument}")));
    let succeeds = |command: &mut Command| command.output().is_ok_and(|done| done.status.success());
    let runs = succeeds(&mut compiler) && succeeds(&mut Command::new(&program));
    let _ = fs::remove_file(program);
    Some(runs)
}
