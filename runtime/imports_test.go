package runtime_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "example.com/contragen/"

// checkPackages decide what counts as proved. They may import one another, and nothing else of this module.
var checkPackages = []string{
	"runtime/formula", "runtime/interval", "runtime/system",
	"runtime/internal/basin", "runtime/internal/certificate", "runtime/internal/cpa", "runtime/internal/flow",
	"runtime/internal/generic", "runtime/internal/grid", "runtime/internal/model", "runtime/internal/npz",
	"runtime/internal/proof", "runtime/internal/work",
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

func TestCheckPackagesNeverImportTheSearch(t *testing.T) {
	for _, check := range checkPackages {
		for _, name := range reached(t, module+check) {
			if !slices.Contains(checkPackages, name) {
				t.Errorf("%s imports %s", check, name)
			}
		}
	}
}
