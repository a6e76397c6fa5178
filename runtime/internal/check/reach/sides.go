package reach

import "example.com/contragen/runtime/interval"

// sides writes the ends of a node into box.
func (t *tree) sides(at Node, box []interval.Interval) {
	var path [MaxDepth + 1]Node
	var depth uint8
	for ; at != Root; at = t.parent(at) {
		depth++
		path[depth] = at
	}
	copy(box, t.domain)
	for ; depth > 0; depth-- {
		*t.end(path[depth], box) = t.pairOf(path[depth]).middle
	}
}

// end returns that end of its parent's box which a half moves.
func (t *tree) end(at Node, box []interval.Interval) *float64 {
	side := &box[t.pairOf(at).axis]
	end, other := &side.Hi, &side.Lo
	if at.side() == 1 {
		end = other
	}
	return end
}

// cursor finds the sides of one node after the other, and goes only as far back as their common ancestor. It serves one goroutine.
type cursor struct {
	tree *tree
	// Box has the ends of path[depth]. Each node on the path has replaced one of them.
	depth    uint8
	path     [MaxDepth + 1]Node
	replaced [MaxDepth + 1]float64
	box, own []interval.Interval
}

func (t *tree) newCursor() *cursor {
	// The spare capacity keeps threads off each other's cache lines.
	n := len(t.domain)
	boxes := make([]interval.Interval, 2*n+8)
	copy(boxes, t.domain)
	return &cursor{tree: t, box: boxes[:n], own: boxes[n : 2*n]}
}

// sides returns the ends of a node, which the caller may change until the next call.
func (c *cursor) sides(at Node) []interval.Interval {
	t := c.tree
	last := t.pairOf(at).depth
	shared := last
	for ; c.depth > last; c.depth-- {
		*t.end(c.path[c.depth], c.box) = c.replaced[c.depth]
	}
	for ; shared > c.depth || c.path[shared] != at; shared-- {
		if shared == c.depth {
			*t.end(c.path[shared], c.box) = c.replaced[shared]
			c.depth--
		}
		c.path[shared], at = at, t.parent(at)
	}
	for c.depth < last {
		c.depth++
		end := t.end(c.path[c.depth], c.box)
		c.replaced[c.depth], *end = *end, t.pairOf(c.path[c.depth]).middle
	}
	copy(c.own, c.box)
	return c.own
}
