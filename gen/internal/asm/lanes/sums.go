package main

import (
	"example.com/contragen/gen/internal/backend"
	"example.com/contragen/gen/internal/elementary"
)

// A sum of products is a run of terms, and then a primitive that stores it and
// clears the accumulators. The runtime's lanes/sums.go proves the error bounds.
const (
	midpoints  = iota // Σ ±a·b
	magnitudes        // Σ |a||b|
	radii             // what the factors' radii add
	accumulators
)

func (p *primitive) addProduct(accumulator int, a, b *value) {
	p.Accumulate(accumulator, p.MulAdd(a, b, p.Accumulator(accumulator)))
}

func (p *primitive) clear(accumulators ...int) {
	for _, accumulator := range accumulators {
		p.Accumulate(accumulator, p.Literal(0))
	}
}

// signed defines a kind of term twice: to add a·b to the midpoints, and to subtract it.
func signed(name, factors string, rest func(p *primitive, a, b *value)) []*backend.Kernel {
	return []*backend.Kernel{
		define("add"+name, "adds the product of "+factors+".", func(p *primitive) {
			a, b := p.input("a"), p.input("b")
			p.addProduct(midpoints, a, b)
			rest(p, a, b)
		}),
		define("subtract"+name, "subtracts the product of "+factors+".", func(p *primitive) {
			a, b := p.input("a"), p.input("b")
			p.Accumulate(midpoints, p.MulSub(a, b, p.Accumulator(midpoints)))
			rest(p, a, b)
		}),
	}
}

func sums() (kernels []*backend.Kernel) {
	kernels = append(kernels, signed("Balls", "two balls", func(p *primitive, a, b *value) {
		sizeA, sizeB := p.Abs(a), p.Abs(b)
		p.addProduct(magnitudes, sizeA, sizeB)
		radA, radB := p.input("radA"), p.input("radB")
		reach := p.Add(sizeB, radB)
		p.Accumulate(radii, p.Add(p.Accumulator(radii), p.MulAdd(radA, reach, p.Mul(sizeA, radB))))
	})...)
	kernels = append(kernels, signed("Mixed", "a point and a ball", func(p *primitive, a, b *value) {
		sizeA := p.Abs(a)
		p.addProduct(magnitudes, sizeA, p.Abs(b))
		p.addProduct(radii, sizeA, p.input("radB"))
	})...)
	kernels = append(kernels, signed("Points", "two points", func(p *primitive, a, b *value) {
		p.addProduct(magnitudes, p.Abs(a), p.Abs(b))
	})...)
	kernels = append(kernels, signed("Floats", "two floats, with no bound on its rounding", func(*primitive, *value, *value) {})...)

	return append(kernels,
		define("addWeightedBall", "adds a constant times a ball.", func(p *primitive) {
			b, radB := p.input("b"), p.input("radB")
			weights := p.scalars("weight", "sizeWeight", "radiusWeight")
			p.addProduct(midpoints, weights[0], b)
			p.addProduct(magnitudes, weights[1], p.Abs(b))
			p.addProduct(radii, weights[2], radB)
		}),
		define("addWeightedFloat", "adds a constant times a float, with no bound on its rounding.", func(p *primitive) {
			b := p.input("b")
			p.addProduct(midpoints, b, p.scalars("weight")[0])
		}),
		define("addMagnitudes", "adds the magnitude of a product.", func(p *primitive) {
			p.addProduct(magnitudes, p.Abs(p.input("a")), p.Abs(p.input("b")))
		}),
		define("finishBall", "stores a sum of balls.", func(p *primitive) {
			factors := p.scalars("growth", "rounding")
			radius := p.MulAdd(factors[1], p.Accumulator(magnitudes), p.Accumulator(radii))
			p.output(p.Accumulator(midpoints), p.MulAdd(radius, factors[0], p.Literal(elementary.Tiny)))
			p.clear(midpoints, magnitudes, radii)
		}),
		define("finishFloat", "stores a sum of floats.", func(p *primitive) {
			p.output(p.Accumulator(midpoints))
			p.clear(midpoints)
		}),
		define("finishBound", "stores an upper bound of a sum of magnitudes.", func(p *primitive) {
			p.output(p.MulAdd(p.Accumulator(magnitudes), p.scalars("growth")[0], p.Literal(elementary.Tiny)))
			p.clear(magnitudes)
		}),
	)
}
