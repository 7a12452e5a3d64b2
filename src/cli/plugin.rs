//! `lowlearner plugin`: compiles the file that PLUMED loads, for one PLUMED installation.
//!
//! That plugin is the shim, which is the C++ code of the LOWLEARNER action, linked with this crate's static library.

use super::arguments::{check_output, output_argument, path, path_flag, value};
use super::plumed::{Plumed, run_program};
use super::terminal::Terminal;
use crate::support::error::{Error, Result, fail};
use crate::support::progress::Progress;
use crate::support::storage::write_atomically;
use clap::{ArgMatches, Command};
use std::path::{Path, PathBuf};

/// A file of the shim. Its text is built into the command, which thus needs no source tree.
struct Source {
    path: &'static str,
    text: &'static str,
}

/// Makes a `Source` of each path, which starts at the top of the repository.
macro_rules! sources {
    ($($path:literal),+) => { &[$(Source { path: $path, text: include_str!(concat!("../../", $path)) }),+] };
}

const SOURCES: &[Source] = sources![
    "cpp_shim/LowLearner.cpp",
    "cpp_shim/Checkpoints.h",
    "cpp_shim/Groups.h",
    "cpp_shim/Inputs.h",
    "cpp_shim/Library.h",
    "cpp_shim/Loading.h",
    "cpp_shim/Options.h",
    "cpp_shim/Stopper.h",
    "cpp_shim/Versions.h",
    "cpp_shim/WeightSources.h",
    "include/lowlearner.h"
];

pub fn command() -> Command {
    Command::new("plugin")
        .about("Compile the plugin for your PLUMED, check that it loads, and print the LOAD line")
        .after_help("The variables CXX and CXXFLAGS choose another compiler and add flags.")
        .arg(path_flag("plumed", "The plumed command [default: $PLUMED, or the one on PATH]"))
        .arg(output_argument("Where to put the plugin").default_value("LowLearner.so"))
}

/// Compiles the plugin in a temporary folder, puts it in place once it is known to load, and prints its `LOAD` line.
pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let output = value::<PathBuf>(matches, "output");
    if output.extension().is_none_or(|extension| extension != "so") {
        fail!(Usage, "PLUMED loads only names that end in .so; change {}", output.display());
    }
    let no_inputs = &[];
    check_output(output, no_inputs)?;
    let plumed = Plumed::find(&plumed_program(matches))?;

    let folder = tempfile::tempdir().map_err(Error::io("create a folder in", &std::env::temp_dir()))?;
    let unknown_length = None;
    terminal.start("compiling", unknown_length);
    let plugin = compile(&plumed, folder.path())?;
    check_loads(&plumed, &plugin, folder.path())?;

    // Replaced by renaming, because a running simulation may have the old one mapped.
    let bytes = std::fs::read(&plugin).map_err(Error::io("read", &plugin))?;
    write_atomically(output, &bytes)?;
    let full_path = output.canonicalize().map_err(Error::io("find", output))?;
    terminal.deliver(&format!("LOAD FILE={}\n", full_path.display()), None)
}

/// The plumed command of `--plumed`, or else of the variable `PLUMED`, or else the one on PATH.
fn plumed_program(matches: &ArgMatches) -> PathBuf {
    if let Some(program) = path(matches, "plumed") {
        return program.clone();
    }
    match std::env::var_os("PLUMED") {
        Some(program) if !program.is_empty() => program.into(),
        _ => "plumed".into(),
    }
}

/// Builds the plugin in `folder`, and gives its path.
fn compile(plumed: &Plumed, folder: &Path) -> Result<PathBuf> {
    for source in SOURCES {
        let file = folder.join(Path::new(source.path).file_name().unwrap_or_default());
        std::fs::write(&file, source.text).map_err(Error::io("write", &file))?;
    }
    let plugin = folder.join("LowLearner.so");
    let mut command = plumed.compiler();
    command.args(["-std=c++17", "-O2", "-fPIC", "-shared"]);
    command.args(plumed.flags());
    command.arg("-isystem").arg(&plumed.headers);
    command.args(std::env::var("CXXFLAGS").unwrap_or_default().split_whitespace());
    command.arg(folder.join("LowLearner.cpp"));
    command.arg(static_library()?);
    command.arg("-o").arg(&plugin);
    // An engine may open PLUMED's kernel with RTLD_LOCAL, and then only a plugin that names it finds its symbols.
    let kernel_folder = plumed.kernel.with_file_name("");
    command.arg(&plumed.kernel);
    command.arg(format!("-Wl,-rpath,{}", kernel_folder.display()));
    // Thread-local destructors may run after PLUMED has closed the plugin, so `nodelete` keeps it mapped. The rest
    // keeps it small, and the symbols of the static library to itself.
    command.arg("-Wl,-z,nodelete,--gc-sections,--exclude-libs,ALL,--strip-debug");
    command.args(["-pthread", "-ldl", "-lm"]);
    run_program(&mut command, "a C++17 compiler; install one, or name it in CXX")?;
    Ok(plugin)
}

/// Has PLUMED read a small input that uses the plugin.
fn check_loads(plumed: &Plumed, plugin: &Path, folder: &Path) -> Result<()> {
    let input = format!(
        "LOAD FILE={}\nd: DISTANCE ATOMS=1,2\nll: LOWLEARNER ARG=d FILE=/dev/null STATE=none\n",
        plugin.display()
    );
    plumed.parse(folder, &input).map_err(|error| error.at("the plugin compiled, but does not load"))
}

/// The path of this crate's static library. It lies beside the command after a build, and in `lib` beside `bin` after
/// an installation.
fn static_library() -> Result<PathBuf> {
    let program = std::env::current_exe().map_err(Error::io("find", Path::new("this program")))?;
    let built = program.with_file_name("liblowlearner.a");
    if built.exists() {
        return Ok(built);
    }
    let installed = program.with_file_name("../lib/liblowlearner.a");
    if !installed.exists() {
        fail!(Io, "{} is missing; install LowLearner again, in full", installed.display());
    }
    Ok(installed)
}
