package build

import (
	"bytes"
	"context"
	"fmt"
	"go/version"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/mod/modfile"
)

// isolation overrides the settings that belong to the user's own projects, and
// leaves those for proxies and caches. An empty value would not do, because it
// falls back on what "go env -w" stored.
var isolation = []string{"CGO_ENABLED=0", "GO111MODULE=on", "GOWORK=off", "GOFIPS140=off", "GOFLAGS=-mod=readonly -buildvcs=false"}

var release = regexp.MustCompile(`go1(\.\d+)+`)

// toolchain runs the go command in one module.
type toolchain struct {
	path, root  string
	environment []string
}

// findToolchain returns a toolchain that is new enough for the module at root.
func findToolchain(ctx context.Context, root string, goMod []byte, target Target) (*toolchain, error) {
	module, err := modfile.ParseLax("go.mod", goMod, nil)
	if err != nil {
		return nil, err
	}
	needed := module.Go.Version
	advice := fmt.Sprintf("contragen needs Go %s or later to compile a verifier; install it from https://go.dev/dl", needed)

	path, err := exec.LookPath("go")
	if err != nil {
		return nil, fmt.Errorf("no Go toolchain is on the PATH: %s", advice)
	}
	root, err = filepath.Abs(root)
	if err != nil {
		return nil, err
	}
	// With GOTMPDIR inside root, an interrupted compiler leaves nothing behind.
	scratch := filepath.Join(root, ".tmp")
	err = os.Mkdir(scratch, 0o777)
	if err != nil {
		return nil, err
	}
	t := &toolchain{path, root, slices.Concat(os.Environ(), isolation, target.environment(), []string{"GOEXPERIMENT=", "GOTMPDIR=" + scratch})}

	// Asked inside the module, a go command that may fetch a newer release does so.
	answer, err := t.run(ctx, "env", "GOVERSION", "GOEXPERIMENT")
	if err != nil {
		return nil, fmt.Errorf("%s does not work: %w\n%s", path, err, advice)
	}
	found, experiments, _ := strings.Cut(answer, "\n")
	if version.Compare(release.FindString(found), "go"+needed) < 0 {
		return nil, fmt.Errorf("the Go toolchain %s is too old (version %q): %s", path, found, advice)
	}
	if experiments != "" {
		// A comma is the empty list. "none" would also turn off Go's defaults.
		t.environment = append(t.environment, "GOEXPERIMENT=,")
	}
	return t, nil
}

// run returns the command's output, or an error that holds its messages.
func (t *toolchain) run(ctx context.Context, arguments ...string) (string, error) {
	command := exec.CommandContext(ctx, t.path, arguments...)
	var messages bytes.Buffer
	command.Dir, command.Env, command.Stderr = t.root, t.environment, &messages
	command.WaitDelay = time.Second
	answer, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w\n%s", arguments[0], err, bytes.TrimSpace(messages.Bytes()))
	}
	return strings.TrimSpace(string(answer)), nil
}
