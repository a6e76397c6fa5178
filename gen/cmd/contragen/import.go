package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"example.com/contragen/gen/internal/output"
	"example.com/contragen/gen/internal/sbml"
	"example.com/contragen/gen/internal/source"
)

type importCommand struct {
	Model  string `arg:"" help:"The SBML file."`
	Output string `short:"o" required:"" placeholder:"DIR" help:"The folder for system.toml."`
}

func (*importCommand) Help() string {
	return `Conservation laws are eliminated, the initial state becomes a required state, and the box comes from a simulation.

"contragen run MODEL.xml" proves a model without writing its spec.`
}

func (c *importCommand) Run() error {
	if c.Output == "" {
		return errors.New("--output is empty; name a folder")
	}
	ctx := context.Background()
	imported, err := sbml.Load(ctx, c.Model)
	if err != nil {
		return err
	}
	path := filepath.Join(c.Output, source.SpecFile)
	if holdsOther(path, imported.Text) {
		return fmt.Errorf("%s exists already and may hold your edits; remove it, or choose another folder", path)
	}
	if err := (output.Folder{Path: c.Output}).Write(ctx, output.Files{source.SpecFile: imported.Text}); err != nil {
		return err
	}
	notify(imported.Notices)
	flags := "--no-grow"
	if imported.Oscillates {
		flags += " --all"
	}
	fmt.Printf("Wrote %s. To prove where the model goes from its initial state:\n\n    contragen run %s %s\n", path, shellPath(c.Output), flags)
	return nil
}

// holdsOther reports whether there is a regular file at path whose content is not text.
func holdsOther(path string, text []byte) bool {
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	present, err := os.ReadFile(path)
	return err == nil && !bytes.Equal(present, text)
}
