package central

import "pulsescope/app/internal/ward"

// Credentials are those of single beds on the station's own server.
type Credentials struct{ store string }

// Credentials can be changed whether or not the server is running.
func (c *Controller) Credentials() Credentials { return Credentials{StoreDir(c.options.Store)} }

// Beds names those that have credentials.
func (c Credentials) Beds() (names []string, err error) {
	all, err := ward.ListCredentials(c.store)
	for _, issued := range all {
		names = append(names, issued.Bed)
	}
	return names, err
}

// Issue writes a bed's credentials to a new file, in place of any that it had.
func (c Credentials) Issue(bed, path string) error {
	_, err := ward.IssueCredentials(c.store, bed, path)
	return err
}

// Revoke withdraws a bed's credentials.
func (c Credentials) Revoke(bed string) error { return ward.RevokeCredentials(c.store, bed) }
