//go:build !unix

package live

// claim has nothing to do where a port only ever opens once.
func claim(string) (release func(), err error) { return func() {}, nil }
