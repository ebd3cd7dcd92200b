fn main() -> std::process::ExitCode {
    lcmd::cli::lcmctl::main()
}
