package runtime_test

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"example.com/contragen/runtime"
)

func files(t *testing.T, tree fs.FS) (names []string) {
	t.Helper()
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return names
}

func forTests(name string) bool {
	return strings.HasSuffix(name, "_test.go") || strings.Contains(name, "testdata/") || strings.HasPrefix(name, "internal/fixture/")
}

func TestSourceHoldsWhatAVerifierNeedsAndNoTests(t *testing.T) {
	embedded := files(t, runtime.Source)
	for _, name := range embedded {
		if forTests(name) {
			t.Errorf("source.go embeds %s", name)
		}
	}
	linked := reached(t, module+"runtime/verifier", module+"runtime/table")
	for _, name := range files(t, os.DirFS(".")) {
		needed := slices.Contains(linked, path.Join("runtime", path.Dir(name))) && !forTests(name) && path.Base(name)[0] != '.'
		if needed && !slices.Contains(embedded, name) {
			t.Errorf("source.go lacks a pattern for %s", name)
		}
	}
}
