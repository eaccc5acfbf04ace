#!/bin/sh
# Prints the licence of everything that the program includes, for the system that
# GOOS and GOARCH name. Fonts and C libraries keep theirs below a module's root.
set -eu
section() {
	printf '\n==== %s ====\n\n' "$1"
	cat "$2"
}
echo "Pulsescope includes the following software and fonts, under these licences."
section Go "$(go env GOROOT)/LICENSE"
CGO_ENABLED=1 go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}} {{.Dir}}{{end}}{{end}}' . | sort -u |
	while read -r module version dir; do
		files=$(find "$dir" -maxdepth 4 -type f \( -iname 'licen[cs]e*' -o -iname '*-licen[cs]e*' -o -iname 'unlicense*' -o -iname 'copying*' -o -iname 'notice*' -o -iname 'ofl*' \) \
			! -name '*.go' ! -path '*/testdata/*' | sort)
		if [ -z "$files" ]; then
			echo "$module has no licence file" >&2
			exit 1
		fi
		for file in $files; do
			section "$module $version: ${file#"$dir"/}" "$file"
		done
	done
