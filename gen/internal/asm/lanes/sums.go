package main

import (
	"fmt"

	"example.com/contragen/gen/internal/backend"
	"example.com/contragen/gen/internal/elementary"
)

// longestSum is the most terms of a primitive. Longer sums are made of several.
const longestSum = 6

// sumsOf defines a primitive for each number of terms, in order.
//
// The products are not fused. Loads limit the vector code either way, and Go is much faster without.
func sumsOf(name, result string, term func(p *primitive, i int) *value, finish func(p *primitive, sum *value) *value) (kernels []*backend.Kernel) {
	for count := 1; count <= longestSum; count++ {
		kernels = append(kernels, define(fmt.Sprint(name, count), "stores "+result+".", func(p *primitive) {
			var sum *value
			for i := range count {
				sum = p.Add(sum, term(p, i+1))
			}
			p.output(finish(p, sum))
		}))
	}
	return kernels
}

func product(p *primitive, i int) *value {
	return p.Mul(p.input(fmt.Sprint("x", i)), p.input(fmt.Sprint("y", i)))
}

func magnitude(p *primitive, i int) *value { return p.Abs(p.input(fmt.Sprint("x", i))) }

// raise makes a rounded sum of terms that are not negative an upper bound. No term
// is rounded more than longestSum+2 times, which 16u repays, and Tiny repays underflow.
func raise(p *primitive, sum *value) *value {
	return p.Add(p.Times(1+0x1p-49, sum), p.Literal(elementary.Tiny))
}

func sums() (kernels []*backend.Kernel) {
	kernels = sumsOf("dot", "Σ xy", product, func(_ *primitive, sum *value) *value { return sum })
	kernels = append(kernels, sumsOf("upperDot", "at least Σ xy, if no product is negative", product, raise)...)
	return append(kernels, sumsOf("upperSum", "at least Σ |x|", magnitude, raise)...)
}
