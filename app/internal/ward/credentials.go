package ward

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"pulsescope/app/internal/disk"
)

// credentialsHeading starts a bed's own credentials file, and leads its name.
const credentialsHeading = "Pulsescope credentials for bed: "

// maxCredentialsBytes is far more than any credentials file holds.
const maxCredentialsBytes = 1 << 20

// Issued is what a station keeps of a bed's credentials: an NKey's public half.
type Issued struct {
	Format    int       `json:"format"`
	Bed       string    `json:"bed"`
	PublicKey string    `json:"public_key"`
	At        time.Time `json:"issued"`
}

// Subjects are all that the bed may publish and subscribe to.
func (i Issued) Subjects() (publish, subscribe []string) {
	t := token(i.Bed)
	return []string{statusSubject + t, samplesSubject + t, fillSubject + t}, []string{seenSubject + t, inboxSubject + t + ".>"}
}

// NATSUser is the bed's entry in the users of a NATS server's configuration.
func (i Issued) NATSUser() string {
	publish, subscribe := i.Subjects()
	return fmt.Sprintf(`{nkey: %s, permissions: {publish: ["%s"], subscribe: ["%s"]}}`, i.PublicKey, strings.Join(publish, `", "`), strings.Join(subscribe, `", "`))
}

// issuedDir has a file for each bed, so that two commands cannot undo each other.
func issuedDir(store string) string { return filepath.Join(store, "credentials") }

func issuedPath(store, bed string) string {
	return filepath.Join(issuedDir(store), fmt.Sprintf("%x.json", digest(token(bed))))
}

// IssueCredentials writes a bed's credentials to a new file, and has the server
// whose folder is store accept them in place of any that the bed had.
func IssueCredentials(store, bed, path string) (Issued, error) {
	if err := CheckName(bed); err != nil {
		return Issued{}, err
	}
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return Issued{}, fmt.Errorf("%s is already there or cannot be made: choose another name", path)
	}
	key, err := nkeys.CreateUser()
	if err != nil {
		return Issued{}, err
	}
	public, _ := key.PublicKey() // a new key has both halves
	seed, _ := key.Seed()
	issued := Issued{Format: 1, Bed: strings.TrimSpace(bed), PublicKey: public, At: time.Now().Truncate(time.Second)}
	text := fmt.Appendf(nil, "%s%s\nKeep this file secret.\n\n-----BEGIN USER NKEY SEED-----\n%s\n------END USER NKEY SEED------\n", credentialsHeading, issued.Bed, seed)
	if err := disk.WriteFile(path, text); err != nil {
		return Issued{}, err
	}
	record, _ := json.Marshal(issued) // strings and today's date always encode
	if err := disk.WriteFile(issuedPath(store, bed), record); err != nil {
		return Issued{}, errors.Join(err, os.Remove(path))
	}
	return issued, nil
}

// RevokeCredentials has the server refuse a bed's credentials, and drop its link.
func RevokeCredentials(store, bed string) error {
	err := os.Remove(issuedPath(store, bed))
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s has no credentials for a bed named %q", store, bed)
	}
	return err
}

// ListCredentials gives those in force, by name. With an error it still gives
// those that could be read.
func ListCredentials(store string) (all []Issued, err error) {
	files, err := os.ReadDir(issuedDir(store))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, f := range files {
		if filepath.Ext(f.Name()) != ".json" {
			continue
		}
		var issued Issued
		path := filepath.Join(issuedDir(store), f.Name())
		text, failure := os.ReadFile(path)
		if failure == nil {
			failure = json.Unmarshal(text, &issued)
		}
		if failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", path, failure))
		} else {
			all = append(all, issued)
		}
	}
	slices.SortFunc(all, func(a, b Issued) int { return strings.Compare(a.Bed, b.Bed) })
	return all, err
}

// ownCredentials reads the NKey in a file of IssueCredentials, or in one that holds
// only a key, which gives no bed. A file with a JWT gives neither.
func (a Address) ownCredentials() (bed string, key nkeys.KeyPair, err error) {
	if a.Credentials == "" {
		return "", nil, nil
	}
	f, err := os.Open(a.Credentials)
	if err != nil {
		return "", nil, err
	}
	defer f.Close()
	text, err := disk.ReadText(f, maxCredentialsBytes)
	if err != nil {
		return "", nil, err
	}
	rest, ours := bytes.CutPrefix(bytes.TrimSpace(text), []byte(credentialsHeading))
	if !ours {
		if key, err := nkeys.FromSeed(rest); err == nil {
			return "", key, nil
		}
		return "", nil, nil
	}
	lines := strings.FieldsFunc(string(rest), func(r rune) bool { return r == '\r' || r == '\n' })
	for _, line := range lines {
		if key, err := nkeys.FromSeed([]byte(strings.TrimSpace(line))); err == nil {
			return strings.TrimSpace(lines[0]), key, nil
		}
	}
	return "", nil, fmt.Errorf("%s: its key is missing or damaged; issue new credentials", a.Credentials)
}

// checkHolder refuses credentials that were issued to another bed. A station has no name.
func (a Address) checkHolder(name string) error {
	holder, _, err := a.ownCredentials()
	if holder != "" && token(holder) != token(name) {
		return fmt.Errorf("%s holds the credentials of bed %q, and of nothing else", a.Credentials, holder)
	}
	return err
}

func (a Address) login() ([]nats.Option, error) {
	bed, key, err := a.ownCredentials()
	switch {
	case err != nil:
		return nil, err
	case key != nil:
		public, err := key.PublicKey()
		options := []nats.Option{nats.Nkey(public, key.Sign)}
		if bed != "" {
			options = append(options, nats.CustomInboxPrefix(inboxSubject+token(bed)))
		}
		return options, err
	case a.Credentials != "":
		return []nats.Option{nats.UserCredentials(a.Credentials)}, nil
	}
	return []nats.Option{nats.Token(a.Secret)}, nil
}
