package shell

import (
	"slices"

	"example.com/contragen/runtime/internal/check/lanes"
)

// node is a quantity on a cell. It differs from its form by δ = η + Σ slope·δ of each link, where |η| ≤ own and |δ| ≤ loose.
type node struct {
	number int
	form   form
	size
	own, loose lanes.Float
	links      []link
	// bent bounds the part of Σ slope·δ that the slopes' linear terms give.
	bent lanes.Float
	// blame guesses for each axis how much of own is due to it, in any unit. It is nil where own is only rounding.
	blame []lanes.Float
	// weights and slopes list the weight of each node that links to this one, and that link's slope.
	weights, slopes []form
}

// link is the dependence of a node on an earlier one. Its slope is affine.
type link struct {
	to    *node
	slope form
}

// graph bounds a quantity that is made of sums, products and functions. Forms go forwards, and the weights of their errors backwards.
// So an error that reaches the result along several paths cancels, as that of a control does where V does not depend on it.
type graph struct {
	algebra
	nodes []*node
	// known finds a node of a tape by its operation and its operands.
	known map[string]*node
	// defined is 1 where every function is defined on all of its argument, and 0 elsewhere.
	defined lanes.Float
}

func newGraph(dim int) *graph {
	b := lanes.NewBuilder()
	return &graph{algebra: algebra{b, dim, b.Const(1)}, known: map[string]*node{}, defined: b.Const(1)}
}

// add makes a node.
func (g *graph) add(f form, own lanes.Float, links ...link) *node {
	loose, bent := []lanes.Float{g.one, own}, []lanes.Float{}
	for _, l := range links {
		linear := g.UpperSum(l.slope[1 : 1+g.dim]...)
		loose, bent = append(loose, l.slope[0], l.to.loose), append(bent, linear, l.to.loose)
	}
	n := &node{number: len(g.nodes), form: f, size: g.size(f), own: own, links: links, bent: g.upperDot(bent...)}
	n.loose = g.upperDot(append(loose, g.one, n.bent)...)
	g.nodes = append(g.nodes, n)
	return n
}

// sum returns the node of a quantity within rest of offset + Σ weights[i]·parts[i].
func (g *graph) sum(offset lanes.Float, weights []lanes.Float, parts []*node, rest lanes.Float) *node {
	factors, forms, gross := []form{g.constant(offset)}, []form{g.constant(g.one)}, []lanes.Float{offset, g.one}
	var links []link
	for i, part := range parts {
		slope := g.constant(weights[i])
		factors, forms, links = append(factors, slope), append(forms, part.form), append(links, link{part, slope})
		gross = append(gross, weights[i], g.magnitude(part))
	}
	own := g.upperDot(g.Const(slack(len(parts))+inexact), g.upperDot(gross...), g.one, rest)
	return g.add(g.multiply(factors, forms, 2), own, links...)
}

// inexact is the share of a weight by which sum allows it to be wrong. That spares most weights a term for their radius.
const inexact = 0x1p-46

func (g *graph) magnitude(n *node) lanes.Float { return g.UpperSum(n.total, n.loose) }

// product returns the node of x·y. Its own error has the terms of degree 3 and 4, and what the affine slopes leave out.
func (g *graph) product(x, y *node) *node {
	own := g.upperDot(
		x.linear, y.quadratic, x.quadratic, y.linear,
		g.UpperSum(x.quadratic, x.loose), g.UpperSum(y.quadratic, y.loose),
		g.Const(slack(4)), g.times(x.total, y.total),
	)
	n := g.add(g.multiply([]form{x.form}, []form{y.form}, 2), own, link{x, g.affine(y.form)}, link{y, g.affine(x.form)})
	n.blame = g.curvatures(n.form)
	return n
}

// dot returns the node of Σ xs[i]·ys[i].
func (g *graph) dot(xs, ys []*node) *node {
	var products []*node
	for i, x := range xs {
		products = append(products, g.product(x, ys[i]))
	}
	return g.sum(zero, slices.Repeat([]lanes.Float{g.one}, len(xs)), products, zero)
}

// centred returns the node of x less the constant of its form.
func (g *graph) centred(x *node) *node {
	f := slices.Clone(x.form)
	f[0] = zero
	return g.add(f, zero, link{x, g.constant(g.one)})
}

// weightError bounds the rounding of a weight, as a share of the magnitudes of its terms, of which it has far fewer than 2³⁰.
const weightError = 0x1p-20

// ceiling returns a form and a rest whose sum is at least the last node, and what each axis is to blame for. It may be called once.
//
// A node's weight λ is about Σ weight·slope over the links to it, and affine. The last node's δ is Σ λ·η over all
// nodes, plus each δ times what its λ lacks of that sum. And |λ| is at most its chord, which is ±λ where λ keeps its sign.
func (g *graph) ceiling(last *node) (f form, rest lanes.Float, blame []lanes.Float) {
	unit := g.constant(g.one)
	last.weights, last.slopes = []form{unit}, []form{unit}
	factors, chords := []form{unit}, []form{last.form}
	var lost, gross []lanes.Float
	blame = make([]lanes.Float, g.dim)
	for _, n := range slices.Backward(g.nodes) {
		if n.weights == nil {
			continue
		}
		weight := g.multiply(n.weights, n.slopes, 1)
		for _, l := range n.links {
			l.to.weights, l.to.slopes = append(l.to.weights, weight), append(l.to.slopes, l.slope)
		}
		size := g.size(weight)
		height := g.Max(g.Max(g.Abs(weight[0]), size.linear), g.Const(0x1p-500))
		tilt := g.Div(weight[0], height)
		chord := g.constant(height)
		for j := range g.dim {
			chord[1+j] = g.Mul(tilt, weight[1+j])
		}
		factors, chords = append(factors, g.constant(n.own)), append(chords, chord)
		lost, gross = append(lost, size.linear, n.bent), append(gross, size.total, n.loose)
		g.share(blame, g.Mul(height, n.own), n.blame)
	}
	// Each own is part of a loose, so weightError also pays for the chords and their sum.
	lost = append(lost, g.Const(weightError), g.upperDot(gross...), g.Const(slack(len(chords))), last.total)
	return g.multiply(factors, chords, 2), g.upperDot(lost...), blame
}
