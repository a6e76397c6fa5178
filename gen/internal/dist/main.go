// Dist builds the release archives: contragen with the README, the docs and the
// examples, for each target. Run it at the root of the checkout:
//
//	go run ./gen/internal/dist -o dist [OS/ARCH ...]
//
// With no targets it builds for this machine and the three usual others.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"example.com/contragen/gen/internal/output"
	"example.com/contragen/gen/internal/source"
)

func main() {
	log.SetFlags(0)
	folder := flag.String("o", "dist", "the folder for the archives")
	flag.Parse()
	targets := flag.Args()
	if len(targets) == 0 {
		targets = []string{runtime.GOOS + "/" + runtime.GOARCH, "linux/arm64", "darwin/arm64", "windows/amd64"}
	}
	slices.Sort(targets)
	for _, target := range slices.Compact(targets) {
		err := release(*folder, target)
		if err != nil {
			log.Fatalf("dist: %s: %v", target, err)
		}
	}
}

func release(folder, target string) error {
	system, arch, ok := strings.Cut(target, "/")
	if !ok {
		return errors.New("a target is OS/ARCH, such as linux/arm64")
	}
	program, extension, pack := "contragen", ".tar.gz", packTar
	if system == "windows" {
		program, extension, pack = "contragen.exe", ".zip", packZip
	}
	entries, err := documents()
	if err != nil {
		return err
	}
	binary, err := compile(system, arch)
	if err != nil {
		return err
	}
	top := strings.Join([]string{"contragen", source.Version, system, arch}, "-")
	archive, err := pack(top, append(entries, entry{program, 0o755, binary}))
	if err != nil {
		return err
	}
	name := top + extension
	err = output.Folder{Path: folder, Earlier: []string{name}}.Write(context.Background(), output.Files{name: archive})
	if err != nil {
		return err
	}
	fmt.Println(filepath.Join(folder, name))
	return nil
}

// documents leaves out the examples' Go files, which work only in a checkout.
func documents() ([]entry, error) {
	var entries []entry
	for _, root := range []string{"README.md", "docs", "examples"} {
		err := fs.WalkDir(os.DirFS("."), root, func(name string, d fs.DirEntry, err error) error {
			if err != nil || d.IsDir() || path.Ext(name) == ".go" {
				return err
			}
			content, err := os.ReadFile(name)
			entries = append(entries, entry{name, 0o644, content})
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("%w; run this at the root of the checkout", err)
		}
	}
	return entries, nil
}

func compile(system, arch string) ([]byte, error) {
	scratch, err := os.MkdirTemp("", "contragen-dist-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	binary := filepath.Join(scratch, "contragen")
	command := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-ldflags=-s", "-o", binary, "./gen/cmd/contragen")
	command.Env = append(os.Environ(), "CGO_ENABLED=0", "GOAMD64=v1", "GOOS="+system, "GOARCH="+arch)
	command.Stderr = os.Stderr
	err = command.Run()
	if err != nil {
		return nil, fmt.Errorf("go build: %w", err)
	}
	return os.ReadFile(binary)
}
