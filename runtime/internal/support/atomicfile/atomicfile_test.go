package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func text(s string, then func() error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return errors.Join(err, then())
	}
}

func succeed() error { return nil }

// expectOnly checks that path has the given content and is alone in its folder.
func expectOnly(t *testing.T, path, content string) {
	t.Helper()
	data, err := os.ReadFile(path)
	files, _ := os.ReadDir(filepath.Dir(path))
	if err != nil || string(data) != content || len(files) != 1 {
		t.Fatalf("content %.20q, folder %v, error %v", data, files, err)
	}
}

func earlier(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "out")
	if err := Write(path, text("old", succeed)); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestReplaces(t *testing.T) {
	path := earlier(t)
	if err := Write(path, text("new", succeed)); err != nil {
		t.Fatal(err)
	}
	expectOnly(t, path, "new")
}

func TestFailureKeepsEarlierFile(t *testing.T) {
	path := earlier(t)
	err := Write(path, text(strings.Repeat("x", 1<<18), func() error { return syscall.ENOSPC }))
	if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), path) {
		t.Errorf("error %v", err)
	}
	expectOnly(t, path, "old")
}

func TestBadPaths(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "absent", "out")
	if err := Write(path, text("", succeed)); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), path) || strings.Contains(err.Error(), ".tmp") {
		t.Errorf("error %v", err)
	}
	if err := Write(dir, text("", succeed)); err == nil || !strings.Contains(err.Error(), "folder") {
		t.Errorf("error %v", err)
	}
}

func TestASetIsReplacedTogether(t *testing.T) {
	path := earlier(t)
	deep := filepath.Join(filepath.Dir(path), "deep", "down")
	var s Set
	err := errors.Join(s.Add(path, text("new", succeed)), s.MakeFolder(deep))
	if err != nil {
		t.Fatal(err)
	}
	err = s.Add(filepath.Join(deep, "second"), text("", func() error { return syscall.ENOSPC }))
	s.Discard()
	if !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("error %v", err)
	}
	expectOnly(t, path, "old")
}

func TestTryLeavesNothing(t *testing.T) {
	path := earlier(t)
	folder := filepath.Dir(path)
	err := errors.Join(Try(folder, "out", "other"), Try(filepath.Join(folder, "deep", "down"), "out"))
	if err != nil {
		t.Error(err)
	}
	if Try(path, "out") == nil || Try(filepath.Dir(folder), "fine", filepath.Base(folder)) == nil {
		t.Error("a file passed as a folder, or a folder as a file")
	}
	expectOnly(t, path, "old")
}
