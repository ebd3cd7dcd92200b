fn main() -> std::process::ExitCode {
    lcmctl::main()
}
