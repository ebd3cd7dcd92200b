#!/bin/sh
# A status screen: host name, address, clock, load and temperature. It redraws every 5 seconds,
# or once with --once. examples/host-status.service runs it at boot.
set -eu

property() {
    busctl get-property org.lcmd1 /org/lcmd1/display0 org.lcmd1.Display "$1" | cut -d' ' -f2
}

batch() {
    busctl call -- org.lcmd1 /org/lcmd1/display0 org.lcmd1.Canvas Batch 'a(sav)' "$@"
}

draw() {
    width=$(property Width) height=$(property Height)
    [ -n "$height" ] || return 1
    address=$(hostname -I 2>/dev/null | cut -d' ' -f1)
    read -r load _ </proc/loadavg
    millidegrees=$(cat /sys/class/thermal/thermal_zone0/temp 2>/dev/null || true)
    temperature=${millidegrees:+$((millidegrees / 1000))°C}
    if [ "$height" -lt 64 ] || [ "$width" -lt 128 ]; then
        text=$(printf '%s\n' "$(hostname)" "${address:-no network}" "load $load  $temperature" "$(date '+%a %d %b %H:%M')")
        batch 1 DrawTextBox 6 i 0 i 0 u "$width" u "$height" s "$text" 'a{sv}' 1 font s small
        return
    fi
    batch 7 Clear 0 \
        DrawTextBox 6 i 0 i 0 u "$width" u 12 s " $(hostname)" 'a{sv}' 2 invert b true wrap b false \
        DrawTextBox 6 i 0 i 14 u 0 u 0 s "$(date +%H:%M)" 'a{sv}' 1 font s huge \
        DrawTextBox 6 i 64 i 14 u $((width - 64)) u 24 s "$(date "+%a %d %b%n$temperature")" 'a{sv}' 1 align s right \
        DrawText 3 i 0 i 39 s "${address:-no network}" \
        DrawText 3 i 0 i 52 s "load $load" \
        DrawBar 5 i 64 i 53 u $((width - 64)) u 10 d "$(LC_ALL=C awk "BEGIN { print $load / $(nproc) }")"
}

[ "${1:-}" != --once ] || { draw; exit; }
while :; do
    # A restart of the daemon costs one redraw and no more.
    draw || true
    sleep 5
done
