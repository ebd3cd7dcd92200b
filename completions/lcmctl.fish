# Print an optspec for argparse to handle cmd's options that are independent of any subcommand.
function __fish_lcmctl_global_optspecs
    string join \n session h/help V/version
end

function __fish_lcmctl_needs_command
    # Figure out if the current invocation already has a command.
    set -l cmd (commandline -opc)
    set -e cmd[1]
    argparse -s (__fish_lcmctl_global_optspecs) -- $cmd 2>/dev/null
    or return
    if set -q argv[1]
        # Also print the command, so this can be used to figure out what it is.
        echo $argv[1]
        return 1
    end
    return 0
end

function __fish_lcmctl_using_subcommand
    set -l cmd (__fish_lcmctl_needs_command)
    test -z "$cmd"
    and return 1
    contains -- $cmd[1] $argv
end

complete -c lcmctl -n "__fish_lcmctl_needs_command" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -s V -l version -d 'Print version'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "text" -d 'Draw text, replacing what was in its box'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "image" -d 'Draw a PNG, JPEG, BMP, GIF or PBM image'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "clear" -d 'Clear the screen and stop its marquees'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "marquee" -d 'Start a line of moving text, which runs until something is drawn over it'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "notify" -d 'Show a message over the picture for a while'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "dismiss" -d 'End every notification'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "console" -d 'Scroll lines up the screen as they come'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "status" -d 'Print the display\'s state and counters'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "contrast" -d 'Print or set the contrast trim, or sweep through the safe window'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "backlight" -d 'Print or set the backlight'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "sleep" -d 'Put the display to sleep until `lcmctl wake`'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "wake" -d 'Wake the display'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "screenshot" -d 'Save the picture as a PNG'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "watch" -d 'Show the live picture in the terminal'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "pattern" -d 'Show test patterns; the picture comes back afterwards'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "self-test" -d 'Read status and RAM back and name a faulty wire (needs wiring.readable)'
complete -c lcmctl -n "__fish_lcmctl_needs_command" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand text" -s f -l file -d 'Take the text from a file' -r -F
complete -c lcmctl -n "__fish_lcmctl_using_subcommand text" -s x -l x -d 'The left edge' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand text" -s y -l y -d 'The top edge' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand text" -l width -d 'The width [default: to the screen\'s edge]' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand text" -l height -d 'The box\'s height [default: the text\'s]' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand text" -l font -d 'tiny, small, normal, large, huge, digits, giant, or a font from the config' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand text" -l align -d 'Where lines sit across the box' -r -f -a "left\t''
center\t''
right\t''"
complete -c lcmctl -n "__fish_lcmctl_using_subcommand text" -l valign -d 'Where the text sits down the box [default: top; otherwise the box reaches the screen\'s bottom]' -r -f -a "top\t''
middle\t''
bottom\t''"
complete -c lcmctl -n "__fish_lcmctl_using_subcommand text" -l invert -d 'Swap on and off'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand text" -l no-wrap -d 'Cut long lines off in place of wrapping them'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand text" -l clear -d 'Clear the screen in the same frame'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand text" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand text" -s h -l help -d 'Print help'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand image" -s x -l x -d 'The left edge' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand image" -s y -l y -d 'The top edge' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand image" -l width -d 'The width [default: to the screen\'s edge]' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand image" -l height -d 'The height [default: to the screen\'s edge]' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand image" -l fit -d 'How the image is scaled to its box' -r -f -a "contain\t''
cover\t''
stretch\t''
none\t''"
complete -c lcmctl -n "__fish_lcmctl_using_subcommand image" -l dither -d 'How grey becomes dots' -r -f -a "diffusion\t''
ordered\t''
threshold\t''"
complete -c lcmctl -n "__fish_lcmctl_using_subcommand image" -l threshold -d 'No dithering: a dot is on from this level of ink' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand image" -l invert -d 'Swap light and dark'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand image" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand image" -s h -l help -d 'Print help'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand clear" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand clear" -s h -l help -d 'Print help'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand marquee" -s f -l file -d 'Take the text from a file' -r -F
complete -c lcmctl -n "__fish_lcmctl_using_subcommand marquee" -s x -l x -d 'The left edge' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand marquee" -s y -l y -d 'The top edge' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand marquee" -l width -d 'The width [default: to the screen\'s edge]' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand marquee" -l font -d 'tiny, small, normal, large, huge, digits, giant, or a font from the config' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand marquee" -l speed -d 'Dots a second' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand marquee" -l invert -d 'Swap on and off'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand marquee" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand marquee" -s h -l help -d 'Print help'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand notify" -s f -l file -d 'Take the text from a file' -r -F
complete -c lcmctl -n "__fish_lcmctl_using_subcommand notify" -s t -l timeout -d 'How long it stays' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand notify" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand notify" -s h -l help -d 'Print help'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand dismiss" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand dismiss" -s h -l help -d 'Print help'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand console" -l font -d 'The font' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand console" -l no-wrap -d 'Cut long lines off in place of wrapping them'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand console" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand console" -s h -l help -d 'Print help'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand status" -l json -d 'Print the D-Bus properties as JSON'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand status" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand status" -s h -l help -d 'Print help'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand contrast" -l step-time -d 'How long a sweep shows each step' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand contrast" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand contrast" -s h -l help -d 'Print help'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand backlight" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand backlight" -s h -l help -d 'Print help'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand sleep" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand sleep" -s h -l help -d 'Print help'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand wake" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand wake" -s h -l help -d 'Print help'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand screenshot" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand screenshot" -s h -l help -d 'Print help'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand watch" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand watch" -s h -l help -d 'Print help'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand pattern" -s t -l time -d 'How long each stays [default: 3s each, or until Ctrl-C for a named one]' -r
complete -c lcmctl -n "__fish_lcmctl_using_subcommand pattern" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand pattern" -s h -l help -d 'Print help'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand self-test" -l session -d 'Use the session bus in place of the system bus'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand self-test" -s h -l help -d 'Print help'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "text" -d 'Draw text, replacing what was in its box'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "image" -d 'Draw a PNG, JPEG, BMP, GIF or PBM image'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "clear" -d 'Clear the screen and stop its marquees'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "marquee" -d 'Start a line of moving text, which runs until something is drawn over it'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "notify" -d 'Show a message over the picture for a while'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "dismiss" -d 'End every notification'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "console" -d 'Scroll lines up the screen as they come'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "status" -d 'Print the display\'s state and counters'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "contrast" -d 'Print or set the contrast trim, or sweep through the safe window'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "backlight" -d 'Print or set the backlight'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "sleep" -d 'Put the display to sleep until `lcmctl wake`'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "wake" -d 'Wake the display'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "screenshot" -d 'Save the picture as a PNG'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "watch" -d 'Show the live picture in the terminal'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "pattern" -d 'Show test patterns; the picture comes back afterwards'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "self-test" -d 'Read status and RAM back and name a faulty wire (needs wiring.readable)'
complete -c lcmctl -n "__fish_lcmctl_using_subcommand help; and not __fish_seen_subcommand_from text image clear marquee notify dismiss console status contrast backlight sleep wake screenshot watch pattern self-test help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
