package source

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"example.com/contragen/gen/internal/output"
	"example.com/contragen/runtime"
	"example.com/contragen/templates"
)

// Module is the path of the module that generated code imports.
const Module = "example.com/contragen"

// manifest lists the runtime's other files as sha256sum does, since they have no header.
const manifest = "contragen.sha256"

// Runtime returns the part of Module that a verifier links.
func Runtime() (output.Files, error) {
	files := output.Files{}
	for folder, tree := range map[string]fs.FS{"runtime": runtime.Source, "templates": templates.Files} {
		err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || strings.HasPrefix(entry.Name(), ".") {
				return err
			}
			files[path.Join(folder, name)], err = fs.ReadFile(tree, name)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	files["go.mod"], files["go.sum"] = files["templates/go.mod.txt"], files["templates/go.sum.txt"]

	var list []byte
	for _, name := range slices.Sorted(maps.Keys(files)) {
		list = fmt.Appendf(list, "%s  %s\n", checksum(files[name]), name)
	}
	files[manifest] = list
	return files, nil
}

// EarlierRuntime lists the files of an earlier Runtime in folder that nobody has edited.
func EarlierRuntime(folder string) []string {
	root := os.DirFS(folder)
	list, err := fs.ReadFile(root, manifest)
	if err != nil {
		return nil
	}
	var names []string
	for line := range strings.Lines(string(list)) {
		sum, name, _ := strings.Cut(strings.TrimSpace(line), "  ")
		// root refuses a name that leaves the folder.
		if content, err := fs.ReadFile(root, name); err == nil && checksum(content) == sum {
			names = append(names, name)
		}
	}
	if names == nil {
		return nil
	}
	return append(names, manifest)
}

func checksum(content []byte) string { return fmt.Sprintf("%x", sha256.Sum256(content)) }
