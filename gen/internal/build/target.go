package build

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
)

// Target is the kind of machine that a verifier runs on.
type Target struct {
	os, arch string
	// baseline ignores a GOAMD64 or GOARM64 that asks for a newer processor.
	baseline bool
}

// host is the target of cached verifiers, which the unlike machines of a cluster may share.
var host = Target{runtime.GOOS, runtime.GOARCH, true}

// ParseTarget reads "os/arch". Empty text means GOOS and GOARCH, or else this machine.
func ParseTarget(text string) (Target, error) {
	text = cmp.Or(text, cmp.Or(os.Getenv("GOOS"), host.os)+"/"+cmp.Or(os.Getenv("GOARCH"), host.arch))
	system, arch, _ := strings.Cut(text, "/")
	known := slices.Contains([]string{"linux", "darwin", "windows"}, system) && (arch == "amd64" || arch == "arm64")
	if !known && (system != host.os || arch != host.arch) {
		return Target{}, fmt.Errorf("cannot build for %q; give --target as linux, darwin or windows, then /amd64 or /arm64", text)
	}
	return Target{os: system, arch: arch}, nil
}

func (t Target) environment() []string {
	settings := []string{"GOOS=" + t.os, "GOARCH=" + t.arch}
	if t.baseline {
		settings = append(settings, "GOAMD64=v1", "GOARM64=v8.0")
	}
	return settings
}
