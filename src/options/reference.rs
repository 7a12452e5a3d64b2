//! The reference page, made from the declarations.

use super::{DECLARATIONS, Scope};

const INTRODUCTION: &str = "\
# Keywords

<!-- Generated from src/options/declarations.rs by `make generated`; do not edit. -->

The keyword `WEIGHT_POWER` is the flag `--weight-power` of `lowlearner fit`, and the Python argument `weight_power`.
Words such as `auto` may be in any case, and a switch takes no value. [The action](action.md) describes `ARG`, `ATOMS`,
`TORSIONS` and the components. `BARRIER` [changes some defaults](methods.md#the-built-in-bias).
";

/// The text of `docs/keywords.md`.
pub fn keyword_reference() -> String {
    let sections = [(Scope::Fit, "The fit"), (Scope::Resources, "Resources"), (Scope::Action, "Inside a simulation")];
    let mut page = INTRODUCTION.to_owned();
    for (scope, title) in sections {
        page += &format!("\n## {title}\n\n| Keyword | Default | Range | Meaning |\n|---|---|---|---|\n");
        for option in DECLARATIONS.iter().filter(|declaration| declaration.scope == scope) {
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
