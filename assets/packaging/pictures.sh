#!/usr/bin/env bash
# Makes the manual's pictures from the product. Run it from the project's root, as make pictures does.
# Usage: pictures.sh PROGRAM
set -euo pipefail
program=$1
work=$(mktemp -d)
beds=()
trap 'kill "${beds[@]}" 2>/dev/null || true; wait; rm -rf "$work"' EXIT
export PULSESCOPE_HOME=$work/home PULSESCOPE_WARD_TOKEN=pictures

go test -count 1 -run '^TestManualPictures' ./app/internal/window -pictures "$work"

"$program" --demo --scenario tachycardia --headless --speed 100 --duration 10m --session "$work/demo.pulsescope" >/dev/null
"$program" report "$work/demo.pulsescope" -o "$work/demo.pdf" >/dev/null
pdftoppm -png -r 90 -singlefile "$work/demo.pdf" "$work/report"

# The station picks a free port, and names it in its first line.
mkfifo "$work/said"
"$program" station --listen 127.0.0.1:0 --screenshot "$work/station.png" --duration 55s 2>"$work/said" &
station=$!
exec 3<"$work/said"
read -r said <&3
for scenario in normal pulse-only desaturation intensive-care ventricular-tachycardia lead-off; do
	"$program" --demo --scenario $scenario --headless --ward "${said##* at }" --bed $((${#beds[@]} + 1)) >/dev/null 2>&1 &
	beds+=($!)
done
"$program" --demo --layout methods --speed 5 --duration 247s --screenshot "$work/layout-methods.png" >/dev/null
wait $station

mkdir -p docs/pictures
for picture in "$work"/*.png; do
	pngquant --nofs --strip --force --output "docs/pictures/${picture##*/}" 128 "$picture"
done
