//! The members of the built-in bias. To add one, implement `Member` in a file here, and add its line below.

use super::member::MemberKind;
use crate::support::registry::registry;

registry! {
    /// Every kind of member, in the order of their terms.
    pub static MEMBER_KINDS: [MemberKind];
    mod cvs;
    mod scouts;
    mod tracks;
    mod ligand;
    mod reactions;
}
