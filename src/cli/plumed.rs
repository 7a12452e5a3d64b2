//! Finds the parts of a PLUMED installation, and the flags that it was compiled with. A plugin needs both.
//!
//! Its "root" is the folder that `plumed info --root` names: `lib/plumed` of an installation, or the top of a source
//! tree.

use crate::support::error::{Error, Result, fail};
use std::env::consts::DLL_SUFFIX;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// How the flags begin that change what PLUMED's headers declare. A mismatch would link, and then corrupt calls.
const SHARED_FLAGS: &[&str] = &["-D__PLUMED_", "-D_GLIBCXX", "-DNDEBUG", "-I/", "-stdlib=", "-fno-gnu-unique"];

/// PLUMED uses only MPI's C functions. Its C++ classes would need a library that only MPI's own compiler links.
const WITHOUT_MPI_CLASSES: [&str; 2] = ["-DOMPI_SKIP_MPICXX", "-DMPICH_SKIP_MPICXX"];

pub struct Plumed {
    /// The `plumed` command.
    program: PathBuf,
    /// The folder of its C++ headers.
    pub headers: PathBuf,
    /// The shared library that holds its actions.
    pub kernel: PathBuf,
    /// The words of the command that compiled it.
    compile_command: Vec<String>,
}

impl Plumed {
    /// Finds the installation that a `plumed` command belongs to.
    pub fn find(program: &Path) -> Result<Self> {
        let root = PathBuf::from(info(program, "--root")?);
        let name = installed_name(&root);
        Ok(Self {
            program: program.to_owned(),
            headers: find_headers(program, &root, &name)?,
            kernel: find_kernel(&root, &name)?,
            compile_command: read_compile_command(&root)?,
        })
    }

    /// The command of the C++ compiler for a plugin. It is that of the variable `CXX`, or else PLUMED's own if this
    /// machine has it, or else `c++`. With MPI, PLUMED's own knows where `mpi.h` is. A compiler may be several words,
    /// as in `ccache g++`.
    pub fn compiler(&self) -> Command {
        let variable = std::env::var("CXX").unwrap_or_default();
        // The path of a file may have blanks in it.
        let chosen = if Path::new(&variable).is_file() { vec![variable] } else { words(&variable) };
        if !chosen.is_empty() {
            return command_of(&chosen);
        }
        let words_before_flags = self.compile_command.iter().take_while(|word| !word.starts_with('-')).count();
        let own = &self.compile_command[..words_before_flags];
        if !own.is_empty() && is_installed(own) { command_of(own) } else { Command::new("c++") }
    }

    /// Those of PLUMED's own compiler flags that a plugin must have too.
    pub fn flags(&self) -> Vec<&str> {
        let mut flags = Vec::new();
        for word in &self.compile_command {
            if SHARED_FLAGS.iter().any(|start| word.starts_with(start)) {
                flags.push(word.as_str());
            }
        }
        // The folders that follow `-isystem` are passed on too. conda-forge's PLUMED with MPI has `mpi.h` in one, and
        // its own compiler may not be installed. `-idirafter` has them searched last, so that they hide none of the
        // system's headers.
        for pair in self.compile_command.windows(2) {
            if pair[0] == "-isystem" {
                flags.extend(["-idirafter", &pair[1]]);
            }
        }
        flags.extend(WITHOUT_MPI_CLASSES);
        flags
    }

    /// Writes an input into `folder`, and has PLUMED read it. If that fails, the error holds what PLUMED printed.
    pub fn parse(&self, folder: &Path, input: &str) -> Result<()> {
        let file = folder.join("plumed.dat");
        std::fs::write(&file, input).map_err(Error::io("write", &file))?;
        let mut command = Command::new(&self.program);
        command.args(["--no-mpi", "driver", "--parse-only", "--natoms", "2", "--plumed"]).arg(file);
        run_program(&mut command, "PLUMED")?;
        Ok(())
    }
}

/// What its folders and libraries are called: `plumed_mpi` after `configure --program-suffix=_mpi`.
fn installed_name(root: &Path) -> String {
    let configuration = std::fs::read_to_string(root.join("src/config/config.txt")).unwrap_or_default();
    match configuration.split_whitespace().find_map(|word| word.strip_prefix("program_name=")) {
        Some(name) if !name.is_empty() => name.into(),
        _ => "plumed".into(),
    }
}

/// The first folder that has PLUMED's headers, of those where they may be.
fn find_headers(program: &Path, root: &Path, name: &str) -> Result<PathBuf> {
    let installed = root.join("../../include").join(name);
    let in_source_tree = root.join("src/include/plumed");
    // An installation that was moved reports the folders of the machine that built it, so this is tried last.
    let reported = Path::new(&info(program, "--include-dir")?).join(name);
    for folder in [&installed, &in_source_tree, &reported] {
        if folder.join("core/Action.h").exists() {
            return Ok(folder.clone());
        }
    }
    fail!(
        Data,
        "the headers of the PLUMED in {} are missing: there is no core/Action.h in {}; install PLUMED's development \
         files, or build it from source",
        root.display(),
        reported.display()
    )
}

/// The full path of PLUMED's kernel library, in an installation or in a source tree.
fn find_kernel(root: &Path, name: &str) -> Result<PathBuf> {
    let library = format!("lib{name}Kernel{DLL_SUFFIX}");
    let installed = root.join("..").join(&library);
    let in_source_tree = root.join(format!("src/lib/libplumedKernel{DLL_SUFFIX}"));
    for place in [&installed, &in_source_tree] {
        if let Ok(kernel) = place.canonicalize() {
            return Ok(kernel);
        }
    }
    fail!(Data, "the PLUMED in {} has no {library}; build it with shared libraries", root.display())
}

/// The words of the command that compiled PLUMED. It keeps them in a script, as a line `compile='g++ -c ...'`.
fn read_compile_command(root: &Path) -> Result<Vec<String>> {
    let file = root.join("src/config/compile_options.sh");
    let script = std::fs::read_to_string(&file).map_err(Error::io("read", &file))?;
    let quoted = script.lines().find_map(|line| line.strip_prefix("compile=")).unwrap_or_default();
    Ok(words(quoted.trim_matches('\'')))
}

fn words(text: &str) -> Vec<String> {
    text.split_whitespace().map(str::to_owned).collect()
}

/// The first of the words is the program, and the others are its arguments.
fn command_of(words: &[String]) -> Command {
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]);
    command
}

/// Whether the compiler that these words name runs on this machine.
fn is_installed(compiler: &[String]) -> bool {
    let outcome = command_of(compiler).arg("--version").output();
    outcome.is_ok_and(|output| output.status.success())
}

/// What `plumed info` answers to a question such as `--root`.
fn info(program: &Path, question: &str) -> Result<String> {
    let need = "PLUMED; put its plumed command on PATH, or name it with --plumed";
    run_program(Command::new(program).args(["--no-mpi", "info", question]), need)
}

/// Runs a program to its end and returns what it printed. `need` says what to install if it is missing.
pub fn run_program(command: &mut Command, need: &str) -> Result<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output = match command.stdin(Stdio::null()).output() {
        Ok(output) => output,
        Err(cause) => fail!(Io, "cannot run {program}: {cause}; this needs {need}"),
    };
    let printed = String::from_utf8_lossy(&output.stdout);
    if !output.status.success() {
        let complaints = String::from_utf8_lossy(&output.stderr);
        fail!(Data, "{program} failed ({}):\n{printed}{complaints}", output.status);
    }
    Ok(printed.trim().to_owned())
}
