package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"

	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"

	"example.com/contragen/gen/internal/emit"
	"example.com/contragen/gen/internal/output"
	"example.com/contragen/gen/internal/source"
)

type generateCommand struct {
	specArgument
	Output  string `short:"o" required:"" placeholder:"DIR" help:"The package's folder. Inside a Go module it also gets the command DIR/cmd/NAME."`
	Package string `placeholder:"NAME" help:"The package's name. The default is made from the system's."`
}

func (c *generateCommand) Run() error {
	if c.Output == "" {
		return errors.New("--output is empty; name a folder")
	}
	r, err := c.derive()
	if err != nil {
		return err
	}
	importPath, advice := locate(c.Output)
	if c.Package == "main" {
		// The user writes func main, and nothing can import the package.
		importPath = ""
	}
	files, err := source.Package(r, cmp.Or(c.Package, emit.PackageName(r.Definition.Name)), importPath)
	if err != nil {
		return err
	}
	folder := output.Folder{Path: c.Output, Earlier: source.EarlierPackage(c.Output)}
	err = folder.Write(context.Background(), files)
	if err != nil {
		return err
	}
	if advice != "" {
		tell("notice: %s", advice)
	}
	return nil
}

// locate returns the import path of folder, if it has one, and advice if a
// package there cannot be built as things stand.
func locate(folder string) (importPath, advice string) {
	const instead = `so the package has no command; for a program use "contragen build"`
	root, err := filepath.Abs(folder)
	for inside := ""; err == nil; root, inside = filepath.Dir(root), path.Join(filepath.Base(root), inside) {
		if text, err := os.ReadFile(filepath.Join(root, "go.mod")); err == nil {
			importPath = path.Join(modfile.ModulePath(text), inside)
			if err := module.CheckImportPath(importPath); err != nil {
				return "", fmt.Sprintf("Go cannot import %s (%v), %s", folder, err, instead)
			}
			if !bytes.Contains(text, []byte(source.Module)) {
				advice = fmt.Sprintf(`the package imports %s, which go.mod lacks; "contragen runtime --help" says how to add it`, source.Module)
			}
			return importPath, advice
		}
		if filepath.Dir(root) == root {
			break
		}
	}
	return "", fmt.Sprintf("%s is in no Go module, %s", folder, instead)
}
