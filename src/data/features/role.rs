//! What a column of a run or of a file is for.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Role {
    /// It describes the system. CVs are learned from it, and the built-in bias may push on it.
    #[default]
    Coordinate,
    /// It is only kept beside the coordinates, as the time, the walker and the energy of a wall are.
    Recorded,
    /// It is a bias or a log-weight.
    Weight,
}
