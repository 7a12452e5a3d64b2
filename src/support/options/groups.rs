//! Declares the options that one part of the code reads.

/// Makes a struct with a field per option, its `declarations()`, and `read()`, which fills it from what was given.
///
/// Each option is its help text as a doc comment, and then `Scope name: Type = "default", Kind;`. The scope
/// says where the option applies: to a fit, to its resources or to the action. The kind parses its text, as
/// `Number(0.0, 1.0)` does for a number from 0 to 1.
macro_rules! declare_options {
    (
        $(#[doc = $summary:literal])+
        pub struct $group:ident {
            $($(#[doc = $help:literal])+ $scope:ident $name:ident: $type:ty = $default:literal, $kind:expr;)+
        }
    ) => {
        $(#[doc = $summary])+
        #[derive(Clone, Debug)]
        pub struct $group {
            $(pub $name: $type,)+
        }

        impl $group {
            pub fn declarations() -> Vec<$crate::support::options::Declaration> {
                use $crate::support::options::{Declaration, Scope};
                vec![$(Declaration::new(stringify!($name), $default, Scope::$scope, concat!($($help),+), $kind)),+]
            }

            pub fn read(given: &$crate::support::options::GivenOptions) -> $crate::support::error::Result<Self> {
                Ok(Self { $($name: given.read(stringify!($name), $default, &$kind)?,)+ })
            }
        }
    };
}
pub(crate) use declare_options;
