package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"example.com/contragen/gen/internal/build"
	"example.com/contragen/gen/internal/output"
)

type buildCommand struct {
	specArgument
	Output string `short:"o" required:"" placeholder:"BINARY" help:"The file to write. For Windows, end its name with .exe."`
	Target string `placeholder:"OS/ARCH" help:"Where it will run, such as linux/arm64, darwin/arm64 or windows/amd64. The default is GOOS/GOARCH, or this machine."`
}

func (c *buildCommand) Run() error {
	target, err := build.ParseTarget(c.Target)
	if err != nil {
		return err
	}
	// A refusal should not wait for the compiler, so the destination is checked twice.
	_, err = c.destination()
	if err != nil {
		return err
	}
	r, err := c.derive()
	if err != nil {
		return err
	}
	binary, err := build.Verifier(context.Background(), r, target)
	if err != nil {
		return err
	}
	folder, err := c.destination()
	if err != nil {
		return err
	}
	return folder.Write(context.Background(), output.Files{filepath.Base(c.Output): binary})
}

func (c *buildCommand) destination() (output.Folder, error) {
	parent, name := filepath.Split(c.Output)
	folder := output.Folder{Path: parent, Executable: true}
	info, err := os.Lstat(c.Output)
	switch {
	case name == "" || err == nil && info.IsDir():
		return folder, fmt.Errorf("--output needs the name of a file, not of a folder; try %s", filepath.Join(c.Output, "verifier"))
	case err != nil:
		return folder, nil
	case !info.Mode().IsRegular() || !build.IsVerifier(c.Output):
		return folder, fmt.Errorf("%s exists and is not a contragen verifier, so nothing was written; move it or choose another name", c.Output)
	}
	folder.Earlier = []string{name}
	return folder, nil
}
