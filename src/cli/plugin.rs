//! `lowlearner plugin`: compiles the shim for one PLUMED installation.

use super::arguments::{check_output, output_argument, path_argument, value};
use super::plumed::{Plumed, run as run_program};
use super::terminal::Terminal;
use crate::support::error::{Error, Result, fail};
use crate::support::progress::Progress;
use crate::support::storage::write_atomically;
use clap::{ArgMatches, Command};
use std::path::{Path, PathBuf};

macro_rules! sources {
    ($($path:literal),+) => { &[$(($path, include_str!(concat!("../../", $path)))),+] };
}

const SOURCES: &[(&str, &str)] = sources![
    "cpp_shim/LowLearner.cpp",
    "cpp_shim/Checkpoints.h",
    "cpp_shim/Groups.h",
    "cpp_shim/Inputs.h",
    "cpp_shim/Library.h",
    "cpp_shim/Loading.h",
    "cpp_shim/Options.h",
    "cpp_shim/Versions.h",
    "cpp_shim/WeightSources.h",
    "include/lowlearner.h"
];

pub fn command() -> Command {
    Command::new("plugin")
        .about("Compile the plugin for your PLUMED, check that it loads, and print the LOAD line")
        .after_help("The variables CXX and CXXFLAGS choose another compiler and add flags.")
        .arg(path_argument("plumed", "The plumed command [default: $PLUMED, or the one on PATH]").long("plumed"))
        .arg(output_argument("Where to put the plugin").default_value("LowLearner.so"))
}

pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let output = value::<PathBuf>(matches, "output");
    if output.extension().is_none_or(|extension| extension != "so") {
        fail!(Usage, "PLUMED loads only names that end in .so; change {}", output.display());
    }
    check_output(output, &[])?;
    let named = matches
        .get_one::<PathBuf>("plumed")
        .cloned()
        .or(std::env::var_os("PLUMED").filter(|name| !name.is_empty()).map(PathBuf::from));
    let plumed = Plumed::find(&named.unwrap_or("plumed".into()))?;

    let folder = tempfile::tempdir().map_err(Error::io("create a folder in", &std::env::temp_dir()))?;
    terminal.start("compiling", None);
    let plugin = compile(&plumed, folder.path())?;
    let input = format!(
        "LOAD FILE={}\nd: DISTANCE ATOMS=1,2\nll: LOWLEARNER ARG=d FILE=/dev/null STATE=none\n",
        plugin.display()
    );
    plumed.parse(folder.path(), &input).map_err(|error| error.at("the plugin compiled, but does not load"))?;

    // Replaced by renaming, because a running simulation may have the old one mapped.
    write_atomically(output, &std::fs::read(&plugin).map_err(Error::io("read", &plugin))?)?;
    let output = output.canonicalize().map_err(Error::io("find", output))?;
    terminal.deliver(&format!("LOAD FILE={}\n", output.display()), None)
}

fn compile(plumed: &Plumed, folder: &Path) -> Result<PathBuf> {
    for (path, text) in SOURCES {
        let file = folder.join(Path::new(path).file_name().unwrap_or_default());
        std::fs::write(&file, text).map_err(Error::io("write", &file))?;
    }
    let plugin = folder.join("LowLearner.so");
    let mut command = plumed.compiler();
    command.args(["-std=c++17", "-O2", "-fPIC", "-shared"]).args(plumed.flags()).arg("-isystem").arg(&plumed.headers);
    command.args(std::env::var("CXXFLAGS").unwrap_or_default().split_whitespace());
    command.arg(folder.join("LowLearner.cpp")).arg(static_library()?).arg("-o").arg(&plugin);
    // A host may open the kernel with RTLD_LOCAL, and then only a plugin that names it finds its symbols.
    command.arg(&plumed.kernel).arg(format!("-Wl,-rpath,{}", plumed.kernel.with_file_name("").display()));
    // Thread-local destructors may run after PLUMED has closed the plugin, so it must stay mapped.
    command.args(["-Wl,-z,nodelete,--gc-sections,--exclude-libs,ALL,--strip-debug", "-pthread", "-ldl", "-lm"]);
    run_program(&mut command, "a C++17 compiler; install one, or name it in CXX")?;
    Ok(plugin)
}

/// The library lies beside the command after a build, and in `lib` beside `bin` after an installation.
fn static_library() -> Result<PathBuf> {
    let program = std::env::current_exe().map_err(Error::io("find", Path::new("this program")))?;
    let places = ["liblowlearner.a", "../lib/liblowlearner.a"].map(|name| program.with_file_name(name));
    let missing = Error::Io(format!("{} is missing; install LowLearner again, in full", places[1].display()));
    places.into_iter().find(|place| place.exists()).ok_or(missing)
}
