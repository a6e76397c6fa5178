package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"testing"
)

// The tests of the contragen command install from a .tar.gz archive.
func TestZipReadsBack(t *testing.T) {
	entries := []entry{{"docs/install.md", 0o644, []byte("text")}, {"contragen.exe", 0o755, []byte("MZ")}}
	archive, err := packZip("top", entries)
	if err != nil {
		t.Fatal(err)
	}
	r, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range entries {
		if content, err := fs.ReadFile(r, "top/"+e.name); err != nil || !bytes.Equal(content, e.content) {
			t.Errorf("%s holds %q, %v", e.name, content, err)
		}
	}
}
