#!/bin/sh
# Makes a Debian package: deb.sh ARCH PROGRAM VERSION FOLDER. It runs ./pulsescope,
# built for this machine, for the manual page and the completions.
set -eu
arch=$1 program=$2 version=$3 dist=$4
here=assets/packaging
root=$PWD/.build/deb-$arch
rm -rf "$root"
put() { install -Dm644 "$1" "$root/usr/$2"; }

install -Dm755 "$program" "$root/usr/bin/pulsescope"
put $here/org.pulsescope.monitor.desktop share/applications/org.pulsescope.monitor.desktop
put assets/icon.png share/pixmaps/org.pulsescope.monitor.png
put assets/70-pulsescope.rules lib/udev/rules.d/70-pulsescope.rules
put $here/pulsescope.service lib/systemd/user/pulsescope.service
put $here/pulsescope-station.service lib/systemd/system/pulsescope-station.service
./pulsescope reference man | gzip -9n | put /dev/stdin share/man/man1/pulsescope.1.gz
./pulsescope completion bash | put /dev/stdin share/bash-completion/completions/pulsescope
./pulsescope completion zsh | put /dev/stdin share/zsh/vendor-completions/_pulsescope
./pulsescope completion fish | put /dev/stdin share/fish/vendor_completions.d/pulsescope.fish
put README.md share/doc/pulsescope/README.md
cp -r docs "$root/usr/share/doc/pulsescope"
GOOS=linux GOARCH=$arch $here/licences.sh >"$root/usr/share/doc/pulsescope/copyright"

# dpkg-shlibdeps finds what is linked. Sound and some of X are loaded later, by name.
mkdir -p "$root/debian" "$root/DEBIAN"
touch "$root/debian/control"
linked=$(cd "$root" && eval "$(dpkg-architecture -a "$arch" -s 2>/dev/null)" && dpkg-shlibdeps -O --warnings=0 usr/bin/pulsescope)
rm -r "$root/debian"
cat >"$root/DEBIAN/control" <<CONTROL
Package: pulsescope
Version: $version
Architecture: $arch
Maintainer: Pulsescope maintainers
Installed-Size: $(du -sk "$root/usr" | cut -f1)
Depends: ${linked#shlibs:Depends=}, libxcursor1, libxi6, libxinerama1, libxrandr2, libasound2 | libasound2t64
Recommends: libgl1-mesa-dri, libpulse0, poppler-utils, cups-client
Suggests: fonts-noto-cjk
Section: science
Priority: optional
Description: bedside monitor for USB-serial sensor boards
 Shows pulse, ECG, breathing and arterial pressure, raises alarms, records
 sessions, writes reports and feeds a central station.
 .
 It is not a certified medical device.
CONTROL
chmod -R u+w,go=rX "$root"
dpkg-deb --root-owner-group -Zxz -z1 --build "$root" "$dist/pulsescope_${version}_$arch.deb"
