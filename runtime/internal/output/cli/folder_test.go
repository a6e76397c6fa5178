package cli_test

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestAnUnwritableFolderIsRefusedBeforeTheProof(t *testing.T) {
	occupied := t.TempDir()
	err := os.Mkdir(filepath.Join(occupied, "certificate.npz"), 0o777)
	if err != nil {
		t.Fatal(err)
	}
	folders := []string{occupied}
	if runtime.GOOS == "linux" {
		// Not even root can make a file here.
		folders = append(folders, "/proc")
	}
	for _, folder := range folders {
		o := runText(t, linear, "--no-grow", "--out", folder)
		if o.exit != 2 || o.stdout != "" || !strings.Contains(o.stderr, "--out: cannot write "+folder) {
			t.Errorf("%s: exit %d\n%s%s", folder, o.exit, o.stdout, o.stderr)
		}
	}
}

func TestEveryFileOfAnEarlierRunIsReplacedOrNamed(t *testing.T) {
	folder := t.TempDir()
	first := runText(t, linear, "--no-grow", "--out", folder)
	if first.exit != 0 || strings.Contains(first.stderr, "earlier run") {
		t.Fatalf("exit %d\n%s", first.exit, first.stderr)
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		t.Fatal(err)
	}
	second := runText(t, linear, "--no-grow", "--no-plots", "--out", folder)
	written, left, _ := strings.Cut(second.stderr, "earlier run")
	if !strings.Contains(left, ".png") {
		t.Errorf("no picture is named:\n%s", second.stderr)
	}
	for _, entry := range entries {
		if strings.Contains(written, entry.Name()) == strings.Contains(left, entry.Name()) {
			t.Errorf("%s is not either written or left:\n%s", entry.Name(), second.stderr)
		}
	}
}
