// Package build compiles verifiers with the user's Go toolchain, and caches them.
//
// Every build has a fresh temporary module. With -trimpath, Go keys its build
// cache on content and not on place, so the runtime is still compiled only once.
package build

import (
	"context"
	"debug/buildinfo"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"

	"example.com/contragen/gen/internal/derive"
	"example.com/contragen/gen/internal/output"
	"example.com/contragen/gen/internal/source"
	"example.com/contragen/runtime/safewrite"
)

// generated is where verifiers' packages lie, in a checkout and in the temporary module.
const generated = "generated/"

// Verifier returns the executable of the system's verifier.
func Verifier(ctx context.Context, r *derive.Result, target Target) ([]byte, error) {
	const folder = generated + "ode"
	module, err := source.Runtime()
	if err != nil {
		return nil, err
	}
	files, err := source.Package(r, path.Base(folder), path.Join(source.Module, folder))
	if err != nil {
		return nil, err
	}
	for name, content := range files {
		module[path.Join(folder, name)] = content
	}

	ctx, stop := safewrite.Interruptible(ctx)
	defer stop()
	binary, err := compile(ctx, module, "./"+path.Join(folder, source.Command(r)), target)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return binary, err
}

func compile(ctx context.Context, module output.Files, command string, target Target) ([]byte, error) {
	root, err := os.MkdirTemp("", "contragen-")
	if err != nil {
		return nil, fmt.Errorf("cannot make a temporary folder to build in: %w", err)
	}
	defer func() { _ = os.RemoveAll(root) }()
	for name, content := range module {
		place := filepath.Join(root, filepath.FromSlash(name))
		err := os.MkdirAll(filepath.Dir(place), 0o777)
		if err != nil {
			return nil, err
		}
		err = os.WriteFile(place, content, 0o666)
		if err != nil {
			return nil, err
		}
	}
	tools, err := findToolchain(ctx, root, module["go.mod"], target)
	if err != nil {
		return nil, err
	}
	_, err = tools.run(ctx, "build", "-trimpath", "-o", "verifier.exe", command)
	if err != nil {
		return nil, fmt.Errorf("compiling the verifier failed%s: %w", blame(err.Error()), err)
	}
	return os.ReadFile(filepath.Join(root, "verifier.exe"))
}

// IsVerifier tells whether the file is a verifier, for any target. A user's own
// program that links the runtime is not.
func IsVerifier(file string) bool {
	info, err := buildinfo.ReadFile(file)
	return err == nil && strings.HasPrefix(info.Path, source.Module+"/"+generated)
}
