// Command lanes writes the primitives of package lanes into the current folder.
package main

import (
	"log"
	"os"
	"slices"

	"example.com/contragen/gen/internal/backend"
)

func main() {
	machine := backend.Machine{Kernels: slices.Concat(sums(), floats(), balls())}
	files, err := machine.Files("lanes")
	if err != nil {
		log.Fatal(err)
	}
	for name, source := range files {
		if err := os.WriteFile(name, source, 0o666); err != nil {
			log.Fatal(err)
		}
	}
}

type value = backend.Value

// primitive is a kernel whose rows are its inputs, then its outputs.
type primitive struct {
	*backend.Kernel
	rows int
}

func define(name, comment string, body func(p *primitive)) *backend.Kernel {
	p := &primitive{Kernel: &backend.Kernel{Name: name, Comment: []string{comment}}}
	body(p)
	return p.Kernel
}

func (p *primitive) input(name string) *value {
	p.rows++
	return p.Load(name, p.rows-1, 0)
}

func (p *primitive) output(values ...*value) {
	for _, v := range values {
		p.Store(p.rows, 0, v)
		p.rows++
	}
}
