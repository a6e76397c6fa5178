package main

import (
	"fmt"

	"example.com/contragen/gen/internal/backend"
	"example.com/contragen/gen/internal/elementary"
)

// longestSum is the most terms of a primitive. Longer sums are made of several.
const longestSum = 6

// sumsOf defines a primitive for each number of terms, in order.
func sumsOf(name, result string, addTerm func(p *primitive, sum *value, i int) *value, finish func(p *primitive, sum *value) *value) (kernels []*backend.Kernel) {
	for count := 1; count <= longestSum; count++ {
		kernels = append(kernels, define(fmt.Sprint(name, count), "stores "+result+".", func(p *primitive) {
			var sum *value
			for i := range count {
				sum = addTerm(p, sum, i+1)
			}
			p.output(finish(p, sum))
		}))
	}
	return kernels
}

func product(p *primitive, sum *value, i int) *value {
	return p.LooseMulAdd(p.input(fmt.Sprint("x", i)), p.input(fmt.Sprint("y", i)), sum)
}

func magnitude(p *primitive, sum *value, i int) *value {
	return p.Add(sum, p.Abs(p.input(fmt.Sprint("x", i))))
}

// raise makes a rounded sum of terms that are not negative an upper bound. No term
// is rounded more than longestSum+2 times, which 16u repays, and Tiny repays underflow.
func raise(p *primitive, sum *value) *value {
	return p.LooseMulAdd(sum, p.Literal(1+0x1p-49), p.Literal(elementary.Tiny))
}

func sums() (kernels []*backend.Kernel) {
	kernels = sumsOf("dot", "Σ xy", product, func(_ *primitive, sum *value) *value { return sum })
	kernels = append(kernels, sumsOf("upperDot", "at least Σ xy, if no product is negative", product, raise)...)
	return append(kernels, sumsOf("upperSum", "at least Σ |x|", magnitude, raise)...)
}
