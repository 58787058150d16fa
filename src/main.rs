//! The `g826d` command.

fn main() -> std::process::ExitCode {
    g826d::main()
}
