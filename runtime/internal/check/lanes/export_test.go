package lanes

import "slices"

// Sums reports whether a program has a sum that portable Go may round differently.
func (p *Program) Sums() bool {
	return slices.ContainsFunc(p.instructions, func(in instruction) bool { return opDot1 < in.op && in.op < opCopy })
}
