package source

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/mod/module"
	"pgregory.net/rapid"
)

func TestRuntimeHasTheModulesRequirements(t *testing.T) {
	files, err := Runtime()
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"go.mod", "go.sum"} {
		want, err := os.ReadFile(filepath.Join("../../..", name))
		if err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(files[name], want) {
			t.Errorf("the embedded %s is stale; run go generate ./templates", name)
		}
	}
}

func TestFileName(t *testing.T) {
	for text, want := range map[string]string{
		"Van der Pol": "van-der-pol", "../../etc/passwd": "etc-passwd", "Rössler": "rossler", "振り子": "ode",
		"..": "ode", "NUL": "odenul", "vendor": "odevendor", "_x.go": "x-go", "-rf": "rf",
	} {
		if got := FileName(text); got != want {
			t.Errorf("FileName(%q) = %q, want %q", text, got, want)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		name := FileName(rapid.String().Draw(t, "text"))
		if err := module.CheckImportPath("example.org/cmd/" + name); err != nil || filepath.Base(name) != name {
			t.Fatalf("%q is not one element of an import path: %v", name, err)
		}
	})
}
