//! The `lowlearner` command.

fn main() -> std::process::ExitCode {
    lowlearner::cli::main()
}
