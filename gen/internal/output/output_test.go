package output

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestInterruptLeavesEarlierOutput(t *testing.T) {
	folder := Folder{Path: t.TempDir()}
	if err := folder.Write(t.Context(), Files{"kept": []byte("old")}); err != nil {
		t.Fatal(err)
	}
	folder.Earlier = []string{"kept"}
	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	for _, files := range []Files{{"kept": []byte("new")}, {"deep/down/file": nil}} {
		if err := folder.Write(interrupted, files); !errors.Is(err, context.Canceled) {
			t.Errorf("Write returned %v", err)
		}
		entries, _ := os.ReadDir(folder.Path)
		content, _ := os.ReadFile(filepath.Join(folder.Path, "kept"))
		if len(entries) != 1 || string(content) != "old" {
			t.Errorf("the folder holds %v, and the file %q", entries, content)
		}
	}
}
