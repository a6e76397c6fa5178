// Batch generates the project's own packages: those of the examples, and the
// systems of the runtime's tests. Each argument is a folder that holds a spec,
// and its package goes into a folder of the same name.
package main

import (
	"context"
	"flag"
	"log"
	"path"
	"path/filepath"

	"example.com/contragen/gen/internal/derive"
	"example.com/contragen/gen/internal/emit"
	"example.com/contragen/gen/internal/output"
	"example.com/contragen/gen/internal/source"
	"example.com/contragen/gen/internal/spec"
)

func main() {
	log.SetFlags(0)
	parent := flag.String("o", "", "the `folder` above the packages")
	parentPath := flag.String("import", "", "the import `path` of that folder")
	flag.Parse()
	if *parent == "" || *parentPath == "" {
		log.Fatal("usage: batch -o FOLDER -import PATH SPEC_FOLDER...")
	}
	owners := kernelOwners{}
	for _, folder := range flag.Args() {
		name := filepath.Base(folder)
		err := generate(folder, filepath.Join(*parent, name), path.Join(*parentPath, name), owners)
		if err != nil {
			log.Fatalf("%s: %v", folder, err)
		}
	}
}

func generate(specFolder, destination, importPath string, owners kernelOwners) error {
	s, err := spec.Load(filepath.Join(specFolder, source.SpecFile))
	if err != nil {
		return err
	}
	r, err := derive.System(s)
	if err != nil {
		return err
	}
	packageName := emit.PackageName(r.Definition.Name)
	files, err := source.Package(r, packageName, importPath)
	if err != nil {
		return err
	}
	owners.share(files, packageName, importPath)
	return output.Folder{Path: destination, Earlier: source.EarlierPackage(destination)}.Write(context.Background(), files)
}
