# Print an optspec for argparse to handle cmd's options that are independent of any subcommand.
function __fish_lcmd_global_optspecs
    string join \n config= bus= runtime-dir= state-dir= h/help V/version
end

function __fish_lcmd_needs_command
    # Figure out if the current invocation already has a command.
    set -l cmd (commandline -opc)
    set -e cmd[1]
    argparse -s (__fish_lcmd_global_optspecs) -- $cmd 2>/dev/null
    or return
    if set -q argv[1]
        # Also print the command, so this can be used to figure out what it is.
        echo $argv[1]
        return 1
    end
    return 0
end

function __fish_lcmd_using_subcommand
    set -l cmd (__fish_lcmd_needs_command)
    test -z "$cmd"
    and return 1
    contains -- $cmd[1] $argv
end

complete -c lcmd -n "__fish_lcmd_needs_command" -l config -d 'The config file' -r -F
complete -c lcmd -n "__fish_lcmd_needs_command" -l bus -d 'The D-Bus bus to serve on' -r -f -a "system\t''
session\t''
none\t''"
complete -c lcmd -n "__fish_lcmd_needs_command" -l runtime-dir -d 'Where the shared buffer is' -r -F
complete -c lcmd -n "__fish_lcmd_needs_command" -l state-dir -d 'Where the contrast trim and backlight level are saved' -r -F
complete -c lcmd -n "__fish_lcmd_needs_command" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c lcmd -n "__fish_lcmd_needs_command" -s V -l version -d 'Print version'
complete -c lcmd -n "__fish_lcmd_needs_command" -f -a "demo" -d 'Run the daemon on the emulator, with the panel drawn in the terminal'
complete -c lcmd -n "__fish_lcmd_needs_command" -f -a "check-config" -d 'Print the settings in effect, or what is wrong with the config'
complete -c lcmd -n "__fish_lcmd_needs_command" -f -a "wiring" -d 'Print which module pin goes to which pin of the Pi\'s header'
complete -c lcmd -n "__fish_lcmd_needs_command" -f -a "doctor" -d 'Check the chip, lines, permissions, sensor and outputs, without driving anything'
complete -c lcmd -n "__fish_lcmd_needs_command" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c lcmd -n "__fish_lcmd_using_subcommand demo" -l module -d 'The module to emulate' -r
complete -c lcmd -n "__fish_lcmd_using_subcommand demo" -l config -d 'The config file' -r -F
complete -c lcmd -n "__fish_lcmd_using_subcommand demo" -s h -l help -d 'Print help'
complete -c lcmd -n "__fish_lcmd_using_subcommand check-config" -l config -d 'The config file' -r -F
complete -c lcmd -n "__fish_lcmd_using_subcommand check-config" -s q -l quiet -d 'Print only what is wrong'
complete -c lcmd -n "__fish_lcmd_using_subcommand check-config" -s h -l help -d 'Print help'
complete -c lcmd -n "__fish_lcmd_using_subcommand wiring" -l config -d 'The config file' -r -F
complete -c lcmd -n "__fish_lcmd_using_subcommand wiring" -s h -l help -d 'Print help'
complete -c lcmd -n "__fish_lcmd_using_subcommand doctor" -l config -d 'The config file' -r -F
complete -c lcmd -n "__fish_lcmd_using_subcommand doctor" -s h -l help -d 'Print help'
complete -c lcmd -n "__fish_lcmd_using_subcommand help; and not __fish_seen_subcommand_from demo check-config wiring doctor help" -f -a "demo" -d 'Run the daemon on the emulator, with the panel drawn in the terminal'
complete -c lcmd -n "__fish_lcmd_using_subcommand help; and not __fish_seen_subcommand_from demo check-config wiring doctor help" -f -a "check-config" -d 'Print the settings in effect, or what is wrong with the config'
complete -c lcmd -n "__fish_lcmd_using_subcommand help; and not __fish_seen_subcommand_from demo check-config wiring doctor help" -f -a "wiring" -d 'Print which module pin goes to which pin of the Pi\'s header'
complete -c lcmd -n "__fish_lcmd_using_subcommand help; and not __fish_seen_subcommand_from demo check-config wiring doctor help" -f -a "doctor" -d 'Check the chip, lines, permissions, sensor and outputs, without driving anything'
complete -c lcmd -n "__fish_lcmd_using_subcommand help; and not __fish_seen_subcommand_from demo check-config wiring doctor help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
