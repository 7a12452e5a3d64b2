//! Committed files that are made from the source must be up to date. `make generated` rewrites them.

use std::path::Path;

fn check(name: &str, expected: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
    if std::env::var_os("LOWLEARNER_REGENERATE").is_some() {
        std::fs::write(&path, expected).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == expected, "{name} is stale; run `make generated`");
}

#[test]
fn the_header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let mut header = Vec::new();
    let builder = cbindgen::Builder::new().with_config(config).with_src(root.join("src/c_api/mod.rs"));
    builder.generate().unwrap().write(&mut header);
    check("include/lowlearner.h", &String::from_utf8(header).unwrap());
}

#[test]
fn the_keyword_reference_is_current() {
    check("docs/reference/keywords.md", &lowlearner::cli::keyword_reference());
}
