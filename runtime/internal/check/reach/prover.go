package reach

import (
	"context"
	"fmt"
	"slices"

	"example.com/contragen/runtime/internal/check/flow"
	"example.com/contragen/runtime/internal/check/trap"
	"example.com/contragen/runtime/interval"
)

// BytesPerCut is the memory that a Prover needs for one cut and one box.
const BytesPerCut = 48

// Prover lets a search enlarge a basin. The search says where to cut and which
// boxes to try, and only those that are shown to arrive are added. So a search's
// result is proved as it is found. Cut, Grow and Try must not run beside any other method.
type Prover struct {
	*carrier
	basin Basin
	// proved is false while the first boxes are only supposed.
	proved bool
	// paused holds the flights that the latest Try has left on their way.
	paused map[Node]flight
}

// NewProver establishes evidence, and returns a Prover that goes on from it.
func NewProver(ctx context.Context, s trap.Setting, t trap.Trap, e Evidence, stay Corridor) (*Prover, error) {
	p, err := Suppose(s, t, e, stay)
	if err != nil {
		return nil, err
	}
	err = p.Replay(ctx, func(int) bool { return true }, s.Pool.Progress)
	if err != nil {
		return nil, err
	}
	p.proved = true
	return p, nil
}

// Suppose returns a Prover that goes on from evidence without checking it. It gives more evidence, but no Basin.
func Suppose(s trap.Setting, t trap.Trap, e Evidence, stay Corridor) (*Prover, error) {
	if len(s.Domain) != s.Model.Dim {
		return nil, fmt.Errorf("the domain has %d ranges, and the system has %d variables", len(s.Domain), s.Model.Dim)
	}
	err := s.Pool.Reserve("the basin's boxes", BytesPerCut*(len(e.cuts)+2*len(e.paths)), "use a machine with more memory")
	if err != nil {
		return nil, err
	}
	tree, err := newTree(s.Domain, t, trap.Outer)
	if err != nil {
		return nil, err
	}
	boxes, err := e.plant(s.Pool, tree)
	if err != nil {
		return nil, err
	}
	return &Prover{carrier: newCarrier(s, tree, stay), basin: Basin{tree: tree, boxes: boxes, model: s.Model}, paused: map[Node]flight{}}, nil
}

// Basin returns what is proved, which grows with the Prover. It is nil if that came from Suppose.
func (p *Prover) Basin() *Basin {
	if !p.proved {
		return nil
	}
	return &p.basin
}

// Evidence returns the cuts and the boxes so far.
func (p *Prover) Evidence() Evidence { return p.basin.Evidence() }

// Grow makes room for more cuts, so that they allocate nothing.
func (p *Prover) Grow(cuts int) {
	p.tree.grow(cuts)
	p.basin.boxes = slices.Grow(p.basin.boxes, cuts)
}

// Cut says across which axis to halve a leaf.
type Cut struct {
	Leaf Node
	Axis uint8
}

// Cut makes cuts in their order, up to the first that is impossible. The halves are the next nodes, each lower one first.
func (p *Prover) Cut(cuts ...Cut) (err error) {
	for i := 0; i < len(cuts) && err == nil; i++ {
		err = p.tree.link(cuts[i].Leaf, int(cuts[i].Axis))
	}
	p.tree.placeAll(p.pool, nil)
	p.tree.index()
	return err
}

// Try carries each box for at most limit steps, and adds those that arrive in what was proved before
// the call. A box that the latest call has paused goes on from where it is. If ctx ends, it adds none.
func (p *Prover) Try(ctx context.Context, boxes []Node, limit int, outcomes []Outcome) error {
	flights := make([]flight, len(boxes))
	for i, at := range boxes {
		flights[i] = p.paused[at]
		flights[i].rank = uint32(len(p.basin.boxes))
	}
	load := func(i int, c *cursor) []interval.Interval { return c.sides(boxes[i]) }
	err := p.carry(ctx, flights, load, min(limit, MaxSteps), outcomes[:len(boxes)])
	if err != nil {
		return err
	}
	clear(p.paused)
	for i, at := range boxes {
		if outcomes[i].Paused {
			p.paused[at] = flights[i]
		}
		if outcomes[i].Arrived && !p.Covered(at) {
			p.basin.boxes = append(p.basin.boxes, at)
			p.tree.mark(at, uint32(len(p.basin.boxes)))
		}
	}
	return nil
}

// Locate returns for the points x[·][lane] of some lanes a nearest node that is a leaf or proved.
func (p *Prover) Locate(x []*[flow.Width]float64, lanes []uint8) [flow.Width]Node {
	var ranks [flow.Width]uint32
	for lane := range ranks {
		ranks[lane] = never - 1
	}
	return p.tree.locate(x, lanes, &ranks)
}

// Nodes returns the number of nodes.
func (p *Prover) Nodes() int { return p.tree.nodes() }

// Sides writes the ends of a node into box.
func (p *Prover) Sides(at Node, box []interval.Interval) { p.tree.sides(at, box) }

// Halves returns how a node is cut. For a leaf, lower is 0.
func (p *Prover) Halves(at Node) (lower Node, axis int, middle float64) { return p.tree.halves(at) }

// Parent returns the node of which another, not the root, is a half.
func (p *Prover) Parent(at Node) Node { return p.tree.parent(at) }

// Depth returns the number of cuts that lead to a node.
func (p *Prover) Depth(at Node) int { return int(p.tree.pairOf(at).depth) }

// Covered reports whether a node is proved as a whole, or both its halves are.
func (p *Prover) Covered(at Node) bool { return p.tree.rank(at) != never }

// Touches reports whether a node seems to meet the trap.
func (p *Prover) Touches(at Node) bool { return p.tree.touches(at) }
