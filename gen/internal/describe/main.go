// Describe writes the definition of a spec's system to standard output, as a gob.
// The runtime's tests, which may not import the generator, interpret it.
package main

import (
	"encoding/gob"
	"log"
	"os"

	"example.com/contragen/gen/internal/derive"
	"example.com/contragen/gen/internal/spec"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: describe SPEC")
	}
	s, err := spec.Load(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	result, err := derive.System(s)
	if err != nil {
		log.Fatal(err)
	}
	err = gob.NewEncoder(os.Stdout).Encode(result.Definition)
	if err != nil {
		log.Fatal(err)
	}
}
