fn main() -> std::process::ExitCode {
    lcmd::cli::lcmd::main()
}
