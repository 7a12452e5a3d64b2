//! Imports go one way: in `src` and in every folder of it, a module uses only those that are declared above it.
//!
//! A folder's `mod.rs` comes after all its modules, so they may not use what it defines. Tests may use anything.

use std::collections::BTreeMap;
use std::path::Path;

/// The names from the crate's root to a module or an item.
type Route = Vec<String>;

/// The words and signs of each module, without its comments and tests.
struct Crate(BTreeMap<Route, Vec<String>>);

fn tokens(source: &str) -> Vec<String> {
    let product = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code: Vec<_> = product.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let mut spaced = String::new();
    for character in code.join("\n").replace("#[cfg(test)]", " TEST ").replace("::", "§").chars() {
        match character.is_alphanumeric() || character == '_' {
            true => spaced.push(character),
            false => spaced.extend([' ', character, ' ']),
        }
    }
    spaced.split_whitespace().map(|token| token.replace('§', "::")).collect()
}

/// The modules that a file declares, in their order, except those that only tests have.
fn children(tokens: &[String]) -> Vec<&String> {
    let mut names = Vec::new();
    for statement in tokens.split(|token| token == ";") {
        if let [.., keyword, name] = statement
            && keyword == "mod"
            && !statement.iter().any(|token| token == "TEST")
        {
            names.push(name);
        }
    }
    names
}

/// Adds the paths that start at `position`, with braces multiplied out, and returns the position after them.
fn expand(tokens: &[String], mut position: usize, mut path: Route, paths: &mut Vec<Route>) -> usize {
    while tokens[position] != "{" {
        path.push(tokens[position].clone());
        if tokens[position + 1] != "::" {
            paths.push(path);
            return position + if tokens[position + 1] == "as" { 3 } else { 1 };
        }
        position += 2;
    }
    position += 1;
    while tokens[position] != "}" {
        position = expand(tokens, position, path.clone(), paths);
        position += usize::from(tokens[position] == ",");
    }
    position + 1
}

impl Crate {
    /// `edit` may change the text of any file before it is looked at.
    fn read(edit: impl Fn(&str, String) -> String) -> Self {
        let (mut modules, mut waiting) = (BTreeMap::new(), vec![Route::new()]);
        while let Some(route) = waiting.pop() {
            let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
            let name = route.join("/");
            let candidates = [format!("{name}.rs"), format!("{name}/mod.rs"), "lib.rs".into()];
            let file = candidates.iter().find(|file| source.join(file).is_file()).unwrap();
            let tokens = tokens(&edit(file, std::fs::read_to_string(source.join(file)).unwrap()));
            waiting.extend(children(&tokens).into_iter().map(|child| [route.clone(), vec![child.clone()]].concat()));
            modules.insert(route, tokens);
        }
        Self(modules)
    }

    /// The paths in a module that start with a word that `starts` accepts.
    fn paths(&self, module: &[String], starts: impl Fn(&str) -> bool) -> Vec<Route> {
        let (tokens, mut paths) = (&self.0[module], Vec::new());
        for (position, pair) in tokens.windows(2).enumerate() {
            if starts(&pair[0]) && pair[1] == "::" && (position == 0 || tokens[position - 1] != "::") {
                expand(tokens, position, Route::new(), &mut paths);
            }
        }
        paths
    }

    /// The module that defines what `path` names when it stands in `module`.
    fn resolve(&self, module: &[String], path: &[String]) -> Route {
        let mut route = module.to_vec();
        for name in path {
            let names = children(&self.0[&route]);
            match name.as_str() {
                "crate" => route.clear(),
                "super" => drop(route.pop()),
                "self" => {}
                _ if names.contains(&name) => route.push(name.clone()),
                _ => {
                    let handed_on = self.paths(&route, |word| names.iter().any(|child| *child == word));
                    let origin = handed_on.iter().find(|path| path.last() == Some(name));
                    return origin.map_or(route.clone(), |path| self.resolve(&route, path));
                }
            }
        }
        route
    }

    fn may_use(&self, user: &[String], used: &[String]) -> bool {
        let shared = user.iter().zip(used).take_while(|(a, b)| a == b).count();
        let order = children(&self.0[&user[..shared]]);
        let place = |route: &[String]| order.iter().position(|&name| Some(name) == route.get(shared));
        place(used).unwrap_or(order.len()) <= place(user).unwrap_or(order.len())
    }

    fn wrong_imports(&self) -> Vec<String> {
        let mut wrong = Vec::new();
        for module in self.0.keys() {
            for path in self.paths(module, |word| word == "crate" || word == "super") {
                if !self.may_use(module, &self.resolve(module, &path)) {
                    wrong.push(format!("{} uses {}", module.join("/"), path.join("::")));
                }
            }
            if module.first().is_some_and(|top| top != "cli") && self.0[module].iter().any(|token| token == "clap") {
                wrong.push(format!("{} uses clap", module.join("/")));
            }
        }
        wrong
    }
}

#[test]
fn every_import_points_to_an_earlier_module() {
    let wrong = Crate::read(|_, text| text).wrong_imports();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn an_import_that_points_the_wrong_way_is_found() {
    let cases = [
        ("model/scaling.rs", "use crate::learning::fit;"),
        ("data/units.rs", "use crate::{Error, Model};"),
        ("support/progress.rs", "fn f() { crate::cli::main(); }"),
        ("model/scaling.rs", "use super::{Mapping, Evaluator as E};"),
        ("learning/kernel/density.rs", "use super::super::alignment::following;"),
        ("learning/methods/embedding/mrse.rs", "use crate::learning::methods::METHODS;"),
        ("analysis/runs/matching.rs", "#[derive(clap::ValueEnum)] enum E {}"),
    ];
    for (target, import) in cases {
        let edit = |file: &str, text| if file == target { format!("{import}\n{text}") } else { text };
        assert_eq!(Crate::read(edit).wrong_imports().len(), 1, "{import} in {target}");
    }
}
