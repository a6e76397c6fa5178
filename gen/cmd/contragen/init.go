package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"

	"example.com/contragen/gen/internal/output"
	"example.com/contragen/gen/internal/source"
)

type initCommand struct {
	Name string `arg:"" help:"The folder for the spec. The system is named after it."`
}

func (c *initCommand) Run() error {
	if c.Name == "" {
		return errors.New(`the name is empty; try "contragen init pendulum"`)
	}
	path := filepath.Join(c.Name, source.SpecFile)
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%s exists already; edit it, or choose another name", path)
	}
	folder, err := filepath.Abs(c.Name)
	if err != nil {
		return err
	}
	text, err := source.Starter(filepath.Base(folder))
	if err != nil {
		return fmt.Errorf("%q cannot name a system: %w", c.Name, err)
	}
	err = output.Folder{Path: c.Name}.Write(context.Background(), output.Files{source.SpecFile: text})
	if err != nil {
		return err
	}
	fmt.Printf("Wrote %s. Put your equations in it, or prove it as it stands:\n\n    contragen run %s\n", path, shellPath(c.Name))
	return nil
}

var plainPath = regexp.MustCompile(`^[\pL\pN_./-]+$`)

// shellPath writes path so that it can be pasted into a command.
func shellPath(path string) string {
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	switch {
	case plainPath.MatchString(path):
		return path
	case runtime.GOOS == "windows":
		return `"` + path + `"`
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
