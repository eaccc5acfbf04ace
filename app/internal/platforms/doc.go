// Package platforms checks the packages that `make package` builds: the arm64
// program under qemu-user, the Windows one under Wine, and the Debian package. It
// has tests only, which `make check-platforms` runs.
package platforms
