//! No two modules of the solver's crates import one another, however indirectly.

use std::path::Path;

use petgraph::algo::toposort;
use petgraph::graph::DiGraph;

/// The source of a module with all that is under it, less its tests.
fn source(path: &Path) -> String {
    if path.is_dir() {
        return path.read_dir().unwrap().map(|entry| source(&entry.unwrap().path())).collect();
    }
    let text = std::fs::read_to_string(path).unwrap();
    let is_test = path.file_stem().is_some_and(|name| name == "tests" || name == "testing");
    if is_test { String::new() } else { text.split("mod tests {").next().unwrap().to_owned() }
}

/// Checks the modules in `folder`, whose path is `prefix`, and then those under each.
fn assert_acyclic(folder: &Path, prefix: &str) {
    let name = |path: &Path| path.file_stem().unwrap().to_str().unwrap().to_owned();
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| !["lib", "mod"].contains(&&name(path)[..]));
    let mut graph = DiGraph::<String, ()>::new();
    let nodes: Vec<_> = paths.iter().map(|path| graph.add_node(name(path))).collect();
    for (path, &from) in paths.iter().zip(&nodes) {
        let (text, sibling) = (source(path), if path.is_dir() { "super::super" } else { "super" });
        for &to in nodes.iter().filter(|&&to| to != from) {
            let uses = |way: &str| {
                [":", ";"].iter().any(|end| text.contains(&format!("{way}::{}{end}", graph[to])))
            };
            if uses(prefix) || uses(sibling) {
                graph.add_edge(from, to, ());
            }
        }
        if path.is_dir() {
            assert_acyclic(path, &format!("{prefix}::{}", name(path)));
        }
    }
    if let Err(circle) = toposort(&graph, None) {
        panic!("{}/{} is in a circle of imports", folder.display(), graph[circle.node_id()]);
    }
}

#[test]
fn modules_form_no_circle() {
    for name in ["certifier", "checker", "numeric", "rigour", "solver"] {
        assert_acyclic(
            &Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name).join("src"),
            "crate",
        );
    }
}
