//! The reference page, made from the declarations.

use crate::simulation::ALL_OPTIONS;
use crate::support::options::Scope;

const INTRODUCTION: &str = "\
# Keywords

<!-- Generated from the declarations in the source by `make generated`; do not edit. -->

The keyword `WEIGHT_POWER` is the flag `--weight-power` of `lowlearner fit`, and the Python argument `weight_power`.
Words such as `auto` may be in any case, and a switch takes no value. [The action](action.md) describes `ARG`, `ATOMS`,
`TORSIONS` and the components.
";

/// The text of `docs/reference/keywords.md`.
pub fn keyword_reference() -> String {
    let sections = [(Scope::Fit, "The fit"), (Scope::Resources, "Resources"), (Scope::Action, "Inside a simulation")];
    let mut page = INTRODUCTION.to_owned();
    for (scope, title) in sections {
        page += &format!("\n## {title}\n\n| Keyword | Default | Range | Meaning |\n|---|---|---|---|\n");
        for option in ALL_OPTIONS.iter().filter(|declaration| declaration.scope == scope) {
            let only = if option.methods.is_empty() {
                String::new()
            } else {
                format!(" For {}.", option.methods.join(" and "))
            };
            page += &format!(
                "| `{}` | `{}` | {} | {}{only} |\n",
                option.keyword(),
                option.default,
                option.range,
                option.help
            );
        }
    }
    page
}
