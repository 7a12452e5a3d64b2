//! Lists of interchangeable parts, such as the kinds of feature, to which one line adds another.

/// Declares modules, and a list with the constant `ENTRY` of each, in their order.
///
/// rustfmt does not look into a macro for modules, so the Makefile names their folders for `make lint`.
macro_rules! registry {
    (
        $(#[doc = $summary:literal])+
        pub static $list:ident: [$entry:ty];
        $($visibility:vis mod $module:ident;)+
    ) => {
        $($visibility mod $module;)+

        $(#[doc = $summary])+
        pub static $list: &[$entry] = &[$($module::ENTRY),+];
    };
}
pub(crate) use registry;
