//! The manual's page of keywords. It is made from the declarations of the options, so that it cannot differ from them.

use crate::simulation::ALL_OPTIONS;
use crate::support::options::{Declaration, Scope};

const INTRODUCTION: &str = "\
# Keywords

<!-- Generated from the declarations in the source by `make generated`; do not edit. -->

The keyword `WEIGHT_POWER` is the flag `--weight-power` of `lowlearner fit`, and the Python argument `weight_power`.
Words such as `auto` may be in any case, and a switch takes no value. [The action](action.md) describes `ARG`, `ATOMS`,
`TORSIONS` and the components.
";

/// The text of `docs/reference/keywords.md`.
pub fn keyword_reference() -> String {
    let mut page = INTRODUCTION.to_owned();
    page += &section("The fit", Scope::Fit);
    page += &section("Resources", Scope::Resources);
    page += &section("Inside a simulation", Scope::Action);
    page
}

/// A heading, and a table of the options that have this scope.
fn section(title: &str, scope: Scope) -> String {
    let mut text = format!("\n## {title}\n\n| Keyword | Default | Range | Meaning |\n|---|---|---|---|\n");
    for option in ALL_OPTIONS.iter() {
        if option.scope == scope {
            text += &table_row(option);
        }
    }
    text
}

fn table_row(option: &Declaration) -> String {
    let mut meaning = option.help.to_string();
    // An option that lists no methods is for all of them.
    if !option.methods.is_empty() {
        meaning += &format!(" For {}.", option.methods.join(" and "));
    }
    format!("| `{}` | `{}` | {} | {meaning} |\n", option.keyword(), option.default, option.range)
}
