package build

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"time"

	"example.com/contragen/gen/internal/derive"
	"example.com/contragen/gen/internal/output"
	"example.com/contragen/gen/internal/spec"
)

// unusedFor is how long a file stays in the cache after its last use.
const unusedFor = 30 * 24 * time.Hour

var cachedName = regexp.MustCompile(`^[0-9a-f]{64}\.(verifier\.exe|notices\.json)$`)

// Cache keeps the verifier and the notices of one spec. Its files are named
// after all that they depend on and appear whole, so it needs no lock.
type Cache struct {
	folder, verifier, notices string
	derive                    func() (*derive.Result, error)
}

// OpenCache finds the places for s in CONTRAGEN_CACHE, or in the user's cache folder.
func OpenCache(s *spec.Spec) (*Cache, error) {
	folder := os.Getenv("CONTRAGEN_CACHE")
	if folder == "" {
		user, err := os.UserCacheDir()
		if err != nil {
			return nil, fmt.Errorf("there is no cache folder (%w); set CONTRAGEN_CACHE to one", err)
		}
		folder = filepath.Join(user, "contragen")
	}
	folder, err := filepath.Abs(folder)
	if err != nil {
		return nil, err
	}
	verifier, notices, err := keys(s)
	if err != nil {
		return nil, fmt.Errorf("identifying the verifier: %w", err)
	}
	return &Cache{
		folder: folder,
		// Windows needs the suffix, and the others ignore it.
		verifier: fmt.Sprintf("%x.verifier.exe", verifier),
		notices:  fmt.Sprintf("%x.notices.json", notices),
		derive:   sync.OnceValues(func() (*derive.Result, error) { return derive.System(s) }),
	}, nil
}

// keys hashes this executable and all that was read from the spec and its
// points. Only the notices depend on where in which file it stood.
func keys(s *spec.Spec) (verifier, notices []byte, err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, nil, err
	}
	generator, err := os.Open(self)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = generator.Close() }()
	hash := sha256.New()
	_, err = io.Copy(hash, generator)
	if err != nil {
		return nil, nil, err
	}

	// The text of each formula stands for its tree.
	content, places := *s, []string{s.Path}
	content.Path, content.F, content.Derivatives = "", nil, slices.Clone(s.Derivatives)
	for i := range content.Derivatives {
		d := &content.Derivatives[i]
		places = append(places, d.Place)
		d.Place, d.Formula = "", nil
	}
	encoder := json.NewEncoder(hash)
	err = encoder.Encode(content)
	if err != nil {
		return nil, nil, err
	}
	verifier = hash.Sum(nil)
	err = encoder.Encode(places)
	return verifier, hash.Sum(nil), err
}

// Notices returns what deriving the system has to tell the user.
func (c *Cache) Notices(ctx context.Context) ([]string, error) {
	var notices []string
	if text, err := os.ReadFile(c.use(c.notices)); err == nil && json.Unmarshal(text, &notices) == nil {
		return notices, nil
	}
	r, err := c.derive()
	if err != nil {
		return nil, err
	}
	text, err := json.Marshal(r.Notices)
	if err != nil {
		return nil, err
	}
	return r.Notices, c.store(ctx, c.notices, text)
}

// Verifier returns the path of the verifier for this machine. If that must be
// compiled, it calls compiling first.
func (c *Cache) Verifier(ctx context.Context, compiling func()) (string, error) {
	path := c.use(c.verifier)
	if IsVerifier(path) {
		return path, nil
	}
	r, err := c.derive()
	if err != nil {
		return "", err
	}
	compiling()
	binary, err := Verifier(ctx, r, host)
	if err != nil {
		return "", err
	}
	c.prune()
	// Windows cannot replace a verifier that a concurrent run has stored and started.
	err = c.store(ctx, c.verifier, binary)
	if err != nil && !IsVerifier(path) {
		return "", err
	}
	return path, nil
}

// use returns the path of a file, and marks the file as used if it can.
func (c *Cache) use(name string) string {
	path, now := filepath.Join(c.folder, name), time.Now()
	_ = os.Chtimes(path, now, now)
	return path
}

func (c *Cache) store(ctx context.Context, name string, content []byte) error {
	folder := output.Folder{Path: c.folder, Earlier: []string{name}, Executable: name == c.verifier}
	err := folder.Write(ctx, output.Files{name: content})
	if err != nil {
		return fmt.Errorf("%w; CONTRAGEN_CACHE chooses another cache folder", err)
	}
	return nil
}

// prune removes what has long been unused, as far as it can.
func (c *Cache) prune() {
	entries, _ := os.ReadDir(c.folder)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && cachedName.MatchString(entry.Name()) && time.Since(info.ModTime()) > unusedFor {
			_ = os.Remove(filepath.Join(c.folder, entry.Name()))
		}
	}
}
