package main

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"path"
	"slices"

	"example.com/contragen/gen/internal/output"
	"example.com/contragen/gen/internal/source"
)

// kernelOwners holds the import path of the first package with each set of kernels, by the hash of their code.
type kernelOwners map[[sha256.Size]byte]string

const borrowed = `// %s

package %s

import owner %q

// The equations are the same, and so the kernels would be.
var (
	programs   = owner.Verifier.Definition().Programs
	newKernels = owner.Verifier.Definition().Specialized
)
`

// share replaces a package's kernels by a reference, if an earlier package has the very same code.
func (owners kernelOwners) share(files output.Files, packageName, importPath string) {
	var code []byte
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if holdsKernels(name) {
			code = append(code, bytes.Replace(files[name], []byte("\npackage "+packageName+"\n"), nil, 1)...)
		}
	}
	hash := sha256.Sum256(code)
	owner, found := owners[hash]
	if !found {
		owners[hash] = importPath
		return
	}
	maps.DeleteFunc(files, func(name string, _ []byte) bool { return holdsKernels(name) })
	files["kernels.go"] = fmt.Appendf(nil, borrowed, source.Header, packageName, owner)
}

// holdsKernels is true of all code but the definition and the command.
func holdsKernels(name string) bool {
	return path.Dir(name) == "." && name != "system.go" && (path.Ext(name) == ".go" || path.Ext(name) == ".s")
}
