package build

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/contragen/gen/internal/output"
	"example.com/contragen/gen/internal/source"
)

func TestAFailedBuildNamesItsCause(t *testing.T) {
	runtime, err := source.Runtime()
	if err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(t.TempDir(), "file")
	err = os.WriteFile(file, nil, 0o666)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ code, variable, value, want string }{
		{"func main() { undefined() }", "GOPROXY", "off", "contragen's own code"},
		{`import _ "golang.org/x/term"`, "GOMODCACHE", t.TempDir(), "needs a network"},
		{"func main() {}", "GOCACHE", filepath.Join(file, "cache"), "cannot write to one of its folders"},
	} {
		t.Run(c.want, func(t *testing.T) {
			t.Setenv("GOPROXY", "off")
			t.Setenv(c.variable, c.value)
			module := output.Files{"go.mod": runtime["go.mod"], "go.sum": runtime["go.sum"], "broken/main.go": []byte("package main\n" + c.code)}
			_, err := compile(t.Context(), module, "./broken", host)
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestOnlyADownloadIsBlamedOnTheNetwork(t *testing.T) {
	for messages, want := range map[string]string{
		"a.go:5:2: write /go/pkg/mod/cache/download/gonum.org/v1/gonum/@v/v0.17.0.zip: no space left on device": "disk",
		"example.com/contragen/generated/ode: /usr/local/go/pkg/tool/linux_amd64/compile: signal: killed":       "memory",
		"something else": "",
	} {
		if got := blame(messages); !strings.Contains(got, want) || strings.Contains(got, "network") {
			t.Errorf("%q is blamed on%s", messages, got)
		}
	}
}
