package runtime_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "example.com/contragen/"

// trusted lists the folders that decide what counts as proved. They import one another, and nothing else of this module.
var trusted = []string{
	"runtime/internal/check", "runtime/internal/support",
	"runtime/formula", "runtime/interval", "runtime/system",
}

// reached returns the packages of this module that go list's arguments depend on.
func reached(t *testing.T, arguments ...string) (packages []string) {
	t.Helper()
	listing, err := exec.Command("go", append([]string{"list", "-deps"}, arguments...)...).Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(listing)) {
		if name, ours := strings.CutPrefix(strings.TrimSpace(line), module); ours {
			packages = append(packages, name)
		}
	}
	if len(packages) == 0 {
		t.Fatalf("go list found nothing for %v", arguments)
	}
	return packages
}

func TestRuntimeNeverImportsGen(t *testing.T) {
	for _, name := range reached(t, "-test", module+"runtime/...") {
		if strings.HasPrefix(name, "gen/") {
			t.Errorf("the runtime or its tests import %s", name)
		}
	}
}

func TestTheCheckImportsOnlyWhatIsTrusted(t *testing.T) {
	var patterns []string
	for _, folder := range trusted {
		patterns = append(patterns, module+folder+"/...")
	}
	for _, name := range reached(t, patterns...) {
		if !slices.ContainsFunc(trusted, func(folder string) bool { return strings.HasPrefix(name+"/", folder+"/") }) {
			t.Errorf("trusted code imports %s", name)
		}
	}
}
