//! What the name of a column says about it, in PLUMED and in other programs.

/// In lower case, and without the unit of `Time (ps)`, `time [ps]` or `time/ps`.
pub fn plain(name: &str) -> String {
    let name = name.to_lowercase();
    let bracket = name.rfind(['(', '[']).filter(|_| name.ends_with([')', ']']));
    let stem = bracket.or(name.find('/')).filter(|&start| start > 0 && is_unit(name[start..].trim_start_matches('/')));
    stem.map_or(name.as_str(), |end| name[..end].trim_end_matches([' ', '_'])).to_owned()
}

pub fn is_unit(text: &str) -> bool {
    const UNITS: &str = "fs ps ns us µs μs ms s step steps nm pm a å ang angstrom angstroms bohr m rad radian radians deg \
        degree degrees ° kj kcal j ev ha hartree kt kbt mol k bar atm e amu debye au a.u.";
    let text = text.to_lowercase();
    let parts = text.trim_matches(['(', ')', '[', ']']).split(['/', '*', ' ']);
    let mut stems = parts.map(|part| part.trim_end_matches(|c: char| c.is_ascii_digit() || "^-²³".contains(c)));
    stems.all(|stem| UNITS.split_whitespace().any(|unit| unit == stem))
}

/// How well a column serves as the clock: 0 for a time, 1 for a count of steps, and 2 for one of frames.
pub fn rank_as_clock(name: &str) -> Option<u8> {
    let plain = plain(name);
    let (stem, has_unit) = match plain.rsplit_once('_') {
        Some((stem, unit)) if is_unit(unit) && unit.len() > 1 => (stem, true),
        _ => (plain.as_str(), plain.len() < name.len()),
    };
    match stem.trim_start_matches('#').trim_start_matches("v_") {
        "time" => Some(0),
        // Alone, this may as well be a torsion.
        "t" if has_unit => Some(0),
        "step" | "steps" | "timestep" | "time_step" => Some(1),
        "frame" => Some(2),
        _ => None,
    }
}

pub fn is_walker(name: &str) -> bool {
    ["walker", "walker_id", "replica"].contains(&name.to_lowercase().as_str())
}

fn component(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// Whether a column looks like a bias or a log-weight.
pub fn is_bias(name: &str) -> bool {
    let plain = plain(name);
    let mut words = plain.split(['.', '_', ' ', '-']);
    let says_so = words.any(|word| ["bias", "rbias", "logweight", "logweights"].contains(&word));
    // Colvars writes the energy of a bias under its name, which by default is its kind and a number.
    let of_colvars = name.strip_prefix("E_").is_some_and(|rest| rest.ends_with(|c: char| c.is_ascii_digit()));
    says_so || of_colvars || plain.starts_with("log_weight")
}

/// Whether a column surely describes the simulation rather than the molecule.
pub fn is_bookkeeping(name: &str) -> bool {
    const COMPONENTS: &[&str] = &["rct", "work", "maxbias", "force2", "zed", "neff", "nker", "acc", "epoch", "change"];
    ["bias", "rbias", "logweight"].contains(&component(name))
        || ["time", "walker", "step", "after_gap"].contains(&name.to_lowercase().as_str())
        || (name.contains('.') && COMPONENTS.contains(&component(name)))
}

/// Whether it probably does, as other programs name such columns.
pub fn looks_like_bookkeeping(name: &str) -> bool {
    is_bookkeeping(&name.to_lowercase())
        || is_bias(name)
        || is_walker(name)
        || rank_as_clock(name).is_some()
        || ["", "index", "unnamed: 0", "weight", "weights"].contains(&plain(name).as_str())
        // The energies, work, centres and forces of Colvars.
        || ["E_", "W_", "x0_", "fa_", "ft_"].iter().any(|prefix| name.starts_with(prefix))
}
