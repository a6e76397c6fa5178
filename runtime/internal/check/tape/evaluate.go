package tape

import "example.com/contragen/runtime/interval"

// Enclose encloses the value of every node on the box x, which may be unbounded, and reports whether all are defined.
func (t *Tape) Enclose(x, values []interval.Interval) bool {
	defined := true
	for i := range t.Nodes {
		values[i] = t.Nodes[i].enclose(x, values)
		defined = defined && values[i].Lo <= values[i].Hi
	}
	return defined
}

func (n *Node) enclose(x, values []interval.Interval) interval.Interval {
	switch n.Op {
	case Variable:
		return x[n.A]
	case Linear:
		sum := n.Constant
		for _, term := range n.Terms {
			sum = sum.Add(term.Weight.Mul(values[term.Node]))
		}
		return sum
	case Product:
		if n.A == n.B {
			return values[n.A].PowInt(2)
		}
		return values[n.A].Mul(values[n.B])
	case Apply:
		return n.Function.Enclose(values[n.A])
	}
	return interval.Undefined()
}
