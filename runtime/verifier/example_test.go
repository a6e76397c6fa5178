package verifier_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"example.com/contragen/generated/vanderpol"
	"example.com/contragen/runtime/verifier"
)

// A program proves a basin once, stores the certificate, and asks it about states.
func Example() {
	ctx := context.Background()
	options := verifier.Options{Vertices: []int{500}}
	proof, err := vanderpol.Verifier.Prove(ctx, options)
	if err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	path := filepath.Join(dir, "certificate.npz")
	if err := proof.Save(path); err != nil {
		log.Fatal(err)
	}

	proof, err = vanderpol.Verifier.Check(ctx, path, options)
	if err := errors.Join(err, os.RemoveAll(dir)); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("volume %.0f, equilibrium within 1e-12: %v\n", proof.BasinVolume(), proof.Equilibrium()[0][1] < 1e-12)
	for _, x := range [][]float64{{0.5, 0.25}, {1.9, 0}, {2.1, 0}} {
		fmt.Println(x, "in the basin:", proof.InBasin(x...), "in K:", proof.InInvariantSet(x...))
	}
	fmt.Printf("P = %.2f\n", proof.Metric(0.5, 0.25))
	// Output:
	// volume 20, equilibrium within 1e-12: true
	// [0.5 0.25] in the basin: true in K: true
	// [1.9 0] in the basin: true in K: false
	// [2.1 0] in the basin: false in K: false
	// P = [[1.39 -0.38] [-0.38 0.38]]
}

// With mu < 0 the origin repels.
func ExampleErrNotProved() {
	_, err := vanderpol.Verifier.Prove(context.Background(), verifier.Options{Set: map[string]string{"mu": "-1"}})
	fmt.Println(errors.Is(err, verifier.ErrNotProved))
	// Output: true
}
