//! Finds the parts of a PLUMED installation, and the flags that it was compiled with.

use crate::support::error::{Error, Result, fail};
use std::env::consts::DLL_SUFFIX;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub struct Plumed {
    program: PathBuf,
    pub headers: PathBuf,
    pub kernel: PathBuf,
    /// The words of the command that compiled it.
    compile_command: Vec<String>,
}

impl Plumed {
    pub fn find(program: &Path) -> Result<Self> {
        let root = PathBuf::from(info(program, "--root")?);
        let name = installed_name(&root);
        // A relocated installation reports the folders of the machine that built it, so try its own prefix first.
        let reported = Path::new(&info(program, "--include-dir")?).join(&name);
        let includes = [root.join("../../include").join(&name), root.join("src/include/plumed"), reported];
        let Some(headers) = includes.iter().find(|folder| folder.join("core/Action.h").exists()).cloned() else {
            fail!(
                Data,
                "the headers of the PLUMED in {} are missing: there is no core/Action.h in {}; install PLUMED's \
                 development files, or build it from source",
                root.display(),
                includes[2].display()
            );
        };
        let library = format!("lib{name}Kernel{DLL_SUFFIX}");
        let kernels = [root.join("..").join(&library), root.join(format!("src/lib/libplumedKernel{DLL_SUFFIX}"))];
        let Some(kernel) = kernels.iter().find_map(|kernel| kernel.canonicalize().ok()) else {
            fail!(Data, "the PLUMED in {} has no {library}; build it with shared libraries", root.display());
        };
        let options = root.join("src/config/compile_options.sh");
        let options = std::fs::read_to_string(&options).map_err(Error::io("read", &options))?;
        let command = options.lines().find_map(|line| line.strip_prefix("compile=")).unwrap_or_default();
        let compile_command = command.trim_matches('\'').split_whitespace().map(str::to_owned).collect();
        Ok(Self { program: program.to_owned(), headers, kernel, compile_command })
    }

    /// `CXX`, or else PLUMED's own compiler if this machine has it: with MPI, that one knows where `mpi.h` is.
    /// Either may be several words, as in `ccache g++`.
    pub fn compiler(&self) -> Command {
        let chosen = match std::env::var("CXX").unwrap_or_default() {
            path if Path::new(&path).is_file() => vec![path],
            words => words.split_whitespace().map(str::to_owned).collect(),
        };
        let own = Vec::from_iter(self.compile_command.iter().take_while(|word| !word.starts_with('-')).cloned());
        let runs = |mut command: Command| command.arg("--version").output().is_ok_and(|output| output.status.success());
        let own = || command_of(&own).filter(|_| command_of(&own).is_some_and(runs));
        command_of(&chosen).or_else(own).unwrap_or_else(|| Command::new("c++"))
    }

    /// The flags that change what PLUMED's headers declare. A mismatch would link, and then corrupt calls.
    pub fn flags(&self) -> impl Iterator<Item = &String> {
        const SHARED: &[&str] = &["-D__PLUMED_", "-D_GLIBCXX", "-DNDEBUG", "-I/", "-stdlib=", "-fno-gnu-unique"];
        self.compile_command.iter().filter(|word| SHARED.iter().any(|prefix| word.starts_with(prefix)))
    }

    /// Has PLUMED read an input in `folder`, and returns its output if that fails.
    pub fn parse(&self, folder: &Path, input: &str) -> Result<()> {
        let file = folder.join("plumed.dat");
        std::fs::write(&file, input).map_err(Error::io("write", &file))?;
        let mut command = Command::new(&self.program);
        run(command.args(["--no-mpi", "driver", "--parse-only", "--natoms", "2", "--plumed"]).arg(file), "PLUMED")?;
        Ok(())
    }
}

fn command_of(words: &[String]) -> Option<Command> {
    let (program, arguments) = words.split_first()?;
    let mut command = Command::new(program);
    command.args(arguments);
    Some(command)
}

/// What its folders and libraries are called: `plumed_mpi` after `configure --program-suffix=_mpi`.
fn installed_name(root: &Path) -> String {
    let configuration = std::fs::read_to_string(root.join("src/config/config.txt")).unwrap_or_default();
    let name = configuration.split_whitespace().find_map(|word| word.strip_prefix("program_name="));
    name.filter(|name| !name.is_empty()).unwrap_or("plumed").into()
}

fn info(program: &Path, question: &str) -> Result<String> {
    let remedy = "PLUMED; put its plumed command on PATH, or name it with --plumed";
    run(Command::new(program).args(["--no-mpi", "info", question]), remedy)
}

/// Runs a program to its end and returns what it printed. `need` says what to install if it is missing.
pub fn run(command: &mut Command, need: &str) -> Result<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output();
    let output = output.map_err(|cause| Error::Io(format!("cannot run {program}: {cause}; this needs {need}")))?;
    let [printed, complaints] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    if !output.status.success() {
        fail!(Data, "{program} failed ({}):\n{printed}{complaints}", output.status);
    }
    Ok(printed.trim().to_owned())
}
